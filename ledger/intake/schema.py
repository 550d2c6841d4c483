"""How an input table is declared. Reading, checking and the templates of `init` all follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pyarrow as pa

from rules.problems import Problems

if TYPE_CHECKING:
    from ledger.intake.grid import Grid

FILE, ROW = "_file", "_row"
"""Every table that is read has these two columns besides its own: where each row came from."""


@dataclass(frozen=True)
class Column:
    """`required` columns must be present and filled in. Any other may be absent or blank, and is then null."""

    name: str
    type: Literal["text", "number", "integer", "date", "boolean"]
    about: str
    required: bool = True
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    remedy: str | None = None
    """What to do about a value outside the choices or the bounds."""


@dataclass(frozen=True)
class Table:
    name: str
    about: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns that no two rows of one period may share."""
    attributes: bool = False
    """Whether columns that are not declared are kept, as text."""
    pattern: str | None = None
    """A glob for files that keep their publisher's name, and so do not start with the table's."""
    reader: Callable[[Path, str, Problems], pa.Table] | None = None
    """Reads a file that matches `pattern`, given its path and its name in messages, into the declared columns."""
    grid: "Callable[[Grid, Problems], pa.Table | None] | None" = None
    """Sees each CSV file or sheet first, as cells, and returns its rows with `_row`, or None if it is a plain table."""
