"""The over-dispersed Poisson bootstrap (England and Verrall, 2002), to ultimate and over one year."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from measurement.arrays import Flags, Floats, ratio
from measurement.nonlife.blocks import Seed, Spread, in_blocks
from measurement.nonlife.chain_ladder import Development, Exposure, expected_claims, pattern_of

_BLOCK = 2_000


@dataclass(frozen=True, eq=False)
class Fit:
    """The increments that the chain ladder implies, and how far the real ones lie from them."""

    increments: Floats
    residuals: Floats
    dispersion: float


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Simulations × origins."""

    ultimate: Floats
    """All future payments."""
    one_year: Floats
    """Next year's payments, plus the reserve that would then be set."""


def fit(development: Development) -> Fit | None:
    """Pearson residuals, standardised by their leverage and centred. None if the cells are too few to leave any.

    The increment after a blank spans the blank, so a triangle with holes needs no filling in.
    """
    cumulative = development.cumulative
    known = ~np.isnan(cumulative)
    pattern = development.pattern[: cumulative.shape[1]]
    fitted = _increments(ratio(development.latest, pattern[development.age])[:, None] * pattern, known)
    fitted[np.abs(fitted) < 1e-12 * np.abs(fitted).max()] = 0
    counted = fitted != 0
    counted[:, 1:] &= development.links | ~known[:, :-1]
    cells = int(counted.sum())
    freedom = cells - (int(counted.any(axis=0).sum()) + int(counted.any(axis=1).sum()) - 1)
    if freedom <= 0 or not cells:
        return None
    residuals = (_increments(cumulative, known) - fitted)[counted] / np.sqrt(np.abs(fitted[counted]))
    room = 1 - _leverage(np.where(counted, np.abs(fitted), 0))[counted]
    # A cell with a parameter to itself, such as a corner, is fitted exactly and tells nothing of the noise.
    scaled = residuals[room > 1e-9] / np.sqrt(room[room > 1e-9])
    return Fit(fitted, scaled - scaled.mean(), float((residuals**2).sum() / freedom))


def simulate(
    development: Development,
    model: Fit,
    *,
    simulations: int,
    seed: Seed,
    steps_a_year: int = 1,
    exposure: Exposure | None = None,
    spread: Spread = map,
) -> Outcomes:
    task = partial(_block, development, model, exposure, steps_a_year)
    both = in_blocks(task, simulations, _BLOCK, seed, spread)
    return Outcomes(both[:, 0], both[:, 1])


def _leverage(weights: Floats) -> Floats:
    """The diagonal of the hat matrix, in the model with one parameter for each origin and one for each age."""
    origins = len(weights)
    normal = np.block([[np.diag(weights.sum(axis=1)), weights], [weights.T, np.diag(weights.sum(axis=0))]])
    unit = ratio(1, np.sqrt(np.diag(normal)))
    inverse = np.linalg.pinv(normal * np.outer(unit, unit), 1e-12, hermitian=True) * np.outer(unit, unit)
    own = np.diag(inverse)
    return np.asarray(weights * (own[:origins, None] + own[origins:] + 2 * inverse[:origins, origins:]))


def _increments(cumulative: Floats, known: Flags) -> Floats:
    last_known = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    filled = np.take_along_axis(np.where(known, cumulative, 0), last_known, axis=1)
    return np.diff(filled, axis=1, prepend=0)


def _block(
    development: Development,
    model: Fit,
    exposure: Exposure | None,
    steps_a_year: int,
    size: int,
    rng: np.random.Generator,
) -> Floats:
    """Arrays here have the simulations along their last axis, which keeps each origin's draws together in memory."""
    latest, factors = _resample(development, model, size, rng)
    tail = np.broadcast_to(development.tail[:, None], (len(development.tail), size))
    pattern = pattern_of(np.concatenate([factors, tail]))
    age, last = development.age, len(pattern) - 1
    expected = expected_claims(latest.T, pattern[age].T, exposure).T

    def paid(shares: Floats) -> Floats:
        return _process(expected * shares, model.dispersion, rng)

    ages = np.minimum(age + np.arange(steps_a_year + 1)[:, None], last)
    next_year = np.stack([paid(shares) for shares in np.diff(pattern[ages], axis=0)])
    # Gammas of one scale add up, so all later payments take one draw, and all later recoveries another.
    rises = np.cumsum(np.maximum(np.diff(pattern, axis=0, append=1), 0)[::-1], axis=0)[::-1][ages[-1]]
    later = paid(rises) - paid(rises - (1 - pattern[ages[-1]]))
    in_year = next_year.sum(axis=0)
    return np.stack([in_year + later, in_year + _reserve_again(development, exposure, next_year)]).transpose(2, 0, 1)


def _resample(development: Development, model: Fit, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The latest amounts and the factors of triangles made from the fitted increments and redrawn residuals."""
    origins, ages = model.increments.shape
    cumulative, factors = np.zeros((origins, size)), np.empty((ages - 1, size))

    def advance(age: int) -> None:
        rows = np.flatnonzero(model.increments[:, age])
        fitted = model.increments[rows, age, None]
        drawn = model.residuals[rng.integers(len(model.residuals), size=(len(rows), size), dtype=np.int32)]
        cumulative[rows] += fitted + drawn * np.sqrt(np.abs(fitted))

    advance(0)
    for step, linked in enumerate(development.links.T):
        before = cumulative[linked].sum(axis=0)
        advance(step + 1)
        factors[step] = _factor(cumulative[linked].sum(axis=0), before, development.factors[step])
    return cumulative, factors


def _factor(after: Floats, before: Floats, original: Floats) -> Floats:
    """A draw that gives no positive factor keeps the triangle's own."""
    drawn = ratio(after, before)
    return np.where(drawn > 0, drawn, original)


def _process(mean: Floats, dispersion: float, rng: np.random.Generator) -> Floats:
    """Gamma payments with variance dispersion × |mean|. A negative mean is a recovery."""
    if dispersion == 0:
        return mean
    return np.copysign(rng.standard_gamma(np.abs(mean) / dispersion) * dispersion, mean)


def _reserve_again(development: Development, exposure: Exposure | None, next_year: Floats) -> Floats:
    """The reserve that the same method gives once the simulated year has been added to the real triangle."""
    size, steps = next_year.shape[-1], len(development.factors)
    before, after = (np.repeat(end.sum(axis=0)[:, None], size, 1) for end in (development.before, development.after))
    latest, age = np.repeat(development.latest[:, None], size, 1), development.age
    for payments in next_year:
        linked = np.flatnonzero(age < steps)
        np.add.at(before, age[linked], latest[linked])
        latest += payments
        np.add.at(after, age[linked], latest[linked])
        age = np.minimum(age + 1, steps + len(development.tail))
    tail = np.broadcast_to(development.tail[:, None], (len(development.tail), size))
    developed = pattern_of(np.concatenate([_factor(after, before, development.factors[:, None]), tail]))[age]
    return np.asarray(expected_claims(latest.T, developed.T, exposure).T * (1 - developed))
