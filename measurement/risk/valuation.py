"""A projection valued at one date, seen by cell: a group's remaining coverage, or its incurred claims."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from measurement.arrays import Days, Flags, Floats, Ints, totals
from measurement.curves import Curve
from measurement.time import years
from rules.kinds import Kind
from rules.risk.settings import Driver

OUTFLOWS = (Kind.CLAIM, Kind.EXPENSE, Kind.ACQUISITION, Kind.INVESTMENT_COMPONENT)
SIGNS: dict[Driver, dict[Kind, float]] = {
    "best_estimate": {
        **dict.fromkeys((*OUTFLOWS, Kind.COMMISSION, Kind.CONTINGENT_COMMISSION), 1),
        Kind.PREMIUM: -1,
    },
    "outflows": dict.fromkeys(OUTFLOWS, 1),
    "claims": {Kind.CLAIM: 1},
    "expenses": {Kind.EXPENSE: 1},
    "premiums": {Kind.PREMIUM: 1},
    "coverage_units": {Kind.COVERAGE_UNITS: 1},
}
SAME_INSTANT = 1e-9


def by_kind(signs: dict[Kind, float]) -> Floats:
    return np.array([signs.get(kind, 0.0) for kind in Kind], np.float64)


def cell_of(group: Ints, incurred: Flags | bool) -> Ints:
    return 2 * group.astype(np.int64) + incurred


@dataclass(frozen=True, eq=False)
class Discounting:
    """Each group's curve, by its place in `curves`, and the day that it is valued on."""

    curves: list[Curve]
    curve: Ints
    day: Days

    def factors(self, group: Ints, term: Floats) -> Floats:
        """Discount factors at terms whose first axis goes with `group`."""
        result, curve = np.ones(term.shape), self.curve[group]
        for index in np.flatnonzero(np.bincount(curve)):
            rows = curve == index
            result[rows] = self.curves[index].discount(term[rows])
        return result


@dataclass(frozen=True, eq=False)
class Valuation:
    """Rows of a projection. `start` is the day that a row is valued on, and `discount` its factor from then."""

    discounting: Discounting
    cell: Ints
    kind: Ints
    start: Days
    date: Days
    incurred: Days
    amount: Floats
    discount: Floats
    _sums: dict[Driver, Floats] = field(default_factory=dict, init=False)

    @property
    def size(self) -> int:
        return 2 * len(self.discounting.curve)

    @cached_property
    def term(self) -> Floats:
        return years(self.date) - years(self.start)

    @cached_property
    def year(self) -> Ints:
        """The projection year that each row falls in, from zero. A year includes its last day."""
        return np.maximum(np.ceil(self.term - SAME_INSTANT) - 1, 0).astype(np.int64)

    @cached_property
    def value(self) -> Floats:
        return np.where(self.kind == Kind.COVERAGE_UNITS, self.amount, self.amount * self.discount)

    def weights(self, driver: Driver) -> Floats:
        """Each row's part in a driver. Cash that moves on the day of recognition is certain, so it drives nothing."""
        signs = by_kind(SIGNS[driver])[self.kind]
        certain = (self.term <= SAME_INSTANT) & np.isin(self.kind, (Kind.PREMIUM, Kind.ACQUISITION))
        return np.where(certain & (self.date == self.start), 0, self.value * signs)

    def total(self, driver: Driver) -> Floats:
        if driver not in self._sums:
            self._sums[driver] = totals(self.cell, self.weights(driver), self.size)
        return self._sums[driver]

    def by_year(self, weights: Floats, cells: Ints) -> Floats:
        """The sum of the weights, as the given cells × projection years."""
        place = np.full(self.size, -1)
        place[cells] = np.arange(len(cells))
        rows = np.flatnonzero(place[self.cell] >= 0)
        span = int(self.year[rows].max(initial=0)) + 1
        index = place[self.cell[rows]] * span + self.year[rows]
        return totals(index, weights[rows], len(cells) * span).reshape(len(cells), span)

    def still_to_come(self, weights: Floats, cells: Ints) -> Floats:
        """The weights that are outstanding at the start of each projection year."""
        return np.cumsum(self.by_year(weights, cells)[:, ::-1], axis=1)[:, ::-1]

    def latest(self, days: Days, rows: Flags) -> Days:
        """Each cell's last day among the rows, and no earlier than its valuation."""
        last = np.repeat(self.discounting.day, 2)
        np.maximum.at(last, self.cell[rows], days[rows])
        return last
