"""Each row of a batch valued on each of the curves that a close uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints, totals
from measurement.models.cells import NOW_PAID, OUTFLOW, PREMIUM, SERVED, UNITS, Cells
from measurement.models.rows import Rows
from measurement.models.stages import ALIVE, Lives
from measurement.models.terms import Stage, Terms
from measurement.models.yields import History, Tranches, Yields
from rules.kinds import Kind


@dataclass(frozen=True, eq=False)
class Span:
    """A batch of groups, numbered from 0, over the days after `start` up to and including `end`."""

    start: int
    end: int
    stages: Sequence[Stage]
    terms: Terms
    history: History
    tranches: Tranches
    """Those recognised before the span."""
    oci: Floats
    """The opening balance of each group in OCI."""


class Prices:
    """`base` is the projection before re-estimates, and `future` every row dated after the close, replaced or not."""

    def __init__(self, lives: Lives, span: Span) -> None:
        rows, terms, history, size = lives.rows, span.terms, span.history, len(span.terms)
        self.lives, self.span, self.rows = lives, span, rows
        self.cells = cells = Cells(rows, terms, span.start, lives.clock(span.end))

        # A base row moves along its group's opening curve or, if it is new, along the curve of its recognition.
        self.base: Ints = np.flatnonzero(np.array([stage.adds for stage in span.stages] + [False]).take(rows.stage))
        self.is_new = rows.stage[self.base] > 0
        self.new = self.base[self.is_new]
        group, day, self.tranche = _tranches(rows, self.new)
        self.owner = cells.group[self.base]
        self.owner[self.is_new] = size + self.tranche
        self.owner_group = np.append(np.arange(size), group)
        self.origin = np.append(np.full(size, span.start), day)
        first = np.append(np.maximum(terms.recognised, span.start), day)
        self.opening = history.anchored(terms.curve[self.owner_group], first)
        self.joined = Tranches(group, day, self._weights(len(group)))
        self.all_tranches = span.tranches + self.joined
        self.locked = self.all_tranches.average(history, terms.curve)
        self.closing = history.anchored(terms.curve, span.end)

        # Cash that moves before its contracts are recognised counts at face value.
        self.base_date = np.maximum(rows.date[self.base], self.origin[self.owner])
        self.base_log = self.opening.back_to(self.origin, self.owner, self.base_date)
        self.at_start = cells.value(self.base, self.base_log)
        to_end = self.opening.back_to(self.origin, np.arange(len(self.origin)), span.end)
        self.rolled = cells.value(self.base, self.base_log - to_end[self.owner])

        self.future: Ints = np.flatnonzero(cells.unpaid)
        owner, date = cells.group[self.future], rows.date[self.future]
        self.current, self.locked_in = np.zeros(len(rows)), np.zeros(len(rows))
        self.current[self.future] = cells.value(self.future, self.closing.back_to(span.end, owner, date))
        self.locked_in[self.future] = cells.value(self.future, self.locked.back_to(span.end, owner, date))

        alive = cells.unpaid & (lives.left == ALIVE)
        self.alive: Ints = np.flatnonzero(alive)
        self.kept, self.kept_weight = self.alive, np.ones(len(self.alive))
        removals = [number for number, stage in enumerate(span.stages) if stage.removal]
        if removals:
            weight = (1.0 * alive + np.isin(lives.left, removals) - np.isin(rows.stage, removals)) * cells.unpaid
            self.kept = np.flatnonzero(weight)
            self.kept_weight = weight[self.kept]

    def _weights(self, count: int) -> Floats:
        """A tranche weighs its premiums, or its outflows if it has none."""
        role, amount = self.cells.role[self.new], self.cells.amount[self.new]
        premiums = totals(self.tranche, amount * ((role == PREMIUM) | (role == SERVED)), count)
        outflows = totals(self.tranche, np.abs(amount) * (OUTFLOW[role] > 0), count)
        units = totals(self.tranche, np.abs(amount) * (role == UNITS), count)
        return np.where(premiums > 0, premiums, np.where(outflows > 0, outflows, np.where(units > 0, units, 1.0)))

    def when_incurred(self, which: Ints) -> Yields:
        """The curve of each claim's own day, or of the day that its group locks in if that is later (C19(c), C24)."""
        group, tranches = self.cells.group[which], self.all_tranches
        first = np.array(self.span.terms.recognised, np.int64)
        first[tranches.group[::-1]] = tranches.day[::-1]
        return self.span.history.anchored(
            self.span.terms.curve[group], np.maximum(self.cells.incurred[which], first[group])
        )

    def at_stage(self, number: int) -> Floats:
        """The values at which a stage changes rows. Year to date, an earlier derecognition stays on its own day."""
        span = self.span
        if number >= len(span.stages) or not span.stages[number].removal or span.stages[number].day == span.end:
            return self.current
        day, values = span.stages[number].day, np.zeros(len(self.rows))
        curves, rows = span.history.anchored(span.terms.curve, day), self.future
        values[rows] = self.cells.value(rows, curves.back_to(day, self.cells.group[rows], self.rows.date[rows]))
        return values

    def units_still_expected(self, actual: Rows) -> Ints:
        """The span's expected coverage units, but for the groups and periods for which `actuals` gives them."""
        cells, closes = self.cells, np.unique([stage.day for stage in self.span.stages])
        due = self.base[(cells.role[self.base] == UNITS) & (cells.timing[self.base] == NOW_PAID)]
        units, given = actual[actual.kind == Kind.COVERAGE_UNITS], np.zeros((cells.size, len(closes)), np.bool_)
        given[units.group, np.searchsorted(closes, units.date)] = True
        standing: Ints = due[~given[cells.group[due], np.searchsorted(closes, self.rows.date[due])]]
        return standing

    def tally(self, which: Ints, values: Floats) -> Floats:
        return self.cells.tally(which, values[which])

    def tally_kept(self, values: Floats) -> Floats:
        """The closing projection as it would stand if nothing were derecognised."""
        return self.cells.tally(self.kept, values[self.kept] * self.kept_weight)


def _tranches(rows: Rows, new: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct groups and days of recognition among rows of new business, and each row's place among them."""
    key = (rows.group[new].astype(np.int64) << 20) + rows.recognised[new] + (1 << 19)
    starts = np.diff(key, prepend=-1) != 0
    keys, which = np.unique(key[starts], return_inverse=True)
    return keys >> 20, (keys & ((1 << 20) - 1)) - (1 << 19), which[np.cumsum(starts) - 1]
