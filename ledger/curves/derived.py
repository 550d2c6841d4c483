"""Builds a curve of `[curves.NAME]` from its base."""

import numpy as np

from measurement import extrapolation
from measurement.curves import Curve
from measurement.solvency.rates import Tail, convergence_point
from rules.problems import BookError, refusal
from rules.solvency.parameters import Extrapolation
from rules.solvency.settings import DerivedCurve


def fault(name: str, message: str, remedy: str) -> BookError:
    return refusal(f"[curves.{name}]: {message}", remedy, file="book.toml")


def tail_of(recipe: DerivedCurve, rules: Extrapolation) -> Tail | None:
    if recipe.ufr is None or recipe.last_liquid is None:
        return None
    method = rules.method if recipe.method == "in_force" else recipe.method
    return Tail(method, recipe.last_liquid, recipe.ufr, recipe.speed)


def with_spread(recipe: DerivedCurve, base: Curve, spread: Curve) -> Curve:
    """Risk-free rates plus an illiquidity premium (B80), or a portfolio's yields less credit risk (B81)."""
    applied = 1.0 if recipe.application is None else recipe.application
    return extrapolation.plus_spread(base, spread, applied if recipe.method == "bottom_up" else -1)


def extrapolated(name: str, recipe: DerivedCurve, base: Curve, tail: Tail, rules: Extrapolation, speed: float) -> Curve:
    """`speed` is the prescribed one of the first smoothing point method."""
    par, weights = recipe.quotes == "par", recipe.forward_weights
    absent = sorted({tail.last_liquid, *(weights or ())} - set(base.terms.tolist()))
    if absent:
        raise fault(
            name,
            f"the curve {recipe.base} has no rate at {absent[0]:g} years.",
            "Add that term to it, or choose last_liquid and forward_weights among its terms.",
        )
    if par and (base.terms % 1).any():
        raise fault(name, f"par rates need whole years, and {recipe.base} has other terms.", "Leave those terms out.")
    market = Curve(base.terms, base.rates - (recipe.credit_adjustment or 0))
    if tail.method == "smith_wilson":
        liquid = market.terms <= tail.last_liquid
        market = Curve(market.terms[liquid], market.rates[liquid])
        point = tail.last_liquid + recipe.convergence if recipe.convergence else convergence_point(tail.last_liquid)
        alpha = recipe.alpha or extrapolation.fitted_alpha(
            market, tail.ufr, point, rules.least_alpha, rules.tolerance, par=par
        )
        curve = extrapolation.smith_wilson(market, tail.ufr, alpha, par=par)
    else:
        spots = extrapolation.bootstrap(market) if par else market
        curve = extrapolation.first_smoothing_point(spots, tail.last_liquid, tail.ufr, tail.speed or speed, weights)
    if not np.isfinite(curve.rates).all():
        raise fault(
            name,
            f"the rates of {recipe.base} give a discount factor that is not positive.",
            "Check that they are fractions, and check ufr and alpha.",
        )
    return curve
