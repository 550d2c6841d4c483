"""Changes to the assumptions of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Floats
from measurement.curves import Curve
from measurement.guarantees.scenarios import Market
from measurement.projection.products import Product

Size = float | Floats
"""One number, or one a projection year, or groups × years. The last year goes on."""


@dataclass(frozen=True, eq=False)
class Shock:
    """The first five are relative, so 0.15 is 15% more."""

    mortality: Size = 0.0
    disability: Size = 0.0
    lapse: Size = 0.0
    expense: Size = 0.0
    claims: Size = 0.0
    inflation: Size = 0.0
    """Added to the yearly inflation of expenses."""
    catastrophe: float | Floats = 0.0
    """Added to the first year's death rate. Like the next, one number or one a group."""
    mass_lapse: float | Floats = 0.0
    """The share of policies that is surrendered at once."""
    lapse_limit: float = 1.0
    """The most by which a lapse rate may fall."""
    rates: float = 0.0
    curves: Mapping[str, Curve] = field(default_factory=dict)
    revalue_bonds: bool = True
    """Whether another curve is a move of the market, which changes the funds' value, or only another basis."""
    equity: float = 0.0
    assets: float | Mapping[str, float] = 0.0
    """The relative change in the market value of every fund, or of each by name."""
    fund_returns: Mapping[str, Sequence[float] | Floats] = field(default_factory=dict)

    def market(self, market: Market, product: Product) -> Market:
        """The very same object, if the shock leaves it alone."""
        assets = self.assets
        if isinstance(assets, Mapping):
            assets = assets.get(product.fund.name, 0.0) if product.fund else 0.0
        if not (self.rates or market.name in self.curves or self.equity or assets):
            return market
        curve = self.curves.get(market.name, market.curve)
        return replace(
            market,
            curve=Curve(curve.terms, curve.rates + self.rates),
            unshocked=market.curve if self.revalue_bonds else None,
            equity_shock=self.equity,
            asset_shock=assets,
        )

    def product(self, product: Product) -> Product:
        if not product.fund or product.fund.name not in self.fund_returns:
            return product
        returns = tuple(np.repeat(self.fund_returns[product.fund.name], 12).tolist())
        return replace(product, fund=replace(product.fund, returns=returns))


NO_SHOCK = Shock()


def by_month(size: Size, group: NDArray[np.int32], months: int) -> Size:
    """A size in a shape that broadcasts over points × months."""
    if not isinstance(size, np.ndarray) or not size.ndim:
        return float(size)
    year = np.minimum(np.arange(months) // 12, size.shape[-1] - 1)
    return size[group][:, year] if size.ndim == 2 else size[None, year]


def by_point(size: float | Floats, group: NDArray[np.int32]) -> Floats:
    return (size[group] if isinstance(size, np.ndarray) and size.ndim else np.full(len(group), size))[:, None]
