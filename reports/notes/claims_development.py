"""Claims development by accident year, undiscounted, tied to the liability for incurred claims (¶130)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ledger.closed import Closed
from ledger.disclosure_tables import CLAIMS_HISTORY
from ledger.intake.arrays import to_numpy
from ledger.storage.blobs import table_rows
from ledger.view import View
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.models.rows import Rows
from measurement.time import to_day
from reports.model import Column, Line, Report, Request, Statement
from reports.statements.rollforward import wrong_side
from reports.sums import among, chosen, every, until
from rules.chart import COMPONENTS
from rules.kinds import Kind
from rules.problems import refusal

YEARS = 10
_CLAIMS = (Kind.CLAIM, Kind.CONTINGENT_COMMISSION)
_LATER = (
    "At the end of the accident year",
    "One year later",
    *(f"{number} years later" for number in ("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")),
)
_STEPS = {
    "earlier": "Claims of earlier accident years",
    "expenses": "Expenses",
    "discounting": "Effect of discounting",
    "other": "Amounts due, investment components and adjustments",
    "non_performance": "Allowance for non-performance",
    "risk_adjustment": "Risk adjustment for non-financial risk",
}


@dataclass(frozen=True, eq=False)
class _Development:
    """By group and accident year, in the book's currency at the reporting date's rates."""

    first: int
    """The first accident year shown."""
    estimates: Mapping[int, Floats]
    """By the year at whose end they were made; NaN where the book does not know."""
    paid: Floats
    steps: Mapping[str, Floats]
    """By group: what leads from the outstanding claims of these years to the liability."""
    partial: Flags
    """The groups with claims from before the book opened whose earlier payments it does not have."""


def _financial_year(days: ArrayLike, year_end: int) -> Ints:
    """Named after the calendar year in which it ends."""
    months = np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (months + 12 - year_end) // 12 + 1970


def _payments(closed: Closed) -> Rows:
    """Claims paid or, for a group that is measured on amounts due, those."""
    cash, on_due = closed.actuals, closed.groups.flag("amounts_due")
    rows = Rows.join([cash[~on_due[cash.group]], *([table_rows(closed.required("due"))] if on_due.any() else [])])
    return rows[np.isin(rows.kind, _CLAIMS)]


def _develop(view: View, closed: Closed, flags: Flags) -> _Development:
    year_end, size = view.settings.year_end, len(flags)
    last = int(_financial_year(to_day(closed.end), year_end))
    first = last - YEARS + 1

    def by_year(group: ArrayLike, year: Ints, amounts: Floats) -> Floats:
        owner, shown = np.asarray(group, np.int64), (year >= first) & (year <= last)
        cells = totals(owner * YEARS + np.where(shown, year - first, 0), amounts * shown, size * YEARS)
        return np.where(flags[:, None], cells.reshape(size, YEARS) * np.nan_to_num(closed.closing_rate)[:, None], 0)

    def of_rows(rows: Rows) -> Floats:
        return by_year(rows.group, _financial_year(np.minimum(rows.incurred, rows.date), year_end), rows.amount)

    def outstanding(then: Closed) -> Floats:
        batches = then.projections(flags[: len(then.groups)])
        unpaid = (rows[np.isin(rows.kind, _CLAIMS) & (rows.incurred <= to_day(then.end))] for rows in batches)
        return sum(map(of_rows, unpaid), np.zeros((size, YEARS)))

    paid, estimates, opening = np.zeros((size, YEARS)), dict[int, Floats](), view.closes[0]
    partial = np.zeros(size, np.bool_)
    if opening.is_opening:
        brought, known = outstanding(opening) != 0, np.zeros((size, YEARS), np.bool_)
        if history := opening.dataset(f"input.{CLAIMS_HISTORY.name}"):
            group, accident = opening.groups.index(history["group"]), to_numpy(history["accident_year"])
            years = to_numpy(history["year"])
            for year in np.unique(years).tolist():
                given, estimate, so_far = (
                    by_year(group, accident, amounts * (years == year))
                    for amounts in (np.ones(len(years)), to_numpy(history["estimate"]), to_numpy(history["paid"]))
                )
                estimates[year], paid, known = (
                    np.where(given, estimate, 0),
                    np.where(given, so_far, paid),
                    known | (given != 0),
                )
                brought |= known
            for year, estimate in estimates.items():
                estimates[year] = np.where(brought & (estimate == 0), np.nan, estimate)
        if origins := opening.dataset("nonlife_origins"):
            # A triangle has no groups, so what it had paid stands with the first group of its portfolio.
            portfolio, issued = closed.groups.text("portfolio"), ~closed.groups.flag("held")
            accident, names = (
                _financial_year(to_numpy(origins["end"]), year_end),
                np.array(origins["portfolio"].to_pylist()),
            )
            for name in np.unique(names):
                own = issued & (portfolio == name)
                if own.any() and flags[own].all() and not known[own].any():
                    paid += by_year(
                        np.full(len(names), own.argmax()), accident, to_numpy(origins["paid"]) * (names == name)
                    )
                    known[own] = True
        partial = (brought & ~known).any(1)
    for then in view.closes:
        if then.end > closed.end:
            break
        if not then.is_opening:
            paid = paid + of_rows(_payments(then))
        year = int(_financial_year(to_day(then.end), year_end))
        if year >= first and (then.end.month == year_end or then.end == closed.end):
            estimates[year] = paid + outstanding(then)

    steps = {key: np.zeros(size) for key in ("earlier", "expenses")}
    for rows in closed.projections(flags):
        amount = rows.amount * closed.closing_rate[rows.group] * (rows.incurred <= to_day(closed.end))
        old = np.isin(rows.kind, _CLAIMS) & (_financial_year(rows.incurred, year_end) < first)
        steps["earlier"] += totals(rows.group, amount * old, size)
        steps["expenses"] += totals(rows.group, amount * (rows.kind == Kind.EXPENSE), size)
    balances, manual = closed.balances, closed.state.manual["lic_pv"] / closed.settings.unit
    undiscounted = (estimates[last] - paid).sum(1) + steps["earlier"] + steps["expenses"]
    steps |= {
        "discounting": balances["lic_pv"] - manual - undiscounted,
        "other": balances["claims_payable"] + balances["lic_investment"] + manual,
        "non_performance": balances["lic_default"],
        "risk_adjustment": balances["lic_ra"],
    }
    return _Development(first, estimates, paid, steps, partial)


def _statement(found: _Development, sign: Floats, years: range, title: str, prefix: str, label: str) -> Statement:
    """`sign` is each group's weight, and 0 for a group that is left out."""
    own = sign != 0

    def across(amounts: Floats) -> dict[str, float]:
        sums = sign[own] @ amounts[own]
        return {str(year): float(sums[year - found.first]) for year in years}

    def summed(values: dict[str, float]) -> dict[str, float]:
        return values | {"total": sum(values.values())}

    estimates = {year: across(amounts) for year, amounts in found.estimates.items()}
    lines = [Line(f"{prefix}heading", "Estimate of cumulative claims, undiscounted", style="heading")]
    for later in range(len(years)):
        values = {str(year): estimates[year + later][str(year)] for year in years if year + later in estimates}
        if values := {year: value for year, value in values.items() if value == value}:
            lines.append(Line(f"{prefix}estimate_{later}", _LATER[later], values, indent=1))
    latest, paid = summed(estimates[years[-1]]), summed(across(-found.paid))
    unpaid = {key: latest[key] + paid[key] for key in latest}
    lines += [
        Line(f"{prefix}estimate", "Current estimate", latest, "subtotal"),
        Line(f"{prefix}paid", "Cumulative payments", paid),
        Line(
            f"{prefix}outstanding",
            "Claims outstanding",
            unpaid,
            "subtotal",
            adds=(f"{prefix}estimate", f"{prefix}paid"),
        ),
    ]
    steps = {key: float(sign[own] @ found.steps[key][own]) for key in _STEPS}
    shown = [key for key in _STEPS if abs(steps[key]) > 1e-6 or key in ("discounting", "risk_adjustment")]
    lines += [Line(prefix + key, _STEPS[key], {"total": steps[key]}) for key in shown]
    liability = {"total": round(unpaid["total"] + sum(steps.values()), 3)}
    lines.append(
        Line(f"{prefix}liability", label, liability, "total", adds=[prefix + key for key in ("outstanding", *shown)])
    )
    columns = [Column(str(year), str(year)) for year in years]
    total = Column("total", "Total", adds=[column.key for column in columns])
    return Statement(title, [*columns, total], lines, "claims-development-net" * bool(prefix))


def _with_claims(view: View, closed: Closed) -> Flags:
    """The groups that have had claims outstanding at a close; for the others there is no development to show."""
    claims = among("component", (name for name, own in COMPONENTS.items() if own.coverage.startswith("lic")))
    names = view.query(
        f'SELECT DISTINCT "group" FROM lines WHERE {every(until(closed.end), claims)} '
        'GROUP BY "group", period, component HAVING sum(amount) <> 0'
    )
    return np.isin(np.arange(len(closed.groups)), closed.groups.index([name for (name,) in names]))


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    held, having = closed.groups.flag("held"), _with_claims(view, closed)
    if not having.any():
        message = "No claim has been outstanding at a close, so there is no development to show."
        raise refusal(message, "Give unpaid claims their `incurred` date in `cashflows`, or supply a triangle.")
    flags = chosen(closed, request, request.held or None) & having
    found = _develop(view, closed, flags)
    used = np.flatnonzero(np.any([np.nan_to_num(e).any(0) for e in (found.paid, *found.estimates.values())], axis=0))
    years = range(found.first + (int(used[0]) if len(used) else YEARS - 1), found.first + YEARS)
    if request.held:
        parts = [_statement(found, np.where(flags, 1.0, 0), years, "By accident year", "", "Asset for incurred claims")]
    else:
        label = "Liability for incurred claims"
        parts = [
            _statement(
                found, np.where(flags & ~held, 1.0, 0), years, "Gross of reinsurance, by accident year", "", label
            )
        ]
        if (flags & held).any():
            sign = np.select([flags & held, flags], [-1.0, 1.0])
            title, label = "Net of reinsurance, by accident year", "Net liability for incurred claims"
            parts.append(_statement(found, sign, years, title, "net_", label))
    notes = [
        "Groups that have never had a claim outstanding at a close are left out. Other currencies are translated at "
        "the rates of the reporting date."
    ]
    if closed.end.month != view.settings.year_end:
        notes.append("The last estimate of each accident year is that of the reporting date.")
    if view.closes[0].is_opening:
        notes.append("Estimates from before the book opened are shown only where they were supplied.")
    if found.partial.any():
        notes.append(
            "For some claims from before the book opened, estimates and payments leave out what had been paid by then."
        )
    return Report("Claims development", parts, notes + wrong_side(view, request))
