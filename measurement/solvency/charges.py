"""A module's charge, and how the modules add up to the basic SCR and are handed back to their causes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.risk.aggregation import diversified, marginals
from rules.solvency.lines import ENTITY, PLACES
from rules.solvency.modules import PARTS
from rules.solvency.parameters import Parameters, Rows, symmetric


@dataclass(frozen=True, eq=False)
class Charge:
    """By line of business, before and after lower discretionary benefits have absorbed some of the loss."""

    gross: Floats
    net: Floats

    @classmethod
    def of(cls, gross: Floats, net: Floats | None = None) -> "Charge":
        """A scenario that brings a gain costs nothing."""
        net = gross if net is None else net
        return cls(gross * (gross.sum() > 0), net * (net.sum() > 0))

    @classmethod
    def shared(cls, amount: float, weights: Floats | None = None, net: float | None = None) -> "Charge":
        """In proportion to the lines' weights. With none, the charge is the entity's."""
        shares = np.eye(len(PLACES))[ENTITY]
        if weights is not None and (weights > 0).any():
            shares = ratio(np.maximum(weights, 0), np.maximum(weights, 0).sum())
        return cls.of(amount * shares, (amount if net is None else net) * shares)

    @property
    def amount(self) -> float:
        return float(self.gross.sum())


def worst(charges: Mapping[str, Charge]) -> str:
    """The scenario with the largest net charge, which decides the gross one too (Art. 142(7), 165(2))."""
    return max(charges, key=lambda name: (charges[name].net.sum(), charges[name].amount))


def correlations(rules: Parameters, *, rates_fall: bool) -> dict[str, Rows]:
    return {
        "bscr": rules.basic.matrix,
        "market": symmetric(rules.market.correlation_down) if rates_fall else rules.market.matrix,
        "counterparty": symmetric(((rules.counterparty.correlation,),)),
        "life": rules.life.matrix,
        "health": rules.health.matrix,
        "health_non_slt": symmetric(((0,),)),
        "health_slt": symmetric(rules.life.correlation[:-1]),
        "non_life": rules.non_life.matrix,
    }


@dataclass(frozen=True, eq=False)
class Aggregate:
    amounts: dict[str, float]
    contributions: dict[str, Floats]
    """Each module's Euler contribution to the basic SCR, by line. A module's parts add up to its own."""

    def marginal(self, module: str) -> float:
        """What one more unit of a module's charge adds to the basic SCR."""
        return float(ratio(np.sum(self.contributions.get(module, 0)), self.amounts.get(module, 0)))


def aggregate(charges: Mapping[str, Floats], matrices: Mapping[str, Rows]) -> Aggregate:
    """A module that has a charge of its own is not built from its parts. A part with no charge adds nothing."""
    amounts: dict[str, float] = {}
    nothing = np.zeros_like(next(iter(charges.values())))
    marginal: dict[str, float] = {"bscr": 1}
    contributions: dict[str, Floats] = {}

    def add_up(module: str) -> float:
        if module in charges or module not in PARTS:
            amounts[module] = float(charges[module].sum()) if module in charges else 0
            return amounts[module]
        parts, matrix = np.array([add_up(part) for part in PARTS[module]]), np.array(matrices[module])
        # Intangibles come after the risks of the matrix, and are added with no diversification.
        joined, added = parts[: len(matrix)], parts[len(matrix) :]
        marginal.update(zip(PARTS[module], [*marginals(joined, matrix), *np.ones(len(added))], strict=True))
        amounts[module] = float(diversified(joined, matrix) + added.sum())
        return amounts[module]

    def hand_back(module: str, weight: float) -> Floats:
        weight *= marginal[module]
        if module in charges or module not in PARTS:
            contributions[module] = weight * charges.get(module, nothing)
        else:
            contributions[module] = np.sum([hand_back(part, weight) for part in PARTS[module]], axis=0)
        return contributions[module]

    add_up("bscr")
    hand_back("bscr", 1)
    return Aggregate(amounts, contributions)
