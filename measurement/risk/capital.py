"""The cost-of-capital method. Years run along the last axis."""

import numpy as np

from measurement.arrays import Floats, ratio


def project_capital(capital: Floats | float, driver: Floats) -> Floats:
    """SCR(t) = SCR(0) × driver(t) / driver(0)."""
    return np.asarray(capital)[..., None] * ratio(driver, driver[..., :1])


def yearly_costs(capital: Floats, discount: Floats, rate: Floats | float, *, at_end: bool = True) -> Floats:
    """rate × SCR(t) × v(t+1), or v(t). `discount` starts at v(0) and is one longer than `capital`."""
    return rate * capital * (discount[..., 1:] if at_end else discount[..., :-1])
