import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

HEADER = ["group", "kind", "date", "amount", "incurred"]
END = date(2025, 12, 31)
TABLE = [HEADER, ["007", "premium", END, 1.234], [7, "claim", 46022, "2,5"]]
ROWS = [("007", "premium", "2025-12-31", 1.234), ("7", "claim", "2025-12-31", 2.5)]


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}, {"date_1904": True}])
def test_a_workbooks_numbers_need_no_convention_and_its_text_stays_text(read, workbook, options):
    result = read(workbook(options=options, Data=[["Title"], [], *([None, *row] for row in TABLE)]))
    assert (result.rows, result["_row"], result.problems) == (ROWS, [4, 5], [])


def test_the_sheet_that_holds_the_table_is_found(read, workbook):
    assert read(workbook(Notes=[["group", "made by"]], Data=TABLE, Empty=[])).rows == ROWS
    assert read(workbook(lambda _, sheet: sheet.hide(), Data=TABLE, Old=TABLE)).rows == ROWS


def test_a_second_sheet_of_rows_is_never_passed_over_in_silence(read, workbook):
    path = workbook(Life=TABLE, Motor=TABLE[:2])
    assert "sheet = 'Life'" in read(path).error.remedy
    assert read(path, sheet="motor").rows == ROWS[:1]
    assert "'Life', 'Motor'" in read(path, sheet="Home").error.remedy
    assert "only this one" in read(workbook(Old=TABLE, Flows=TABLE)).warning.message


@pytest.mark.parametrize(("cell", "row", "column"), [("D2", 2, "amount"), ("E3", 3, "incurred"), ("A2", 2, "group")])
def test_a_formulas_error_is_not_a_blank(read, workbook, cell, row, column):
    error = read(workbook(lambda _, sheet: sheet.write_formula(cell, "=1/0", None, "#DIV/0!"), Data=TABLE)).error
    assert (error.sheet, error.row, error.column) == ("Data", row, column)
    assert "'#DIV/0!' is a spreadsheet error" in error.message


def test_a_formula_counts_only_with_its_result(read, workbook, folder):
    assert read(workbook(lambda _, sheet: sheet.write_formula("D2", "=2+2", None, 4), Data=TABLE))["amount"][0] == 4
    assert "without its result" in read(workbook(lambda _, s: s.write_formula("D2", "=2+2"), Data=TABLE)).error.message
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(["A", "claim", END, 1, "=C2"])
    book.save(folder / "flows.xlsx")
    assert read(folder / "flows.xlsx").error.column == "incurred"


def test_a_merged_label_belongs_to_each_row_and_a_merged_amount_to_one(read, workbook):
    rows = [HEADER, [None, "claim", END, 1], [None, "claim", END, 2]]
    assert read(workbook(lambda _, sheet: sheet.merge_range("A2:A3", "G"), Data=rows))["group"] == ["G", "G"]
    rows = [HEADER, ["A", "claim", END], ["B", "claim", END]]
    assert read(workbook(lambda _, sheet: sheet.merge_range("D2:D3", 5), Data=rows)).error.row == 3


def test_a_number_that_excel_turned_into_a_date_is_refused(read, workbook):
    assert read(workbook(Data=[HEADER, ["A", "claim", END, date(2025, 5, 1)]])).error.column == "amount"


def test_a_wide_sheet_with_a_total(read, workbook):
    rows = [["group", "kind", END, 2026], ["A", "claim", 1.5, None], ["B", "claim", 2, "3"], ["Total", None, 3.5, 3]]
    result = read(workbook(Data=rows), timing="end")
    assert [row[2:] for row in result.rows] == [("2025-12-31", 1.5), ("2025-12-31", 2), ("2026-12-31", 3)]
    assert result.of("warning") == []


def test_the_format_is_told_by_the_content(read, workbook, folder):
    assert read(workbook(Data=TABLE).read_bytes()).rows == ROWS
    assert "password" in read(b"\xd0\xcf\x11\xe0" + bytes(100)).error.message
    with zipfile.ZipFile(path := folder / "flows.xlsx", "w") as archive:
        archive.writestr("flows.csv", "group")
    assert "not an Excel workbook" in read(path).error.message


@pytest.fixture
def parquet(folder):
    def parquet(**columns):
        table = {"group": ["7"], "kind": ["claim"], "date": [END], "amount": [0.1]} | columns
        pq.write_table(pa.table({k: v for k, v in table.items() if v is not None}), folder / "flows.parquet")
        return folder / "flows.parquet"

    return parquet


@pytest.mark.parametrize(
    "columns",
    [
        {"group": [7]},
        {"group": [7.0]},
        {"group": pa.array(["7"], pa.large_string())},
        {"group": [b"7"]},
        {"kind": pa.array(["Claim"]).dictionary_encode()},
        {"date": ["31/12/2025"]},
        {"date": [20251231]},
        {"date": pa.array([datetime(2025, 12, 31, 18)], pa.timestamp("ns"))},
        {"date": pa.array([datetime(2025, 12, 30, 23, tzinfo=UTC)], pa.timestamp("us", "Europe/Rome"))},
        {"amount": pa.array([0.1], pa.float32())},
        {"amount": [Decimal("0.10")]},
        {"amount": ["0,1"]},
        {"incurred": [None]},
        {"incurred": [float("nan")]},
        {"__index_level_0__": [5]},
        {"date": None, "amount": None, "2025-12-31": [0.1], "2026-12-31": [float("nan")]},
    ],
)
def test_parquet_of_any_sensible_types(read, parquet, columns):
    result = read(parquet(**columns))
    assert (result.rows, result["incurred"], result.problems) == ([("7", "claim", "2025-12-31", 0.1)], [None], [])


@pytest.mark.parametrize(
    "columns",
    [{"amount": [float("nan")]}, {"amount": [None]}, {"amount": [True]}, {"amount": [[1]]}, {"date": [5]}],
)
def test_parquet_that_will_not_do(read, parquet, columns):
    assert read(parquet(**columns)).error.column in columns


def test_dates_that_excel_has_half_converted_are_doubted(read, workbook):
    """An American Excel makes 01/04/2025 the fourth of January, and leaves 31/03/2025 as text."""

    def with_dates(*days):
        return read(workbook(Data=[HEADER[:4], *(["A", "claim", day, 1] for day in days)]))

    warning = with_dates("31/03/2025", date(2025, 1, 4)).warning
    assert (warning.row, warning.column, "may be swapped" in warning.message) == (3, "date", True)
    assert with_dates("31/03/2025", date(2025, 1, 4), END).problems == []
    assert with_dates("31/03/2025", "01/04/2025", date(2025, 1, 4)).problems == []
    assert with_dates("31/03/2025", date(2025, 1, 1)).problems == []
