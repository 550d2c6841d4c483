"""A projection valued at one date, seen by cell: a group's remaining coverage, or its incurred claims."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Days, Flags, Floats, Ints, ratio, totals
from measurement.models.rows import Rows
from measurement.models.yields import History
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


def cell_of(group: ArrayLike, incurred: Flags | bool) -> Ints:
    return 2 * np.asarray(group, np.int64) + incurred


def is_incurred(kind: ArrayLike, incurred: Days, closing: int) -> Flags:
    return (incurred <= closing) & ~np.isin(
        kind, (Kind.PREMIUM, Kind.ACQUISITION, Kind.COVERAGE_UNITS, Kind.COMMISSION)
    )


@dataclass(frozen=True, eq=False)
class Discounting:
    """Each group's curve, as a name in `history`, and the day that it is valued on."""

    history: History
    curve: Ints
    day: Days

    def factors(self, group: Ints, term: Floats) -> Floats:
        """Discount factors from the groups' own days, at terms whose last axis goes with `group`."""
        curve = self.history.latest(self.curve, self.day)[group]
        return np.exp(self.history.log_discount(curve, np.maximum(term, 0)))

    def between(self, group: ArrayLike, start: Days, date: Days) -> Floats:
        """Discount factors from `date` back to `start`, on the latest curve as at `start`."""
        curve = self.history.latest(self.curve[np.asarray(group)], start)
        return np.exp(self.history.log_discount(curve, np.maximum(years(date) - years(start), 0)))


@dataclass(frozen=True, eq=False)
class Valuation:
    """Rows of a projection. `start` is the day that a row is valued on, and `discount` its factor from then."""

    discounting: Discounting
    cell: Ints
    kind: NDArray[np.int8]
    start: Days
    date: Days
    incurred: Days
    amount: Floats
    discount: Floats
    supplied: Flags
    """The rows of risk adjustment that came from the user's files."""
    _sums: dict[Driver, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, rows: Rows, discounting: Discounting, closing: int | None) -> "Valuation":
        """The projection at a closing day or, with none, new business on its days of recognition."""
        start = rows.recognised if closing is None else np.full(len(rows), closing, np.int32)
        incurred = np.minimum(rows.incurred, rows.date)
        cell = cell_of(rows.group, False if closing is None else is_incurred(rows.kind, incurred, closing))
        if closing is not None:
            incurred = np.where(cell % 2 == 0, np.maximum(incurred, closing + 1), incurred)
        discount = discounting.between(rows.group, start, rows.date)
        supplied = (rows.kind == Kind.RISK_ADJUSTMENT) & (rows.row > 0)
        return cls(discounting, cell, rows.kind, start, rows.date, incurred, rows.amount, discount, supplied)

    @property
    def size(self) -> int:
        return 2 * len(self.discounting.curve)

    @cached_property
    def term(self) -> Floats:
        return years(self.date) - years(self.start)

    @cached_property
    def year(self) -> Ints:
        """The projection year that each row falls in, from zero. A year includes its last day."""
        return np.asarray(np.maximum(np.ceil(self.term - SAME_INSTANT) - 1, 0), np.int64)

    @cached_property
    def value(self) -> Floats:
        return np.where(self.kind == Kind.COVERAGE_UNITS, self.amount, self.amount * self.discount)

    def weights(self, driver: Driver) -> Floats:
        """Each row's part in a driver. Cash that moves on the day of recognition is certain, so it drives nothing."""
        signs = by_kind(SIGNS[driver])[self.kind]
        certain = (self.date <= self.start) & ((self.kind == Kind.PREMIUM) | (self.kind == Kind.ACQUISITION))
        return np.where(certain, 0, self.value * signs)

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

    @cached_property
    def remaining_term(self) -> Floats:
        """The years to each cell's last outflow."""
        last, rows = np.zeros(self.size), self.weights("outflows") != 0
        np.maximum.at(last, self.cell[rows], self.term[rows])
        return last

    def level(self, driver: Driver) -> Floats:
        """Each cell's driver today: a present value, or the coverage units of the coming year."""
        if driver != "coverage_units":
            return self.total(driver)
        units = totals(self.cell, self.weights(driver) * (self.year == 0), self.size)
        return ratio(units, np.minimum(self.remaining_term, 1))

    def run_off(self, driver: Driver, cells: Ints) -> Floats:
        """The same at the start of each projection year in which the cells have outflows to come."""
        lengths = self.year_lengths(cells)
        weights, span = self.weights(driver), lengths.shape[1]
        if driver == "coverage_units":
            return ratio(self.by_year(weights, cells)[:, :span], lengths)
        return (
            self.still_to_come(weights, cells)[:, :span]
            / self.factors(cells, np.arange(span) + 0 * lengths)
            * (lengths > 0)
        )

    def year_lengths(self, cells: Ints) -> Floats:
        """How much of each projection year lies before the cells' last outflows."""
        term = self.remaining_term[cells, None]
        lengths = np.clip(term - np.arange(max(np.ceil(term.max(initial=0) - SAME_INSTANT), 1)), 0, 1)
        return np.where(lengths > SAME_INSTANT, lengths, 0)

    def factors(self, cells: Ints, term: Floats) -> Floats:
        """Discount factors at terms given as cells × years."""
        return self.discounting.factors(cells // 2, term.T).T
