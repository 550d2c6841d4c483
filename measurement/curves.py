"""A discount curve: log-linear between its terms, with the last forward rate going on beyond them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """Annual effective spot `rates` at ascending, positive `terms` in years. One term is a flat curve."""

    terms: Floats
    rates: Floats

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(np.array([1.0]), np.array([rate], np.float64))

    def log_discount(self, term: ArrayLike) -> Floats:
        knots = np.concatenate([[0.0], self.terms])
        logs = np.concatenate([[0.0], -self.terms * np.log1p(self.rates)])
        at = np.asarray(term, np.float64)
        segment = np.clip(np.searchsorted(knots, at, side="right") - 1, 0, len(knots) - 2)
        result: Floats = logs[segment] + (np.diff(logs) / np.diff(knots))[segment] * (at - knots[segment])
        return result

    def discount(self, term: ArrayLike) -> Floats:
        return np.exp(self.log_discount(term))

    def spot(self, term: ArrayLike) -> Floats:
        """Annual effective spot rates at positive terms."""
        return np.expm1(-self.log_discount(term) / np.asarray(term, np.float64))
