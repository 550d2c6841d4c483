"""Lee-Carter mortality: log m(x, t) = a(x) + b(x) k(t), with k a random walk with drift."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, ratio

SHORTEST_HISTORY = 10
_MOST_STEPS = 500


@dataclass(frozen=True, eq=False)
class LeeCarter:
    ages: Floats
    a: Floats
    b: Floats
    k: Floats

    @property
    def drift(self) -> float:
        return float(np.diff(self.k).mean())

    @property
    def volatility(self) -> float:
        return float(np.diff(self.k).std(ddof=1))

    def sensitivity(self, ages: Floats) -> Floats:
        """b at any age: linear between the fitted ages, and flat beyond them."""
        return np.asarray(np.interp(ages, self.ages, self.b))


def fit(ages: Floats, deaths: Floats, exposures: Floats) -> LeeCarter:
    """Poisson maximum likelihood (Brouhns, Denuit and Vermunt, 2002) on ages × years, with Σb = 1 and Σk = 0.

    Unlike a fit to log rates it takes cells with no deaths. Every age and every year needs some.
    """
    logs = np.log((deaths + 0.5) / np.maximum(exposures, 1e-9))
    a = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    left, size, right = np.linalg.svd(np.where(deaths > 0, logs - a[:, None], 0), full_matrices=False)
    b, k = left[:, 0], size[0] * right[0]

    def expected() -> Floats:
        return np.asarray(exposures * np.exp(np.clip(a[:, None] + np.outer(b, k), -50, 5)))

    for _ in range(_MOST_STEPS):
        before = fitted = expected()
        a = a + np.log(deaths.sum(axis=1) / fitted.sum(axis=1))
        fitted = expected()
        k = k + ratio(b @ (deaths - fitted), b**2 @ fitted)
        fitted = expected()
        b = b + ratio((deaths - fitted) @ k, fitted @ k**2)
        if np.allclose(expected(), before, rtol=1e-10, atol=0):
            break
    scale = b.sum() or 1.0
    return LeeCarter(ages, a + b * k.mean(), b / scale, (k - k.mean()) * scale)


def index_surprises(model: LeeCarter, noise: Floats, drift_noise: Floats) -> tuple[Floats, Floats]:
    """k less its forecast, as years × simulations, and its variance by year.

    The drift is estimated, so its error is simulated too: over decades it is the larger part.
    """
    year, observed = np.arange(1, len(noise) + 1), len(model.k) - 1
    paths = model.volatility * (np.cumsum(noise, axis=0) + np.outer(year, drift_noise) / np.sqrt(observed))
    return paths, model.volatility**2 * (year + year**2 / observed)
