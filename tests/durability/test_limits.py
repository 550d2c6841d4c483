"""Each limit is tried at its real size, in a process that has 2 GiB of memory and 60 seconds of processor time."""

import json
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from ledger.intake import limits

resource = pytest.importorskip("resource")

HEADER = "group,date,amount\n"
READER = """
import json, resource, sys
from pathlib import Path
from ledger.intake.read import read_table
from ledger.intake.schema import Column, Table
from rules.intake import Intake
from rules.problems import Problems

resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
table = Table("t", "", (Column("group", "text", ""), Column("date", "date", ""), Column("amount", "number", "")))
found = {}
for path in Path(sys.argv[1]).iterdir():
    read_table(table, [path], path.parent, Intake(), problems := Problems())
    found[path.stem] = " ".join(str(problem) for problem in problems if problem.severity == "error")
assert "pandas" not in sys.modules, "importing it would slow every close"
print(json.dumps(found))
"""
REFUSALS = {
    "huge": "over the limit of 128 GiB",
    "endless_line": "longer than the limit of 1 MiB",
    "long_cell": "limit of 1,000 characters",
    "wide": "over the limit of 16,384",
    "far_future": "limit of any projection",
    "rows": "more rows than the limit of 20,000,000",
    "unpacked": "over the limit of 1 GiB",
    "far_cell": "1,048,576 × 16,384 cells",
    "repeated_text": "text unpacks to more than the limit",
}


def workbook(path, edit):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.strip().split(","))
        edit(sheet)


def write_files(folder):
    with (folder / "huge.csv").open("w") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with (folder / "endless_line.csv").open("w") as sparse:
        sparse.write(HEADER * 100)
        sparse.truncate(8 << 30)
    (folder / "long_cell.csv").write_text(f"{HEADER}{'x' * 1001},2025-12-31,1\n")
    (folder / "wide.csv").write_text(HEADER.strip() + ",x" * limits.COLUMNS + "\n")
    (folder / "far_future.csv").write_text(f"{HEADER}A,2300-01-01,1\n")
    pq.write_table(pa.table({"amount": pa.nulls(limits.HELD_ROWS + 1)}), folder / "rows.parquet")
    workbook(folder / "far_cell.xlsx", lambda sheet: sheet.write("XFD1048576", 1))
    workbook(folder / "repeated_text.xlsx", lambda sheet: sheet.write_column(1, 0, ["x" * 32_000] * 35_000))
    (folder / "text.csv").write_text(f"{HEADER}A,31/12/2025,(1.5)\nTotal,,-1.5\n")
    pq.write_table(pa.table({"group": ["A"], "date": [20251231], "amount": [1.5]}), folder / "typed.parquet")
    workbook(folder / "plain.xlsx", lambda sheet: None)
    with zipfile.ZipFile(folder / "plain.xlsx") as plain:
        parts = {name: plain.read(name) for name in plain.namelist()}
    with zipfile.ZipFile(folder / "unpacked.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "x")
        archive.infolist()[0].file_size = limits.UNPACKED_BYTES + 1
    with zipfile.ZipFile(folder / "false_count.xlsx", "w") as archive:
        for name, data in parts.items():
            claimed = data.replace(b'uniqueCount="3"', b'uniqueCount="4000000000"')
            archive.writestr(name, claimed.replace(b'ref="A1:C1"', b'ref="A1:XFD1048576"'))


def test_each_limit_is_a_quick_clear_refusal(tmp_path):
    write_files(tmp_path)
    done = subprocess.run([sys.executable, "-c", READER, tmp_path], capture_output=True, text=True, check=False)
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["text"] == found["typed"] == found["plain"] == found["false_count"] == ""
    for name, words in REFUSALS.items():
        assert words in found[name], name
