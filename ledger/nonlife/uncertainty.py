"""How far a line's reserve may move: to ultimate, for the risk adjustment, and over one year, for capital."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ledger.close.period import Period
from ledger.nonlife.flows import schedule
from ledger.nonlife.lines import Estimate
from ledger.nonlife.projection import simulated, standard_errors, too_small
from measurement.arrays import Floats, ratio
from measurement.nonlife.blocks import stream
from measurement.nonlife.chain_ladder import reserves
from measurement.nonlife.distributions import around
from measurement.nonlife.mack import Errors


@dataclass(frozen=True, eq=False)
class Uncertainty:
    errors: Errors | None = None
    """Mack's and Merz and Wüthrich's, which belong to the chain ladder whatever the line's method."""
    multiples: Floats | None = None
    """Each simulation's discounted reserve, over their mean."""
    one_year: Floats | None = None
    """Each simulation's undiscounted cost over a year, less their mean."""


def uncertainty(period: Period, line: Estimate) -> Uncertainty:
    settings, projected, law = period.settings.non_life, line.projected, line.settings.distribution
    development, seed = projected.development, stream(settings.seed, "reserve", line.line)
    errors = standard_errors(projected, _incurred_share(line, chain_ladder=True)) if has_chain_ladder(line) else None
    if law == "mack" and errors:
        scores = np.random.default_rng(seed).standard_normal(settings.simulations)
        total = float(line.reserve.sum())
        ultimate, one_year = (around(total, float(each[-1]), scores) for each in (errors.ultimate, errors.one_year))
        return Uncertainty(errors, 1 + ratio(ultimate - ultimate.mean(), total), one_year - one_year.mean())
    spread = partial(period.map, label=f"Bootstrap of {line.line}")
    outcomes = None if law == "mack" else simulated(projected, settings.simulations, seed, spread, period.problems)
    if outcomes is None:
        remedy = 'Add older origins, or set distribution = "none" under [non_life] and choose another risk adjustment.'
        problem = too_small(projected.triangle, remedy)
        if law == "none":
            problem = replace(problem, remedy="The capital model leaves out its reserve risk.", severity="warning")
        if law != "none" or development.factors.size:
            period.problems.add(problem)
        return Uncertainty(errors)
    counted, discount = _incurred_share(line, chain_ladder=False), _discount(period, line)
    ultimate, one_year = (each - each.mean(axis=0) for each in (outcomes.ultimate, outcomes.one_year))
    multiples = 1 + ratio((ultimate * (counted * discount)).sum(axis=1), (line.reserve * discount).sum())
    return Uncertainty(errors, None if law == "none" else multiples, (one_year * counted).sum(axis=1))


def has_chain_ladder(line: Estimate) -> bool:
    development = line.projected.development
    return bool(np.isfinite(development.factors[development.age.min() :]).all())


def _incurred_share(line: Estimate, *, chain_ladder: bool) -> Floats:
    """An origin that is still running, or into its tail, is uncertain in proportion to the reserve that it holds."""
    development, exposure = line.projected.development, None if chain_ladder else line.projected.exposure
    return ratio(reserves(development, exposure, line.clock), reserves(development, exposure), 1.0)


def _discount(period: Period, line: Estimate) -> Floats:
    """Each origin's present value for a reserve of one, on the curves of the groups that share it."""
    months, shares = schedule(period, line)
    groups, weights = period.groups, line.key.shares.sum(axis=1)
    discounted = (groups.flag("discount_claims") | (groups.text("model") != "PAA"))[line.groups]
    names, discount = groups.text("curve")[line.groups], np.ones(len(shares))
    for name in np.unique(names[discounted]):
        if curve := period.curves.latest(str(name), period.end):
            weight = weights[:, discounted & (names == name)].sum(axis=1)
            discount += weight * ((shares * curve.discount(months / 12)).sum(axis=1) - 1)
    return discount
