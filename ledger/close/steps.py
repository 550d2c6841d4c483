"""The close of one period, from its inputs to its journal. Nothing here writes to the book."""

from collections.abc import Callable
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from ledger.close import facts, flows, market
from ledger.close.acquisition import roll_asset
from ledger.close.adjustments import adjust, entries
from ledger.close.checks import check_calendar, check_ready, review
from ledger.close.hooks import Point, hooks
from ledger.close.journal import Journal
from ledger.close.listing import list_groups
from ledger.close.measure import in_book_currency, revenue_of, roll_book, store_values, value_book
from ledger.close.opening import bring_over, check_opening
from ledger.close.period import Period
from ledger.close.state import NEVER, State
from ledger.close.year import own_facts
from ledger.closed import Closed
from ledger.intake.arrays import nulls
from ledger.intake.locate import flag
from ledger.storage.blobs import pack, rows_table, table_of
from ledger.storage.records import Run
from ledger.tables import ACTUALS, ADJUSTMENTS
from rules.chart import COMPONENTS
from rules.problems import BookError, Problem

Alter = Callable[[Period], None]


def close_period(period: Period, raw: dict[str, Any], alter: Alter | None = None, *, hooked: bool = True) -> Closed:
    """After an error the result has no journal. Later periods are still checked against its groups and curves."""
    lines, first_problem = None, len(period.problems.found)
    period.inputs.read(period.groups.held_names, period.shelf, period.problems)
    _supply(period, hooked=hooked)
    if alter and not period.problems.errors:
        alter(period)
    if not period.problems.errors:
        check_ready(period)
    state = _unmeasured(period)
    if not period.problems.errors:
        try:
            with np.errstate(over="raise", invalid="raise"):
                state, journal = measure_period(period)
            lines = period.shelf.put(pack(journal.table()))
        except (OverflowError, FloatingPointError):
            message = "An amount comes to more than the ledger can hold, which is 900 trillion."
            period.problems.error(message, "Check the amounts, the curves and the exchange rates.", file=period.folder)
        period.balances = state.balances(period.groups.unit, period.settings.unit)
        if hooked:
            _run(period, "measured")
    period.inputs.check_unchanged(period.problems)
    _store(period, state, period.problems.found[first_problem:])
    inputs = period.inputs
    record = Run(start=period.start, period=period.end, settings=raw, inputs=inputs.hashes, stamps=inputs.stamps)
    return Closed(replace(record, datasets=period.datasets), period.shelf, period.previous, unposted=lines)


def _run(period: Period, point: Point) -> None:
    for hook in hooks(point):
        if point != "curves" and period.problems.errors:
            return
        try:
            hook(period)
        except BookError as error:
            period.problems.add(*error.problems)


def _supply(period: Period, *, hooked: bool) -> None:
    check_calendar(period)
    market.supply_curves(period)
    if hooked:
        _run(period, "curves")
    list_groups(period)
    market.supply_rates(period)
    if hooked:
        _run(period, "contracts")
    if _has_contracts(period):
        period.groups_complete = not period.problems.errors
    else:
        rows = period.table(ACTUALS)
        orphans = nulls(rows["group"]) & ~nulls(rows["contract"])
        flag(period.problems, rows, orphans, "contract", "The book has no contracts.", "Name the group instead.")
    facts.supply_covers(period)
    facts.supply_credit(period)
    flows.supply_cashflows(period)
    flows.supply_actuals(period)
    facts.supply_underlying(period)
    facts.supply_derecognitions(period)
    if period.is_opening:
        check_opening(period)
    roll_asset(period)
    if period.has(ADJUSTMENTS):
        entries(period, period.table(ADJUSTMENTS))
    check_ready(period)
    if hooked:
        _run(period, "estimates")


def _has_contracts(period: Period) -> bool:
    closed = period.previous
    while closed and not closed.parts("input.contracts"):
        closed = closed.previous
    return closed is not None or "contracts" in period.inputs.tables


def _unmeasured(period: Period) -> State:
    last_day = np.maximum(period.opening.last_day, period.by_group("last_day", NEVER).astype(np.int64))
    return replace(period.opening, last_day=last_day, closing_rate=period.closing_rate)


def measure_period(period: Period) -> tuple[State, Journal]:
    if period.is_opening:
        valuation, own = bring_over(period)
    else:
        valuation = value_book(period, keep=True)
        own = roll_book(period, valuation)
        review(period, valuation)
    store_values(period, valuation)
    stretch, book = valuation.stretch, in_book_currency(period, valuation.stretch, own)
    moved = stretch.less_posted("year_own", own.amounts)
    journal = Journal(period.groups, period.settings.unit)
    journal.post(stretch.less_posted("year_book", book.amounts), moved)

    state = replace(
        period.opening,
        own=own.balances,
        book={name: book[name] for name in COMPONENTS},
        closing_rate=period.closing_rate,
        average_rate=period.average_rate,
        revenue=revenue_of(moved, period.groups.unit),
        last_day=valuation.last_day,
        rows=valuation.span.values.rows.astype(np.int64),
    )
    state = adjust(period, journal, state)
    year = journal.results(state.year)
    if period.settings.year_ends(period.start, period.end):
        journal.close_year(year, period.groups.text("currency") != period.settings.currency)
        year = {code: np.zeros_like(amounts) for code, amounts in year.items()}
    return replace(state, year=year), journal


def _store(period: Period, state: State, problems: list[Problem]) -> None:
    said = [asdict(problem) for problem in dict.fromkeys(problems)]
    closing, average = np.array(list(period.rates.values())).T
    valued = np.flatnonzero(~np.isnan(period.by_group("fair_value", np.nan)))
    known = own_facts(period)
    underlying = {
        "group": valued,
        "fair_value": period.underlying[valued],
        "return": known["underlying_return"][valued],
    }
    underlying |= {"book_return": period.by_group("book_return", np.nan)[valued]}
    tables = {
        "groups": period.groups.table,
        "curves": period.curves.table,
        "state": state.table(),
        "sources": table_of({"source": period.sources}),
        "stages": table_of({name: [getattr(stage, name) for stage in period.stages] for name in ("name", "cause")}),
        "covers": table_of(dict(zip(("held", "covered", "share"), period.covers, strict=True))),
        "rates": table_of({"currency": list(period.rates), "closing": closing, "average": average}),
        "actuals": rows_table(period.actuals),
        "due": rows_table(period.due),
        "facts": table_of(known),
        "underlying": table_of(underlying | {"risk_mitigation": known["risk_mitigation"][valued]}),
        "problems": table_of({item.name: [str(one[item.name] or "") for one in said] for item in fields(Problem)}),
    }
    if period.removal:
        tables["removal"] = table_of(vars(period.removal))
    for name, table in (tables | {f"input.{name}": table for name, table in period.inputs.tables.items()}).items():
        period.store(name, table)
    period.datasets |= {f"input.{name}": parts for name, parts in period.inputs.parts.items()}
