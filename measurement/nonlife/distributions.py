"""The distributions of claim counts and claim sizes, from moments or fitted to experience."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from measurement.arrays import Floats, Ints

SeverityFamily = Literal["lognormal", "gamma", "pareto"]


@dataclass(frozen=True)
class Frequency:
    """Poisson where the variance equals the mean, and negative binomial where it is greater."""

    mean: float
    variance: float

    def draw(self, size: int, rng: np.random.Generator) -> Ints:
        if self.variance <= self.mean:
            return rng.poisson(self.mean, size)
        return rng.negative_binomial(self.mean**2 / (self.variance - self.mean), self.mean / self.variance, size)


@dataclass(frozen=True)
class Severity:
    """The lognormal's shape is its σ and its scale its median. The Pareto's scale is its smallest claim."""

    family: SeverityFamily
    shape: float
    scale: float

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        if self.family == "gamma":
            return rng.gamma(self.shape, self.scale, size)
        logs = rng.normal(0, self.shape, size) if self.family == "lognormal" else rng.exponential(1 / self.shape, size)
        # No claim comes near e³⁰⁰ times its scale, and the cap keeps the square of an extreme draw finite.
        return self.scale * np.exp(np.minimum(logs, 300, out=logs), out=logs)


def severity_of_moments(family: SeverityFamily, mean: float, cv: float) -> Severity:
    """The severity with this mean and a positive coefficient of variation."""
    if family == "lognormal":
        return Severity(family, float(np.sqrt(np.log1p(cv**2))), mean / float(np.sqrt(1 + cv**2)))
    if family == "gamma":
        return Severity(family, 1 / cv**2, mean * cv**2)
    shape = 1 + float(np.sqrt(1 + 1 / cv**2))
    return Severity(family, shape, mean * (shape - 1) / shape)


def fit_severity(family: SeverityFamily, amounts: Floats) -> Severity:
    """Maximum likelihood, from positive amounts that are not all the same."""
    logs = np.log(amounts)
    if family == "lognormal":
        return Severity(family, float(logs.std()), float(np.exp(logs.mean())))
    if family == "pareto":
        return Severity(family, float(1 / (logs.mean() - logs.min())), float(amounts.min()))
    from scipy.special import digamma, polygamma

    gap = float(np.log(amounts.mean()) - logs.mean())
    # The root lies above this start, from where Newton's method climbs to it without overshooting.
    shape = 1 / (2 * gap)
    for _ in range(20):
        shape -= float((np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape)))
    return Severity(family, shape, float(amounts.mean()) / shape)


def fit_frequency(counts: Floats, exposures: Floats, exposure: float, *, overdispersed: bool) -> Frequency:
    """Next year's count, on `exposure`, from past years' counts and exposures, by the method of moments.

    The negative binomial has variance m + c·m². Counts that vary no more than a Poisson's give c = 0.
    """
    rate = counts.sum() / exposures.sum()
    expected, mean = rate * exposures, float(rate * exposure)
    if not overdispersed or rate == 0:
        return Frequency(mean, mean)
    squares = ((counts - expected) ** 2).sum() * len(counts) / (len(counts) - 1)
    contagion = max(float((squares - expected.sum()) / (expected**2).sum()), 0.0)
    return Frequency(mean, mean + contagion * mean**2)


def around(mean: float, deviation: float, scores: Floats) -> Floats:
    """Departures from the mean at standard normal `scores`: lognormal, or normal where the mean is not positive."""
    if mean <= 0:
        return deviation * scores
    sigma = np.sqrt(np.log1p((deviation / mean) ** 2))
    return np.asarray(mean * np.expm1(sigma * scores - sigma**2 / 2))
