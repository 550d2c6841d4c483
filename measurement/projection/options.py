"""The value of benefits split into their options and guarantees, with Monte Carlo errors (B48)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from measurement.arrays import Floats
from measurement.projection.points import Run
from measurement.projection.products import Benefits
from measurement.projection.run import OUTGO, present_values
from rules.contracts.settings import BATCHES
from rules.kinds import Kind

Total = Callable[[Floats], Floats]
"""Sums amounts by point into whatever is reported on."""

BENEFITS = np.isin(np.arange(len(OUTGO)), (Kind.CLAIM, Kind.INVESTMENT_COMPONENT)).astype(np.float64)


def values(run: Run) -> Floats:
    return next(present_values(run))


def with_benefits(run: Run, benefits: Benefits) -> Run:
    return run.with_products(lambda product: replace(product, benefits=benefits))


def _split(run: Run, forward: Floats, total: Total) -> dict[str, Floats]:
    full, own = values(run), run.by_product(lambda product: product.linked)
    benefits = full @ BENEFITS
    base, guaranteed = benefits.copy(), benefits.copy()
    base[own] = values(with_benefits(run.only(own), "base")) @ BENEFITS
    guaranteed[own] = values(with_benefits(run.only(own), "guaranteed")) @ BENEFITS
    parts = {"benefits": benefits, "base": base, "put": benefits - base, "guaranteed": guaranteed}
    parts |= {"call": benefits - guaranteed, "forward": forward, "time_value": benefits - forward}
    return {name: total(part) for name, part in (parts | {"value": -full @ OUTGO}).items()}


def split(run: Run, total: Total) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Benefits as base + put, as guaranteed + call, and as forward + time value; then the standard error of each.

    The error comes from valuing the scenarios in batches. It is left out when nothing is simulated.
    """
    forward = values(run.deterministic()) @ BENEFITS
    whole = _split(run, forward, total)
    simulated = run.by_product(lambda product: bool(product.fund and not product.fund.returns))
    simulated &= np.array([market.source is not None for market in run.markets])[run.points.market]
    if not simulated.any():
        return whole, {}

    def of_all(amounts: Floats) -> Floats:
        padded = np.zeros(len(simulated))
        padded[simulated] = amounts
        return total(padded)

    def batch(number: int) -> dict[str, Floats]:
        part = run.only(simulated).with_markets(lambda market: replace(market, batch=number))
        return _split(part, forward[simulated], of_all)

    batches = [batch(number) for number in range(BATCHES)]
    return whole, {name: np.std([one[name] for one in batches], axis=0, ddof=1) / np.sqrt(BATCHES) for name in whole}
