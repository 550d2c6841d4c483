"""A close's risk adjustment by cell, whether it was computed or only supplied, and its confidence level."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from ledger.risk import datasets
from measurement.arrays import Flags, Floats, Ints
from reports.model import Request
from reports.sums import chosen
from rules.risk.risks import UNNAMED

Texts = NDArray[np.str_]
METHODS = {
    "supplied": "Supplied",
    "percentage": "Percentage",
    "cost_of_capital": "Cost of capital",
    "value_at_risk": "Value at risk",
    "tail_value_at_risk": "Tail value at risk",
    "shocks": "Shocks",
    "ceded": "Risk transferred",
}
DISTRIBUTIONS = {
    "normal": "normal",
    "lognormal": "lognormal",
    "supplied": "supplied simulations",
    "simulated": "life simulation",
    "triangles": "simulated from triangles",
    "capital": "normal, implied by the capital",
    "stated": "stated by the entity",
}
CALIBRATIONS = {
    "solvency_ii": "Solvency II, rescaled",
    "confidence_interval": "Confidence interval",
    "equilibrium": "Equilibrium",
    "as_run": "As supplied",
}
LIABILITIES = ("remaining_coverage", "incurred_claims")


def label(name: str) -> str:
    return "Not split by risk" if name == UNNAMED else name.replace("_", " ").capitalize()


@dataclass(frozen=True, eq=False)
class Cells:
    """Two cells a group: remaining coverage, then incurred claims. `wanted` are those that the filters leave."""

    closed: Closed
    wanted: Flags
    held: Flags
    method: Texts
    distribution: Texts
    confidence: Floats
    amount: Floats
    unrounded: Floats
    deviation: Floats
    new_business: Floats

    @classmethod
    def of(cls, closed: Closed, request: Request) -> "Cells":
        wanted, held = np.repeat(chosen(closed, request, None), 2), np.repeat(closed.groups.flag("held"), 2)
        if table := closed.dataset(datasets.CELLS):
            method, distribution = (np.array(table[name].to_pylist()) for name in ("method", "distribution"))
            numbers = ("confidence", "amount", "unrounded", "deviation", "new_business")
            return cls(closed, wanted, held, method, distribution, *(to_numpy(table[name]) for name in numbers))
        amount, unknown = carried(closed), np.full(len(held), np.nan)
        method = np.where(amount != 0, "supplied", "")
        return cls(closed, wanted, held, method, np.full(len(held), ""), unknown, amount, amount, unknown, unknown)

    def text(self, column: str) -> Texts:
        return np.repeat(self.closed.groups.text(column), 2)

    def by_risk(self) -> tuple[Ints, Texts, Floats, Floats]:
        """The cell, the risk, and the amounts before and after diversification."""
        table = self.closed.dataset(datasets.AMOUNTS)
        if table is None:
            cell = np.flatnonzero(self.amount)
            return cell, np.full(len(cell), UNNAMED), self.amount[cell], self.amount[cell]
        risk = np.array(table["risk"].to_pylist(), np.str_)
        return to_numpy(table["cell"]), risk, to_numpy(table["alone"]), to_numpy(table["amount"])

    def level(self, cells: Flags) -> float | None:
        return confidence_level(self.unrounded, self.deviation, self.held, cells)


def carried(closed: Closed) -> Floats:
    """By cell, as the ledger has it."""
    return np.column_stack([closed.balances["lrc_ra"], closed.balances["lic_ra"]]).ravel()


def confidence_level(amount: Floats, deviation: Floats, held: Flags, cells: Flags) -> float | None:
    """Of those of the cells that have a distribution. Held cells count against issued ones, if there are any."""
    known = cells & ~np.isnan(deviation)
    sign = np.where(held & (known & ~held).any(), -1, 1)[known]
    spread = float(deviation[known] @ sign)
    # What is left once everything is ceded is rounding, and has no confidence level.
    if spread <= 1e-9 * np.abs(deviation[known]).sum():
        return None
    return NormalDist().cdf(float(amount[known] @ sign) / spread)
