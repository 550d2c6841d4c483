"""Value at risk and tail value at risk, less the mean: from a law, or from simulations along the first axis."""

from math import ceil, sqrt
from statistics import NormalDist

import numpy as np

from measurement.arrays import Floats, ratio

_NORMAL = NormalDist()


def z(level: float) -> float:
    """The standard normal quantile."""
    return _NORMAL.inv_cdf(level)


def normal_factor(level: float, tail: bool) -> float:
    """How many standard deviations the measure lies above the mean of a normal law."""
    return _NORMAL.pdf(z(level)) / (1 - level) if tail else z(level)


def law_margin(mean: Floats, deviation: Floats, level: float, *, lognormal: bool, tail: bool) -> Floats:
    """Negative where a lognormal law is so skewed that its quantile lies below its mean."""
    if not lognormal:
        return deviation * normal_factor(level, tail)
    from scipy.special import ndtr

    sigma = _log_deviation(mean, deviation)
    multiple = ndtr(sigma - z(level)) / (1 - level) if tail else np.exp(sigma * z(level) - sigma**2 / 2)
    result: Floats = np.where(sigma > 0, mean * (multiple - 1), 0)
    return result


def law_score(mean: Floats, deviation: Floats, amount: Floats, *, lognormal: bool) -> Floats:
    """z(p), where p is the chance that the outcome stays within mean + amount."""
    if not lognormal:
        return ratio(amount, deviation)
    sigma = _log_deviation(mean, deviation)
    return ratio(np.log1p(np.maximum(ratio(amount, mean), 0)) + sigma**2 / 2, sigma)


def _log_deviation(mean: Floats, deviation: Floats) -> Floats:
    return np.sqrt(np.log1p(ratio(deviation, mean) ** 2))


def _rank(count: int, level: float) -> int:
    """The place, from zero, of the smallest outcome that at least `level` of them do not exceed."""
    return ceil(round(count * level, 9)) - 1


def _tail_weights(count: int, level: float) -> Floats:
    """Weights on the sorted outcomes that average the worst 1 − level of them, with a part of the one on the edge."""
    return np.asarray(np.clip(np.arange(1, count + 1) - count * level, 0, 1) / (count * (1 - level)))


def margin(samples: Floats, level: float, tail: bool) -> Floats:
    ordered = np.sort(samples - samples.mean(axis=0), axis=0)
    if tail:
        return np.asarray(np.einsum("s,s...->...", _tail_weights(len(ordered), level), ordered))
    return np.asarray(ordered[_rank(len(ordered), level)])


def contributions(samples: Floats, level: float, tail: bool) -> Floats:
    """Euler contributions of the columns to the margin of their sum, to which they add up.

    Under VaR a column's contribution is its mean where the total is at the quantile. One simulation would be noise,
    so it is read off a line fitted through the simulations nearest to the quantile.
    """
    centred = samples - samples.mean(axis=0)
    total = centred.sum(axis=1)
    order, count = np.argsort(total, kind="stable"), len(total)
    if tail:
        return np.asarray(np.einsum("s,sc->c", _tail_weights(count, level), centred[order]))
    rank = _rank(count, level)
    reach = min(int(count**0.8 / 2), rank, count - 1 - rank)
    near = order[rank - reach : rank + reach + 1]
    spread, mean = total[near] - total[near].mean(), centred[near].mean(axis=0)
    slope = ratio(np.einsum("s,sc->c", spread, centred[near] - mean), spread @ spread)
    result: Floats = mean + slope * spread[reach]
    return result


def standard_error(samples: Floats, level: float, tail: bool) -> float:
    """The Monte Carlo error of `margin`, from each simulation's influence on it."""
    ordered, count = np.sort(samples), len(samples)
    rank = _rank(count, level)
    if tail:
        influence = np.maximum(ordered - ordered[rank], 0) / (1 - level)
    else:
        reach = max(1, int(2 * sqrt(count * level * (1 - level))))
        low, high = max(rank - reach, 0), min(rank + reach, count - 1)
        influence = (np.arange(count) > rank) * (ordered[high] - ordered[low]) * count / max(high - low, 1)
    return float(np.std(influence - ordered) / sqrt(count))


def sample_score(samples: Floats, amount: float) -> float:
    """z(p), where p is the share of simulations within mean + amount, kept half a simulation from 0 and 1."""
    centred, count = samples - samples.mean(), len(samples)
    within = float(np.count_nonzero(centred <= amount + 1e-9 * np.abs(centred).max()))
    return z(min(max(within, 0.5), count - 0.5) / count)
