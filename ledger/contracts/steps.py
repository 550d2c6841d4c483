"""From one extract to the next: each change in turn, as a step of the analysis of change."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ledger.close.period import Period
from ledger.contracts.extract import Extract
from measurement.arrays import Flags, Floats, Ints
from measurement.models.rows import Rows
from measurement.models.terms import Stage
from measurement.projection.dates import anniversary
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.run import cash_flows, rolled
from measurement.time import to_day, years
from rules.contracts.terms import STEPS
from rules.kinds import Kind

_TERMS = ("sex", "age", "term", "premium_term", "interval", "deferment", "premium", "maturity", "rating", "guarantee")
_ACCOUNT = ("account", "since", "credited")
_ASSUMED = {
    "mortality": ("mortality",),
    "disability": ("disability",),
    "lapses": ("lapse",),
    "claims": ("loss_ratio", "season", "settlement"),
    "expenses": (
        *("acquisition", "acquisition_rate", "expense", "premium_expense", "account_expense", "claim_expense"),
        *("inflation", "prices", "commission"),
    ),
}
_PROJECTED = np.arange(Kind.COVERAGE_UNITS + 1)


@dataclass(frozen=True, eq=False)
class Observed:
    """An extract in the order of the register. `row` is −1 for a contract that it does not list."""

    extract: Extract
    row: Ints
    retained: Floats

    def values(self, values: np.ndarray, otherwise: Any) -> Any:
        return np.where(self.row >= 0, values[self.row], otherwise).astype(values.dtype) if len(values) else otherwise

    def terms(self, points: Points) -> Points:
        """The points with the terms that the extract now gives them."""
        changed = {name: self.values(getattr(self.extract.points, name), getattr(points, name)) for name in _TERMS}
        changed["premium"] = np.where(self.row >= 0, changed["premium"] * self.retained, points.premium)
        return replace(points, **changed)


def at_month_start(run: Run, account: Floats) -> Floats:
    """Accounts at the valuation, less what they have earned since their policy month began."""
    points = run.points
    since = np.maximum(years(points.valued) - years(anniversary(points.start + points.elapsed, points.day)), 0)
    guarantee = np.where(np.isnan(points.guarantee), run.by_product(lambda own: own.guarantee), points.guarantee)
    forward = np.array([float(market.curve.spot(1 / 12)) for market in run.markets])[points.market]
    rate = guarantee * run.by_product(lambda own: own.type == "savings")
    rate += forward * run.by_product(lambda own: own.type == "unit_linked")
    earlier: Floats = account / ((1 + rate) * run.by_product(lambda own: 1 - own.fee)) ** since
    return earlier


def closing_points(period: Period, run: Run, observed: Observed | None) -> tuple[Points, Points]:
    """The contracts at the closing date: as they were expected to be, and as they are."""
    points = run.points
    unseen = np.ones(len(points), np.bool_) if observed is None else run.by_product(lambda own: own.has_account)
    expected = replace(points, since=points.elapsed, credited=points.month_begins() <= points.valued)
    if unseen.any():
        moved = rolled(run.only(unseen), period.map).points
        columns = {name: getattr(points, name).copy() for name in ("count", "account", "benefit")}
        for name, column in columns.items():
            column[unseen] = getattr(moved, name)
        expected = replace(expected, **columns)
    if observed is None:
        return expected, expected
    extract, account = observed.extract, expected.account
    stated = observed.values(extract.account, np.full(len(points), np.nan)) * observed.retained
    if not np.isnan(stated).all():
        account = np.where(np.isnan(stated), account, at_month_start(run, stated))
    count = observed.values(extract.in_force, np.zeros(len(points)))
    benefit = observed.values(extract.points.benefit, expected.benefit)
    return expected, replace(observed.terms(expected), count=count, account=account, benefit=benefit)


def _differs(before: Points, after: Points) -> Flags:
    differs = np.zeros(len(before), np.bool_)
    for name in (*_TERMS, "benefit", "account"):
        old, new = getattr(before, name), getattr(after, name)
        differs |= ~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True) if old.dtype.kind == "f" else old != new
    return differs


def re_estimate(period: Period, opening: Run, expected: Points, closing: Run, source: str | None) -> None:
    """`opening` is the contracts as they stood before, on the old assumptions and markets, seen from the closing date.

    Until the last step, accounts that follow a fund go on from there, so that the fund's actual return is a financial
    change and nothing else. `source` is the extract, if there is one.
    """
    actual, linked = closing.points, closing.by_product(lambda own: own.linked)
    live = (opening.points.count > 0) & (opening.points.elapsed < opening.points.term) | (actual.count > 0)
    run = replace(opening, points=replace(opening.points, count=actual.count))

    def step(name: str, changed: Flags, cause: str) -> None:
        groups = np.unique(actual.group[changed & (actual.group >= 0)])
        if len(groups):
            among = np.isin(actual.group, groups) & (actual.count > 0) & (run.points.elapsed < run.points.term)
            # A kind with no row left must still be cleared.
            cleared = Rows.of(groups[:, None], _PROJECTED, to_day(period.end) + 1, 0.0)
            rows = Rows.join([cash_flows(run.only(among), spread=period.map), cleared])
            # Always a stage of its own: a step of the same name in book.toml comes earlier, and so out of turn.
            stage = len(period.stages)
            period.stages.append(Stage(name, STEPS[name], period.last_day))
            period.add_flows(replace(rows, stage=np.full_like(rows.stage, stage)), f"projection of {cause}")

    if source:
        step("exits", live, source)
    revalued = closing.by_product(lambda own: own.type == "with_profits")

    def but_for_the_fund(other: Points) -> Points:
        """The actual contracts, with whatever follows the fund taken from the others."""
        state = {name: np.where(linked, getattr(other, name), getattr(actual, name)) for name in _ACCOUNT}
        return replace(actual, benefit=np.where(revalued, other.benefit, actual.benefit), market=other.market, **state)

    run = replace(run, points=but_for_the_fund(run.points))
    if source:
        step("alterations", _differs(expected, but_for_the_fund(expected)) & (actual.count > 0), source)

    def adopting(name: str, old: Product, new: Product) -> Product:
        if name == "product_terms":
            return replace(new, fund=old.fund)
        return replace(old, **{column: getattr(new, column) for column in _ASSUMED[name]})

    for name in (*_ASSUMED, "product_terms"):
        products = tuple(adopting(name, old, new) for old, new in zip(run.products, closing.products, strict=True))
        changed = np.array([old != new for old, new in zip(run.products, products, strict=True)])[actual.product]
        run = replace(run, products=products)
        step(name, changed & (actual.count > 0), f"the contracts on the {name.replace('_', ' ')} of {period.folder}")
    run = closing
    step("markets", linked & (actual.count > 0), f"the contracts on the accounts and markets of {period.folder}")
