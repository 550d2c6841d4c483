"""Closes of the coming years, in which all happens as the closing projection expects."""

from calendar import monthrange
from datetime import date

import numpy as np
import pyarrow as pa

from ledger.close.flows import FALL_DUE
from ledger.close.groups import Groups
from ledger.close.period import Period
from ledger.close.rerun import advance
from ledger.closed import Closed
from ledger.intake.arrays import to_arrow, to_numpy
from measurement.arrays import Floats, ratio, totals
from measurement.curves import Curve
from measurement.models.rows import Rows
from measurement.time import LATEST, to_day, years
from rules.kinds import Kind

_OUTFLOW = np.array([-1.0, 1, 1, 1, 1, 0, 0, 0, 0])
"""The sign of each kind of an issued group's cash."""


def forward(curve: Curve, elapsed: float) -> Curve:
    """The curve that this one's forward rates imply for a later day."""
    terms = curve.terms[curve.terms > elapsed + 1e-9] - elapsed
    terms = terms if len(terms) else np.ones(1)
    return Curve(terms, np.expm1((curve.log_discount(elapsed) - curve.log_discount(terms + elapsed)) / terms))


def year_ends(closed: Closed, count: int) -> list[date]:
    month = closed.settings.year_end
    first = closed.end.year + (closed.end.month >= month)
    return [date(year, month, monthrange(year, month)[1]) for year in range(first, min(first + count, LATEST.year))]


def forecast(closed: Closed, count: int) -> list[Closed]:
    closes = [closed]
    for end in year_ends(closed, count):
        closes.append(advance(closes[-1], end, _as_expected))
    return closes[1:]


def _as_expected(period: Period) -> None:
    before = period.previous
    assert before is not None
    elapsed = float(years(period.last_day) - years(to_day(before.end)))
    for name in period.curves.names:
        if curve := period.curves.get(name, before.end):
            period.curves.add(name, period.end, forward(curve, elapsed))
    codes, first = np.unique(period.groups.text("currency"), return_index=True)
    period.rates |= {str(code): (rate, rate) for code, rate in zip(codes, before.closing_rate[first], strict=True)}
    _postpone_new_groups(period)
    paid = [rows[(rows.date <= period.last_day) & (rows.kind != Kind.RISK_ADJUSTMENT)] for rows in before.projections()]
    period.add_actuals(cash := Rows.join(paid))
    period.due = cash[period.groups.flag("amounts_due")[cash.group] & FALL_DUE[cash.kind]]
    _earn_on_underlying(period, before, elapsed)


def _postpone_new_groups(period: Period) -> None:
    """A group that is listed but not recognised has no contracts yet, and the forecast writes none."""
    days, table = period.groups.recognised, period.groups.table
    later = np.where(days >= period.first_day, to_day(LATEST), days).astype(np.int32)
    place = table.column_names.index("recognised")
    period.groups = Groups(table.set_column(place, "recognised", to_arrow(later, kind=pa.date32())))


def _earn_on_underlying(period: Period, before: Closed, elapsed: float) -> None:
    """The items earn the forward rates. They back the cash flows and the entity's share, which leaves with coverage."""
    vfa, size = period.groups.text("model") == "VFA", len(period.groups)
    if not vfa.any():
        return
    rows, names = before.projection(vfa), period.groups.text("curve")
    rows = rows[rows.incurred > to_day(before.end)]
    term, later = years(rows.date) - years(to_day(before.end)), rows.date > period.last_day
    discount, growth = np.ones(len(rows)), np.ones(size)
    for name in np.unique(names[vfa]):
        if curve := before.curves.get(name, before.end):
            own = names[rows.group] == name
            discount[own], growth[names == name] = curve.discount(term[own]), 1 / curve.discount(elapsed)

    def by_group(amounts: Floats) -> Floats:
        return totals(rows.group, amounts, size)

    fair_value, stored = np.zeros(size), before.required("underlying")
    fair_value[to_numpy(stored["group"])] = to_numpy(stored["fair_value"])
    outflow, units = rows.amount * _OUTFLOW[rows.kind], rows.amount * (rows.kind == Kind.COVERAGE_UNITS)
    staying = rows.incurred > period.last_day
    owed, still_owed = by_group(outflow * discount), by_group(outflow * discount * staying) * growth
    # A claim that is incurred and not yet paid leaves the items, at its value then, which is close to that at the end.
    left = by_group(outflow * np.where(later, discount * growth[rows.group], 1) * ~staying)
    share = np.where(by_group(units) > 0, fair_value - owed, 0)
    returns = still_owed + left - owed + share * (growth - 1)
    to_come = ratio(by_group(units * staying), by_group(units))
    period.add_underlying(np.flatnonzero(vfa), (still_owed + share * growth * to_come)[vfa], returns[vfa])
    # Under book yield, what is in OCI is taken to reach profit with the coverage.
    in_oci = -before.state.own["oci"] / period.groups.unit
    period.by_group("book_return", np.nan)[vfa] = (returns + in_oci * (1 - to_come))[vfa]
