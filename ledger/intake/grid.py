"""A file as a grid of cells, for layouts that are not a header above rows."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledger.intake.cells import Cell
from ledger.intake.text import read_text
from rules.problems import Problems


@dataclass(frozen=True)
class Grid:
    file: str
    sheet: str | None
    rows: list[list[Cell]]

    def numbers(
        self, rows: Sequence[int], columns: Sequence[int], problems: Problems, names: Sequence[str]
    ) -> NDArray[np.float64]:
        cells = [float(str(self.rows[row][column]) or "nan") for row in rows for column in columns]
        return np.array(cells).reshape(len(rows), len(columns))


def read_grid(path: Path, file: str, sheet: str | None = None) -> Grid:
    rows: list[list[Cell]]
    if path.suffix == ".xlsx":
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_path(path)
        rows = book.get_sheet_by_name(sheet or book.sheet_names[0]).to_python(skip_empty_area=False)
    else:
        rows = [list(row) for row in csv.reader(read_text(path).splitlines())]
    width = max(map(len, rows), default=0)
    return Grid(file, sheet, [row + [""] * (width - len(row)) for row in rows])
