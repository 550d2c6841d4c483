"""A table that can be a grid takes the same formats and layouts as any other."""

import pandas as pd
import pytest

from ledger.nonlife.tables import TRIANGLES

GRID = pd.DataFrame({"portfolio": "Motor", "origin": [2023, 2024], "12": [100, 120.5], "24": [180, None]})
CELLS = [("Motor", "2023", 12, 100), ("Motor", "2023", 24, 180), ("Motor", "2024", 12, 120.5)]


def cells(result):
    assert result.problems == []
    return list(zip(*(result[name] for name in ("portfolio", "origin", "age", "amount")), strict=True))


@pytest.mark.parametrize("index", [[], ["portfolio", "origin"]])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_grid_as_pandas_saves_it(read, folder, form, index):
    frame = GRID.set_index(index) if index else GRID.set_axis([5, 3])
    getattr(frame, f"to_{form}")(path := folder / f"triangles.{form}")
    result = read(path, TRIANGLES)
    assert (cells(result), result["_row"]) == (CELLS, [2, 2, 3])


def test_an_origin_with_no_heading_is_not_taken_for_a_row_number(read):
    assert cells(read(",portfolio,12,24\n2023,Motor,100,180\n2024,Motor,120.5,\n", TRIANGLES)) == CELLS


@pytest.mark.parametrize(
    "content",
    [
        "LoB,AY,Premium,12,24\nMotor,2023,300,0.1,0.18\n# AY 2024 is open,,,,\nMotor,2024,310,0.1205,\n",
        "LoB,AY,Dev,Paid,Premium\nMotor,2023,12,0.1,300\nMotor,2023,24,0.18,300\nMotor,2024,12,0.1205,310\n",
    ],
)
def test_a_layout_applies_to_a_grid_and_to_a_long_triangle(read, content):
    columns = {"LoB": "portfolio", "AY": "origin", "Dev": "age", "Paid": "amount"}
    assert cells(read(content, TRIANGLES, columns=columns, ignore=["Premium"], scale=1000)) == CELLS
