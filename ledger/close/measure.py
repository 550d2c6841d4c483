"""Measures a period: its rows are valued batch by batch, and then the whole book is rolled forward at once."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from ledger.close.batch import Batch, value_batch
from ledger.close.period import Period
from ledger.close.spool import Spool
from ledger.close.state import padded
from ledger.close.year import Amounts, Stretch, with_removal
from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from ledger.storage.blobs import table_of
from measurement.arrays import Floats, Ints
from measurement.models.currency import translate
from measurement.models.facts import Covers, Measured, since_treaty
from measurement.models.movements import Movements
from measurement.models.prices import Span
from measurement.models.roll import roll
from measurement.models.terms import Terms
from measurement.models.values import by_step, interleave
from measurement.models.yields import NO_CURVE, NO_TRANCHES, History, Tranches
from rules.chart import RULES

_REVENUE = "4100"


@dataclass(frozen=True, eq=False)
class Valuation:
    stretch: Stretch
    span: Measured
    history: History
    tranches: Tranches
    last_day: Ints
    in_time: Floats
    """By cover."""


def terms_of(period: Period) -> tuple[Terms, History]:
    groups = period.groups
    model, curve, accretion = groups.text("model"), groups.text("curve"), groups.text("accretion_curve")
    named = np.array([curve, np.where(accretion == "", curve, accretion), groups.text("crediting_curve")])
    names, numbers = np.unique(named, return_inverse=True)
    numbers = np.where((named != "") & groups.discounted, numbers.reshape(named.shape), NO_CURVE)
    policies = ("held", "past_events", "expense_acquisition", "accrete_premiums", "discount_ra")
    terms = Terms(
        paa=model == "PAA",
        vfa=model == "VFA",
        recognised=groups.recognised,
        combination=groups.text("acquired") == "business_combination",
        curve=numbers[0],
        accretion_curve=numbers[1],
        crediting_curve=numbers[2],
        finance=groups.text("finance"),
        still_due=groups.text("late_cash") == "still_due",
        default_probability=period.by_group("default_probability"),
        loss_given_default=period.by_group("loss_given_default"),
        unit=groups.unit,
        **{name: groups.flag(name) for name in (*policies, "discount_coverage_units", "amounts_due")},
    )
    return terms, period.curves.history(names.tolist())


def stored_tranches(closed: Closed | None) -> Tranches:
    if closed is None:
        return NO_TRANCHES
    return Tranches(*(to_numpy(closed.required("tranches")[item.name]) for item in fields(Tranches)))


def value_book(period: Period, *, keep: bool, brought: tuple[Tranches, Floats] | None = None) -> Valuation:
    """With `keep`, the period stores its rows and projection. `brought` is the opening folder's tranches and OCI."""
    stretch, (terms, history), count = Stretch.of(period), terms_of(period), period.batches
    tranches, oci = brought or (stored_tranches(stretch.base), -stretch.opening.own["oci"] / terms.unit)
    stages, offsets = stretch.stages, stretch.offsets
    stored = [(closed.parts("flows"), offset) for closed, offset in zip(stretch.earlier, offsets, strict=False)]
    stored[:0] = [(stretch.base.parts("projection"), 0)] if stretch.base else []
    cash, actual = Spool(), Spool()
    cash.add(stretch.cash)
    if stretch.actual is not stretch.cash:
        actual.add(stretch.actual)

    def batches() -> Iterator[Batch]:
        blobs = period.shelf.each(parts[number % len(parts)] for number in range(count) for parts, _ in stored)
        for number in range(count):
            mine, own = slice(number, None, count), tranches[tranches.group % count == number]
            own = Tranches(own.group // count, own.day, own.weight)
            steps = [with_removal(stage, mine) for stage in stages]
            span = Span(stretch.start, period.last_day, steps, terms[mine], history, own, oci[mine])
            parts = [(next(blobs), offset) for _, offset in stored]
            paid = cash.batch(number, count)
            happened = paid if stretch.actual is stretch.cash else actual.batch(number, count)
            yield Batch(
                number, count, span, parts, period.spool.batch(number, count), offsets[-1], happened, paid, keep
            )

    values, joined, onerous, last_day = [], [], [], np.zeros(len(terms), np.int64)
    datasets: dict[str, list[str]] = {"projection": [], "flows": []}
    for number, valued in enumerate(period.map(value_batch, batches(), "measuring", count)):
        values.append(valued.values)
        joined.append(valued.tranches)
        onerous.append(valued.onerous)
        last_day[number::count] = valued.last_day
        if keep:
            datasets["projection"].append(period.shelf.put(valued.projection))
            datasets["flows"].append(period.shelf.put(valued.flows))
    if keep:
        period.datasets |= datasets
    held, covered, _ = period.covers
    in_time = since_treaty(_together(onerous), covered, terms.recognised[held])
    span = Measured(terms, stages, by_step(interleave(values), stages), stretch.facts)
    return Valuation(stretch, span, history, _together(joined), last_day, in_time)


def _together(parts: list[Tranches]) -> Tranches:
    columns = (np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Tranches))
    return NO_TRANCHES + Tranches(*columns)


def roll_book(period: Period, valuation: Valuation) -> Movements:
    """The span's movements, in each group's currency."""
    held, covered, share = period.covers
    rates = (rate / period.groups.unit for rate in (valuation.stretch.average_rate, period.closing_rate))
    covers = Covers(held, covered, share, valuation.in_time, *(rate[covered] / rate[held] for rate in rates))
    return roll(valuation.stretch.opening.own, valuation.span, covers)


def in_book_currency(period: Period, stretch: Stretch, own: Movements) -> Movements:
    foreign = np.flatnonzero(period.groups.text("currency") != period.settings.currency)
    if not len(foreign):
        return own
    scale = period.settings.unit / period.groups.unit
    return translate(own, stretch.opening.book, foreign, stretch.average_rate * scale, period.closing_rate * scale)


def revenue_of(amounts: Amounts, unit: Floats) -> Floats:
    earned = (values for (step, _, _), values in amounts.items() if RULES[step].issued == _REVENUE)
    return -sum(earned, np.zeros(len(unit))) / unit


def earned(period: Period) -> tuple[list[date], Floats]:
    """Revenue (held: allocated premiums) by period and group, in the group's currency. This period's is a trial."""
    size, closed, history = len(period.groups), period.previous, {}
    while closed and not closed.is_opening:
        history[closed.end], closed = padded(closed.state.revenue, size), closed.previous
    if not period.is_opening:
        valuation = value_book(period, keep=False)
        span = revenue_of(roll_book(period, valuation).amounts, period.groups.unit)
        history[period.end] = span - sum(history[closed.end] for closed in valuation.stretch.earlier)
    ends = sorted(history)
    return ends, np.array([history[end] for end in ends]).reshape(len(ends), size)


def store_values(period: Period, valuation: Valuation) -> None:
    """The unrounded sums behind the postings, to explain them. Those by step are named like "step_lrc.financial"."""
    span, columns = valuation.span, dict[str, Floats]()
    for name, values in (vars(span.values) | vars(span.facts)).items():
        if values.ndim == 1:
            columns[name] = values
        elif name.startswith("step_"):
            for number, step in span.steps("non_financial", "financial", "derecognition"):
                if values[number].any():
                    columns[f"{name}.{step}"] = columns.get(f"{name}.{step}", 0) + values[number]
    period.store("values", table_of(columns))
    period.store("in_time", table_of({"share": valuation.in_time}))
    period.store("tranches", table_of(vars(valuation.tranches)))
