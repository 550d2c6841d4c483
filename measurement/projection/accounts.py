"""The accounts of savings, with-profits and unit-linked contracts, month by month and scenario by scenario.

Who leaves does not depend on the market. So each account is averaged over the scenarios first, once for all the cells
that have it, and the result is the certain amount that has the same value: the time value of guarantees is in it (B48).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.guarantees.funds import Fund, Paths, fund_paths
from measurement.guarantees.scenarios import Market
from measurement.projection.cells import distinct
from measurement.projection.points import Points
from measurement.projection.products import Product

VALUES_AT_ONCE = 32_768


@dataclass(frozen=True, eq=False)
class Month:
    """Accounts × scenarios, at a month's end."""

    uncredited: Floats
    """Before an anniversary's with-profits credit."""
    account: Floats
    benefit: Floats


@dataclass(frozen=True, eq=False)
class Accounts:
    """Distinct accounts × months since they were stated. `of_cell` is each cell's row."""

    of_cell: Ints
    account: Floats
    on_exit: Floats
    on_death: Floats
    on_maturity: Floats
    benefit: Floats
    now: Floats
    """The account at the valuation, after any shock to the fund."""


def premiums_due(cells: Points, month: Ints) -> Floats:
    """1 where a premium is due at the start of a policy month, given as cells × months."""
    due = (month % cells.interval[:, None] == 0) & (month < cells.premium_term[:, None])
    return np.where(due, 1.0, 0.0)


def paths_of(product: Product, market: Market, months: int) -> Paths:
    if product.linked and product.fund:
        return fund_paths(market, product.fund, months)
    return fund_paths(market, Fund("", returns=(0.0,)), months)


def credited_rate(product: Product, guarantee: Floats, earned: Floats) -> Floats:
    """A with-profits reserve's growth: the benefit's, max(min(βI, I − η) − i, δ) / (1 + i), on top of i."""
    floor = np.broadcast_to(product.technical_rate + guarantee, np.broadcast_shapes(guarantee.shape, earned.shape))
    share = product.participation * earned
    if product.retained is not None:
        share = np.minimum(share, earned - product.retained)
    return (
        floor if product.benefits == "guaranteed" else share if product.benefits == "base" else np.maximum(share, floor)
    )


def evolve(product: Product, keys: Points, paths: Paths) -> Iterator[Month]:
    months, width = len(paths.weight) - 1, paths.weight.shape[1]
    month = keys.since[:, None] + np.arange(months)
    paid_in = keys.premium[:, None] * premiums_due(keys, month)
    paid_in[keys.credited, 0] = 0
    kept = (1 - product.fee) ** (1 / 12)
    account, benefit = np.repeat(keys.account[:, None], width, axis=1), keys.benefit[:, None]
    growth = np.exp(np.diff(paths.market, axis=0))
    if product.type == "unit_linked":
        # A shock to the fund strikes what is in it, and a new contract's first premium is in it at once.
        account *= np.exp(paths.market[0])
        paid_in[keys.since == 0, 0] *= np.exp(paths.market[0, 0])
    if product.type == "with_profits" and benefit.any():
        benefit = np.repeat(benefit, width, axis=1)
    guaranteed = (1 + keys.guarantee[:, None]) ** (1 / 12)
    for now in range(months):
        if paid_in[:, now].any():
            account = account + paid_in[:, now, None]
        if product.type != "with_profits":
            account = account * (kept * (guaranteed if product.type == "savings" else growth[now]))
            yield Month(account, account, benefit)
            continue
        uncredited = account = account * kept if product.fee else account
        if len(ripe := np.flatnonzero(month[:, now] % 12 == 11)):
            began = paths.declared[now - 11] if now > 11 else paths.past * (now - 11)
            rate = credited_rate(product, keys.guarantee[ripe, None], np.expm1(paths.declared[now + 1] - began))
            account = account.copy()
            account[ripe] += rate * (account[ripe] - _not_yet_paid(keys, month[:, now])[ripe])
            if benefit.any():
                benefit[ripe] *= (1 + rate) / (1 + product.technical_rate)
        yield Month(uncredited, account, benefit)


def _not_yet_paid(keys: Points, last: Ints) -> Floats:
    """The year's premiums earn nothing for the part of the year before they were paid."""
    late: Floats = premiums_due(keys, last[:, None] - 11 + np.arange(12)) @ (np.arange(12) / 12) * keys.premium
    return late[:, None]


def alike(cells: Points, *more: np.ndarray) -> tuple[Points, Ints]:
    """The distinct accounts among the cells, and each cell's place among them."""
    left = np.where(cells.premium > 0, cells.premium_term - cells.since, 0)
    amounts = (cells.account, cells.premium, cells.benefit, cells.maturity, cells.guarantee)
    sample, of_cell = distinct(
        cells.since % 12, cells.since == 0, left, cells.interval, cells.credited, *amounts, *more
    )
    return cells[sample], of_cell


def parts(count: int, paths: Paths) -> Iterator[slice]:
    step = max(VALUES_AT_ONCE // paths.weight.shape[1], 1)
    return (slice(start, start + step) for start in range(0, count, step))


def expected_accounts(product: Product, market: Market, cells: Points, months: int) -> Accounts:
    keys, of_cell = alike(cells)
    paths = paths_of(product, market, months)
    linked = product.type == "unit_linked"
    means = np.zeros((5, months, len(keys)))
    for at in parts(len(keys), paths):
        part = keys[at]
        floors = not (linked and product.benefits == "base")
        assured = floors and part.benefit.any()
        promised = part.maturity[:, None] if product.benefits != "base" and part.maturity.any() else None
        for now, state in enumerate(evolve(product, part, paths)):
            weight, held = paths.weight[now + 1], state.account
            if linked and product.benefits == "guaranteed":
                held = np.zeros_like(held)
            leaving = held if product.credit_on_exit else state.uncredited
            account, on_exit, on_death, on_maturity, benefit = means[:, now, at]
            account[:] = held @ weight
            on_exit[:] = account if product.credit_on_exit else leaving @ weight
            on_death[:] = np.maximum(leaving, state.benefit) @ weight if assured else on_exit
            on_maturity[:] = account if promised is None else np.maximum(held, promised) @ weight
            benefit[:] = state.benefit[:, 0]
    account, on_exit, on_death, on_maturity, benefit = np.ascontiguousarray(means.transpose(0, 2, 1))
    jump = np.exp(paths.market[0, 0]) if linked else 1.0
    return Accounts(
        of_cell,
        account,
        on_exit,
        on_death,
        on_maturity,
        benefit,
        (keys.account + keys.premium * ((keys.since == 0) & ~keys.credited)) * jump,
    )
