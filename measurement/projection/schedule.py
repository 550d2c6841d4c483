"""When a task's cash flows fall, and what they are worth. Arrays are buckets × months."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from measurement.arrays import Days, Floats, ratio
from measurement.curves import Curve
from measurement.projection.cells import Task
from measurement.projection.dates import anniversary, month_end, month_of
from measurement.projection.flows import Timing, season_parts
from measurement.time import years


@dataclass(frozen=True, eq=False)
class Leg:
    """A share of each month's amount, with its dates. The share is zero for what is past."""

    date: Days
    incurred: Days
    share: Floats


class Schedule:
    def __init__(self, task: Task, months: int) -> None:
        sample = np.flatnonzero(np.diff(task.bucket, prepend=-1))
        self.task, self.buckets, self.first = task, task.cells[sample], task.first[sample]
        self.month = (self.buckets.start + self.buckets.elapsed)[:, None] + np.arange(months)
        self.valued = self.buckets.valued[:, None]

    def legs(self, timing: Timing) -> Iterator[Leg]:
        day = self.buckets.day[:, None]
        if timing == "now":
            date = np.broadcast_to(self.valued + (not self.task.new), self.month.shape)
            yield Leg(date, date, np.ones(date.shape))
        elif timing == "start":
            date = anniversary(self.month, day)
            date[:, 0] = self.first
            yield self._leg(date, 1.0)
        else:
            # Policy months that begin on the first end the day before, which is the same instant.
            ends = anniversary(self.month + 1, day) - (day == 1)
            if timing == "end":
                yield self._leg(ends, 1.0)
                return
            before, after = season_parts(self.task.product, self.month, self.buckets.day)
            share = ratio(before, before + after, 1.0)
            for leg in (self._leg(month_end(self.month), share), self._leg(ends, 1 - share)):
                for delay, part in self.task.product.settlement if timing == "settled" else ((0, 1.0),):
                    yield Leg(month_end(month_of(leg.date) + delay) if delay else leg.date, leg.date, leg.share * part)

    def _leg(self, date: Days, share: Floats | float) -> Leg:
        """What fell due before a contract was reported counts on the day of its recognition."""
        ahead = np.where(self.task.new | (date > self.valued), share, 0.0)
        date = np.maximum(date, self.valued)
        return Leg(date, date, ahead)

    def factors(self, timing: Timing, curve: Curve) -> Floats:
        """The present value of one unit in each month."""
        values = [leg.share * curve.discount(years(leg.date) - years(self.valued)) for leg in self.legs(timing)]
        total: Floats = np.sum(values, axis=0)
        return total
