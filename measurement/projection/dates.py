"""Calendar months, and the days on which policy months begin and end."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Days

_FIRST, _LAST = -70 * 12, 330 * 12 - 1
"""January 1900 and December 2299, as months since January 1970."""


@cache
def _firsts() -> Days:
    return np.arange(_FIRST, _LAST + 2).astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)


@cache
def _months() -> Days:
    return np.repeat(np.arange(_FIRST, _LAST + 1, dtype=np.int32), np.diff(_firsts()))


def month_of(day: ArrayLike) -> Days:
    months: Days = _months()[np.asarray(day) - _firsts()[0]]
    return months


def anniversary(month: ArrayLike, day: ArrayLike) -> Days:
    """That day of the month, or the month's last day if it is shorter."""
    at = np.minimum(np.asarray(month, np.int32), _LAST) - _FIRST
    days: Days = np.minimum(_firsts()[at] + np.asarray(day, np.int32), _firsts()[at + 1]) - 1
    return days


def month_end(month: ArrayLike) -> Days:
    return anniversary(month, 31)
