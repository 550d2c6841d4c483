"""The input rows behind a number, in one form whichever table they come from."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ledger.close.groups import texts
from ledger.closed import Closed
from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings
from ledger.intake.schema import FILE, ROW
from ledger.storage.blobs import table_of
from measurement.arrays import Flags, Floats, ratio
from measurement.models.rows import Rows
from measurement.time import to_day
from rules.kinds import KINDS


def input_rows(
    file: ArrayLike,
    row: ArrayLike,
    kind: ArrayLike,
    day: ArrayLike = np.nan,
    given: ArrayLike = np.nan,
    amount: ArrayLike = np.nan,
    count: ArrayLike = 1,
) -> pa.Table:
    """`given` is the input's own amount, and `amount` what it adds to a term. A row of 0 was generated."""
    files, rows, kinds, days, stated, adds, counts = map(
        np.atleast_1d, np.broadcast_arrays(file, row, kind, day, given, amount, count)
    )
    stated, adds, days = stated.astype(np.float64), adds.astype(np.float64), days.astype(np.float64)
    factor = ratio(np.nan_to_num(adds), np.nan_to_num(stated))
    return table_of(
        {
            "file": to_strings(files.tolist()),
            "row": to_arrow(rows.astype(np.int64), rows <= 0),
            "kind": to_strings(kinds.tolist()),
            "date": to_arrow(np.nan_to_num(days).astype(np.int32), np.isnan(days), pa.date32()),
            "given": to_arrow(stated, np.isnan(stated)),
            "factor": to_arrow(factor, np.isnan(stated + adds)),
            "amount": to_arrow(adds, np.isnan(adds)),
            "rows": counts.astype(np.int64),
        }
    )


NO_ROWS = input_rows(*[np.zeros(0)] * 3)


def flow_rows(rows: Rows, values: Floats, sources: Sequence[str]) -> pa.Table:
    files = np.array([*sources, "carried forward as still due"])[rows.file]
    return input_rows(files, rows.row, np.array(KINDS)[rows.kind], rows.date, rows.amount, values)


def history(closed: Closed | None) -> Iterator[Closed]:
    """This close and all before it, the latest first."""
    while closed:
        yield closed
        closed = closed.previous


def cells(table: pa.Table | None, group: str, *columns: str, key: str = "group") -> pa.Table:
    """A group's filled cells in these columns of an input table."""
    if table is None:
        return NO_ROWS
    rows, found = table.filter(to_arrow(texts(table[key]) == group)), [NO_ROWS]
    for column in columns:
        filled = rows.filter(to_arrow(~nulls(rows[column])))
        days = to_numpy(filled["date"]) if "date" in filled.column_names else np.nan
        found.append(input_rows(texts(filled[FILE]), to_numpy(filled[ROW]), column, days, to_numpy(filled[column])))
    return pa.concat_tables(found)


def blocks(table: pa.Table, what: str, which: Flags | None = None, day: date | None = None) -> pa.Table:
    """One line for each file that the rows are in, which starts at the first of them."""
    rows = table if which is None else table.filter(to_arrow(which))
    return ranges(texts(rows[FILE]), to_numpy(rows[ROW]), what, day)


def ranges(files: np.ndarray, numbers: np.ndarray, what: str, day: date | None = None) -> pa.Table:
    found = [NO_ROWS]
    for file in np.unique(files):
        own = numbers[files == file]
        said = f"{what}: {extent(own)}"
        found.append(input_rows(file, own.min(), said, to_day(day) if day else np.nan, count=len(own)))
    return pa.concat_tables(found)


def extent(numbers: np.ndarray) -> str:
    first, last, count = int(numbers.min()), int(numbers.max()), len(numbers)
    if last <= 0 or count == 1:
        return f"{count:,} {'row' if count == 1 else 'rows'}"
    return f"rows {first} to {last}" if last - first + 1 == count else f"{count:,} rows from {first} to {last}"


def curve_rows(closed: Closed, name: str, day: date) -> pa.Table:
    """Where the latest curve of a name on a day came from."""
    dates = [known for known in closed.curves.dates(name) if known <= day]
    if not dates:
        return NO_ROWS
    for each in history(closed):
        if (table := each.dataset("input.curves")) is not None:
            which = (texts(table["curve"]) == name) & (to_numpy(table["date"]) == to_day(dates[-1]))
            if which.any():
                return blocks(table, f"curve {name}", which, dates[-1])
    origin = f"[curves.{name}] of the settings" if name in closed.settings.curves else "a published curve"
    return input_rows(origin, 0, f"curve {name}", to_day(dates[-1]))
