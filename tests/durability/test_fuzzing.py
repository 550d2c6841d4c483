"""Damaged files give rows or clear errors, and nothing else. FUZZ_ROUNDS=20000 runs it for longer."""

import io
import math
import os
import random
import zipfile
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from ledger.intake.read import read_table
from ledger.intake.schema import Column, Table
from ledger.intake.toml import read_toml
from ledger.nonlife.tables import TRIANGLES
from rules.intake import Intake
from rules.kinds import KINDS
from rules.problems import BookError, Problems

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
FLOWS = Table(
    "flows",
    "",
    (
        Column("group", "text", ""),
        Column("kind", "text", "", choices=KINDS),
        Column("date", "date", ""),
        Column("amount", "number", ""),
        Column("count", "integer", "", required=False),
        Column("held", "boolean", "", required=False),
    ),
    key=("group", "kind", "date"),
)
LONG = [
    ["group", "kind", "date", "amount", "count", "held"],
    ["Zürich", "premium", date(2025, 12, 31), 1234.5, 1, True],
    ["007", "claim", date(2026, 1, 2), -0.25, 2020, False],
]
WIDE = [["group", "kind", "2026-01", "2026-02"], ["A", "claim", 1.5, 2], ["Total", "", 1.5, 2]]
BY_KIND = [["group", "date", "premium", "claim"], ["A", "31/01/2026", 1.5, -2]]
GRID = [["portfolio", "origin", 1, 2], ["Motor", 2020, 10, 15.5], ["Motor", 2021, 11, ""]]
SAMPLES = [(FLOWS, LONG), (FLOWS, LONG), (FLOWS, WIDE), (FLOWS, BY_KIND), (TRIANGLES, GRID)]
LAYOUTS = [{}, {}, {"decimal": ",", "dates": "month_first"}, {"periods": "years", "start": "2024-12-31"}]
LAYOUTS += [{"timing": "start", "encoding": "cp932"}, {"outflows": "negative", "scale": 1000}]
TOKENS = [
    *',;\t"\n\r\0#.-%( ){}e9\ufeff\xa0\u0663²',
    *("", "\r\n", '""', "Total", "#REF!", "NA", "nan", "1e308", "1e-400", "1.234", "1,234", "9" * 30, "x" * 1100),
    *("01/02/2025", "0000-00-00", "9999-12", "9999", "sep=;\n", "amount", "date", "2026", "</row>", "<c>", "&#0;"),
]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, length = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 3, 20])
        token, byte = chance.choice(TOKENS).encode(), bytes([chance.randrange(256)])
        data[at : at + length] = chance.choice([token, token, byte, byte * length, data[max(at - 30, 0) : at]])
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.05 else data)


def with_odd_cells(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.randrange(3)):
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice([*TOKENS, 1e300, -1, 0, True, date(1900, 3, 1)])
    return rows


def as_text(rows, chance):
    separator = chance.choice(",,;\t")
    text = "".join(separator.join(map(str, row)) + "\n" for row in with_odd_cells(rows, chance))
    data = text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    return mutated(data, chance) if chance.random() < 0.7 else data


def as_workbook(rows, chance):
    packed, repacked = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for _ in range(chance.choice([1, 1, 2])):
            sheet = book.add_worksheet()
            for number, row in enumerate(with_odd_cells(rows, chance)):
                sheet.write_row(number, 0, row)
    part = chance.choice(["sheet1", "sheet1", "sheet1", "sharedStrings", "workbook", "styles", "archive", "none"])
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(repacked, "w") as new:
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), chance) if part in name else old.read(name))
    return mutated(packed.getvalue(), chance) if part == "archive" else repacked.getvalue()


def as_parquet(rows, chance):
    columns = [
        pa.array(cells if len(set(map(type, cells))) == 1 else map(str, cells)) for cells in zip(*rows[1:], strict=True)
    ]
    odd = [b"\xff", [1], {"a": 1}, None, 2**62, math.inf, date(1, 1, 1), True, date.min - date.max]
    if chance.random() < 0.4:
        columns[chance.randrange(len(columns))] = pa.array([chance.choice(odd)] * (len(rows) - 1))
    stream = io.BytesIO()
    pq.write_table(pa.Table.from_arrays(columns, list(map(str, rows[0]))), stream, compression="none")
    data = bytearray(stream.getvalue())
    for _ in range(chance.randrange(3)):
        data[chance.randrange(len(data))] = chance.randrange(256)
    return data


@pytest.mark.parametrize("save", [as_text, as_workbook, as_parquet])
def test_a_damaged_table_gives_valid_rows_or_clear_errors(tmp_path, save):
    path, refused = tmp_path / "table.csv", 0
    for seed in range(ROUNDS):
        chance, problems = random.Random(seed), Problems()
        table, rows = chance.choice(SAMPLES)
        path.write_bytes(save(rows, chance))
        intake = Intake.model_validate({"layouts": [{"files": "*", **chance.choice(LAYOUTS)}]})
        try:
            result = read_table(table, [path], tmp_path, intake, problems)
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
        result.validate(full=True)
        assert not any(result[column.name].null_count for column in table.columns if column.required), seed
        assert all(amount is None or math.isfinite(amount) for amount in result["amount"].to_pylist()), seed
        for problem in problems:
            assert problem.file == path.name and problem.message.endswith("."), (seed, problem)
            assert (problem.remedy or problem.severity == "note") and len(str(problem)) < 1500, (seed, problem)
            assert problem.message.isprintable(), (seed, problem)
        refused += problems.errors > 0
    assert 0 < refused < ROUNDS


def test_damaged_settings_give_values_or_a_clear_error(tmp_path):
    path, refused = tmp_path / "book.toml", 0
    settings = b'entity = "A"\nopening = 2024-12-31\n[policy]\ndiscount_ra = false\n[[steps]]\nname = "a"\n'
    for seed in range(5 * ROUNDS):
        path.write_bytes(mutated(settings, random.Random(seed)))
        try:
            assert isinstance(read_toml(path, path.name), dict)
        except BookError as error:
            assert all(problem.file == path.name and problem.remedy for problem in error.problems), seed
            refused += 1
    assert 0 < refused < 5 * ROUNDS
