"""A projection in the form that the life simulation scales: year by year, as weights on the survivors.

A change in a year's rate moves each cash flow by the share of that year's exits that comes before it. So the result
is exact for exits at anniversaries, and right to the first order for monthly ones, whenever in the year cover ends.
"""

from dataclasses import fields
from functools import cache, partial

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.projection.cells import Task, gather
from measurement.projection.decrements import death_chances
from measurement.projection.flows import Block, Flow, flows
from measurement.projection.points import Run
from measurement.projection.run import OUTGO, Spread, accounts_of, apply, blocks, horizon
from measurement.projection.schedule import Schedule
from measurement.projection.shock import NO_SHOCK
from measurement.risk.simulation import Policies
from rules.kinds import Kind

_NOISE = 1e-12
_MOST_COMPOUNDING = 2.0
"""Where nearly all leave within a year, the few who stay move by a multiple that no cash flow of that year feels."""


def by_year(run: Run, raised: Floats | None = None, spread: Spread | None = None) -> Policies:
    """`raised` is a multiple of each group's benefits. The run has at least one point."""
    tasks = gather(run).tasks
    years = -(-max(map(horizon, tasks)) // 12)
    parts = [part for found in apply(partial(_yearly, years, raised), tasks, spread) for part in found]
    return Policies(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Policies)))


def _yearly(years: int, raised: Floats | None, task: Task) -> list[Policies]:
    factors, parts = cache(Schedule(task, horizon(task)).factors), []
    for at, block in blocks(task, NO_SHOCK, accounts_of(task, NO_SHOCK)):
        # Cells × years × months, by what the amounts go with.
        sums = {name: np.zeros((len(block.cells), 12 * years)) for name in ("start", "death", "lapse", "end", "costs")}
        for flow in (flow for flow in flows(block) if flow.kind != Kind.COVERAGE_UNITS):
            weight = OUTGO[flow.kind] * task.weights[flow.driver, at]
            if raised is not None and flow.kind in (Kind.CLAIM, Kind.INVESTMENT_COMPONENT):
                weight *= raised[task.cells.group[at]]
            discount = factors(flow.timing, task.market.curve)[task.bucket[at], : flow.months]
            values = flow.amounts * discount * weight[:, None]
            sums[_goes_with(flow)][:, : flow.months] += values
            if flow.cause == "expense":
                sums["costs"][:, : flow.months] += values
        cells = task.cells[at]
        named = (cells.group.astype(np.int64), (cells.age + cells.elapsed // 12).astype(np.int64))
        parts.append(Policies(*named, *_weights(block, {name: _split(own, years) for name, own in sums.items()})))
    return parts


def _goes_with(flow: Flow) -> str:
    return flow.cause if flow.cause in ("death", "lapse") else "start" if flow.timing == "start" else "end"


def _split(monthly: Floats, years: int) -> Floats:
    return np.pad(monthly, ((0, 0), (0, 12 * years - monthly.shape[1]))).reshape(len(monthly), years, 12)


def _odds(chance: Floats) -> Floats:
    """An exit that is certain stays certain, so it has none."""
    return np.where(chance > _NOISE, ratio(chance, 1 - chance), 0)


def _weights(block: Block, sums: dict[str, Floats]) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    lives, years = block.lives, sums["end"].shape[1]
    death = _split(_odds(death_chances(block.product, block.cells, block.months)) * (lives.at_start > 0), years)
    claim = _split(_odds(ratio(lives.died, lives.at_start)), years)
    lapse = _split(_odds(ratio(lives.lapsed, lives.at_start - lives.died)), years)
    after_lapses = sums["end"]
    after_deaths = after_lapses + sums["lapse"]
    before = sums["start"] + sums["death"]
    # Disablements are among the claims, and are not moved.
    by_deaths = _lost(death, before, after_deaths, sums["death"] * ratio(death, claim))
    by_lapses = _lost(lapse, before + sums["lapse"], after_lapses, sums["lapse"] * (lapse > 0))
    at_start = np.zeros((len(death), years + 1))
    at_start[:, :-1] = (before + after_deaths).sum(axis=2) - by_deaths
    at_start[:, 1:] += by_lapses
    return _over_the_year(death), _over_the_year(lapse), at_start, by_deaths - by_lapses, sums["costs"].sum(axis=2)


def _lost(odds: Floats, before: Floats, after: Floats, paid: Floats) -> Floats:
    """The value that goes for each unit by which a year's exits thin its survivors, less what those exits are paid.

    `before` and `after` are the amounts on either side of each month's exits.
    """
    so_far = np.cumsum(odds, axis=2)
    return ratio((before * (so_far - odds) + after * so_far - paid).sum(axis=2), so_far[..., -1])


def _over_the_year(odds: Floats) -> Floats:
    yearly: Floats = np.minimum(np.expm1(np.log1p(odds).sum(axis=2)), _MOST_COMPOUNDING * odds.sum(axis=2))
    return yearly
