"""The Cox-Ingersoll-Ross short rate: bond prices, a fit to a curve, and paths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Floats
from measurement.curves import Curve

_FITTED_TERMS = np.arange(1.0, 31.0)
_SEARCH = {
    # A start, the least and the most. Prices say little about the volatility, so its range is a usual one.
    "short_rate": (0.02, 0.0, 0.5),
    "speed": (0.2, 0.01, 2.0),
    "level": (0.03, 0.001, 0.2),
    "volatility": (0.06, 0.02, 0.25),
}
PARAMETERS = tuple(_SEARCH)


@dataclass(frozen=True)
class Cir:
    """dx = speed × (level − x) dt + volatility × √x dW, from x = `short_rate`."""

    short_rate: float
    speed: float
    level: float
    volatility: float

    def affine(self, term: ArrayLike) -> tuple[Floats, Floats]:
        """a and b such that the logarithm of a zero-coupon price is a − b × x."""
        t = np.asarray(term, np.float64)
        root = np.sqrt(self.speed**2 + 2 * self.volatility**2)
        faded = -np.expm1(-root * t)
        gap = 2 * self.volatility**2 / (root + self.speed)
        a = -2 * self.speed * self.level / self.volatility**2 * (gap * t / 2 + np.log1p(-gap * faded / (2 * root)))
        return a, 2 * faded / (2 * root - gap * faded)

    def log_price(self, term: ArrayLike) -> Floats:
        a, b = self.affine(term)
        return a - b * self.short_rate

    def term_of(self, sensitivity: float) -> float | None:
        """The term of the zero-coupon bond whose price is as sensitive to the short rate, if there is one."""
        root = np.sqrt(self.speed**2 + 2 * self.volatility**2)
        left = 2 - sensitivity * (root + self.speed)
        return float(np.log1p(2 * root * sensitivity / left) / root) if left > 0 and sensitivity >= 0 else None

    def paths(self, noise: Floats) -> Floats:
        """Monthly values from normal draws (months × scenarios), with each step's exact mean and variance.

        The step is Andersen's squared normal, or a lognormal where the variance is too large for that.
        """
        fade = np.exp(-self.speed / 12)
        scale = self.volatility**2 * (1 - fade) / self.speed
        x = np.full((len(noise) + 1, noise.shape[1]), self.short_rate)
        for month, z in enumerate(noise):
            mean = self.level + (x[month] - self.level) * fade
            spread = scale * (x[month] * fade + self.level * (1 - fade) / 2) / mean**2
            inverse = 2 / np.minimum(spread, 1.5)
            shift = inverse - 1 + np.sqrt(inverse * (inverse - 1))
            x[month + 1] = mean * (np.sqrt(shift) + z) ** 2 / (1 + shift)
            if (wide := spread > 1.5).any():
                variance = np.log1p(spread[wide])
                x[month + 1, wide] = mean[wide] * np.exp(np.sqrt(variance) * z[wide] - variance / 2)
        return x


def fit(curve: Curve, given: Mapping[str, float]) -> Cir:
    """The parameters that are not given, by least squares on the curve's bond prices at 1 to 30 years."""
    free = [name for name in PARAMETERS if name not in given]
    if not free:
        return Cir(**given)
    from scipy.optimize import least_squares

    def model(values: Floats) -> Cir:
        return Cir(**given, **dict(zip(free, map(float, values), strict=True)))

    def misses(values: Floats) -> Floats:
        return np.exp(model(values).log_price(_FITTED_TERMS)) - curve.discount(_FITTED_TERMS)

    start, least, most = np.array([_SEARCH[name] for name in free]).T
    best = least_squares(misses, start, bounds=(least, most), x_scale=start, gtol=1e-14)
    return model(best.x)
