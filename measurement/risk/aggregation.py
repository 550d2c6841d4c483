"""Joining risks through a correlation matrix, and handing the total back."""

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio, totals

# Published matrices are rounded, so a singular one can show an eigenvalue a hair below zero.
_EIGENVALUE_NOISE = 1e-10


def is_positive_semidefinite(correlation: Floats) -> bool:
    return bool(np.linalg.eigvalsh(correlation).min() >= -_EIGENVALUE_NOISE)


def diversified(amounts: Floats, correlation: Floats) -> Floats:
    """√(xᵀ C x), with the risks along the last axis."""
    return np.asarray(np.sqrt(np.maximum(((amounts @ correlation) * amounts).sum(axis=-1), 0)))


def marginals(amounts: Floats, correlation: Floats) -> Floats:
    """What one more unit of each risk adds to the diversified total."""
    return ratio(amounts @ correlation, diversified(amounts, correlation)[..., None])


def worst_of(results: Floats, unit: Ints, run: Flags) -> Ints:
    """For each row, the column that is worst for its unit as a whole, among those that were `run` for the unit."""
    sums, runs = (np.column_stack([totals(unit, column, 0) for column in table.T]) for table in (results, run))
    chosen: Ints = np.where(runs > 0, sums, -np.inf).argmax(axis=1)[unit]
    return chosen


def offset(results: Floats, unit: Ints) -> Floats:
    """Nets each unit's results and floors them at zero. The rows with an adverse result share what is left."""
    adverse = np.maximum(results, 0)
    return adverse * ratio(np.maximum(totals(unit, results, 0), 0), totals(unit, adverse, 0))[unit]


def share_out(total: float, weights: Floats) -> Floats:
    """The total in proportion to the weights. A risk adjustment is never negative, so such a weight gets nothing."""
    positive = np.maximum(weights, 0)
    return total * ratio(positive, positive.sum())


def round_together(amounts: Floats, unit: Ints) -> Floats:
    """Whole numbers that add up to each unit's rounded total: the largest remainders take the odd ones."""
    whole = np.floor(amounts)
    remainders = amounts - whole
    order = np.lexsort((-remainders, unit))
    place = np.arange(len(unit)) - np.searchsorted(unit[order], unit[order])
    whole[order] += place < np.floor(totals(unit, remainders, 0) + 0.5)[unit[order]]
    return whole
