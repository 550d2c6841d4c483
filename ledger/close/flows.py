"""Takes in a period's projected and actual amounts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.close.listing import known_groups
from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.intake.arrays import nulls, to_arrow, to_numpy, whole
from ledger.intake.locate import flag
from ledger.intake.schema import FILE, ROW
from ledger.tables import ACTUALS, DUE, cashflows_of
from measurement.arrays import Flags, Ints
from measurement.models.allocation import units_by_time
from measurement.models.rows import Rows
from rules.kinds import KINDS, Kind


def _kinds(*kinds: Kind) -> Flags:
    return np.isin(np.arange(len(Kind)), kinds)


_OUTGO = _kinds(Kind.CLAIM, Kind.EXPENSE, Kind.CONTINGENT_COMMISSION)
_COMMISSIONS = _kinds(Kind.COMMISSION, Kind.CONTINGENT_COMMISSION)
_NOT_CASH = _kinds(Kind.COVERAGE_UNITS, Kind.RISK_ADJUSTMENT)
FALL_DUE = ~_kinds(Kind.ACQUISITION, Kind.COVERAGE_UNITS, Kind.RISK_ADJUSTMENT)


def _codes(column: pa.ChunkedArray, names: Sequence[str], blank: int = 0) -> Ints:
    coded = whole(column).dictionary_encode()
    places = [names.index(text) if text in names else blank for text in coded.dictionary.to_pylist()]
    return np.array([*places, blank], np.int64).take(to_numpy(coded.indices, -1))


def as_rows(period: Period, table: pa.Table, groups: Ints, **others: Ints) -> Rows:
    """A table with the columns of `actuals`, checked for what no amount may be."""
    date, dated = to_numpy(table["date"]), ~nulls(table["incurred"])
    for file in whole(table[FILE]).dictionary_encode().dictionary.to_pylist():
        period.source(file)
    rows = Rows.of(
        groups,
        _codes(table["kind"], KINDS),
        date,
        to_numpy(table["amount"]),
        incurred=np.where(dated, to_numpy(table["incurred"]), date) if dated.any() else date,
        dated=dated,
        file=_codes(table[FILE], period.sources),
        row=to_numpy(table[ROW]),
        **others,
    )

    def refuse(bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(period.problems, table, bad, column, message, remedy)

    if dated.any():
        message = "This {kind} is incurred on {incurred}, after it is paid on {date}."
        refuse((rows.incurred > rows.date) & _OUTGO.take(rows.kind), "incurred", message, "Correct one of the dates.")
    if (rows.kind >= Kind.COMMISSION).any():
        bad = _COMMISSIONS.take(rows.kind) & ~period.groups.flag("held")[groups]
        refuse(bad, "kind", "Only reinsurance held has a {kind} (¶86).", "Use acquisition or expense.")
    if (negative := rows.amount < 0).any():
        message = "An amount of {kind} cannot be negative, and this is {amount:g}."
        refuse(negative & _NOT_CASH.take(rows.kind), "amount", message, "Give it as a positive amount.")
        outgo = _OUTGO.take(rows.kind)
        if 2 * (negative & outgo).sum() > outgo.sum():
            first = np.arange(len(rows)) == np.argmax(negative & outgo)
            message = "Most claims and expenses here are negative, and so count as money coming in."
            remedy = 'If the file shows outflows as negatives, set outflows = "negative" under [[intake.layouts]].'
            flag(period.problems, table, first, "amount", message, remedy, "warning")
    return rows


def supply_cashflows(period: Period) -> None:
    if stored := period.inputs.stored:
        _restore(period, stored.flows(), stored.sources, stored.stages)
        return
    steps, months = [stage.name for stage in period.stages], period.groups.number("coverage_months")
    done, label = 0, f"{period.end}: reading cash flows"
    declared = cashflows_of(period.settings, is_opening=period.is_opening)
    for chunk in period.inputs.stream(declared, period.groups.held_names, period.problems):
        period.workers.progress(label, done := done + len(chunk), None)
        table, groups = known_groups(period, chunk)
        if not len(table):
            continue
        stage = _codes(table["step"], steps, NEW_BUSINESS_STAGE)
        rows = as_rows(period, table, groups, stage=stage, recognised=to_numpy(table["recognised"]))
        if period.is_opening:
            message = f"The date {{date}} is not after the opening, {period.end}."
            flag(period.problems, table, rows.date <= period.last_day, "date", message, "Give only what is to come.")
            flag(period.problems, table, _waiting(period, rows), "group", *_NOT_RECOGNISED)
        else:
            new = stage == NEW_BUSINESS_STAGE
            _check_re_estimates(period, table, rows, ~new)
            if new.any():
                rows = _checked_new_business(period, table, rows, new)
                if (months > 0).any():
                    period.add_flows(units_by_time(rows[new], np.nan_to_num(months)))
        period.add_flows(rows)


def _restore(period: Period, rows: Rows, sources: list[str], stages: list[str]) -> None:
    """The supplied rows of a stored run. Groups that were known then may have other numbers now."""
    assert period.inputs.stored is not None
    rows, names = rows[rows.row > 0], [stage.name for stage in period.stages]
    group = period.groups.index(period.inputs.stored.groups.table["group"])[rows.group]
    stage = np.array([names.index(name) if name in names else -1 for name in stages], np.int16)[rows.stage]
    if (group < 0).any() or (stage < 0).any():
        message = "The stored cash flows of this period use a group or a step that the book no longer has."
        period.problems.error(message, "Put the period's folder back, and correct it.", file=period.folder)
        return
    files = np.zeros(len(sources), np.int32)
    for file in np.unique(rows.file):
        files[file] = period.source(sources[file])
    period.add_flows(replace(rows, group=group.astype(np.int32), stage=stage, file=files[rows.file]))


_NOT_RECOGNISED = (
    "Group {group!r} is not recognised until after this period.",
    "Correct the group's date, which is no later than its first premium (¶25(b)). Acquisition cash flows paid before "
    "it belong in `acquisition_payments`.",
)


def _waiting(period: Period, rows: Rows) -> Flags:
    waiting = period.groups.recognised > period.last_day
    return waiting[rows.group] if waiting.any() else np.zeros(len(rows), np.bool_)


def _check_re_estimates(period: Period, table: pa.Table, rows: Rows, mine: Flags) -> None:
    message = f"A re-estimate holds only what comes after {period.end}, and this row is dated {{date}}."
    remedy = "Put what has happened in `actuals`, and leave it out here."
    flag(period.problems, table, mine & (rows.date <= period.last_day), "date", message, remedy)
    flag(period.problems, table, mine & _waiting(period, rows), "group", *_NOT_RECOGNISED)
    message = "A date of recognition means nothing in a re-estimate, and is not used."
    stated = mine & (rows.recognised != 0)
    flag(period.problems, table, stated, "recognised", message, "Use new_business for contracts that join.", "warning")


def _checked_new_business(period: Period, table: pa.Table, rows: Rows, mine: Flags) -> Rows:
    def refuse(bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(period.problems, table, bad & mine, column, message, remedy)

    span = f"this period, which runs from after {period.start} to {period.end}"
    first, stated = period.groups.recognised.astype(np.int32).take(rows.group), rows.recognised != 0
    day = np.where(stated, rows.recognised, first)
    outside = (day < period.first_day) | (day > period.last_day)
    if outside.any():
        refuse(outside & stated, "recognised", f"The date {{recognised}} is outside {span}.", "Correct it.")
        refuse(~stated & (first > period.last_day), "group", *_NOT_RECOGNISED)
        message = "Group {group!r} was recognised in an earlier period, and this row does not say when it joins."
        refuse(~stated & (first < period.first_day), "recognised", message, "Give the day in a column `recognised`.")
    if stated.any():
        message = "These contracts join on {recognised}, before their group is recognised."
        refuse(~outside & (day < first), "recognised", message, "Correct this date or the group's.")
        late = ~outside & (day > first + 366) & (period.groups.text("acquired") == "")[rows.group]
        message = "Contracts join group {group!r} more than a year after its first, which ¶22 does not allow."
        flag(period.problems, table, _first(late & mine), "recognised", message, "Start a new cohort.", "warning")
    refuse(rows.date < period.first_day, "date", f"The date {{date}} is before {span}.", "Correct it.")
    if rows.dated.any():
        past = rows.dated & (rows.incurred < period.first_day) & (rows.kind != Kind.PREMIUM)
        remedy = "Leave `incurred` blank: for claims taken over, the insured event is their settlement (B5)."
        refuse(past, "incurred", "New business cannot be incurred on {incurred}, before the period.", remedy)
    if (by_time := period.groups.number("coverage_months") > 0).any():
        message = "Group {group!r} earns by `coverage_months`, and has coverage units as well."
        refuse(by_time[rows.group] & (rows.kind == Kind.COVERAGE_UNITS), "kind", message, "Give one or the other.")
    return replace(rows, recognised=np.where(mine, day, 0).astype(np.int32))


def _first(marked: Flags) -> Flags:
    first: Flags = marked & (np.cumsum(marked) == 1)
    return first


def supply_actuals(period: Period) -> None:
    table = period.table(ACTUALS)
    no_group, no_contract = nulls(table["group"]), nulls(table["contract"])
    flag(period.problems, table, no_group & no_contract, "group", "The group is blank.", "Name a group or a contract.")
    period.add_actuals(happened(period, table.filter(to_arrow(~no_group)))[1])

    table, period.due = happened(period, period.table(DUE))
    message = "Group {group!r} is measured on cash, so its amounts due would be left out."
    unused = ~period.groups.flag("amounts_due")[period.due.group]
    flag(period.problems, table, unused, "group", message, "Set the policy amounts_due to true.")
    remedy = "Give it in `actuals` only."
    flag(period.problems, table, ~FALL_DUE[period.due.kind], "kind", "A row of {kind} does not fall due.", remedy)


def happened(period: Period, given: pa.Table) -> tuple[pa.Table, Rows]:
    table, groups = known_groups(period, given)
    if not len(table):
        return table, Rows.join([])
    rows = as_rows(period, table, groups)
    outside = (rows.date < period.first_day) | (rows.date > period.last_day)
    message = f"The date {{date}} is outside this period, which runs from after {period.start} to {period.end}."
    flag(period.problems, table, outside, "date", message, "Correct it, or move the row to its own period's folder.")
    remedy = "Give it in `cashflows`."
    flag(period.problems, table, rows.kind == Kind.RISK_ADJUSTMENT, "kind", "The risk adjustment is not cash.", remedy)
    flag(period.problems, table, _waiting(period, rows), "group", *_NOT_RECOGNISED)
    return table, rows
