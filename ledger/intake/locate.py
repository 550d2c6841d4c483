"""Reports faulty rows at the place where the user will find them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import Mask
from ledger.intake.names import quoted
from ledger.intake.schema import FILE, ROW
from rules.problems import BookError, Problem, Problems

SHOWN = 10
"""How many rows with one and the same fault are listed before the rest are only counted."""

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Place:
    """The file or sheet that is being read, and where its problems go."""

    file: str
    problems: Problems
    sheet: str | None = None

    def tell(
        self, severity: Severity, message: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> None:
        self.problems.add(self._problem(severity, message, remedy, row, column))

    def refusal(self, message: str, remedy: str, row: int | None = None, column: str | None = None) -> BookError:
        """The error to raise when there is no point in reading on."""
        return BookError([self._problem("error", message, remedy, row, column)])

    def _problem(self, severity: Severity, message: str, remedy: str, row: int | None, column: str | None) -> Problem:
        if column and (len(column) > 60 or not column.isprintable()):
            column = quoted(column)
        return Problem(
            message=message, remedy=remedy, file=self.file, sheet=self.sheet, row=row, column=column, severity=severity
        )


def flag(
    problems: Problems,
    rows: pa.Table,
    bad: Mask,
    column: str,
    message: str,
    remedy: str,
    severity: Severity = "error",
) -> None:
    """Reports each row marked `bad`. `message` and `remedy` are `str.format` templates over that row's values."""
    marked = np.flatnonzero(bad)
    for count, index in enumerate(marked[:SHOWN], start=1):
        values = rows.slice(int(index), 1).to_pylist()[0]
        rest = and_more(len(marked) - SHOWN) if count == SHOWN else ""
        problems.add(
            Problem(
                message=message.format_map(values) + rest,
                remedy=remedy.format_map(values),
                file=values.get(FILE),
                row=values.get(ROW),
                column=column,
                severity=severity,
            )
        )


def and_more(count: int) -> str:
    if count <= 0:
        return ""
    return f" The same goes for {count:,} more {'row' if count == 1 else 'rows'}."
