"""Reports faulty rows at the place where the user will find them."""

from typing import Literal

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import Mask
from ledger.intake.schema import FILE, ROW
from rules.problems import Problem, Problems

SHOWN = 10
"""How many rows with one and the same fault are listed before the rest are only counted."""


def flag(
    problems: Problems,
    rows: pa.Table,
    bad: Mask,
    column: str,
    message: str,
    remedy: str,
    severity: Literal["error", "warning", "note"] = "error",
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
