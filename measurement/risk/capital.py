"""The cost-of-capital method. Years run along the last axis."""

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio
from measurement.risk.quantiles import z
from measurement.risk.shocks import CAPITAL_LEVEL


def project_capital(capital: Floats | float, driver: Floats) -> Floats:
    """SCR(t) = SCR(0) × driver(t) / driver(0)."""
    return np.asarray(np.asarray(capital)[..., None] * ratio(driver, driver[..., :1]))


def held_by_year(owner: Ints, term: Floats, capital: Floats, count: int) -> Floats:
    """Each owner's average capital in each year, from dated amounts in order of owner and term.

    An amount is held until the owner's next date, and the last one for a year.
    """
    last = np.append(owner[1:] != owner[:-1], True)
    until = np.where(last, term + 1, np.append(term[1:], 0))
    since, until = np.maximum(term, 0), np.maximum(until, 0)
    span = max(int(np.ceil(until.max() - 1e-9)), 1)
    # Capital × time so far is Σ amount × ((t − since)⁺ − (t − until)⁺), so its yearly growth needs only the kinks.
    kinks = np.zeros((count, span + 3))
    for at, sign in ((since, 1), (until, -1)):
        year = np.floor(at + 1e-9).astype(np.int64)
        rest = np.minimum(year + 1 - at, 1)
        np.add.at(kinks, (owner, year), sign * capital * rest)
        np.add.at(kinks, (owner, year + 1), sign * capital * (1 - rest))
    held = np.cumsum(kinks, axis=1)[:, :span]
    return np.where(held > 1e-12 * held.max(axis=1, keepdims=True), held, 0)


def yearly_costs(capital: Floats, start: Floats, end: Floats, rate: Floats, at_end: Flags) -> Floats:
    """rate × SCR(t) × v(t+1), or v(t): `start` and `end` are each year's factors. The last two go with the rows."""
    return rate[:, None] * capital * np.where(at_end[:, None], end, start)


def whole_term_deviation(capital: Floats, discount: Floats) -> Floats:
    """The deviation of the present value, if each year's capital is the 99.5% point of an independent normal loss."""
    return np.asarray(np.linalg.norm(capital * discount, axis=-1) / z(CAPITAL_LEVEL))
