"""Instants in months since the start of 1970, which is how triangles count time."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Days
from measurement.time import EPOCH, month_ends, to_date


def month_after(closing: date) -> int:
    """The instant at which the month of a closing date ends."""
    return (closing.year - EPOCH.year) * 12 + closing.month


def day_at(instant: ArrayLike) -> Days:
    """The day in which each instant falls. The turn of a month is the last day of the earlier one."""
    month = np.ceil(instant).astype(np.int64) - 1
    before, last = month_ends(0, month - 1), month_ends(0, month)
    return np.asarray(before + np.ceil((np.asarray(instant) - month) * (last - before)), np.int32)


def date_at(instant: int) -> date:
    return to_date(int(day_at(instant)))
