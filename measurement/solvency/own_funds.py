"""Deferred tax (Art. 15), and own funds by tier within their limits (Art. 69–82)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Flags, Floats
from measurement.solvency.holdings import Holdings
from measurement.solvency.position import Position
from rules.solvency.holdings import KINDS, TIERS
from rules.solvency.parameters import OwnFunds
from rules.solvency.template import WITHOUT_VALUE

_WITHOUT_VALUE = np.array([kind.row in WITHOUT_VALUE for kind in KINDS.values()])


@dataclass(frozen=True)
class Tiers:
    unrestricted: float
    restricted: float
    second: float
    third: float

    @property
    def total(self) -> float:
        return self.unrestricted + self.restricted + self.second + self.third


@dataclass(frozen=True)
class NetAssets:
    ifrs_equity: float
    revaluation_tax: float
    """The deferred tax on the differences between the two balance sheets."""
    tax_liability: float
    """All deferred tax, net. An asset is negative."""
    excess: float


def valueless(holdings: Holdings) -> Flags:
    """Goodwill and the like, which only the IFRS balance sheet has."""
    return _WITHOUT_VALUE[holdings.kind]


def signed(holdings: Holdings, amounts: Floats) -> Floats:
    return np.where(holdings.liability, -amounts, amounts)


def net_assets(position: Position, provisions: float) -> NetAssets:
    """`provisions` are the technical provisions less the recoverables."""
    holdings, entity = position.holdings, position.entity
    provisions += entity.loss
    value, carrying = signed(holdings, holdings.value * ~valueless(holdings)), signed(holdings, holdings.carrying)
    tax, goodwill = holdings.of_kind("deferred_tax"), holdings.of_kind("goodwill")
    difference = (value - carrying) @ (~tax & ~goodwill) + entity.insurance_liabilities - provisions
    rate, existing = entity.tax_rate or 0, -float(value @ tax)
    # A new tax asset needs future taxable profits to be set against (Art. 15(3)).
    least = min(existing, -rate * entity.figures.get("future_taxable_profits", 0))
    liability = max(existing + rate * float(difference), least)
    excess = float(value @ ~tax) - provisions - liability
    return NetAssets(float(carrying.sum()) - entity.insurance_liabilities, liability - existing, liability, excess)


def tax_absorption(position: Position, loss: float, tax_liability: float) -> float:
    """The tax saved on a loss, as far as deferred liabilities and future profits can bear it (Art. 207)."""
    rate = position.entity.tax_rate or 0
    capacity = tax_liability + rate * position.entity.figures.get("future_taxable_profits", 0)
    return max(min(rate * loss, capacity), 0)


def basic_own_funds(position: Position, assets: NetAssets) -> Tiers:
    holdings = position.holdings
    restricted, second, third = (float(holdings.value @ (holdings.tier == tier)) for tier in range(len(TIERS)))
    tax_asset = max(-assets.tax_liability, 0)
    paid_out = holdings.value @ holdings.of_kind("own_shares") + position.entity.figures.get("foreseeable_dividends", 0)
    return Tiers(assets.excess - tax_asset - float(paid_out), restricted, second, third + tax_asset)


def eligible(available: Tiers, rules: OwnFunds, lower_limit: float, third_limit: float) -> Tiers:
    """Restricted items beyond their share of tier 1 fall into tier 2. The limits are amounts."""
    restricted = min(available.restricted, max(available.unrestricted, 0) * rules.restricted / (1 - rules.restricted))
    second = min(available.second + available.restricted - restricted, lower_limit)
    return Tiers(available.unrestricted, restricted, second, min(available.third, third_limit, lower_limit - second))
