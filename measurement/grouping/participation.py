"""How far a contract shares in its fund, over its whole term (B101, B107)."""

from dataclasses import replace

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.guarantees.funds import probed
from measurement.projection.accounts import alike, evolve, parts, paths_of, premiums_due
from measurement.projection.cells import Task, gather
from measurement.projection.points import Run
from measurement.projection.run import Spread, apply, horizon


def participation(run: Run, spread: Spread | None = None) -> Floats:
    """Two rows, by point: the share of the fund's gains that the policyholder gets, and the share of the variance of
    the benefit at maturity that the fund's value explains."""
    cells = gather(run)
    return np.concatenate([np.zeros((2, 0)), *apply(_measure, cells.tasks, spread)], axis=1)[:, cells.of_point]


def _measure(task: Task) -> Floats:
    keys, of_cell = alike(task.cells, task.cells.term)
    paths = probed(paths_of(task.product, task.market, horizon(task)))
    whole_fund = replace(task.product, type="unit_linked", fee=0.0)
    found = np.zeros((2, len(keys)))
    for at in parts(len(keys), paths):
        part = keys[at]
        benefit, fund = np.zeros((2, len(part), paths.weight.shape[1]))
        states = zip(evolve(task.product, part, paths), evolve(whole_fund, part, paths), strict=True)
        for month, (own, whole) in enumerate(states, start=1):
            if len(maturing := np.flatnonzero(part.term == month)):
                benefit[maturing] = np.maximum(own.account[maturing], part.maturity[maturing, None])
                fund[maturing] = whole.account[maturing]
        paid_in = (part.premium * premiums_due(part, np.arange(horizon(task))[None]).sum(axis=1))[:, None]
        gains = np.maximum(fund - paid_in, 0)
        found[0, at] = ratio(np.clip(benefit - paid_in, 0, gains).sum(axis=1), gains.sum(axis=1))
        varies = np.ptp(benefit, axis=1) > 1e-9
        benefit, fund = (values - values.mean(axis=1, keepdims=True) for values in (benefit, fund))
        together = np.maximum((benefit * fund).sum(axis=1), 0)
        found[1, at] = varies * ratio(together**2, (benefit**2).sum(axis=1) * (fund**2).sum(axis=1))
    return found[:, of_cell]
