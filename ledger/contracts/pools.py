"""Allocates pools of expenses to groups, by a driver (B65(e), (l))."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pyarrow as pa

from ledger.close.flows import happened
from ledger.close.listing import known_groups
from ledger.close.period import Period
from ledger.contracts.columns import coded, labelled, places, taken
from ledger.contracts.tables import DRIVERS, POOLS
from ledger.intake.arrays import to_numpy
from ledger.intake.locate import flag
from ledger.storage.blobs import table_of
from measurement.arrays import Flags, Floats, totals
from measurement.grouping.allocation import shared
from measurement.projection.cells import distinct
from rules.kinds import Kind

ALLOCATIONS = "contracts.allocations"
COUNTED = ("policies", "new_policies", "sum_assured")
"""The drivers that only an extract gives."""


def _drivers(period: Period, counted: Mapping[str, Floats]) -> dict[str, Floats]:
    size, actual = len(period.groups), period.actuals.ordered()
    drivers = {name: counted.get(name, np.zeros(size)) for name in COUNTED}
    for name, kinds in (("premiums", [Kind.PREMIUM]), ("claims", [Kind.CLAIM, Kind.INVESTMENT_COMPONENT])):
        cash = totals(actual.group, actual.amount * np.isin(actual.kind, kinds), size)
        drivers[name] = np.maximum(cash, 0)
    rows, groups = known_groups(period, period.table(DRIVERS))
    fault = partial(flag, period.problems, rows)
    fault(places(rows["driver"], list(drivers)) >= 0, "driver", "{driver!r} is built in.", "Choose another name.")
    fault(period.groups.flag("held")[groups], "group", "{group!r} is reinsurance held.", "Name an issued group.")
    for name in rows["driver"].unique().to_pylist():
        drivers[name] = totals(groups, to_numpy(rows["weight"]) * (places(rows["driver"], [name]) == 0), size)
    return drivers


def allocate_pools(period: Period, counted: Mapping[str, Floats], projected: Flags) -> None:
    """Each row is shared to the minor unit, and its parts join the actuals."""
    rows, groups = period.table(POOLS), period.groups
    given = period.table(DRIVERS)
    idle = places(given["driver"], rows["driver"]) < 0
    message, remedy = "No pool of this period is shared by {driver!r}.", f"Name it in {POOLS.name}.csv."
    flag(period.problems, given, idle, "driver", message, remedy, "warning")
    if not len(rows):
        return
    fault, drivers = partial(flag, period.problems, rows), _drivers(period, counted)
    driver = places(rows["driver"], list(drivers))
    remedy = f"Use one of {', '.join((*COUNTED, 'premiums', 'claims'))}, or define it in {DRIVERS.name}.csv."
    fault(driver < 0, "driver", "There is no driver {driver!r}.", remedy)
    sample, key = distinct(driver, coded(rows["portfolio"]))
    parts = []
    for number, one in enumerate(sample):
        if driver[one] < 0:
            continue
        name, portfolio, mine = list(drivers)[driver[one]], rows["portfolio"][int(one)].as_py(), key == number
        among = ~groups.flag("held") & (groups.recognised <= period.last_day)
        among &= groups.text("portfolio") == portfolio if portfolio else True
        sharing = np.flatnonzero(among & (drivers[name] > 0))
        if not len(sharing):
            message = "Pool {pool!r} cannot be shared: no group" + " of {portfolio!r}" * bool(portfolio)
            fault(mine, "driver", message + " has any {driver!r}.", "Check the portfolio, or choose another driver.")
            continue
        if len(np.unique(groups.text("currency")[sharing])) > 1:
            message = "The groups that would share pool {pool!r} have different currencies."
            fault(mine, "portfolio", message, "Split the pool by portfolio.")
            continue
        if name in COUNTED and (among & ~projected & period.runs_beyond(period.first_day)).any():
            message = "Groups that have no contracts in the extract take no part of pool {pool!r}."
            fault(mine, "driver", message, "Name a portfolio, or use another driver if they should.", "warning")
        unit, weights = groups.unit[sharing[0]], drivers[name][sharing]
        amounts = shared(np.rint(to_numpy(rows["amount"])[mine] * unit).astype(np.int64), weights[None]) / unit
        pools = taken(rows, np.repeat(np.flatnonzero(mine), len(sharing)))
        columns = {column: pools[column] for column in pools.column_names} | {"amount": amounts.ravel()}
        columns["group"] = labelled(np.tile(sharing, len(amounts)), groups.text("group").tolist()).cast(pa.string())
        columns |= {"weight": np.tile(weights, len(amounts)), "incurred": pa.nulls(len(pools), pa.date32())}
        parts.append(table_of(columns | {"share": np.tile(weights / weights.sum(), len(amounts))}))
    if parts:
        allocations, cash = happened(period, pa.concat_tables(parts).combine_chunks())
        period.add_actuals(cash)
        period.store(ALLOCATIONS, allocations)
