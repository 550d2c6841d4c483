"""A batch for the general ledger as a file: one header row, and one row for each line."""

import csv
import io
import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa

from ledger.export.batches import Batch
from ledger.export.mapping import FIELDS
from reports.model import Column, Listing, Report
from reports.style import Style
from rules.chart import RULES
from rules.currencies import digits
from rules.problems import refusal

FORMATS = ("csv", "xlsx", "json")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SHEET_ROWS = 1_048_575


def format_of(path: Path) -> str:
    ending = path.suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise refusal("An export is a .csv, .xlsx or .json file.", "End its name in one of these.", file=str(path))
    return ending


def records(batch: Batch, currency: str) -> tuple[list[str], list[list[Any]]]:
    """The columns and the rows. Debits and credits are in `currency`, the book's."""
    lines, steps = batch.lines.to_pylist(), list(RULES)
    lines.sort(key=lambda line: (line["period"], steps.index(line["step"])))
    own = sorted({name for line in lines for name, _ in line["dimensions"]})

    def money(amount: Decimal, code: str) -> Decimal:
        return amount.quantize(Decimal(1).scaleb(-digits(code))) + 0

    def row(line: dict[str, Any]) -> list[Any]:
        entry = f"{line['period']:%Y%m%d}-{line['step']}-{line['currency']}-{line['version']}"
        label = RULES[line["step"]].label + " (correction)" * (line["version"] > 1)
        sides = (money(max(sign * line["amount"], Decimal()), currency) for sign in (1, -1))
        foreign = line["currency"], money(line["currency_amount"], line["currency"])
        dimensions = dict(line["dimensions"])
        return [
            entry,
            line["line"],
            line["period"],
            label,
            line["gl_account"],
            *sides,
            *foreign,
            *map(dimensions.get, own),
        ]

    return [*FIELDS, *own], [row(line) for line in lines]


def table(batch: Batch, currency: str) -> pa.Table:
    names, rows = records(batch, currency)
    types = {"line": pa.int64(), "date": pa.date32()} | dict.fromkeys(
        ("debit", "credit", "currency_amount"), pa.float64()
    )
    cells = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    return pa.table(
        {name: pa.array([row[n] for row in cells], types.get(name, pa.string())) for n, name in enumerate(names)}
    )


def preview(batch: Batch, style: Style) -> Report:
    rows = table(batch, style.currency)
    labels = {"entry": "Entry", "date": "Date", "description": "Description", "gl_account": "Account"}
    labels |= {name: name for name in rows.column_names[len(FIELDS) :]}
    columns = [Column(key, label, "text") for key, label in labels.items()]
    listing = Listing("", [*columns, Column("debit", "Debit"), Column("credit", "Credit")], rows, ("debit", "credit"))
    return Report(f"Export {batch.number} to the general ledger", [listing], style=style)


def as_file(batch: Batch, currency: str, format: str) -> bytes:
    names, rows = records(batch, currency)
    if format == "xlsx":
        return _workbook(names, rows, currency)
    if format == "json":
        # Amounts are text, so that no reader turns them into binary fractions.
        return (json.dumps([dict(zip(names, row, strict=True)) for row in rows], indent=1, default=str) + "\n").encode()
    text = io.StringIO()
    for row in (names, *rows):
        cells = [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        csv.writer(text).writerow(cells)
    return text.getvalue().encode()


def _workbook(names: list[str], rows: list[list[Any]], currency: str) -> bytes:
    import xlsxwriter

    if len(rows) > _SHEET_ROWS:
        raise refusal(f"{len(rows):,} lines are more than a sheet holds.", "Export to a .csv file.")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Entries"), book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        money = book.add_format({"num_format": f"#,##0.{'0' * digits(currency)}".rstrip(".")})
        for n, name in enumerate(names):
            sheet.write_string(0, n, name, bold)
            sheet.set_column(n, n, 5 + max(len(str(row[n])) for row in (names, *rows[:2000])))
        for r, row in enumerate(rows, 1):
            for n, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(r, n, cell)
                elif isinstance(cell, date):
                    sheet.write_datetime(r, n, cell, day)
                elif cell is not None:
                    sheet.write_number(r, n, float(cell), money if isinstance(cell, Decimal) else None)
        sheet.freeze_panes(1, 0)
    return file.getvalue()
