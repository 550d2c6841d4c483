"""The tables of products and assumptions, which carry forward until a period replaces their rows."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ledger.contracts.columns import coded, places, taken
from ledger.contracts.tables import ASSUMPTIONS, FUND_RETURNS, KEPT, MARKETS, PRODUCTS, SCENARIOS
from ledger.intake.arrays import nulls, to_arrow
from ledger.intake.schema import Table
from measurement.arrays import Flags
from measurement.projection.cells import distinct

Kept = Mapping[Table, pa.Table]
SUPPLIED = "_supplied"
"""The column that holds the closing date of the period that gave each row."""


def dataset(table: Table) -> str:
    return f"contracts.{table.name}"


def stamped(rows: pa.Table, day: int) -> pa.Table:
    return rows.append_column(SUPPLIED, to_arrow(np.full(len(rows), day, np.int32)))


def _matched(table: Table, rows: pa.Table, others: pa.Table) -> Flags:
    """Which rows have a key that the others have too."""
    both = pa.concat_tables([rows, others])
    keys = [
        places(both[name], ["pricing"]) if table is ASSUMPTIONS and name == "basis" else coded(both[name])
        for name in KEPT[table]
    ]
    key = distinct(*keys)[1]
    return np.isin(key[: len(rows)], key[len(rows) :])


def overlaid(under: Kept, over: Kept) -> Kept:
    """The rows of `over`, and those of `under` that they do not replace."""

    def overlay(table: Table) -> pa.Table:
        if not (len(under[table]) and len(over[table])):
            return over[table] if len(over[table]) else under[table]
        left = taken(under[table], ~_matched(table, under[table], over[table]))
        return pa.concat_tables([left, over[table]]).combine_chunks()

    return {table: overlay(table) for table in KEPT}


def at_opening(before: Kept, now: Kept) -> Kept:
    """What new business is priced on: the tables as they were, and what is new only where it changes no old product."""
    linked = taken(before[PRODUCTS], ~nulls(before[PRODUCTS]["fund"]))
    unused = {
        table: taken(now[table], places(now[table][column], linked[column]) < 0)
        for table, column in ((MARKETS, "curve"), (SCENARIOS, "curve"), (FUND_RETURNS, "fund"))
    }
    return overlaid({**now, **unused}, before)
