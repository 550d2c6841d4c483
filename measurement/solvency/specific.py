"""Undertaking-specific parameters (Art. 218–220, Annex XVII)."""

from collections.abc import Mapping

import numpy as np

from measurement.arrays import Floats
from measurement.solvency.position import OwnParameter
from rules.solvency.lines import LINES
from rules.solvency.parameters import NonLife

FEWEST_YEARS = 5
_CONFIDENCE = 0.995
_POINTS = 1 << 16


def credibility(line: int, years: int, rules: NonLife) -> float:
    table = rules.credibility_long_tail if LINES[line] in rules.long_tail else rules.credibility
    return table[min(years - FEWEST_YEARS, len(table) - 1)]


def credible(standard: Floats, own: Mapping[tuple[int, str], OwnParameter], risk: str, rules: NonLife) -> Floats:
    """c × own + (1 − c) × standard, by line."""
    blended = standard.copy()
    for (line, its_risk), parameter in own.items():
        if its_risk == risk:
            blended[line] += credibility(line, parameter.years, rules) * (parameter.value - standard[line])
    return blended


def lognormal_deviation(volumes: Floats, losses: Floats) -> float:
    """The premium risk method, and reserve risk method 1: losses are lognormal, with a variance quadratic in volume.

    The mixing parameter and the log of the coefficient of variation are those of the greatest likelihood, found on
    ever finer grids.
    """
    logs, count = np.log(losses / volumes), len(volumes)
    if np.ptp(logs) < 1e-12:
        return 0.0
    centre, reach = np.array([0.5, np.log(logs.std())]), np.array([0.5, 4.0])
    for _ in range(16):
        offsets = np.linspace(-1, 1, 25)
        mixing, log_variation = np.meshgrid(
            np.clip(centre[0] + reach[0] * offsets, 0, 1), centre[1] + reach[1] * offsets
        )
        mixing, log_variation = mixing.reshape(-1, 1), log_variation.reshape(-1, 1)
        precision = 1 / np.log1p(((1 - mixing) * volumes.mean() / volumes + mixing) * np.exp(2 * log_variation))
        log_ratio = (count / 2 + precision @ logs) / precision.sum(axis=1)
        residuals = logs + 1 / (2 * precision) - log_ratio[:, None]
        best = np.argmin((precision * residuals**2 - np.log(precision)).sum(axis=1))
        centre, reach = np.array([mixing[best, 0], log_variation[best, 0]]), reach / 3
    return float(np.exp(centre[1] + log_ratio[best]) * np.sqrt((count + 1) / (count - 1)))


def revision_shock(counts: Floats, increases: Floats) -> float:
    """The 99.5% quantile of a year's increases in annuities over their mean, less one (Annex XVII E).

    Their number is negative binomial, or Poisson if it varies no more than that, and their size is lognormal.
    """
    from scipy.special import ndtr

    number, variance = counts.mean(), counts.var(ddof=1)
    size, spread = increases.mean(), increases.var(ddof=1)
    mean, deviation = number * size, np.sqrt(number * spread + max(variance, number) * size**2)
    width = (mean + 40 * deviation) / _POINTS
    sigma = max(np.sqrt(np.log1p(spread / size**2)), 1e-9)
    # The limited mean at each point gives a lattice law with the lognormal's own mean, however coarse the lattice.
    points = width * np.arange(1, _POINTS + 1)
    standard = (np.log(points / size) + sigma**2 / 2) / sigma
    limited = np.append(0, size * ndtr(standard - sigma) + points * ndtr(-standard))
    transform = np.fft.rfft(-np.diff(np.append(1, np.diff(limited) / width)), 2 * _POINTS)
    excess = variance / number - 1
    total = (1 + excess * (1 - transform)) ** (-number / excess) if excess > 1e-9 else np.exp(number * (transform - 1))
    return float(width * np.searchsorted(np.cumsum(np.fft.irfft(total)), _CONFIDENCE) / mean - 1)
