"""A file as a grid of cells, for layouts that are not a header above rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledger.intake import limits
from ledger.intake.arrays import to_numpy
from ledger.intake.cells import Cell, as_text
from ledger.intake.conventions import Convention, decimal_evidence, undecided_decimal
from ledger.intake.delimited import Delimited
from ledger.intake.formats import format_of
from ledger.intake.locate import SHOWN, Place, and_more
from ledger.intake.names import quoted
from ledger.intake.schema import Column
from ledger.intake.source import chunk_of
from ledger.intake.text import unreadable
from ledger.intake.values import formula_fault, read_numbers
from ledger.intake.workbook import Sheet, read_sheets
from rules.problems import BookError, Problems

_AMOUNT = Column("amount", "number", "", required=False)


@dataclass(frozen=True)
class Grid:
    """`rows` are of equal width, and `rows[0]` is the spreadsheet's row 1."""

    file: str
    sheet: str | None
    rows: list[list[Cell]]
    separator: str | None = None
    decimal: str | None = None
    """As book.toml states it."""

    def numbers(
        self, rows: Sequence[int], columns: Sequence[int], problems: Problems, names: Sequence[str]
    ) -> NDArray[np.float64]:
        """The cells where some rows and columns cross. Blanks are NaN, and so are faults, which are reported."""
        place, shape = Place(self.file, problems, self.sheet), (len(rows), len(columns))
        cells = [[self.rows[row][column]] for row in rows for column in columns]
        if not cells:
            return np.zeros(shape)
        chunk = chunk_of(cells, [row + 1 for row in rows for _ in columns], {0: True}, None)
        native = "." if self.separator == "," else None
        weigh, undecided = partial(decimal_evidence, columns={0: ""}), partial(undecided_decimal, place, native)
        try:
            decimal = Convention(self.decimal, weigh, list, undecided, native).settle(chunk)
        except BookError as error:
            problems.add(*error.problems)
            return np.full(shape, np.nan)
        values = read_numbers(chunk.columns[0], chunk.stored.get(0), _AMOUNT, decimal or ".")
        numbers = to_numpy(values.array, fill=np.nan).copy()
        for marks, complaint in values.complaints:
            numbers[marks] = np.nan
            marked = np.flatnonzero(marks)
            for count, index in enumerate(marked[:SHOWN], start=1):
                text = as_text(cells[index][0])
                fault, remedy, severity = formula_fault(text) or complaint
                message = f"{quoted(text)} {fault}" + and_more(len(marked) - SHOWN) * (count == SHOWN)
                place.tell(severity, message, remedy, int(chunk.rows[index]), names[index % len(columns)])
        return numbers.reshape(shape)


def grid_of(source: Delimited | Sheet, decimal: str | None) -> Grid:
    place = source.place
    if isinstance(source, Sheet):
        return Grid(place.file, place.sheet, source.cells, None, decimal)
    rows = source.rows()
    width = max(map(len, rows), default=0)
    if width * len(rows) > limits.SHEET_CELLS:
        message = (
            f"The file spans {len(rows):,} rows and {width:,} columns, over the limit of {limits.SHEET_CELLS:,} cells."
        )
        raise place.refusal(message, "Check that it is the right file.")
    cells: list[list[Cell]] = [[*map(str.strip, row), *[""] * (width - len(row))] for row in rows]
    return Grid(place.file, None, cells, source.separator, decimal)


def read_grid(path: Path, file: str, sheet: str | None = None) -> Grid:
    """A text file, or the named sheet of a workbook, or else its first. Raises BookError if there is none."""
    place = Place(file, Problems())
    try:
        kind = format_of(path, place)
        if kind == "workbook":
            return grid_of(next(read_sheets(path, place, sheet)), None)
        if kind == "parquet" or sheet:
            raise place.refusal("The file is not an Excel workbook.", "Give the .xlsx file itself.")
        if path.stat().st_size > limits.SMALL_FILE_BYTES:
            message = f"The file is larger than the limit of {limits.size(limits.SMALL_FILE_BYTES)} for a grid."
            raise place.refusal(message, "Check that it is the right file.")
        return grid_of(Delimited(path, None, place, lambda _: 0), None)
    except OSError as error:
        raise unreadable(place, error) from None
