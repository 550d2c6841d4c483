"""How far a contract shares in its fund, over its whole term (B101, B107)."""

from dataclasses import replace

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.guarantees.funds import Paths
from measurement.projection.accounts import alike, evolve, parts, paths_of, premiums_due
from measurement.projection.cells import Task, gather
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.run import Spread, apply, horizon

_TILT = 0.001
"""The rise in the fund's yearly return by which variation is measured."""


def participation(run: Run, spread: Spread | None = None) -> Floats:
    """Two rows, by point, both averaged over the scenarios: the share of the fund's gains that the policyholder gets,
    and the share of a change in the fund that reaches the benefit at maturity: none, where a floor holds (B108)."""
    cells = gather(run)
    return np.concatenate([np.zeros((2, 0)), *apply(_measure, cells.tasks, spread)], axis=1)[:, cells.of_point]


def _at_maturity(product: Product, keys: Points, paths: Paths) -> Floats:
    accounts = np.zeros((len(keys), paths.weight.shape[1]))
    for month, state in enumerate(evolve(product, keys, paths), start=1):
        accounts[keys.term == month] = state.account[keys.term == month]
    return accounts


def _measure(task: Task) -> Floats:
    keys, of_cell = alike(task.cells, task.cells.term)
    paths, whole_fund = (
        paths_of(task.product, task.market, horizon(task)),
        replace(task.product, type="unit_linked", fee=0),
    )
    tilt = _TILT * np.arange(len(paths.weight))[:, None] / 12
    both = (paths, replace(paths, market=paths.market + tilt, declared=paths.declared + tilt))
    found = np.zeros((2, len(keys)))
    for at in parts(len(keys), paths):
        part = keys[at]
        benefit, higher = (np.maximum(_at_maturity(task.product, part, each), part.maturity[:, None]) for each in both)
        fund, richer = (_at_maturity(whole_fund, part, each) for each in both)
        variation = ratio(ratio(higher, benefit, 1.0) - 1, ratio(richer, fund, 1.0) - 1).mean(axis=1)
        paid_in = (part.premium * premiums_due(part, np.arange(horizon(task))[None]).sum(axis=1))[:, None]
        gains = np.maximum(fund - paid_in, 0)
        share = ratio(np.clip(benefit - paid_in, 0, gains).sum(axis=1), gains.sum(axis=1))
        found[:, at] = np.where(gains.any(axis=1), share, variation), variation
    return found[:, of_cell]
