"""What a portfolio has paid since its last diagonal: by its triangles, and by `actuals`."""

from collections.abc import Sequence

import numpy as np

from ledger.close.period import Period
from ledger.intake.names import quoted
from ledger.nonlife.datasets import Record, records
from ledger.nonlife.lines import Estimate
from ledger.nonlife.months import date_at, month_after
from measurement.arrays import Floats, Ints
from measurement.models.rows import Rows
from measurement.time import to_day
from rules.kinds import Kind

_AGREEMENT = 0.001
"""How far the claims in `actuals` may lie from the triangle's, as a share of them, before the user is told."""


def stored_rows(period: Period, line: Estimate, name: str) -> list[Record]:
    stored = period.previous.dataset(name) if period.previous else None
    return [row for row in records(stored) if row["line"] == line.line]


def last_diagonal(period: Period, line: Estimate) -> int:
    stored = period.previous.dataset("nonlife_lines") if period.previous else None
    found = [row["valued"] for row in records(stored) if row["portfolio"] == line.portfolio]
    return to_day(found[0] if found else period.start)


def claims_of(rows: Rows, groups: Ints) -> Rows:
    return rows[(rows.kind == Kind.CLAIM) & np.isin(rows.group, groups)]


def supplied_cash(period: Period, groups: Ints, since: int) -> Rows:
    """The claims in `actuals` since the last diagonal."""
    parts, closed = [claims_of(period.actuals, groups)], period.previous
    while closed is not None and to_day(closed.end) > since:
        parts.append(claims_of(closed.actuals, groups))
        closed = closed.previous
    return Rows.join(parts)


def paid_before(period: Period, line: Estimate, *, needed: bool) -> Floats:
    """By origin: as the last close had it, or else as the triangle has it at the period's start. NaN if unknown."""
    triangle, start = line.payments, month_after(period.start)
    at_start = np.where(triangle.valued == start, triangle.cumulative, 0).sum(axis=1)
    paid = np.where((triangle.valued == start).any(axis=1), at_start, np.nan)
    paid = np.where(triangle.latest_valued <= start, line.paid, paid)
    paid[[origin.start >= start for origin in triangle.origins]] = 0
    stored = {(row["start"], row["end"]): row["paid"] for row in stored_rows(period, line, "nonlife_origins")}
    spans = [(date_at(origin.start), date_at(origin.end)) for origin in triangle.origins]
    paid = np.array([stored.get(span, amount) for span, amount in zip(spans, paid, strict=True)], np.float64)
    if needed and np.isnan(paid).any():
        origin = int(np.isnan(paid).argmax())
        message = f"Origin {triangle.origins[origin].label} has no cell at {period.start}"
        message += ", so the period's payments are unknown."
        remedy = "Give the triangle in the period before as well, or give the claims that were paid in `actuals`."
        period.problems.add(triangle.problem(origin, triangle.last[origin], message, remedy))
    return paid


def reconcile(period: Period, lines: Sequence[Estimate], before: Sequence[Floats], cash: Rows) -> None:
    implied = sum(float((line.paid - paid).sum()) for line, paid in zip(lines, before, strict=True))
    portfolio, given = quoted(lines[0].portfolio), cash.amount.sum()
    if abs(given - implied) > max(_AGREEMENT * abs(implied), 1):
        message = f"Portfolio {portfolio} paid {implied:,.2f} by its triangles, and {given:,.2f} by `actuals`."
        remedy = "The latter is posted. Reconcile the two, or leave its claims out of `actuals`."
        period.problems.warn(message, remedy, file=lines[0].file)
    if not cash.dated.any() and any(np.nan_to_num(paid).any() for paid in before):
        message = (
            f"No claim of portfolio {portfolio} in `actuals` has an `incurred` date, so all count as this period's."
        )
        remedy = (
            "Give those dates, or payments on earlier claims will overstate current service and lower past service."
        )
        period.problems.warn(message, remedy, file=period.folder)
