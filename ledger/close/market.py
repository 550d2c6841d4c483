"""Takes in a period's curves and exchange rates, and checks that every group has those that it needs."""

from datetime import date

import numpy as np
import pyarrow as pa

from ledger.close.curves import split
from ledger.close.groups import texts
from ledger.close.period import Period
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.tables import CURVES, FX
from measurement.arrays import Flags, Ints
from measurement.curves import Curve
from measurement.time import to_date, to_day

_STALE_DAYS = 93


def supply_curves(period: Period) -> None:
    rows, problems = period.table(CURVES), period.problems
    if not len(rows):
        return
    rates, terms = to_numpy(rows["rate"]), to_numpy(rows["term"])
    rows = rows.append_column("_fraction", to_arrow(rates / 100))
    remedy = "A rate is a fraction: write {_fraction:g} for {rate:g}%."
    impossible = (rates >= 1) | (rates <= -0.2)
    flag(problems, rows, impossible, "rate", "A rate of {rate:g} is {rate:.0%} a year.", remedy)
    high = ~impossible & ((rates > 0.25) | (rates < -0.05))
    flag(problems, rows, high, "rate", "A rate of {rate:g} is {rate:.0%} a year.", remedy, "warning")
    late = to_numpy(rows["date"]) > period.last_day
    message = f"The date {{date}} is after this period, which ends on {period.end}."
    flag(problems, rows, late, "date", message, "Put the curve in the folder of its own period.")

    for (name, day), own in split(rows).items():
        first, own = rows.slice(int(own[0]), 1), own[terms[own] > 0]
        if not len(own):
            flag(problems, first, np.ones(1, np.bool_), "term", "Curve {curve!r} has no term above zero.", "Add one.")
            continue
        curve = Curve(terms[own], np.where(impossible[own], 0, rates[own]))
        _compare(period, first, name, day, curve)
        period.curves.add(name, day, curve)


def _same(one: Curve | None, other: Curve) -> bool:
    return one is not None and np.array_equal(one.terms, other.terms) and np.array_equal(one.rates, other.rates)


def _compare(period: Period, first: pa.Table, name: str, day: date, curve: Curve) -> None:
    stored = period.curves.get(name, day)
    message = "Curve {curve!r} of {date} was given in an earlier period, with other rates."
    remedy = "Leave it out here. To correct it, change it in the earlier period's folder."
    flag(period.problems, first, np.array([stored is not None and not _same(stored, curve)]), "rate", message, remedy)
    shaped = day == period.end != period.start and np.ptp(curve.rates) > 0
    stale = shaped and _same(period.curves.get(name, period.start), curve)
    message = f"Curve {{curve!r}} of {{date}} has exactly the rates of {period.start}, so it may be stale."
    flag(period.problems, first, np.array([stale]), "rate", message, "Check that it was updated.", "warning")


def supply_rates(period: Period) -> None:
    rows = period.table(FX)
    closing, average = to_numpy(rows["closing"]), to_numpy(rows["average"], np.nan)
    currencies = np.strings.upper(texts(rows["currency"]))
    own = currencies == period.settings.currency
    not_one = own & ((closing != 1) | (np.nan_to_num(average, nan=1) != 1))
    flag(period.problems, rows, not_one, "currency", "{currency} is the book's own currency.", "Remove the row.")
    if not period.is_opening:
        blank = nulls(rows["average"]) & ~own
        flag(period.problems, rows, blank, "average", "{currency} has no average rate.", "Give the period's.")
    average = closing if period.is_opening else np.where(np.isnan(average), closing, average)
    period.rates |= {str(code): (float(a), float(b)) for code, a, b in zip(currencies, closing, average, strict=True)}
    before = period.previous.closing_rate if period.previous else np.zeros(0)
    change = period.closing_rate[: len(before)] / before
    jumped = np.isin(currencies, period.groups.text("currency")[: len(before)][(change > 1.5) | (change < 1 / 1.5)])
    message = "The rate of {currency} has moved by more than half since the last close."
    remedy = f"Check that it is the amount of {period.settings.currency} that one {{currency}} buys."
    flag(period.problems, rows, jumped & (period.previous is not None), "closing", message, remedy, "warning")


def check_rates(period: Period) -> None:
    """A foreign group needs rates for as long as it has anything to convert."""
    groups = period.groups
    active = period.runs_beyond(period.first_day - 1) | np.any([*period.opening.own.values()], axis=0)
    active |= (period.by_group("asset_paid") != 0) | (period.is_opening & (groups.recognised <= period.last_day))
    active[np.append(period.actuals.group, period.due.group)] = True
    currency = groups.text("currency")
    for code in np.unique(currency[active & ~np.isin(currency, list(period.rates))]):
        message = f"There is no exchange rate for {code}, the currency of {groups.named(active & (currency == code))}."
        remedy = "Add its closing and average rates to `fx`."
        period.problems.error(message, remedy, file=f"{period.folder}/fx.csv", column="currency")


def check_closing_curves(period: Period) -> None:
    groups = period.groups
    needed, names = period.runs_beyond(period.last_day) & groups.discounted, groups.text("curve")
    for name in np.unique(names[needed]):
        if period.curves.get(name, period.end) is None:
            which = needed & (names == name)
            rows = groups.table.slice(int(np.argmax(which)), 1)
            if not period.curves.dates(name):
                _report_unknown(period, rows, "curve")
                continue
            period.problems.error(
                f"Curve {str(name)!r} has no rates dated {period.end}, which {groups.named(which)} must be valued on.",
                "Add them to `curves`: each close needs the curve of that very day.",
                file=f"{period.folder}/curves.csv",
                column="date",
            )


def _report_unknown(period: Period, rows: pa.Table, column: str) -> None:
    known = ", ".join(period.curves.names[:8]).replace("{", "{{").replace("}", "}}")
    remedy = "Add its rates to `curves`" + (f", or use one of {known}." if known else ".")
    flag(period.problems, rows, np.ones(1, np.bool_), column, f"There is no curve {{{column}!r}}.", remedy)


def check_locked_in_curves(period: Period, groups: Ints, days: Ints, column: str) -> None:
    """Each of the groups needs its curve on or before each of the days. `column` names the curve."""
    names = period.groups.text(column)[groups]
    for name in np.unique(names[names != ""]):
        own = np.flatnonzero(names == name)
        rows = period.groups.table.take(to_arrow(groups[own]))
        if not period.curves.dates(name):
            _report_unknown(period, rows.slice(0, 1), column)
            continue
        dates = np.array([to_day(day) for day in period.curves.dates(name)])
        place = np.searchsorted(dates, days[own], side="right") - 1
        rows = rows.append_column("_day", to_arrow(days[own].astype(np.int32), kind=pa.date32()))
        message = f"Curve {{{column}!r}} starts on {to_date(dates[0])}, and group {{group!r}} locks it in on {{_day}}."
        flag(period.problems, rows, place < 0, column, message, "Add its rates of that day, or the last before it.")
        stale: Flags = (place >= 0) & (days[own] - dates[place] > _STALE_DAYS) & (dates[place] < period.first_day - 1)
        stale &= not period.is_opening
        message = f"Group {{group!r}} locks in a stale curve: the last {{{column}!r}} before {{_day}} is months old."
        flag(period.problems, rows, stale, column, message, "Add its rates of that day.", "warning")
