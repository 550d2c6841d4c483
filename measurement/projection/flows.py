"""The cash flows and coverage units of each type of product, for one unit of their drivers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from measurement.arrays import Floats, Ints, ratio
from measurement.projection.accounts import Accounts
from measurement.projection.cells import BENEFIT, POLICIES, PREMIUM
from measurement.projection.decrements import LONGEST, Lives, every, first, monthly, window
from measurement.projection.points import Points
from measurement.projection.products import NONE, Product, Rates
from measurement.projection.shock import Shock, by_month
from rules.kinds import Kind

Timing = Literal["now", "start", "end", "through", "settled"]
"""At the valuation; at a policy month's start or end; evenly through it; or incurred through it and paid later."""
Cause = Literal["death", "lapse", "survival", "expense"]


@dataclass(frozen=True, eq=False)
class Flow:
    """So many policies, and so much for each. Kept apart, for cells that share their terms share one row of `each`."""

    kind: Kind
    timing: Timing
    driver: int
    cause: Cause
    lives: Floats
    """Cells × months, or only the first months."""
    each: Floats | float = 1.0

    @property
    def months(self) -> int:
        return int(self.lives.shape[1])

    @property
    def amounts(self) -> Floats:
        return self.lives * self.each

    def summed(self, weights: Floats) -> Floats:
        """The amounts added up over the cells, once for each row of weights."""
        each = np.atleast_2d(self.each)
        return weights @ self.lives * each if len(each) == 1 else weights @ self.amounts

    def value(self, discount: Floats) -> Floats:
        """By cell, at discount factors in one row or in one for each cell."""
        worth = discount[:, : self.months] * self.each
        values: Floats = self.lives @ worth[0] if len(worth) == 1 else np.einsum("cm,cm->c", self.lives, worth)
        return values


@dataclass(frozen=True, eq=False)
class Block:
    """A few cells that are projected together."""

    product: Product
    cells: Points
    """A term that they all share is there once, and whatever follows from such terms has one row."""
    lives: Lives
    shock: Shock
    new: bool
    accounts: Accounts | None
    rows: Ints
    """The cells' rows in `accounts`."""

    @property
    def months(self) -> int:
        return int(self.lives.at_start.shape[1])

    def by_year(self, rates: Rates) -> Floats | float:
        return rates[0] if len(rates) == 1 else window(monthly(rates), 0, self.cells.elapsed, self.months)

    def held(self, values: Floats) -> Floats:
        return window(values, self.rows, self.cells.elapsed - self.cells.since, self.months)

    def last_month(self) -> Floats:
        left = self.cells.term - self.cells.elapsed
        return first(left, self.months) - first(left - 1, self.months)

    def dearer(self, costs: Floats | float) -> Floats | float:
        shock = by_month(self.shock.expense, self.cells.group, self.months)
        return costs * (1 + shock) if np.any(shock) else costs


def flows(block: Block) -> Iterator[Flow]:
    yield from _premiums(block)
    yield from _running_costs(block)
    product = block.product
    benefits = _non_life if product.type == "non_life" else _annuity if product.type == "annuity" else _assurance
    for flow in benefits(block):
        if flow.kind == Kind.COVERAGE_UNITS and product.units_by_policy:
            flow = Flow(flow.kind, flow.timing, POLICIES, flow.cause, block.lives.at_start, 1 / 12)
        yield flow
        if flow.kind == Kind.CLAIM and product.claim_expense:
            yield replace(flow, kind=Kind.EXPENSE, each=block.dearer(product.claim_expense * flow.each))


def _premiums(block: Block) -> Iterator[Flow]:
    """The first year's commission is an acquisition cash flow, and later commission is an expense."""
    product, cells, months = block.product, block.cells, block.months
    due, payers = every(cells.interval, cells.elapsed, months), block.lives.at_start
    if (cells.premium_term < cells.term).any():
        due = due * first(cells.premium_term - cells.elapsed, months)
    if block.new and block.lives.surrendered.any():
        payers = np.hstack([payers[:, :1] + block.lives.surrendered, payers[:, 1:]])
    yield Flow(Kind.PREMIUM, "start", PREMIUM, "survival", payers, due)
    written = due[:, :1] * (cells.elapsed == 0)[:, None]
    for driver, cost in ((POLICIES, product.acquisition), (PREMIUM, product.acquisition_rate)):
        if cost:
            yield Flow(Kind.ACQUISITION, "start", driver, "survival", payers[:, :1], cost * written)
    if product.commission[0]:
        year = min(months, 12)
        initial = product.commission[0] * due[:, :year] * first(12 - cells.elapsed, year)
        yield Flow(Kind.ACQUISITION, "start", PREMIUM, "survival", payers[:, :year], initial)
    if any(renewal := product.commission[1:] or product.commission):
        yield Flow(Kind.EXPENSE, "start", PREMIUM, "survival", payers, due * block.by_year((0.0, *renewal)))
    if product.premium_expense:
        yield Flow(Kind.EXPENSE, "start", PREMIUM, "expense", payers, block.dearer(product.premium_expense * due))


def _running_costs(block: Block) -> Iterator[Flow]:
    """They are paid in arrears, for the policies that are left."""
    product, cells, months = block.product, block.cells, block.months
    if not (product.expense or product.account_expense):
        return
    served = block.dearer(every(12, cells.elapsed + 1, months) if product.yearly else 1 / 12)
    if product.expense:
        rise = 1 + product.inflation + by_month(block.shock.inflation, cells.group, months)
        index = np.cumprod(np.broadcast_to(rise ** (1 / 12), np.broadcast_shapes(np.shape(rise), (1, months))), axis=1)
        cost = product.expense * (1 + product.inflation) ** ((cells.start + cells.elapsed) / 12 - product.prices)
        yield Flow(Kind.EXPENSE, "end", POLICIES, "expense", block.lives.at_end, served * index * cost[:, None])
    if product.account_expense and block.accounts:
        costs = product.account_expense * served * block.held(block.accounts.account)
        yield Flow(Kind.EXPENSE, "end", BENEFIT, "expense", block.lives.at_end, costs)


def surrender_values(block: Block) -> Floats | float:
    """Before any penalty. An endowment with no table pays the share paid for, discounted at the technical rate."""
    product, cells = block.product, block.cells
    if block.accounts:
        return block.held(block.accounts.on_exit)
    if product.surrender_value is not None:
        return block.by_year(product.surrender_value)
    if product.type != "endowment":
        return 0.0
    done, interval = cells.elapsed[:, None] + np.arange(1.0, block.months + 1), cells.interval[:, None]
    paid_for = np.minimum(np.ceil(done / interval) / np.ceil(cells.premium_term[:, None] / interval), 1)
    values: Floats = paid_for * (1 + product.technical_rate) ** (np.minimum(done - cells.term[:, None], 0) / 12)
    return values


def _mass_lapse(block: Block, surrender: Floats | float) -> Iterator[Flow]:
    if not block.lives.surrendered.any():
        return
    value = np.broadcast_to(surrender, block.lives.at_start.shape)[:, :1]
    if block.accounts:
        value = (
            block.accounts.now[block.rows, None] * (block.new | block.cells.credited | (block.cells.since > 0))[:, None]
        )
    kept = np.broadcast_to(block.by_year(block.product.penalty), block.lives.at_start.shape)[:, :1]
    yield Flow(Kind.INVESTMENT_COMPONENT, "now", BENEFIT, "lapse", block.lives.surrendered, value * (1 - kept))


def _assurance(block: Block) -> Iterator[Flow]:
    """What surrender would pay is repaid in all circumstances, so it is the investment component of a death too."""
    product, lives, accounts = block.product, block.lives, block.accounts
    on_death = block.held(accounts.on_death) if accounts else 1.0
    yield Flow(Kind.COVERAGE_UNITS, "through", BENEFIT, "survival", lives.at_start, on_death / 12)
    gross = surrender_values(block)
    if isinstance(gross, float) and not gross and product.type != "endowment":
        yield Flow(Kind.CLAIM, "end", BENEFIT, "death", lives.died)
        return
    last = block.last_month()
    on_lapse = gross * (1 - block.by_year(product.penalty) * (1 - last))
    on_maturity = block.held(accounts.on_maturity) if accounts else 1.0 if product.type == "endowment" else gross
    if product.credit_on_exit:
        on_lapse = np.where(last > 0, on_maturity, on_lapse)
    repaid = np.minimum(on_lapse, on_death)
    yield Flow(Kind.CLAIM, "end", BENEFIT, "death", lives.died, on_death - repaid)
    yield Flow(Kind.INVESTMENT_COMPONENT, "end", BENEFIT, "death", lives.died, repaid)
    if product.lapse != NONE:
        yield Flow(Kind.INVESTMENT_COMPONENT, "end", BENEFIT, "lapse", _lapsed(block), on_lapse)
    yield Flow(Kind.INVESTMENT_COMPONENT, "end", BENEFIT, "survival", lives.at_end, last * on_maturity)
    yield from _mass_lapse(block, gross)


def _lapsed(block: Block) -> Floats:
    """Between the anniversaries of a yearly step, the difference is rounding alone."""
    lapsed = block.lives.lapsed
    return np.where(lapsed > 1e-15, lapsed, 0)


def _annuity(block: Block) -> Iterator[Flow]:
    """Paid in arrears. A deferred annuity repays any surrender value on death too, and then gives a service."""
    product, cells, lives, months = block.product, block.cells, block.lives, block.months
    deferred = first(cells.deferment - cells.elapsed, months)
    in_payment = cells.elapsed[:, None] - cells.deferment[:, None] + np.arange(months)
    size = (1 - deferred) * ((1 + product.escalation) ** np.arange(LONGEST // 12))[np.maximum(in_payment, 0) // 12]
    due = ((in_payment + 1) % product.annuity_interval == 0) * (product.annuity_interval / 12)
    yield Flow(Kind.CLAIM, "end", BENEFIT, "survival", lives.at_end, size * due)
    if product.surrender_value is not None:
        gross = surrender_values(block)
        value = deferred * gross * (1 - block.by_year(product.penalty))
        yield Flow(Kind.INVESTMENT_COMPONENT, "end", BENEFIT, "death", lives.died, value)
        yield Flow(Kind.INVESTMENT_COMPONENT, "end", BENEFIT, "lapse", _lapsed(block), value)
        yield from _mass_lapse(block, gross)
        size = size + deferred
    yield Flow(Kind.COVERAGE_UNITS, "through", BENEFIT, "survival", lives.at_start, size / 12)


def season_parts(product: Product, month: np.ndarray, day: np.ndarray) -> tuple[Floats, Floats]:
    """The risk of policy months that begin in these calendar months: that before the month's end, and that after."""
    season, late = np.array(product.season), (day[:, None] - 1) / 30
    return (1 - late) * season[month % 12], late * season[(month + 1) % 12]


def _non_life(block: Block) -> Iterator[Flow]:
    """Claims are a share of all the term's premiums, and fall as the risk does. So do the coverage units (B126)."""
    product, cells, months = block.product, block.cells, block.months
    whole_term = np.arange(int(cells.term.max()))
    risk = np.add(*season_parts(product, cells.start[:, None] + whole_term, cells.day))
    total = (risk * first(cells.term, len(whole_term))).sum(axis=1, keepdims=True)
    ahead = np.add(*season_parts(product, (cells.start + cells.elapsed)[:, None] + np.arange(months), cells.day))
    earned = ratio(ahead, total) * np.ceil(cells.premium_term / cells.interval)[:, None]
    yield Flow(Kind.COVERAGE_UNITS, "through", PREMIUM, "survival", block.lives.at_start, earned)
    loss_ratio = product.loss_ratio * (1 + by_month(block.shock.claims, cells.group, months))
    yield Flow(Kind.CLAIM, "settled", PREMIUM, "survival", block.lives.at_start, earned * loss_ratio)
