"""Dates on a scale of equal months, where 31 December and 1 January are the same instant."""

from datetime import date, timedelta
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Days, Floats

EPOCH = date(1970, 1, 1)
EARLIEST, LATEST = date(1900, 1, 1), date(2299, 12, 31)


def to_day(when: date) -> int:
    return (when - EPOCH).days


def to_date(day: int) -> date:
    return EPOCH + timedelta(days=int(day))


@cache
def _instants() -> Floats:
    days = np.arange(to_day(EARLIEST), to_day(LATEST) + 1).astype("datetime64[D]")
    month = days.astype("datetime64[M]")
    first = month.astype("datetime64[D]")
    length = ((month + np.timedelta64(1, "M")).astype("datetime64[D]") - first).astype(np.int64)
    instants: Floats = (month.astype(np.int64) + (days - first).astype(np.int64) / (length - 1)) / 12
    return instants


def years(days: ArrayLike) -> Floats:
    """Each day's instant, in years since the start of 1970."""
    instants: Floats = _instants()[np.asarray(days) - to_day(EARLIEST)]
    return instants


def month_ends(day: ArrayLike, months: ArrayLike) -> Days:
    """The last day of the month that lies `months` after the month of `day`."""
    month = np.asarray(day).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + np.asarray(months) + 1
    ends: Days = month.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32) - 1
    return ends
