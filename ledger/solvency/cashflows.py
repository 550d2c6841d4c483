"""The flows of the best estimate: the book's projection, and what Solvency II counts differently."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.locate import flag
from ledger.solvency.columns import numbers, places, texts
from ledger.solvency.columns import terms as years_after
from ledger.solvency.tables import CASHFLOWS, SHOCKS
from ledger.solvency.terms import Terms
from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.models.rows import Rows
from measurement.solvency.flows import (
    ACQUISITION,
    CLAIM,
    EXPENSE,
    INVESTMENT,
    PAA,
    PREMIUM,
    REMAINING,
    ROLES,
    SCOPE,
    STEPS,
    Flows,
    adjusted,
)
from measurement.solvency.position import Gap, OwnResult, Position, gaps_for
from measurement.solvency.rates import shocked
from measurement.time import to_day, years
from rules.kinds import KINDS, Kind
from rules.solvency.lines import HEALTH_SLT, NON_LIFE_TECHNIQUE
from rules.solvency.modules import LIFE_SHOCKS
from rules.solvency.parameters import Parameters

if TYPE_CHECKING:
    from measurement.projection.points import Run

_ROLE_OF_KIND = {"premium": PREMIUM, "claim": CLAIM, "expense": EXPENSE, "acquisition": ACQUISITION}
_ROLE_OF_KIND |= {"investment_component": INVESTMENT}


@dataclass(frozen=True, eq=False)
class Basis:
    """What turns rows into the flows of Solvency II. Arrays are by group."""

    closing: int
    exchange: Floats
    boundary: Floats
    overheads: Floats

    @classmethod
    def of(cls, period: Period, terms: Terms, exchange: Floats) -> "Basis":
        closing = to_day(period.end)
        boundary = np.maximum(np.nan_to_num(years_after(terms.number["boundary"], closing), nan=np.inf), 0)
        return cls(closing, exchange, boundary, np.nan_to_num(terms.number["overheads"]))

    def cash(self, rows: Rows) -> Flows:
        return Flows.from_rows(rows, self.closing, self.exchange)

    def adjusted(self, flows: Flows) -> Flows:
        return adjusted(flows, self.boundary, self.overheads)


def _rows(table: pa.Table, group: Ints, incurred: Floats | None = None) -> Rows:
    date = to_numpy(table["date"])
    happens = date if incurred is None else np.where(np.isnan(incurred), date, incurred)
    return Rows.of(
        group, places(texts(table, "kind"), KINDS), date, np.nan_to_num(numbers(table, "amount")), incurred=happens
    )


def _supplied(period: Period, terms: Terms, basis: Basis) -> Flows:
    rows, problems = period.table(CASHFLOWS), period.problems
    group, step = terms.index(texts(rows, "group")), places(texts(rows, "step"), STEPS)
    remedy = "Correct the name, or introduce a group that only Solvency II has in solvency_groups."
    flag(problems, rows, group < 0, "group", "The book has no group {group}.", remedy)
    message = "{date} is not after the closing date."
    flag(problems, rows, to_numpy(rows["date"]) <= basis.closing, "date", message, "List only future cash flows.")
    outside = (group >= len(period.groups)) & (step != SCOPE)
    flag(problems, rows, outside, "step", "{group} is not a group of IFRS 17.", "Use the step scope.")
    other_model = (
        (step == PAA) & (group >= 0) & (np.append(period.groups.text("model"), "PAA").take(group, mode="clip") != "PAA")
    )
    flag(problems, rows, other_model, "step", "{group} is not under the PAA.", "Use another step.")
    problems.raise_errors()
    return Flows.from_rows(_rows(rows, group, numbers(rows, "incurred")), basis.closing, basis.exchange, step)


def _left_out(period: Period, terms: Terms) -> Flags:
    """The groups whose last rows in `solvency_cashflows` had not run off, and that have none now."""
    before = period.previous.latest(CASHFLOWS) if period.previous else None
    if before is None:
        return np.zeros(len(terms), np.bool_)
    running = (to_numpy(before["date"]) > to_day(period.end)) & (numbers(before, "amount") != 0)
    return np.isin(terms.names, np.setdiff1d(texts(before, "group")[running], texts(period.table(CASHFLOWS), "group")))


def _premium_provisions(period: Period, terms: Terms, flows: Flows, units: Rows, basis: Basis) -> tuple[Flows, Flags]:
    """Claims for PAA groups that project none: the combined ratio on premiums to be earned, as the cover is given."""
    size = len(terms)
    paa = np.append(period.groups.text("model") == "PAA", np.zeros(size - len(period.groups), np.bool_))
    by_role = flows.by_role(flows.amount, size)
    unearned = np.append(period.balances["paa"], np.zeros(size - len(period.groups))) - by_role[:, PREMIUM]
    cover = totals(units.group, units.amount, size)
    bare = paa & (by_role[:, CLAIM] == 0) & (cover > 0) & (unearned > 0.005)
    combined = terms.number["combined_ratio"]
    costs = np.maximum(np.nan_to_num(combined) * unearned - by_role[:, EXPENSE], 0) * bare
    units = units[np.flatnonzero(costs[units.group] > 0)]
    amounts = units.amount * ratio(costs, cover)[units.group]
    return Flows.of(units.group, CLAIM, years(units.date) - years(basis.closing), amounts, PAA), bare & np.isnan(
        combined
    )


def flows_of(period: Period, terms: Terms, basis: Basis, run: "Run | None") -> tuple[Flows, list[Gap]]:
    cash, units = [], []
    for rows in period.projections():
        cash.append(basis.cash(rows))
        units.append(rows[(rows.kind == Kind.COVERAGE_UNITS) & (rows.date > basis.closing)])
    if run and (outside := run.points.group >= len(period.groups)).any():
        from measurement.projection.run import cash_flows

        cash.append(basis.cash(cash_flows(run.only(outside), spread=period.map)).scaled(1, SCOPE))
    book, projected = Flows.join(cash), np.isin(np.arange(len(terms)), run.points.group if run else ())
    book = replace(book, modelled=projected[book.group] & book.having(REMAINING))
    supplied = _supplied(period, terms, basis)
    implied, bare = _premium_provisions(period, terms, Flows.join([book, supplied]), Rows.join(units), basis)
    cut = totals(book.group, (book.role == INVESTMENT) & (book.cover > basis.boundary[book.group]), len(terms)) > 0
    for name in terms.names[cut][:10]:
        period.problems.error(
            f"The boundary of {name} would drop investment components, which are owed in any case.",
            "Clear its boundary, and give the cash flows that fall outside it in solvency_cashflows.",
            file=period.folder,
        )
    own = supplied.step == PAA
    gaps = gaps_for(bare, "group", "combined_ratio", "best_estimate")
    gaps += gaps_for(_left_out(period, terms), "group", "solvency_cashflows", "best_estimate")
    return Flows.join([basis.adjusted(Flows.join([book, implied, supplied[own]])), supplied[~own]]), gaps


def own_results(
    period: Period, terms: Terms, basis: Basis, position: Position, rules: Parameters, grown: Callable[[Flows], Flows]
) -> dict[str, OwnResult]:
    """`grown` puts linked benefits on risk-free growth. Those given for an interest shock have their own."""
    flows, currency = position.flows, position.groups.currency
    rows, problems, size = period.table(SHOCKS), period.problems, len(terms)
    group, shock = terms.index(texts(rows, "group")), texts(rows, "shock")
    flag(problems, rows, group < 0, "group", "The book has no group {group}.", "Correct the name.")
    stated, parts = ~nulls(rows["change"]), np.sum([~nulls(rows[name]) for name in ("kind", "date", "amount")], axis=0)
    message = "A row gives either a change, or a kind, a date and an amount."
    flag(problems, rows, parts != np.where(stated, 0, 3), "change", message, "Fill in one of the two, whole.")
    flag(
        problems,
        rows,
        numbers(rows, "date") <= basis.closing,
        "date",
        "{date} is not after the closing date.",
        "List only future cash flows.",
    )
    flag(problems, rows, ~nulls(rows["absorbed"]) & ~stated, "absorbed", "It belongs with a change.", "Clear the cell.")
    line = np.append(position.groups.line, -1)[group]
    unused = np.isin(shock, list(LIFE_SHOCKS)) & np.isin(line, NON_LIFE_TECHNIQUE)
    unused |= (shock == "catastrophe") & np.isin(line, HEALTH_SLT)
    message = "The shock {shock} does not apply to the line of business of {group}."
    flag(problems, rows, unused, "shock", message, "Remove the row, or correct the line.")
    problems.raise_errors()
    results = {}
    for name in np.unique(shock).tolist():
        mine = shock == name
        has_change, has_flows = (
            totals(group[mine & each], np.ones((mine & each).sum()), size) for each in (stated, ~stated)
        )
        message = "{group} has more than one result for the shock {shock}."
        flag(
            problems, rows, mine & stated & ((has_change > 1) | (has_flows > 0))[group], "change", message, "Keep one."
        )
        given = _rows(rows, group)[np.flatnonzero(mine & ~stated)]
        replaced = np.zeros((size, len(ROLES)), np.bool_)
        replaced[given.group, np.array([_ROLE_OF_KIND.get(kind, 0) for kind in KINDS])[given.kind]] = True
        kept = flows[(has_flows > 0)[flows.group] & ~replaced[flows.group, flows.role]]
        new, curves = basis.adjusted(basis.cash(given)), position.curves
        if name.startswith("interest"):
            curves = tuple(shocked(each, rules, up=name == "interest_up").curve for each in position.rates)
        else:
            new = grown(new)
        after, before = Flows.join([kept, new]), flows[(has_flows > 0)[flows.group]]
        change = totals(after.group, after.present(curves, currency), size)
        change -= totals(before.group, before.present(position.curves, currency), size)
        absorbed = np.full(size, np.nan)
        change[group[mine & stated]], absorbed[group[mine & stated]] = (
            (numbers(rows, column) * basis.exchange[group])[mine & stated] for column in ("change", "absorbed")
        )
        results[name] = OwnResult(np.where(has_change + has_flows > 0, change, np.nan), absorbed)
    return results
