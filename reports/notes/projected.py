"""The closing projection of a stored close, with the curves that it was valued on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from measurement.arrays import Flags, Floats, Ints
from measurement.models.rows import Rows
from measurement.models.yields import NO_CURVE, History, Tranches, Yields
from measurement.time import to_day
from rules.kinds import Kind

OUTGO = (Kind.CLAIM, Kind.CONTINGENT_COMMISSION, Kind.EXPENSE)


@dataclass(frozen=True, eq=False)
class Market:
    """Each group's curves, as numbers in the book's history."""

    closed: Closed
    history: History
    curve: Ints
    accretion_curve: Ints

    @classmethod
    def of(cls, closed: Closed) -> "Market":
        own, other = closed.groups.text("curve"), closed.groups.text("accretion_curve")
        names, codes = np.unique(np.append(own, np.where(other == "", own, other)), return_inverse=True)
        curve, accretion = np.where(closed.groups.discounted, codes.reshape(2, -1), NO_CURVE)
        return cls(closed, closed.curves.history(names.tolist()), curve, accretion)

    def current(self, which: Flags | bool = True) -> Yields:
        return self.history.anchored(np.where(which, self.curve, NO_CURVE), to_day(self.closed.end))

    def locked_in(self, names: Ints) -> Yields:
        stored = self.closed.required("tranches")
        tranches = Tranches(*(to_numpy(stored[name]) for name in ("group", "day", "weight")))
        return tranches.average(self.history, names)


@dataclass(frozen=True, eq=False)
class Flows:
    """One batch of the projection, in the book's currency at the closing rate."""

    rows: Rows
    amount: Floats
    value: Floats
    """On the closing curve."""
    incurred: Flags


def flows(closed: Closed, groups: Flags) -> Iterator[Flows]:
    end, current = to_day(closed.end), Market.of(closed).current()
    for rows in closed.projections(groups):
        amount = rows.amount * closed.closing_rate[rows.group]
        value = amount * np.exp(current.back_to(end, rows.group, rows.date))
        yield Flows(rows, amount, value, rows.incurred <= end)
