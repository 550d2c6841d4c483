"""Assets and liabilities other than insurance contracts, and how bonds respond to rates and spreads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.curves import Curve
from measurement.solvency.flows import discounts
from rules.solvency.holdings import KINDS, Treatment

NONE = -1
"""In place of a fund, a tier, a region or a class."""
_TREATMENT = np.array([kind.treatment for kind in KINDS.values()])
_LIABILITY = np.array([side == "liability" for side, _ in KINDS])


@dataclass(frozen=True, eq=False)
class Payments:
    """What each interest-bearing holding pays, at present values that add up to its price."""

    holding: Ints
    term: Floats
    fixed_for: Floats
    """The years for which the payment's rate is fixed: its term, or the time to the next reset."""
    value: Floats


@dataclass(frozen=True, eq=False)
class Holdings:
    """Amounts are in the book's currency. One that was not given is NaN."""

    kind: Ints
    """The place in KINDS."""
    value: Floats
    carrying: Floats
    currency: Ints
    duration: Floats
    exposure: Floats
    collateral: Floats
    spread_shock: Floats
    equity_class: Ints
    step: Ints
    issuer: Ints
    fund: Ints
    tier: Ints
    payments: Payments

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def liability(self) -> Flags:
        return _LIABILITY[self.kind]

    @cached_property
    def sign(self) -> Floats:
        """How a rise in the value moves basic own funds, of which tiered subordinated debt is a part."""
        return np.where(self.liability, -1.0 * (self.tier == NONE), 1.0)

    def treated(self, *treatments: Treatment) -> Flags:
        return np.isin(_TREATMENT, treatments)[self.kind]

    def of_kind(self, *names: str) -> Flags:
        return np.array([name in names for _, name in KINDS])[self.kind]

    def repriced(self, factors: Floats) -> Floats:
        """The change in each holding when each payment's value is multiplied by a factor."""
        return totals(self.payments.holding, self.payments.value * (factors - 1), len(self))

    def rate_factors(self, before: Sequence[Curve], after: Sequence[Curve]) -> Floats:
        currency, term = self.currency[self.payments.holding], self.payments.fixed_for
        return discounts(after, currency, term) / discounts(before, currency, term)

    def moved(self, change: Floats, factors: Floats | float = 1.0) -> "Holdings":
        payments = replace(self.payments, value=self.payments.value * factors)
        return replace(self, value=self.value + change, exposure=self.exposure + change, payments=payments)


@dataclass(frozen=True, eq=False)
class BondTerms:
    """By holding, NaN where not given. `value` is the price, or a derivative's equivalent position."""

    value: Floats
    maturity: Floats
    nominal: Floats
    coupon: Floats
    duration: Floats
    reset: Floats
    currency: Ints


def _fitted(holding: Ints, term: Floats, values: Floats, price: Floats) -> tuple[Floats, Floats]:
    """The continuous spread at which each holding's payments are worth its price, and their values at it."""
    spread = np.zeros(len(price))
    target = np.log(np.where(price > 0, price, 1))
    # The logarithm of the price is convex in the spread, so Newton's method cannot miss.
    for _ in range(50):
        present = values * np.exp(-spread[holding] * term)
        worth = totals(holding, present, len(price))
        gap = np.log(np.where(worth > 0, worth, np.exp(target))) - target
        if np.abs(gap).max(initial=0) < 1e-13:
            break
        spread += ratio(gap * worth, totals(holding, present * term, len(price)))
    return spread, present


def payments_of(terms: BondTerms, basic: Sequence[Curve]) -> tuple[Payments, Floats]:
    """Each holding's payments and modified duration. One known only by its duration pays all at that term."""
    size = len(terms.value)
    scheduled: NDArray[np.bool_] = (terms.maturity > 0) & (terms.nominal > 0) & (terms.value > 0)
    count = np.where(scheduled, np.ceil(np.nan_to_num(terms.maturity) - 1e-9), 0).astype(np.int64)
    holding = np.repeat(np.arange(size), count)
    before_maturity = np.arange(len(holding)) - np.repeat(np.cumsum(count) - count, count)
    term = terms.maturity[holding] - before_maturity
    cash = terms.nominal[holding] * (terms.coupon[holding] + (before_maturity == 0))
    _, present = _fitted(holding, term, cash * discounts(basic, terms.currency[holding], term), terms.value)
    flat_yield, at_yield = _fitted(holding, term, cash, terms.value)
    macaulay = ratio(totals(holding, at_yield * term, size), terms.value)
    duration = np.where(np.isnan(terms.duration) & scheduled, macaulay * np.exp(-flat_yield), terms.duration)

    single = np.flatnonzero(~scheduled & ~np.isnan(terms.duration) & ~np.isnan(terms.value))
    holding, term = np.append(holding, single), np.append(term, terms.duration[single])
    value = np.append(present, terms.value[single])
    return Payments(holding, term, np.fmin(term, terms.reset[holding]), value), duration
