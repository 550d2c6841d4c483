from dataclasses import dataclass

import pyarrow as pa
import pytest
import xlsxwriter

from ledger.intake.read import read_table
from ledger.intake.schema import Column, Table
from rules.intake import Intake
from rules.kinds import KINDS
from rules.problems import Problems

FLOWS = Table(
    "flows",
    "",
    (
        Column("group", "text", ""),
        Column("kind", "text", "", choices=KINDS),
        Column("date", "date", ""),
        Column("amount", "number", ""),
        Column("incurred", "date", "", required=False),
    ),
)


@dataclass
class Result:
    table: pa.Table
    problems: list

    def __getitem__(self, name):
        assert not self.errors
        return self.table[name].to_pylist()

    def of(self, severity):
        return [problem for problem in self.problems if problem.severity == severity]

    @property
    def errors(self):
        return self.of("error")

    @property
    def error(self):
        (only,) = self.errors
        return only

    @property
    def warning(self):
        assert not self.errors
        (only,) = self.of("warning")
        return only

    @property
    def rows(self):
        return list(zip(self["group"], self["kind"], map(str, self["date"]), self["amount"], strict=True))


@pytest.fixture
def flows():
    return FLOWS


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "2025-12-31").mkdir()
    return path


@pytest.fixture
def read(folder):
    """Reads text, bytes or paths as a table. Other keywords are the file's layout."""

    def read(content, table=FLOWS, held=(), **layout):
        if isinstance(content, str | bytes):
            path = folder / "flows.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        problems = Problems()
        intake = Intake.model_validate({"layouts": [{"files": "*", **layout}]})
        files = content if isinstance(content, list) else [content]
        return Result(read_table(table, files, folder, intake, problems, held), list(problems))

    return read


@pytest.fixture
def column(read):
    """Reads some cells as the one typed column of a tab-separated table."""

    def column(kind, *cells, required=True, bounds=(None, None), **layout):
        value = Column("value", kind, "", required, minimum=bounds[0], maximum=bounds[1])
        table = Table("flows", "", (Column("name", "text", ""), value))
        return read("name\tvalue\n" + "".join(f"x\t{cell}\n" for cell in cells), table, **layout)

    return column


@pytest.fixture
def workbook(folder):
    """Writes sheets of rows. `edit(book, last_sheet)` adds what rows cannot say."""

    def workbook(edit=None, options=None, **sheets):
        path = folder / "flows.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy", **(options or {})}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
            if edit:
                edit(book, sheet)
        return path

    return workbook
