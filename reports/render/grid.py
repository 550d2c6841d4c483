"""A statement or a listing as rows of finished text, which the terminal and the pages both show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reports.model import Column, Emphasis, Listing, Statement
from reports.style import Style


@dataclass(frozen=True)
class Cell:
    text: str
    column: Column
    figure: bool
    """Whether it holds a number of the tidy rows, or of their comparatives."""

    @property
    def numeric(self) -> bool:
        return self.column.unit != "text"


@dataclass(frozen=True)
class GridRow:
    key: str
    label: str
    cells: Sequence[Cell]
    style: Emphasis = "item"
    indent: int = 0


@dataclass(frozen=True)
class Grid:
    title: str
    corner: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[GridRow]
    remark: str = ""

    @property
    def width(self) -> int:
        """The letters that the longest row of figures takes."""
        return max((sum(len(cell.text) for cell in row.cells if cell.numeric) for row in self.rows), default=0)


def has_money(part: Statement | Listing) -> bool:
    if isinstance(part, Listing):
        return any(column.unit == "money" for column in part.columns)
    return any((line.unit or column.unit) == "money" for line, column, _ in part.figures())


def corner(part: Statement, style: Style) -> list[str]:
    return [text for text in (part.when, style.caption if has_money(part) else "") if text]


def _unbroken(label: str) -> str:
    """A date in a heading does not wrap between its day and its month."""
    return re.sub(r"\b(\d{1,2}) (?=\w+ \d{4})", "\\1\xa0", label)


def grid(part: Statement | Listing, style: Style, limit: int) -> Grid:
    """`limit` is the most records of a listing that are shown."""
    if isinstance(part, Statement):
        rows = []
        for line in part.lines:
            values = [(column, line.values.get(column.key)) for column in part.columns]
            cells = [
                Cell(style.write(value, line.unit or column.unit), column, not isinstance(value, str | None))
                for column, value in values
            ]
            rows.append(GridRow(line.key, line.label, cells, line.style, line.indent))
        columns = [replace(column, label=_unbroken(column.label)) for column in part.columns]
        return Grid(part.title, corner(part, style), columns, rows)

    first, *columns = part.columns
    records = part.rows.slice(0, limit).select([column.key for column in part.columns]).to_pylist()
    rows = [
        GridRow(
            str(record[first.key]),
            style.write(record[first.key], first.unit),
            [
                Cell(style.write(record[c.key], c.unit), c, c.key in part.measures and record[c.key] is not None)
                for c in columns
            ],
        )
        for record in records
    ]
    remarks = [style.say(f"Amounts are in {style.caption}.")] if style.caption and has_money(part) else []
    if len(part.rows) > limit:
        remarks.append(style.say(f"The first {limit:,} of {len(part.rows):,} rows; CSV has them all."))
    return Grid(part.title, [first.label], columns, rows, " ".join(remarks))
