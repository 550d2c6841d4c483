"""Shocks from the entity's own history of yearly rates."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from measurement.arrays import Floats, ratio

SHORTEST_HISTORY = 5
SHORTEST_TESTED_HISTORY = 8
_GROUPS_AT_ONCE = 256


def confidence_interval(rates: Floats, confidence: float) -> float:
    """The one-year shock t(α, n−1) × s / (m √n)."""
    from scipy.special import stdtrit

    count = len(rates)
    return float(stdtrit(count - 1, confidence) * rates.std(ddof=1) / (rates.mean() * sqrt(count)))


def volatility(rates: Floats) -> float:
    """σ in r(t) = mean rate × exp(σ ε(t))."""
    return float(np.log(rates).std(ddof=1))


def equilibrium(weights: Floats, sigma: float, confidence: float, simulations: int, seed: int) -> tuple[Floats, Floats]:
    """The level shocks, up and down, that give the same liability as the α and 1 − α quantiles of Σ weight(t) × r(t).

    Each row of `weights` is one group's v(t) × reserve(t). The liability is linear in the rate, so the level shock
    that matches a quantile is that quantile over the liability at the mean rate, less one.
    """
    # Drawn year by year, so that a longer group beside it leaves a group's shock unchanged.
    factors = np.exp(sigma * np.random.default_rng(seed).standard_normal((weights.shape[1], simulations)))
    shares = ratio(weights, weights.sum(axis=1, keepdims=True))
    blocks = np.split(shares, range(_GROUPS_AT_ONCE, len(shares), _GROUPS_AT_ONCE))
    up, down = np.hstack([np.quantile(block @ (factors - 1), [confidence, 1 - confidence], axis=1) for block in blocks])
    return up, down


@dataclass(frozen=True)
class UnitRootTest:
    statistic: float
    critical: float
    """The 5% critical value."""
    lags: int

    @property
    def stationary(self) -> bool:
        return self.statistic < self.critical


def dickey_fuller(series: Floats) -> UnitRootTest:
    """The augmented test with a constant. A short history takes fewer lags than the usual ∛(n − 1), for power."""
    change = np.diff(series)
    lags = min(int(len(change) ** (1 / 3)), len(series) // 10)
    count = len(change) - lags
    earlier = [change[lags - lag : -lag] for lag in range(1, lags + 1)]
    regressors = np.column_stack([series[lags:-1] - series.mean(), np.ones(count), *earlier])
    inverse = np.linalg.pinv(regressors)
    fitted = inverse @ change[lags:]
    residuals = change[lags:] - regressors @ fitted
    error = sqrt(residuals @ residuals / (count - len(fitted)) * (inverse[0] @ inverse[0]))
    # A series that the regression fits exactly has no error to divide by: it either reverts or it does not.
    exact = error < 1e-9
    statistic = (-np.inf if fitted[0] < -1e-9 or not change.any() else 0.0) if exact else fitted[0] / error
    # MacKinnon (2010), Critical Values for Cointegration Tests, table 2: one variable, constant, 5%.
    critical = -2.86154 - 2.8903 / count - 4.234 / count**2 - 40.040 / count**3
    return UnitRootTest(float(statistic), critical, lags)
