"""Runs the projection: cash flows by group, present values by contract, and the state of contracts later on."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from measurement.arrays import Floats, ratio, totals
from measurement.models.rows import Rows
from measurement.projection.accounts import Accounts, expected_accounts, premiums_due
from measurement.projection.cells import Task, distinct, gather
from measurement.projection.decrements import decrement
from measurement.projection.flows import Block, Timing, flows
from measurement.projection.points import Run
from measurement.projection.schedule import Schedule
from measurement.projection.shock import NO_SHOCK, Shock
from rules.kinds import Kind

Result = TypeVar("Result")
Spread = Callable[[Callable[[Task], Any], Sequence[Task], str], Iterable[Any]]
"""Applies a function to tasks, in order and wherever it likes, under a label. A close's `map` is one."""

OUTGO = np.array([-1.0, 1.0, 1.0, 1.0, 1.0])
"""The sign of each kind of cash in a best estimate."""
_VALUES_A_BLOCK = 131_072
_WORTH_SENDING = 2_000_000


def horizon(task: Task) -> int:
    return max(int((task.cells.term - task.cells.elapsed).max()), 1)


def apply(
    function: Callable[[Task], Result], tasks: Sequence[Task], spread: Spread | None, runs: int = 1
) -> list[Result]:
    """`runs` is how many times the function projects each task."""
    work = runs * sum(len(task.cells) * horizon(task) * (50 if task.market.source else 1) for task in tasks)
    if spread is None or work < _WORTH_SENDING:
        return [function(task) for task in tasks]
    return list(spread(function, tasks, "Projecting contracts"))


def accounts_of(task: Task, shock: Shock) -> Accounts | None:
    if not task.product.has_account:
        return None
    months = horizon(task) + int((task.cells.elapsed - task.cells.since).max())
    return expected_accounts(shock.product(task.product), shock.market(task.market, task.product), task.cells, months)


def blocks(task: Task, shock: Shock, accounts: Accounts | None) -> Iterator[tuple[slice, Block]]:
    """A few cells at a time, so that their arrays stay in the processor's cache."""
    step = max(_VALUES_A_BLOCK // horizon(task), 1)
    rows = accounts.of_cell if accounts else task.bucket
    for at in (slice(start, start + step) for start in range(0, len(task.cells), step)):
        cells = task.cells[at].sharing()
        lives = decrement(task.product, cells, max(int((cells.term - cells.elapsed).max()), 1), shock)
        yield at, Block(task.product, cells, lives, shock, task.new, accounts, rows[at])


def cash_flows(run: Run, shock: Shock = NO_SHOCK, spread: Spread | None = None) -> Rows:
    """One row for each group, kind and date, and for new business each day of recognition."""
    return merged(Rows.join(apply(partial(_rows, shock), gather(run).tasks, spread)))


def _rows(shock: Shock, task: Task) -> Rows:
    schedule = Schedule(task, horizon(task))
    sums: dict[tuple[Kind, Timing], Floats] = defaultdict(lambda: np.zeros(schedule.month.shape))
    for at, block in blocks(task, shock, accounts_of(task, shock)):
        bucket = task.bucket[at]
        member = np.arange(bucket[0], bucket[-1] + 1)[:, None] == bucket
        weights = member * task.weights[:, None, at]
        for flow in flows(block):
            into = sums[flow.kind, flow.timing][bucket[0] : bucket[-1] + 1, : flow.months]
            into += flow.summed(weights[flow.driver])
    found, buckets = [], schedule.buckets
    for (kind, timing), amounts in sums.items():
        for leg in schedule.legs(timing):
            shares = amounts * leg.share
            where = np.nonzero(shares)
            dates = {"incurred": leg.incurred[where], "recognised": buckets.valued[where[0]] * task.new}
            found.append(Rows.of(buckets.group[where[0]], kind, leg.date[where], shares[where], **dates))
    return merged(Rows.join(found))


def merged(rows: Rows) -> Rows:
    sample, place = distinct(rows.group, rows.kind, rows.date, rows.incurred, rows.recognised)
    return replace(rows[sample], amount=totals(place, rows.amount, len(sample)))


def present_values(run: Run, shocks: Sequence[Shock] = (NO_SHOCK,), spread: Spread | None = None) -> Iterator[Floats]:
    """For each shock, points × the five kinds of cash, each positive in its natural direction."""
    cells = gather(run)
    results = apply(partial(_unit_values, shocks), cells.tasks, spread, len(shocks))
    for number in range(len(shocks)):
        values = np.zeros((len(OUTGO), len(run.points)))
        for kind, driver in sorted({key for result in results for key in result[number]}):
            units = [
                result[number].get((kind, driver), np.zeros(len(task.cells)))
                for result, task in zip(results, cells.tasks, strict=True)
            ]
            values[kind] += np.concatenate(units)[cells.of_point] * cells.drivers[driver]
        yield values.T


def _unit_values(shocks: Sequence[Shock], task: Task) -> list[dict[tuple[Kind, int], Floats]]:
    schedule = Schedule(task, horizon(task))
    factors, unshocked = cache(schedule.factors), cache(partial(accounts_of, task, NO_SHOCK))
    results = []
    for shock in shocks:
        market = shock.market(task.market, task.product)
        moved = task.product.linked and (market is not task.market or shock.fund_returns)
        values: dict[tuple[Kind, int], Floats] = defaultdict(lambda: np.zeros(len(task.cells)))
        for at, block in blocks(task, shock, accounts_of(task, shock) if moved else unshocked()):
            bucket = task.bucket[at]
            bucket = bucket[:1] if bucket[0] == bucket[-1] else bucket
            for flow in flows(block):
                if flow.kind != Kind.COVERAGE_UNITS:
                    discount = factors(flow.timing, market.curve)[bucket, : flow.months]
                    values[flow.kind, flow.driver][at] += flow.value(discount)
        results.append(dict(values))
    return results


def rolled(run: Run, spread: Spread | None = None) -> Run:
    """The run with its counts, accounts and benefits moved from `since` to the valuation, as was expected then."""
    points, cells = run.points, gather(run.deterministic())
    if not len(points):
        return run
    staying, account, growth = np.concatenate(apply(_roll, cells.tasks, spread), axis=1)[:, cells.of_point]
    moved = replace(
        points,
        count=points.count * staying,
        account=account * cells.size,
        benefit=points.benefit * growth,
        since=points.elapsed,
        credited=points.month_begins() <= points.valued,
    )
    return replace(run, points=moved)


def _roll(task: Task) -> Floats:
    cells, lag = task.cells, task.cells.elapsed - task.cells.since
    months, every, last = max(int(lag.max()), 1), np.arange(len(cells)), np.maximum(lag - 1, 0)
    lives = decrement(task.product, replace(cells, elapsed=cells.since), months, NO_SHOCK)
    staying = np.where(lag > 0, lives.at_end[every, last], 1) * (cells.elapsed < cells.term)
    if not task.product.has_account:
        return np.array([staying, np.zeros(len(cells)), np.ones(len(cells))])
    accounts = expected_accounts(task.product, task.market, cells, months)
    account = np.where(lag > 0, accounts.account[accounts.of_cell, last], cells.account)
    paid = (task.first <= cells.valued) & ~((lag == 0) & cells.credited)
    account += paid * cells.premium * premiums_due(cells, cells.elapsed[:, None].astype(np.int64))[:, 0]
    growth = np.where(lag > 0, ratio(accounts.benefit[accounts.of_cell, last], cells.benefit, 1.0), 1.0)
    return np.array([staying, account, growth])
