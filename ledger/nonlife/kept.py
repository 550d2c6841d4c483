"""The inputs that build up from period to period: each triangle's cells, and the tables that are kept by key."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.close.period import Period
from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.intake.schema import FILE, ROW, Table
from ledger.nonlife.months import month_after
from ledger.nonlife.tables import TRIANGLES

GIVEN = "_given"
"""The closing instant of the period that gave a row."""
_INCREMENTAL = "_incremental"
_CELLS = "nonlife_cells"


@dataclass(frozen=True, eq=False)
class Cells:
    """One line's cells by basis, those of earlier periods first."""

    line: str
    portfolio: str
    bases: dict[str, pa.Table]


def where(rows: pa.Table, column: str, value: str) -> pa.Table:
    return rows.filter(pc.is_in(rows[column], to_strings([value])))


def kept(period: Period, table: Table, key: tuple[str, ...] = ()) -> pa.Table:
    """The rows of every period so far. A later period's rows replace those with the same key."""
    name, rows = f"nonlife_kept_{table.name}", _stamped(period, period.table(table))
    earlier = period.previous.dataset(name) if period.previous else None
    if earlier is not None:
        keys = [[tuple(row.values()) for row in each.select(key or table.key).to_pylist()] for each in (earlier, rows)]
        replaced = set(keys[1])
        standing = earlier.filter(to_arrow(np.array([each not in replaced for each in keys[0]], np.bool_)))
        rows = pa.concat_tables([standing.cast(rows.schema), rows])
    if len(rows):
        period.store(name, rows)
    return rows


def triangles(period: Period) -> list[Cells]:
    """Every line's cells so far, in order of name."""
    new = _stamped(period, period.table(TRIANGLES))
    new = new.filter(to_arrow(~nulls(new["amount"])))
    new = new.set_column(new.column_names.index("line"), "line", pc.coalesce(new["line"], new["portfolio"]))
    new = new.set_column(new.column_names.index("basis"), "basis", pc.coalesce(new["basis"], to_strings(["paid"])[0]))
    incremental = [name for name in new["line"].unique().to_pylist() if period.settings.non_life.line(name).incremental]
    new = new.append_column(_INCREMENTAL, pc.is_in(new["line"], to_strings(incremental)))
    stored = period.previous.dataset(_CELLS) if period.previous else None
    earlier = new.slice(0, 0) if stored is None else stored.cast(new.schema)

    found = []
    for line in sorted({*new["line"].unique().to_pylist(), *earlier["line"].unique().to_pylist()}):
        old, own = where(earlier, "line", line), where(new, "line", line)
        bases = {
            basis: _joined(where(old, "basis", basis), where(own, "basis", basis)) for basis in ("paid", "incurred")
        }
        cells = pa.concat_tables(bases.values())
        found.append(
            Cells(line, cells["portfolio"][0].as_py(), {name: rows for name, rows in bases.items() if len(rows)})
        )
        _check(period, found[-1], cells)
    if found:
        period.store(_CELLS, pa.concat_tables(rows for each in found for rows in each.bases.values()))
    return found


def _stamped(period: Period, rows: pa.Table) -> pa.Table:
    return rows.append_column(GIVEN, to_arrow(np.full(len(rows), month_after(period.end), np.int64)))


def _joined(old: pa.Table, new: pa.Table) -> pa.Table:
    """A diagonal adds to the triangle. A whole triangle, with every origin from its first age, replaces it."""
    if len(old) and len(new):
        ages = to_numpy(new["age"])
        starting = new.filter(to_arrow(ages == ages.min()))["origin"].unique()
        stride = np.gcd.reduce(np.diff(np.unique(ages)))
        if len(starting) == len(new["origin"].unique()) > 1 and ages.min() <= stride:
            return new
    return pa.concat_tables([old, new])


def _check(period: Period, found: Cells, cells: pa.Table) -> None:
    elsewhere = ~to_numpy(pc.is_in(cells["portfolio"], to_strings([found.portfolio])))
    flag(
        period.problems,
        cells,
        elsewhere & (np.cumsum(elsewhere) == 1),
        "portfolio",
        "Line {line!r} is given for portfolio {portfolio!r}, and also for another.",
        "Give each portfolio's triangle a line name of its own.",
    )
    other = to_numpy(cells[_INCREMENTAL]) != period.settings.non_life.line(found.line).incremental
    if other.any():
        first = cells.slice(other.argmax(), 1).to_pylist()[0]
        period.problems.error(
            f"`incremental` has changed for line {quoted(found.line)} since this cell was given.",
            "Give the whole triangle again in the period of the change.",
            file=first[FILE],
            row=first[ROW],
        )
