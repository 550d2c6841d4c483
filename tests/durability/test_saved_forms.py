"""Every kind of table, and a whole book, saved as people in several countries save them."""

import csv
import io
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from ifrs17 import Book
from ledger.close.hooks import TABLES
from ledger.intake.folder import claim_files
from ledger.intake.read import read_table
from rules.intake import Intake
from rules.problems import Problems

PARSERS = {"text": str, "number": float, "integer": int, "date": date.fromisoformat, "boolean": "true".__eq__}


def as_text(suffix, encoding, separator, header, day, number, above=(), quoting=csv.QUOTE_MINIMAL):
    def cell(value):
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, float):
            return number(Decimal(repr(value)))
        return day(value) if isinstance(value, date) else value

    def save(path, names, rows):
        text = io.StringIO()
        body = [list(map(cell, row)) for row in rows]
        body.insert(1, [""] * len(names))
        csv.writer(text, delimiter=separator, quoting=quoting).writerows([*above, map(header, names), *body])
        path.with_suffix(suffix).write_bytes(text.getvalue().encode(encoding))

    return save


def as_workbook(path, names, rows):
    with xlsxwriter.Workbook(path.with_suffix(".xlsx"), {"default_date_format": "d mmm yy", "in_memory": True}) as book:
        book.add_worksheet("Notes").write("A1", "Sent on Monday")
        sheet = book.add_worksheet("Data")
        sheet.write("A1", "Year end")
        for number, row in enumerate([[name.title() for name in names], *rows]):
            sheet.write_row(number + 2, 1, row)


def as_parquet(path, names, rows):
    pq.write_table(pa.table(dict(zip(names, zip(*rows, strict=True), strict=True))), path.with_suffix(".parquet"))


def grouped(number, thousands=",", decimal="."):
    digits = f"{abs(number):,.{max(-number.as_tuple().exponent, 4)}f}"
    return digits.translate({ord(","): thousands, ord("."): decimal})


FORMS = {
    "German": as_text(
        ".csv",
        "cp1252",
        ";",
        lambda name: name.replace("_", " ").title(),
        lambda day: f"{day:%d.%m.%Y}",
        lambda number: grouped(number, ".", ",") + "-" * (number < 0),
        above=[["Abschluss"], []],
    ),
    "American": as_text(
        ".CSV",
        "utf-8-sig",
        ",",
        str.upper,
        lambda day: f"{day.month}/{day.day}/{day.year} 12:00:00 AM",
        lambda number: f"({grouped(number)})" if number < 0 else grouped(number),
        quoting=csv.QUOTE_ALL,
    ),
    "French": as_text(
        ".txt",
        "utf-16",
        "\t",
        lambda name: f" {name} ",
        lambda day: str((day - date(1899, 12, 30)).days),
        lambda number: "-" * (number < 0) + grouped(number * 100, "\u202f", ",") + " %",
    ),
    "workbook": as_workbook,
    "Parquet": as_parquet,
}


def samples(column):
    if column.choices:
        return [column.choices[0], column.choices[-1], column.choices[len(column.choices) // 2]]
    if column.type in ("number", "integer"):
        low = -1e9 if column.minimum is None else column.minimum
        high = 1e9 if column.maximum is None else column.maximum
        usual = (
            [-1234.5, 0.025, 1234567.89, 0.125, 0.5, 0.0, 1.0]
            if column.type == "number"
            else [2020, 2021, 2022, 1, 2, 3]
        )
        return [*(value for value in usual if low <= value <= high), *map(PARSERS[column.type], (low, high, high))][:3]
    return {
        "text": ["007", "NA", 'Zürich; "Vie", 1'],
        "date": [date(2025, 1, 2), date(2025, 12, 31), date(2125, 2, 1)],
        "boolean": [True, False, True],
    }[column.type]


@pytest.mark.parametrize("form", FORMS)
def test_every_table_gives_the_values_that_were_saved(tmp_path, form):
    for table in (table for table in TABLES if not table.reader):
        expected = {column.name: samples(column) for column in table.columns}
        for column in (column for column in table.columns if not column.required and column.name not in table.key):
            expected[column.name][0] = None
        if table.key and len(set(zip(*map(expected.get, table.key), strict=True))) < 3:
            expected = {name: values[:2] for name, values in expected.items()}
        (folder := tmp_path / table.name).mkdir()
        FORMS[form](folder / table.name, list(expected), list(zip(*expected.values(), strict=True)))
        problems, intake = Problems(), Intake(encoding="cp1252")
        files = claim_files(folder, tmp_path, TABLES, intake, problems)[table.name]
        rows = read_table(table, files, tmp_path, intake, problems)
        assert list(problems) == []
        assert rows.select(list(expected)).to_pydict() == expected, table.name


@pytest.mark.parametrize(
    ("form", "encoding", "settings"),
    [
        ("German", "cp1252", 'dates = "day_first"'),
        ("American", "utf-8-sig", 'dates = "month_first"'),
        ("French", "utf-16", ""),
        ("workbook", "utf-16-be", ""),
        ("Parquet", "utf-8", ""),
    ],
)
def test_a_book_posts_the_same_journal(book, closed, state, form, encoding, settings):
    (book / "book.duckdb").unlink()
    for path in book.glob("inputs/*/*.csv"):
        names, *rows = csv.reader(path.read_text().splitlines())
        types = {c.name: c.type for table in TABLES if table.name == path.stem for c in table.columns}
        typed = [[PARSERS[types[n]](cell) if cell else None for n, cell in zip(names, r, strict=True)] for r in rows]
        path.unlink()
        FORMS[form](path, names, typed)
    text = f"# Zürich\n{(book / 'book.toml').read_text()}\n[intake]\n{settings}\n"
    (book / "book.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    Book(book).close()
    assert state(book) == state(closed)


def test_the_layout_in_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")
    rows, layout = re.search(r"```csv\n(.*?)```\s*```toml\n(.*?)```", manual, re.DOTALL).groups()
    (folder := tmp_path / "inputs" / "2025-12-31").mkdir(parents=True)
    (tmp_path / "book.toml").write_text(f'entity = "A"\ncurrency = "EUR"\nopening = 2024-12-31\n{layout}')
    (folder / "model_run7.csv").write_text(rows)
    (folder / "groups.csv").write_text("group,portfolio,model,recognised,curve\nTerm 2025,Life,GM,2025-01-01,c\n")
    (folder / "curves.csv").write_text("curve,date,term,rate\nc,2025-01-01,1,0\n")
    Book(tmp_path).close()
    lines = Book(tmp_path).report("new-business").query("column == 'total'").set_index("line")["amount"]
    assert (lines["inflows"], lines["claims"], lines["csm"]) == (-1200, 900, 300)


def test_a_book_with_one_column_a_date_and_negative_outflows_posts_the_same_journal(book, closed, state):
    (book / "book.duckdb").unlink()
    for path in book.glob("inputs/*/cashflows.csv"):
        rows, wide = list(csv.DictReader(path.read_text().splitlines())), {}
        for row in rows:
            day, amount = row.pop("date"), Decimal(row.pop("amount"))
            outflows = (
                ["premium"] if "held" in row["group"] else ["claim", "expense", "acquisition", "investment_component"]
            )
            line = wide.setdefault(tuple(row.values()), row)
            line[day] = line.get(day, 0) + (-amount if row["kind"] in outflows else amount)
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, sorted({name for line in wide.values() for name in line}))
            writer.writeheader()
            writer.writerows(wide.values())
    with (book / "book.toml").open("a") as settings:
        settings.write('\n[[intake.layouts]]\nfiles = "cashflows*"\noutflows = "negative"\n')
    Book(book).close()
    assert state(book) == state(closed)
