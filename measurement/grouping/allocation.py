"""Shares amounts among groups."""

import numpy as np

from measurement.arrays import Floats, Ints


def shared(amounts: Ints, weights: Floats) -> Ints:
    """Whole amounts by rows of weights. Each amount's parts add up to it, for the largest remainders round up."""
    exact = np.abs(amounts)[:, None] * weights / weights.sum(axis=1, keepdims=True)
    parts = np.floor(exact).astype(np.int64)
    rank = np.argsort(np.argsort(parts - exact, axis=1, kind="stable"), axis=1)
    parts += rank < (np.abs(amounts) - parts.sum(axis=1))[:, None]
    signed: Ints = parts * np.sign(amounts)[:, None]
    return signed
