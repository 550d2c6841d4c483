"""The returns of funds that have a table of them, and how they follow interest rates."""

import numpy as np

from measurement.arrays import Floats
from measurement.curves import Curve
from measurement.projection.points import Run

YEARS = 130


def given_returns(run: Run) -> dict[str, Floats]:
    """By fund, for each year ahead."""
    funds = (product.fund for product in run.products if product.fund and product.fund.returns)
    return {fund.name: np.take(fund.returns, 12 * np.arange(YEARS), mode="clip") for fund in funds}


def forward_change(before: Curve, after: Curve) -> Floats:
    """The change in each year's forward rate."""
    old, new = (np.expm1(-np.diff(curve.log_discount(np.arange(YEARS + 1)))) for curve in (before, after))
    return new - old
