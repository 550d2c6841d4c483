"""Recognises a period's new contracts: when, and in which group (¶14–25)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.contracts.basis import OF_PORTFOLIO, Basis
from ledger.contracts.columns import dated, labelled, places
from ledger.contracts.extract import Extract, check_ages, retaining
from ledger.contracts.markets import NO_CURVE, Markets
from ledger.contracts.placement import Placement
from ledger.contracts.rates import Row
from ledger.contracts.register import Register
from ledger.intake.arrays import nulls, to_arrow, to_strings, whole
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.intake.schema import FILE, ROW
from ledger.storage.blobs import table_of
from measurement.arrays import Days, Flags, Ints, totals
from measurement.projection.cells import distinct
from measurement.projection.dates import anniversary, month_of
from measurement.projection.points import Points, Run
from measurement.time import to_day
from rules.contracts.decisions import group_name
from rules.contracts.terms import ACCOUNTS, MODELS, PROFITABILITIES, SCOPES

DECISIONS = "contracts.decisions"
ORIGIN = "contracts"
"""The `origin` of the groups that are made here."""
IN_SCOPE, ONEROUS = SCOPES.index("IFRS 17"), PROFITABILITIES.index("onerous")
_MODELS = {"GM": ".", "PAA": ", and take the PAA (¶53).", "VFA": ", and participate directly (B101)."}
_WHY = {
    "onerous": "are onerous at initial recognition (¶16(a))",
    "resilient": "stay profitable under every stress of the book (¶16(b))",
    "remaining": "are profitable, but not under every stress (¶16(c))",
}


@dataclass(frozen=True, eq=False)
class Recognised:
    register: Register
    """The contracts at their recognition."""
    rows: Ints
    """Their places in the extract that was given."""


def recognise(period: Period, extract: Extract, opening: Basis, closing: Basis, markets: Markets) -> Recognised:
    """New contracts are tested on the period's opening assumptions. Those that start later wait, unless onerous."""
    start, end = to_day(period.start), to_day(period.end)
    retained = opening.each(lambda entry: entry.retained)[extract.points.product]
    separated, extract = extract.points.premium * extract.points.count * (1 - retained), retaining(extract, retained)
    points, brought = extract.points, ~nulls(extract.rows["group"])
    valued = np.full(len(points), end, np.int32) if period.is_opening else np.clip(points.due, start + 1, end)
    points = replace(points, valued=valued, market=markets.on(points.product, valued))
    _check(period, extract, points, opening)
    period.problems.raise_errors()

    placement = Placement(period, extract, Run(points, opening.products, markets.all, new=True), opening, closing)
    scope = np.where(brought, IN_SCOPE, placement.scope(~brought))
    tested = (scope == IN_SCOPE) & ~brought
    message = "{contract!r} is term assurance that can never pay a claim, so it is outside IFRS 17 (B18)."
    riskless = opening.of_type("term")[points.product] & ~brought & (scope != IN_SCOPE)
    riskless &= nulls(placement.columns["scope_reason"])
    remedy = "Check its sum assured and its product's mortality."
    flag(period.problems, extract.rows, riskless, "sum_assured", message, remedy, "warning")
    if period.is_opening:
        remedy = "Name the group that it was put in when it was recognised, and list that in groups.csv."
        flag(period.problems, extract.rows, tested, "group", "{contract!r} is in force and has no group.", remedy)
        period.problems.raise_errors()
    model, profitability = placement.model(tested), placement.profitability(tested)

    early = (profitability == ONEROUS) & (extract.issued > start)
    valued = np.where(early, np.minimum(extract.issued, valued), valued)
    market = markets.on(points.product, valued)
    points = replace(points, valued=valued, market=np.where(market == NO_CURVE, points.market, market))
    _flag_curves(period, extract, market)
    waiting = tested & (profitability != ONEROUS) & (points.due > end)
    group = period.groups.index(whole(extract.rows["group"])) if brought.any() else np.full(len(points), -1)
    joining = tested & ~waiting
    group[joining] = _groups(
        period, opening, points[joining], extract.issued[joining], model[joining], profitability[joining]
    )
    period.problems.raise_errors()

    placement.columns["scope"] = labelled(scope, SCOPES)
    decisions = placement.table(
        contract=extract.rows["contract"],
        product=labelled(points.product, opening.names),
        group=labelled(group, period.groups.text("group").tolist()),
        issued=dated(extract.issued),
        recognised=to_arrow(valued.astype(np.int32), ~joining, pa.date32()),
        waiting=waiting,
        policies=points.count,
        premium=points.premium * points.count,
        separated=separated,
        file=whole(extract.rows[FILE]).dictionary_encode(),
        row=extract.rows[ROW],
    )
    period.store(DECISIONS, decisions)
    rows = np.flatnonzero(~waiting)
    points = _pooled(replace(points, group=group.astype(np.int32))[~waiting])
    own = (extract.issued[rows], extract.starts[rows], points.count, retained[rows], scope[rows].astype(np.int16))
    return Recognised(Register(whole(extract.rows["contract"]).take(to_arrow(rows)), points, *own), rows)


def _flag_curves(period: Period, extract: Extract, market: np.ndarray) -> None:
    message = "The curve of {product!r} has no rates on or before the day on which {contract!r} is recognised."
    remedy = "Add them to curves.csv, or correct the curve's name in products.csv."
    flag(period.problems, extract.rows, market == NO_CURVE, "issued", message, remedy)


def _check(period: Period, extract: Extract, points: Points, basis: Basis) -> None:
    fault, named = partial(flag, period.problems, extract.rows), ~nulls(extract.rows["group"])
    _flag_curves(period, extract, points.market)
    if not period.is_opening:
        check_ages(extract.rows, points, basis, period.problems)
        opening = period.settings.opening
        before = points.due <= to_day(opening)
        remedy = f"List it in inputs/{opening}/contracts.csv with its group, or open the book earlier."
        fault(before, "issued", f"{{contract!r}} began on or before the book's opening, {opening}.", remedy)
        message = "{contract!r} is new, and its group follows from its tests."
        fault(named & ~before, "group", message, "Leave this blank. To overrule a test, use `overrides`.")
        message = "{contract!r} began in an earlier period. It is recognised on the first day of this one."
        remedy = "If that matters, add it to the earlier extract and close again."
        fault(~before & (points.due <= to_day(period.start)), "issued", message, remedy, "warning")
        return
    groups, group = period.groups, period.groups.index(whole(extract.rows["group"]))
    fault(named & (group < 0), "group", "There is no group {group!r}.", "List it in groups.csv.")
    held = np.append(groups.flag("held"), False)[group]
    fault(held, "group", "{group!r} is reinsurance held.", "Name a group of contracts issued.")
    curve = basis.each(lambda entry: entry.row["curve"])
    own = places(to_strings(groups.text("curve").tolist()), list(curve))
    differs = (group >= 0) & (np.append(own, -1)[group] != places(to_strings(list(curve)), list(curve))[points.product])
    fault(differs, "group", "Group {group!r} and product {product!r} have different curves.", "Give them the same.")
    unknown = named & basis.of_type(*ACCOUNTS)[points.product] & np.isnan(extract.account)
    fault(unknown, "account", "The account of {contract!r} at the opening is not given.", "Fill it in.")


def _groups(period: Period, basis: Basis, points: Points, issued: Days, model: Ints, profitability: Ints) -> Ints:
    """Each contract's group, which is made if it is not there yet. A cohort is a financial year, named by its end."""
    settings = period.settings
    portfolios, portfolio = np.unique(basis.each(lambda entry: entry.row["portfolio"]), return_inverse=True)
    exempt = np.isin(portfolios, settings.contracts.mutualised)[portfolio[points.product]]
    cohort = np.where(exempt, 0, 1970 + (month_of(issued) + 12 - settings.year_end) // 12)
    sample, place = distinct(portfolio[points.product], cohort, profitability, model)
    recognised = np.full(len(sample), np.iinfo(np.int32).max, np.int32)
    np.minimum.at(recognised, place, points.valued)
    rows = []
    for one in sample:
        row, year = basis.entries[points.product[one]].row, int(cohort[one])
        labels = {"portfolio": row["portfolio"], "cohort": str(year or "all"), "model": MODELS[model[one]]}
        labels["profitability"] = PROFITABILITIES[profitability[one]]
        when = f"issued in {year} (¶22)" if year else "of any year, under the EU's exemption from annual cohorts,"
        reason = f"Contracts of {row['portfolio']} {when} that {_WHY[labels['profitability']]}"
        reason += _MODELS[labels["model"]]
        others = {column: row[column] for column in OF_PORTFOLIO} | _finance(period, row, labels["model"])
        rows.append({"group": group_name(**labels), "reason": reason, "origin": ORIGIN} | labels | others)
    names = [row["group"] for row in rows]
    for known in period.groups.index(names):
        if known >= 0 and period.groups.text("origin")[known] != ORIGIN:
            name = quoted(period.groups.text("group")[known])
            period.problems.error(
                f"New contracts belong in a group named {name}, and `groups` has one of that name already.",
                "Rename that group, or the portfolio in products.csv.",
                file=period.folder,
            )
    if rows:
        columns = {column: to_strings([row[column] for row in rows]) for column in rows[0]}
        period.add_groups(table_of(columns | {"recognised": dated(recognised)}))
    return period.groups.index(names)[place]


def _finance(period: Period, row: Row, model: str) -> dict[str, str | None]:
    """A portfolio that splits finance with OCI may hold groups whose model has only the locked-in split (B131–B134)."""
    chosen = row["finance"] or period.settings.policy.finance
    if not ((chosen == "book_yield" and model != "VFA") or (chosen.endswith(("_yield", "_rate")) and model == "PAA")):
        return {}
    message = (
        f"The {model} groups of {quoted(row['portfolio'])} cannot use {chosen}, and split finance at locked-in rates."
    )
    period.problems.warn(message, "For another policy, give their products a portfolio of their own.", file=row[FILE])
    return {"finance": "locked_in", "crediting_curve": None}


def _pooled(points: Points) -> Points:
    """A group's contracts that start within one month move to their mean day, unless they start on its first or last.

    No cash flow leaves its calendar month, and the projection has a few dates a month instead of thirty.
    """
    inner: Flags = (points.day > 1) & (points.day < 31)
    start = anniversary(points.start, points.day)
    months = (points.start, month_of(points.due), month_of(points.valued))
    sample, pool = distinct(points.group, points.market, np.where(inner, 2, points.day), *months)
    size = np.bincount(pool, minlength=len(sample))

    def mean(days: np.ndarray) -> Days:
        means: Days = np.rint(totals(pool, days, len(sample)) / size).astype(np.int32)[pool]
        return means

    day = np.where(inner, mean(start) - anniversary(points.start, 1) + 1, points.day).astype(np.int16)
    return replace(points, day=day, due=mean(points.due), valued=mean(points.valued))
