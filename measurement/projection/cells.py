"""Contracts that differ only in their amounts share one projection, which is then scaled. Nothing is approximated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Days, Floats, Ints, ratio, totals
from measurement.guarantees.scenarios import Market
from measurement.projection.points import Points, Run
from measurement.projection.products import Product

POLICIES, PREMIUM, BENEFIT = range(3)
"""What a cash flow is proportional to."""

_CELLS_A_TASK = {"plain": 16_384, "account": 4_096, "scenarios": 512}


def distinct(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """A row of each distinct combination, in ascending order of the columns, and each row's place among those."""
    size = len(columns[0])
    key, span = np.zeros(size, np.int64), 1
    for column in columns:
        if not size or (least := column.min()) == (most := column.max()):
            continue
        if column.dtype.kind == "f":
            values, digits = np.unique(column, return_inverse=True)
            base = len(values)
        else:
            digits, base = np.subtract(column, int(least), dtype=np.int64), int(most) - int(least) + 1
        if span * base >= 2**62:
            key, span = _numbered(key, span)
        key *= base
        key += digits
        span *= base
    key, span = _numbered(key, span)
    sample = np.zeros(span, np.int64)
    sample[key] = np.arange(size)
    return sample, key


def _numbered(key: Ints, span: int) -> tuple[Ints, int]:
    if span <= 4 * len(key):
        present = np.zeros(span, np.bool_)
        present[key] = True
        return (np.cumsum(present) - 1)[key], int(present.sum())
    values, places = np.unique(key, return_inverse=True)
    return places, len(values)


@dataclass(frozen=True, eq=False)
class Task:
    """Cells of one product in one market. A cell's amounts are per unit of BENEFIT; `premium` is what is allocated."""

    product: Product
    market: Market
    new: bool
    cells: Points
    first: Days
    """When the current month's premium is due, or the day of the valuation if that has passed."""
    bucket: Ints
    """Cells in one bucket are of one group and share their dates. Buckets are numbered from zero, in order."""
    weights: Floats
    """The sum of each driver over a cell's contracts."""


@dataclass(frozen=True, eq=False)
class Cells:
    tasks: list[Task]
    of_point: Ints
    drivers: tuple[Floats, Floats, Floats]
    """POLICIES, PREMIUM and BENEFIT, by point."""
    size: Floats
    """BENEFIT for one policy."""


def allocated(run: Run) -> Floats:
    """The part of each premium that enters the account."""
    rest: Floats = np.maximum(run.points.premium - run.by_product(lambda product: product.charge), 0)
    share: Floats = run.by_product(lambda product: (1 - product.loading) * product.has_account)
    return rest * share


def gather(run: Run) -> Cells:
    points = run.points
    used = [run.products[number] for number in np.flatnonzero(np.bincount(points.product))]
    size, units = points.benefit, dict[str, Floats]()
    if any(product.has_account for product in used):
        # A premium matters for as long as it is due, and then until the year's interest on it has been credited.
        done = (points.premium_term <= points.since - 12) | ((points.premium_term == 1) & (points.since > 0))
        done |= (points.premium_term == 1) & points.credited
        amounts = {"benefit": size, "premium": allocated(run) * ~done}
        amounts |= {"account": points.account, "maturity": points.maturity}
        size = np.maximum.reduce(list(amounts.values()))
        units = {name: ratio(amount, size) for name, amount in amounts.items()}
        units["guarantee"] = np.where(
            np.isnan(points.guarantee), run.by_product(lambda p: p.guarantee), points.guarantee
        )
    first = np.maximum(points.month_begins(), points.valued)
    dates = (points.group, points.valued, points.start + points.elapsed, points.day, first - points.valued)
    shape = (
        points.term,
        points.elapsed,
        points.premium_term,
        points.interval,
        points.deferment,
        points.sex,
        points.age,
    )
    history = (points.elapsed - points.since, points.credited)
    sample, cell = distinct(points.product, points.market, *dates, *shape, *history, points.rating, *units.values())
    drivers = (points.count, points.count * points.premium, points.count * size)
    weights = np.array([totals(cell, driver, len(sample)) for driver in drivers])
    scaled: dict[str, Any] = {name: unit[sample] for name, unit in units.items()}
    cells = replace(points[sample], **scaled)
    return Cells(
        list(_tasks(run, cells, first[sample], [date[sample] for date in dates], weights)), cell, drivers, size
    )


def condensed(run: Run) -> Run:
    """One model point for each cell, with its contracts' mean amounts. It has the same cash flows under any shock."""
    points, cell = run.points, gather(run).of_point
    sample = distinct(cell)[0]
    count = totals(cell, points.count, len(sample))
    means: dict[str, Any] = {
        name: ratio(totals(cell, points.count * getattr(points, name), len(sample)), count)
        for name in ("premium", "benefit", "account", "maturity")
    }
    return replace(run, points=replace(points[sample], count=count, **means))


def _tasks(run: Run, cells: Points, first: Days, dates: list[NDArray[Any]], weights: Floats) -> Iterator[Task]:
    """The split depends on the contracts alone, so sums come out the same on any number of workers."""
    edges = np.flatnonzero(np.diff(cells.product, prepend=-1, append=-1) | np.diff(cells.market, prepend=-1, append=-1))
    for start, stop in pairwise(edges):
        product, market = run.products[cells.product[start]], run.markets[cells.market[start]]
        if not product.linked:
            market = replace(market, source=None)
        step = _CELLS_A_TASK["scenarios" if market.source else "account" if product.has_account else "plain"]
        for at in (slice(place, min(place + step, stop)) for place in range(start, stop, step)):
            bucket = distinct(*(date[at] for date in dates))[1]
            yield Task(product, market, run.new, cells[at], first[at], bucket, weights[:, at])
