"""The risk-free rates of a currency, and the interest shocks (Art. 166–167)."""

from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Floats
from measurement.curves import Curve
from measurement.extrapolation import LONGEST, first_smoothing_point, fitted_alpha, smith_wilson
from rules.solvency.parameters import Extrapolation, Interest, Parameters


@dataclass(frozen=True)
class Tail:
    """How a curve was extrapolated."""

    method: str
    last_liquid: float
    ufr: float
    speed: float | None = None


@dataclass(frozen=True, eq=False)
class Rates:
    currency: str
    curve: Curve
    """It discounts the best estimate, and may hold a volatility adjustment."""
    basic: Curve
    tail: Tail | None = None

    def moved_to(self, basic: Curve) -> "Rates":
        """With other basic rates. The volatility adjustment stays as it is."""
        if self.curve is self.basic:
            return replace(self, curve=basic, basic=basic)
        adjustment = self.curve.spot(basic.terms) - self.basic.spot(basic.terms)
        return replace(self, curve=Curve(basic.terms, basic.rates + adjustment), basic=basic)

    def yearly(self) -> Curve:
        """The basic rates at every whole term, since a shock differs by term even where the curve is flat."""
        terms = np.union1d(self.basic.terms, np.arange(1.0, LONGEST + 1))
        return Curve(terms, self.basic.spot(terms))

    def shifted(self, points: float) -> "Rates":
        yearly = self.yearly()
        return self.moved_to(Curve(yearly.terms, yearly.rates + points))


def convergence_point(last_liquid: float) -> float:
    return max(last_liquid + 40, 60)


def _extrapolated(curve: Curve, tail: Tail, currency: str, rules: Extrapolation) -> Curve:
    terms = np.union1d(curve.terms[curve.terms < tail.last_liquid], [tail.last_liquid])
    liquid = Curve(terms, curve.spot(terms))
    if rules.speed is not None:
        speed = tail.speed or rules.speeds.get(currency, rules.speed)
        # The last liquid forward rate is that of the last five years: one year's is mostly rounding.
        sparse = (terms <= tail.last_liquid - 5) | (terms == tail.last_liquid)
        beyond = first_smoothing_point(Curve(terms[sparse], liquid.rates[sparse]), tail.last_liquid, tail.ufr, speed)
        grid = np.union1d(terms, beyond.terms)
        return Curve(grid, np.where(grid <= tail.last_liquid, liquid.spot(grid), beyond.spot(grid)))
    alpha = fitted_alpha(liquid, tail.ufr, convergence_point(tail.last_liquid), rules.least_alpha, rules.tolerance)
    return smith_wilson(liquid, tail.ufr, alpha)


def under(rates: Rates, rules: Extrapolation) -> Rates:
    """The rates as another parameter set would extrapolate them. A curve with no known tail stays as it is."""
    if rates.tail is None or rates.tail.method == rules.method:
        return rates
    tail = replace(rates.tail, method=rules.method, speed=None)
    basic = _extrapolated(rates.basic, tail, rates.currency, rules)
    curve = basic if rates.curve is rates.basic else _extrapolated(rates.curve, tail, rates.currency, rules)
    return Rates(rates.currency, curve, basic, tail)


def shocked_spots(terms: Floats, spots: Floats, rules: Interest, *, up: bool) -> Floats:
    relative = np.interp(terms, rules.terms, rules.up if up else rules.down)
    if not rules.shift_terms:
        rise: Floats = np.maximum(spots * relative, rules.least_rise)
        return spots + rise if up else spots - np.maximum(spots, 0) * relative
    shift = np.interp(terms, rules.shift_terms, rules.shift_up if up else rules.shift_down)
    if up:
        return spots * (1 + relative) + shift
    # A rate that is already below the floor does not rise to it.
    floor = np.minimum(np.interp(terms, rules.floor_terms, rules.floor), spots)
    return np.maximum(spots * (1 - relative) - shift, floor)


def shocked(rates: Rates, rules: Parameters, *, up: bool) -> Rates:
    yearly = rates.yearly()
    curve = Curve(yearly.terms, shocked_spots(yearly.terms, yearly.rates, rules.interest, up=up))
    if rules.interest.ufr_shift is not None and rates.tail is not None:
        tail = replace(rates.tail, ufr=rates.tail.ufr + rules.interest.ufr_shift * (1 if up else -1))
        # Both are extrapolated alike, so that the shock does not depend on how the given curve was.
        after, before = (
            _extrapolated(each, its, rates.currency, rules.extrapolation).spot(yearly.terms)
            for each, its in ((curve, tail), (yearly, rates.tail))
        )
        curve = Curve(yearly.terms, (1 + yearly.rates) * (1 + after) / (1 + before) - 1)
    return rates.moved_to(curve)
