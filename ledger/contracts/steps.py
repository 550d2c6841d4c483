"""From one extract to the next: each change in turn, as a step of the analysis of change."""

from collections.abc import Iterator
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
from measurement.projection.run import cash_flows, merged, rolled
from measurement.time import years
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


def _changes(opening: Run, expected: Points, closing: Run, observed: bool) -> Iterator[tuple[str, Flags, Run]]:
    """Each step in turn, with the contracts that it changes and all the contracts as it leaves them.

    `opening` is the contracts as they stood before, on the old assumptions and markets, seen from the closing date.
    Until the last step, accounts that follow a fund go on from there, so that the fund's actual return is a financial
    change and nothing else.
    """
    actual, linked = closing.points, closing.by_product(lambda own: own.linked)
    live = (opening.points.count > 0) & (opening.points.elapsed < opening.points.term) | (actual.count > 0)
    run = replace(opening, points=replace(opening.points, count=actual.count))
    if observed:
        yield "exits", live, run
    revalued = closing.by_product(lambda own: own.type == "with_profits")

    def but_for_the_fund(other: Points) -> Points:
        """The actual contracts, with whatever follows the fund taken from the others."""
        state = {name: np.where(linked, getattr(other, name), getattr(actual, name)) for name in _ACCOUNT}
        return replace(actual, benefit=np.where(revalued, other.benefit, actual.benefit), market=other.market, **state)

    run = replace(run, points=but_for_the_fund(run.points))
    if observed:
        yield "alterations", _differs(expected, but_for_the_fund(expected)) & (actual.count > 0), run

    def adopting(name: str, old: Product, new: Product) -> Product:
        if name == "product_terms":
            return replace(new, fund=old.fund)
        return replace(old, **{column: getattr(new, column) for column in _ASSUMED[name]})

    for name in (*_ASSUMED, "product_terms"):
        products = tuple(adopting(name, old, new) for old, new in zip(run.products, closing.products, strict=True))
        changed = np.array([old != new for old, new in zip(run.products, products, strict=True)])[actual.product]
        run = replace(run, products=products)
        yield name, changed & (actual.count > 0), run
    yield "markets", linked & (actual.count > 0), closing


class ReEstimates:
    """A step replaces a group's whole projection, so every partition's changes are noted before any is projected."""

    def __init__(self, period: Period, source: str | None) -> None:
        """`source` is the extract, if there is one."""
        self.period, self.source = period, source
        self._groups: dict[str, Flags] = {}
        self._rows: dict[str, Rows] = {}

    def note(self, opening: Run, expected: Points, closing: Run) -> None:
        group = closing.points.group
        for name, changed, _ in _changes(opening, expected, closing, bool(self.source)):
            groups = self._groups.setdefault(name, np.zeros(len(self.period.groups), np.bool_))
            groups[group[changed & (group >= 0)]] = True

    def project(self, opening: Run, expected: Points, closing: Run) -> None:
        actual = closing.points
        for name, _, run in _changes(opening, expected, closing, bool(self.source)):
            if self._groups[name].any():
                among = np.append(self._groups[name], False)[actual.group] & (actual.count > 0)
                rows = cash_flows(run.only(among & (run.points.elapsed < run.points.term)), spread=self.period.map)
                self._rows[name] = merged(Rows.join([self._rows[name], rows])) if name in self._rows else rows

    def add_flows(self) -> None:
        period = self.period
        for name, rows in self._rows.items():
            # A kind with no row left must still be cleared.
            cleared = Rows.of(np.flatnonzero(self._groups[name])[:, None], _PROJECTED, period.last_day + 1, 0.0)
            rows, stage = Rows.join([rows, cleared]), len(period.stages)
            # Always a stage of its own: a step of the same name in book.toml comes earlier, and so out of turn.
            period.stages.append(Stage(name, STEPS[name], period.last_day))
            basis = "accounts and markets" if name == "markets" else name.replace("_", " ")
            cause = (
                self.source if name in ("exits", "alterations") else f"the contracts on the {basis} of {period.folder}"
            )
            period.add_flows(replace(rows, stage=np.full_like(rows.stage, stage)), f"projection of {cause}")
