"""From the parts of every cell to the entity's diversified total, and back to the cells (B88)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Flags, Floats, ratio, totals
from measurement.copulas import Copula, join
from measurement.risk import aggregation, quantiles
from measurement.risk.parts import Parts
from measurement.risk.shocks import CAPITAL_LEVEL
from rules.risk.settings import Allocation


@dataclass(frozen=True, eq=False)
class Dependence:
    """How the `known` risks move together. Any other risk is simply added.

    With `scores`, simulations × known risks, a copula joins them at the given measure in place of the matrix.
    """

    known: Flags
    correlation: Floats
    scores: Floats | None = None
    confidence: float = 0.75
    tail: bool = False

    def marginals(self, amounts: Floats, capital: bool) -> Floats:
        """What one more unit adds to each year's total, as years × risks."""
        result, known = np.ones(amounts.shape), amounts[:, self.known]
        if self.scores is None:
            result[:, self.known] = aggregation.marginals(known, self.correlation)
            return result
        measure = (CAPITAL_LEVEL, False) if capital else (self.confidence, self.tail)
        one = quantiles.margin(self.scores[:, 0], *measure)
        for year in np.flatnonzero(known.any(axis=1)):
            shares = quantiles.contributions(self.scores * known[year], *measure)
            result[year, self.known] = ratio(shares, known[year] * one)
        return result

    def total(self, amounts: Floats, capital: bool) -> float:
        return float((amounts * self.marginals(amounts, capital)).sum())


def copula_scores(copula: Copula, simulations: int, rng: np.random.Generator) -> Floats:
    """Standard normal losses that follow the copula. Each column has the same evenly spaced quantiles."""
    from scipy.special import ndtri

    grid = ndtri((np.arange(simulations) + 0.5) / simulations)
    return join(copula, np.repeat(grid[:, None], len(copula.tau), axis=1), rng)


def allocate(parts: Parts, held: Flags, driver: Floats, dependence: Dependence, allocation: Allocation) -> Floats:
    """Each part after diversification. `held` and `driver` are by cell.

    Issued cells share the gross total. Held cells share the gross total less the net one, which is the risk that was
    transferred (¶64). Costs of capital diversify year by year, and take no credit against the other methods.
    """
    result = parts.amount.copy()
    shared = dependence.known[parts.joins] | parts.simulated
    for capital in (False, True):
        pool = shared & (parts.capital == capital)
        if not pool.any():
            continue
        sides = pool & ~held[parts.cell], pool & held[parts.cell]
        shape = (int(parts.year[pool].max()) + 1, len(dependence.known))
        gross, ceded = (
            totals(parts.year[side] * shape[1] + parts.joins[side], parts.amount[side], shape[0] * shape[1]).reshape(
                shape
            )
            for side in sides
        )
        marginals = dependence.marginals(gross, capital)
        total = float((gross * marginals).sum())
        result[sides[0]] = _hand_back(total, parts[sides[0]], marginals, driver, dependence, allocation)
        if sides[1].any():
            # A risk that is ceded beyond what was measured gross has nothing to net against, so it stands alone.
            net, beyond = np.maximum(gross - ceded, 0), np.maximum(ceded - gross, 0)
            transferred = max(total - dependence.total(net, capital), 0) + dependence.total(beyond, capital)
            midway = dependence.marginals(gross + net + beyond, capital)
            result[sides[1]] = _hand_back(transferred, parts[sides[1]], midway, driver, dependence, allocation)
    return result


def _hand_back(
    total: float, parts: Parts, marginals: Floats, driver: Floats, dependence: Dependence, allocation: Allocation
) -> Floats:
    size = len(driver)
    present = parts.present(size)
    by_part = parts.amount * marginals[parts.year, parts.joins]
    by_cell = totals(parts.cell, by_part, size)
    if allocation != "euler" or not (by_cell > 0).any():
        by_part, by_cell = parts.alone, _stand_alone(parts, size, dependence)
    if allocation == "driver" and (driver[present] > 0).any():
        by_cell = driver * present
    by_part = np.where(totals(parts.cell, by_part, size)[parts.cell] > 0, by_part, 1.0)
    within = ratio(by_part, totals(parts.cell, by_part, size)[parts.cell])
    result: Floats = aggregation.share_out(total, by_cell)[parts.cell] * within
    return result


def _stand_alone(parts: Parts, size: int, dependence: Dependence) -> Floats:
    """Each cell as if it were the whole entity: its own risks diversify, and nothing else does."""
    risks = len(dependence.known)
    own = totals(parts.cell * risks + parts.joins, parts.alone, size * risks).reshape(size, risks)
    added: Floats = own[:, ~dependence.known].sum(axis=1)
    return added + aggregation.diversified(own[:, dependence.known], dependence.correlation)
