"""Groups that are projected from contracts, revalued under shocks and under simulated experience."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ledger.close.period import Period
from ledger.contracts.projected import Projected
from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.projection.options import BENEFITS
from measurement.projection.points import Run
from measurement.projection.run import OUTGO, present_values
from measurement.projection.shock import NO_SHOCK, Shock
from measurement.projection.yearly import by_year
from measurement.risk.simulation import Policies, merge_alike
from rules.risk.risks import ONCE

if TYPE_CHECKING:
    from ledger.risk.shocked import Sizes

_ASSUMPTION = {
    "mortality": "mortality",
    "longevity": "mortality",
    "expense": "expense",
    "expense_inflation": "inflation",
    "lapse_up": "lapse",
    "lapse_down": "lapse",
    "lapse_mass": "mass_lapse",
    "disability_first_year": "disability",
    "disability": "disability",
    "catastrophe": "catastrophe",
}


@dataclass(frozen=True, eq=False)
class Projection:
    """The period's new contracts at recognition, or all at the close. They are read whole only to be revalued."""

    period: Period
    contracts: Projected
    new: bool

    @cached_property
    def run(self) -> Run:
        return self.contracts.model_points(new=self.new)

    @cached_property
    def _present(self) -> Flags:
        """By group: whether it has life contracts, and whether it has non-life ones."""
        present, non_life = np.zeros((2, len(self.period.groups)), np.bool_), self.contracts.basis.of_type("non_life")
        for points in self.contracts.partitions(new=self.new):
            present[non_life[points.product].astype(np.int8), points.group] = True
        return present

    @property
    def groups(self) -> Ints:
        return np.flatnonzero(self._present.any(axis=0))

    @property
    def non_life(self) -> Ints:
        """The groups with claims that neither the life shocks nor the life simulation move."""
        return np.flatnonzero(self._present[1])

    def _only(self, cells: Flags) -> Run:
        return self.run.only(cells[::2][self.run.points.group])

    def _values(self, run: Run, shocks: Sequence[Shock]) -> list[Floats]:
        """The best estimate under each shock, by cell."""
        cell, size = 2 * run.points.group, 2 * len(self.period.groups)
        return [totals(cell, values @ OUTGO, size) for values in present_values(run, shocks, self.period.map)]

    def changes(self, sizes: Mapping[str, Sequence["Sizes"]], wanted: Mapping[str, Flags]) -> dict[str, Floats]:
        """What each shock adds to the best estimate of the cells for which it is wanted."""
        names = [name for name in sizes if sizes[name] and wanted[name].any()]
        if not names:
            return {}
        run = self._only(np.any([wanted[name] for name in names], axis=0))
        base, *shocked = self._values(run, [NO_SHOCK, *(self._shock(name, sizes[name]) for name in names)])
        # A shock that a contract does not feel leaves only the noise of adding up in another order.
        return {
            name: np.where(np.abs(value - base) > 1e-12 * np.abs(base), value - base, 0)
            for name, value in zip(names, shocked, strict=True)
        }

    def _shock(self, name: str, sizes: Sequence["Sizes"]) -> Shock:
        span = max(2, *(size.path.shape[1] for size in sizes))
        path = np.zeros((2 * len(self.period.groups), span))
        for size in sizes:
            path[size.cells] = np.pad(size.path, ((0, 0), (0, span - size.path.shape[1])), mode="edge")
        if name == "disability":
            path[:, 0] = 0
        elif name == "disability_first_year":
            path[:, 1:] = 0
        change: dict[str, Any] = {_ASSUMPTION[name]: path[::2, 0 if name in ONCE else slice(None)]}
        return Shock(**change)

    def policies(self, cells: Flags, frozen: bool) -> Policies:
        """The cells' contracts year by year.

        Who leaves does not depend on the market, so the mean over the market scenarios inside each simulation is the
        simulation of the mean benefits. Frozen benefits are those of the forward path, raised to the best estimate.
        """
        run = self._only(cells)
        raised = None
        if frozen and any(market.source for market in run.markets):
            forward = run.deterministic()
            full, flat = (next(present_values(own, spread=self.period.map)) for own in (run, forward))
            group, size = run.points.group, len(self.period.groups)
            raised = 1 + ratio(totals(group, (full - flat) @ OUTGO, size), totals(group, flat @ BENEFITS, size))
            run = forward
        return merge_alike(by_year(run, raised, self.period.map))


def projections(period: Period) -> tuple[Projection, Projection]:
    """The period's new contracts at recognition, and all of them at the close."""
    found = period.shared["contracts"]
    return Projection(period, found, new=True), Projection(period, found, new=False)
