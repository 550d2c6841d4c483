"""Risk-free curves beyond the last liquid term, and IFRS 17 curves built from others (B80–B81)."""

from collections.abc import Mapping

import numpy as np

from measurement.arrays import Floats
from measurement.curves import Curve

LONGEST = 150
_HIGHEST_ALPHA = 2.0


def _grid(liquid: Floats) -> Floats:
    return np.union1d(liquid, np.arange(1.0, LONGEST + 1))


def _heart(terms: Floats, nodes: Floats, alpha: float) -> Floats:
    """The Wilson function without its discounting at the ultimate forward rate."""
    low, high = alpha * np.minimum.outer(terms, nodes), alpha * np.maximum.outer(terms, nodes)
    heart: Floats = low - (np.exp(low - high) - np.exp(-low - high)) / 2
    return heart


def _instruments(market: Curve, par: bool) -> tuple[Floats, Floats, Floats]:
    """Payment dates, each instrument's payments on them, and its price: zero-coupon bonds, or yearly par swaps."""
    if not par:
        return market.terms, np.eye(len(market.terms)), market.discount(market.terms)
    nodes = np.arange(1.0, market.terms[-1] + 1)
    maturity = market.terms[:, None]
    return nodes, market.rates[:, None] * (nodes <= maturity) + (nodes == maturity), np.ones(len(market.terms))


def _calibrated(market: Curve, ufr: float, alpha: float, par: bool) -> tuple[Floats, Floats]:
    nodes, payments, prices = _instruments(market, par)
    values = payments * (1 + ufr) ** -nodes
    weights = np.linalg.solve(values @ _heart(nodes, nodes, alpha) @ values.T, prices - values.sum(axis=1))
    return nodes, values.T @ weights


def smith_wilson(market: Curve, ufr: float, alpha: float, *, par: bool = False) -> Curve:
    """Fits every liquid rate exactly, and lets the forward rate converge to the UFR. NaN where no price results."""
    nodes, weights = _calibrated(market, ufr, alpha, par)
    terms = _grid(market.terms)
    relative = 1 + _heart(terms, nodes, alpha) @ weights
    return Curve(terms, (1 + ufr) * np.where(relative > 0, relative, np.nan) ** (-1 / terms) - 1)


def fitted_alpha(
    market: Curve, ufr: float, converged_at: float, least: float, tolerance: float, *, par: bool = False
) -> float:
    """The lowest speed, not below `least`, that brings the forward rate within `tolerance` of the UFR in time."""

    def converges(alpha: float) -> bool:
        nodes, weights = _calibrated(market, ufr, alpha, par)
        tail = (np.exp(alpha * (nodes - converged_at)) - np.exp(-alpha * (nodes + converged_at))) / 2 @ weights
        return bool(abs(alpha * tail) <= tolerance * (1 + alpha * nodes @ weights - tail))

    if converges(least):
        return least
    low, high = least, _HIGHEST_ALPHA
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return high


def bootstrap(swaps: Curve) -> Curve:
    """Spot rates from yearly par rates at whole terms, with a constant forward rate between two of them."""
    factors = np.zeros(0)
    for maturity, coupon in zip(swaps.terms, swaps.rates, strict=True):
        years = np.arange(1, int(maturity) - len(factors) + 1)
        start, step = (factors[-1] if len(factors) else 1.0), 1.0
        payments = coupon + (years == years[-1])
        for _ in range(50):
            gap = coupon * factors.sum() + start * payments @ step**years - 1
            step -= gap / (start * (payments * years) @ step ** (years - 1))
        factors = np.concatenate([factors, start * step**years])
    spots = np.where(factors > 0, factors, np.nan)[swaps.terms.astype(np.int64) - 1] ** (-1 / swaps.terms) - 1
    return Curve(swaps.terms, spots)


def last_liquid_forward(market: Curve, point: float, weights: Mapping[int, float] | None = None) -> float:
    """The weighted continuous forward rate: into the first smoothing point, and from it to each later term."""
    before = market.terms[market.terms < point].max(initial=0)
    weighted = list(weights.items()) if weights else [(point, 1.0)]
    spans = {(before, point) if term == point else (point, term): weight for term, weight in weighted}
    return sum(w * float(market.log_discount(a) - market.log_discount(b)) / (b - a) for (a, b), w in spans.items())


def first_smoothing_point(
    market: Curve, point: float, ufr: float, speed: float, weights: Mapping[int, float] | None = None
) -> Curve:
    """Market rates up to `point`, then forward rates that move from the last liquid one to the UFR (Art. 46)."""
    terms = _grid(market.terms[market.terms <= point])
    beyond, ultimate = np.maximum(terms - point, 0), np.log1p(ufr)
    excess = (last_liquid_forward(market, point, weights) - ultimate) * -np.expm1(-speed * beyond) / speed
    return Curve(terms, np.expm1((ultimate * beyond + excess - market.log_discount(np.minimum(terms, point))) / terms))


def plus_spread(base: Curve, spread: Curve, share: float) -> Curve:
    """The base's spot rates plus a share of the spread, which is linear between its terms and flat outside them."""
    terms = np.union1d(base.terms, spread.terms) if len(spread.terms) > 1 else base.terms
    return Curve(terms, base.spot(terms) + share * np.interp(terms, spread.terms, spread.rates))
