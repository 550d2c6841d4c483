"""The array types that measurement speaks in, and sums by group."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Days = NDArray[np.int32]
"""Dates as days since 1970-01-01, as Arrow's date32 holds them."""


def totals(index: ArrayLike, amounts: ArrayLike, size: int) -> Floats:
    """Sums by index, added in row order so that they repeat to the last bit."""
    return np.bincount(np.asarray(index), np.asarray(amounts), minlength=size).astype(np.float64, copy=False)


def ratio(part: ArrayLike, whole: ArrayLike, otherwise: float = 0.0) -> Floats:
    """part / whole, and `otherwise` where the whole is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(part, np.float64), np.asarray(whole, np.float64))
    result: Floats = np.divide(top, bottom, out=np.full(top.shape, otherwise, np.float64), where=bottom != 0)
    return result
