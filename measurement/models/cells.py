"""Rows sorted into cells by group, by the role of their kind, and by when they are incurred and paid."""

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Flags, Floats, Ints, totals
from measurement.models.rows import Rows
from measurement.models.terms import Terms
from rules.kinds import Kind

ROLES = PREMIUM, SERVED, OUTGO, ACQUISITION, INVESTMENT, UNITS, RA = range(7)
"""SERVED is a premium for service already given, and OUTGO is claims and expenses."""
TIMINGS = PAST_PAID, PAST_UNPAID, NOW_PAID, NOW_UNPAID, LATER = range(5)
"""Incurred before the span, in it or after it; paid in it or not."""

NOW = [NOW_PAID, NOW_UNPAID]
PAID = [PAST_PAID, NOW_PAID]
UNPAID = [PAST_UNPAID, NOW_UNPAID]
COVERED = [NOW_PAID, NOW_UNPAID, LATER]

OUTFLOW = np.array([-1.0, -1, 1, 1, 1, 0, 0])
"""The sign of each role in the present value of a liability."""

_ROLE = np.array([PREMIUM, OUTGO, OUTGO, ACQUISITION, INVESTMENT, UNITS, RA, PREMIUM, OUTGO], np.int8)


class Cells:
    def __init__(self, rows: Rows, terms: Terms, start: int, end: NDArray[np.int32] | int) -> None:
        self.size = len(terms)
        self.group: Ints = rows.group.astype(np.int64)
        self.role: NDArray[np.int8] = _ROLE.take(rows.kind)
        self.amount: Floats = rows.amount
        if terms.held.any():
            # What a reinsurer pays whatever the claims is a reduction of the premium (¶86(b)).
            refund = (rows.kind == Kind.COMMISSION) | ((rows.kind == Kind.ACQUISITION) & terms.held[self.group])
            self.role[refund] = PREMIUM
            self.amount = np.where(refund, -rows.amount, rows.amount)
        self.role[(self.role == PREMIUM) & rows.dated & (rows.incurred <= end)] = SERVED
        self.incurred = np.minimum(rows.incurred, rows.date)
        self.unpaid: Flags = rows.date > end
        self.timing = (self.incurred > start) * np.int8(NOW_PAID) + self.unpaid + (self.incurred > end)
        discounted = np.ones((self.size, len(ROLES)))
        discounted[:, UNITS], discounted[:, RA] = terms.discount_coverage_units, terms.discount_ra
        by_role = self.group * len(ROLES) + self.role
        self.discounted: Floats = discounted.take(by_role)
        self._cell = by_role * len(TIMINGS) + self.timing

    def value(self, which: Ints, log_factor: Floats) -> Floats:
        """The amounts of some rows moved by a factor, apart from those that policy leaves undiscounted."""
        values: Floats = self.amount[which] * np.exp(log_factor * self.discounted[which])
        return values

    def tally(self, which: Ints, values: Floats) -> Floats:
        """The sums of some rows' values, by role, timing and group."""
        sums = totals(self._cell[which], values, self.size * len(ROLES) * len(TIMINGS))
        return sums.reshape(self.size, len(ROLES), len(TIMINGS)).transpose(1, 2, 0)


def remaining(tally: Floats) -> Floats:
    """The net outflow of a tally's remaining coverage: everything but incurred claims and expenses."""
    signed = tally[ACQUISITION] + tally[INVESTMENT] - tally[PREMIUM] - tally[SERVED]
    net: Floats = signed.sum(0) + tally[OUTGO, LATER]
    return net
