"""One-year 99.5% shocks, rescaled to a confidence level and a horizon and spread over the years.

Exposures have one row a group and one column a projection year. A horizon is a whole number of years.
"""

import numpy as np

from measurement.arrays import Floats, Ints, ratio
from measurement.risk.quantiles import z
from rules.risk.settings import Spread

CAPITAL_LEVEL = 0.995


def one_year(shock: float, confidence: float) -> float:
    """A Solvency II shock at another confidence level, under a normal law."""
    return shock * z(confidence) / z(CAPITAL_LEVEL)


def spread(exposure: Floats, horizon: Ints, how: Spread) -> Floats:
    """Each year's shock, as a multiple of the one-year shock."""
    year, last = np.arange(1, exposure.shape[1] + 1), horizon[:, None]
    if how == "exposure_weighted":
        still_to_come = np.cumsum(np.where(year <= last, exposure, 0)[:, ::-1], axis=1)[:, ::-1]
        return ratio(np.cumsum(still_to_come, axis=1), np.sqrt((still_to_come**2).sum(axis=1, keepdims=True)))
    ramp: Floats = np.sqrt(last) * np.minimum(year / last, 1)
    return ramp if how == "ramp" else np.repeat(level_of(ramp, exposure)[:, None], len(year), axis=1)


def level_of(path: Floats, exposure: Floats) -> Floats:
    """The exposure-weighted mean of each row's yearly shocks."""
    return ratio((path * exposure).sum(axis=1), exposure.sum(axis=1))


def run_off(outflows: Floats) -> Ints:
    """The last year with an outflow."""
    years: Ints = np.maximum(((outflows != 0) * np.arange(1, outflows.shape[1] + 1)).max(axis=1), 1)
    return years


def duration(outflows: Floats) -> Ints:
    """The mean year of the discounted outflows, to the nearest year."""
    mean = level_of(np.arange(1.0, outflows.shape[1] + 1), np.abs(outflows))
    return np.maximum(np.floor(mean + 0.5), 1).astype(np.int64)
