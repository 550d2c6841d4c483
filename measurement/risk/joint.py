"""Cells that are simulated together, so that the simulations themselves hold their diversification."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Flags, Floats, ratio
from measurement.risk import quantiles
from measurement.risk.aggregation import share_out


@dataclass(frozen=True, eq=False)
class Joint:
    """`samples` are simulations × cells. An issued cell's are its losses, and a held cell's its net recoveries."""

    samples: Floats
    held: Flags

    def _sum(self, columns: Flags) -> Floats:
        return np.asarray(self.samples.sum(axis=1, where=columns))

    @property
    def total(self) -> Floats:
        """The gross outcome, or that of the held cells where there are no others."""
        return self._sum(self.held if self.held.all() else ~self.held)

    def shares(self, level: float, tail: bool) -> Floats:
        """Euler contributions to the gross margin; held cells share the gross margin less the net one."""
        result = np.zeros(len(self.held))
        gross = max(float(quantiles.margin(self.total, level, tail)), 0)
        if self.held.all() or not self.held.any():
            return quantiles.contributions(self.samples, level, tail) * (gross > 0)
        result[~self.held] = quantiles.contributions(self.samples[:, ~self.held], level, tail) * (gross > 0)
        net = max(float(quantiles.margin(self.total - self._sum(self.held), level, tail)), 0)
        ceded = self.samples[:, self.held]
        weights = quantiles.contributions(ceded, level, tail)
        result[self.held] = share_out(max(gross - net, 0), weights if weights.sum() > 0 else ceded.std(axis=0))
        return result

    def deviations(self, amounts: Floats) -> Floats:
        """Each cell's share of the deviation of the normal law that puts `amounts` at the same confidence level."""
        result, first = np.zeros(len(self.held)), self.held if self.held.all() else ~self.held
        gross = _matched(self.total, amounts[first].sum())
        covariance = np.einsum("s,sc->c", self.total - self.total.mean(), self.samples)[first]
        result[first] = gross * ratio(covariance, covariance.sum())
        if not first.all():
            net = _matched(self.total - self._sum(self.held), amounts[first].sum() - amounts[self.held].sum())
            result[self.held] = share_out(max(gross - net, 0), self.samples[:, self.held].std(axis=0))
        return result


def _matched(samples: Floats, amount: float) -> float:
    score = quantiles.sample_score(samples, amount) if samples.std() > 0 else 0
    return float(amount / score) if amount > 0 and score > 0 else float(samples.std())
