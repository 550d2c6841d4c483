"""Optional inputs that only the notes use. They change no posting."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.locate import flag
from ledger.intake.schema import Column, Table

if TYPE_CHECKING:
    from ledger.close.period import Period

LEDGER_LINES = (
    *("investment_return", "other_income", "other_expenses", "financing_costs", "tax"),
    *("investment_oci", "other_oci", "tax_oci"),
)
_AMOUNT = Column("amount", "number", "In the book's currency.", minimum=-1e14, maximum=1e14)
_GROUP = Column("group", "text", "The group.")

GENERAL_LEDGER = Table(
    "general_ledger",
    "The period's income and expenses from outside the subledger, to complete the income statement.",
    (
        Column("line", "text", "The line of the income statement.", choices=LEDGER_LINES),
        replace(_AMOUNT, about="In the book's currency: income positive, expenses and tax negative."),
        Column("segment", "text", "The segment that it is allocated to.", required=False),
        Column("portfolio", "text", "The portfolio that it is allocated to.", required=False),
    ),
)
UNDERLYING_CLASSES = Table(
    "asset_classes",
    "What the underlying items of VFA groups consist of at the close (¶111). A group's rows add up to its fair value.",
    (
        _GROUP,
        Column("class", "text", "The class of asset, such as Equities."),
        replace(_AMOUNT, name="fair_value", about="In the group's currency."),
    ),
    key=("group", "class"),
)
ON_DEMAND = Table(
    "on_demand",
    "What policyholders could demand at the close, such as surrender values (¶132(c)).",
    (_GROUP, replace(_AMOUNT, about="In the group's currency.", minimum=0)),
    key=("group",),
)
ASSET_TIMING = Table(
    "acquisition_timing",
    "When each group's acquisition asset is expected to be derecognised (¶109A). Kept for later periods.",
    (
        replace(_GROUP, about="The group that the asset is allocated to."),
        Column("date", "date", "When some of its contracts are expected to be recognised."),
        Column("weight", "number", "Their weight among the group's rows; 1 if blank.", False, minimum=1e-12),
    ),
    key=("group", "date"),
)
CLAIMS_HISTORY = Table(
    "claims_history",
    "Opening folder only: the development of claims before the book opened, undiscounted (¶130).",
    (
        replace(_GROUP, about="The group, issued or held."),
        Column("accident_year", "integer", "The financial year of the claims.", minimum=1900, maximum=2299),
        Column("year", "integer", "The financial year at whose end they were estimated.", minimum=1900, maximum=2299),
        replace(_AMOUNT, name="estimate", about="Paid and still to be paid, in the group's currency."),
        replace(_AMOUNT, name="paid", about="Paid up to then, in the group's currency."),
    ),
    key=("group", "accident_year", "year"),
)
TABLES = (GENERAL_LEDGER, UNDERLYING_CLASSES, ON_DEMAND, ASSET_TIMING, CLAIMS_HISTORY)


def _groups(period: "Period", rows: pa.Table) -> np.ndarray:
    ids = period.groups.index(rows["group"])
    flag(period.problems, rows, ids < 0, "group", "There is no group {group!r}.", "Use a name from `groups`.")
    return ids


def check(period: "Period") -> None:
    """Stores the tables, and refuses rows that no note could place. It runs after measurement."""
    if period.has(GENERAL_LEDGER):
        rows = period.table(GENERAL_LEDGER)
        for name in ("segment", "portfolio"):
            known = np.isin(np.array(rows[name].to_pylist(), np.str_), period.groups.text(name))
            message, remedy = f"No group has the {name} {{{name}!r}}.", "Use a name from `groups`, or leave it blank."
            flag(period.problems, rows, ~known & ~nulls(rows[name]), name, message, remedy)
        cost = np.isin(np.array(rows["line"].to_pylist(), np.str_), ["other_expenses", "financing_costs"])
        message, remedy = "A positive amount of {line} is income.", "Give expenses a minus sign."
        flag(period.problems, rows, cost & (to_numpy(rows["amount"]) > 0), "amount", message, remedy, "warning")
    if period.has(ON_DEMAND):
        rows = period.table(ON_DEMAND)
        ids = _groups(period, rows)
        held = np.append(period.groups.flag("held"), False)[ids]
        flag(
            period.problems, rows, held, "group", "{group!r} is reinsurance held.", "List only groups that are issued."
        )
    if period.has(ASSET_TIMING):
        _groups(period, period.table(ASSET_TIMING))
    if period.has(CLAIMS_HISTORY):
        rows = period.table(CLAIMS_HISTORY)
        _groups(period, rows)
        opening, year = period.settings.opening, to_numpy(rows["year"])
        misplaced = np.full(len(rows), not period.is_opening)
        flag(
            period.problems,
            rows,
            misplaced,
            "year",
            "History is read only at the opening.",
            f"Move it to inputs/{opening}.",
        )
        last = opening.year + (opening.month > period.settings.year_end)
        wrong = (year < to_numpy(rows["accident_year"])) | (year > last)
        remedy = f"Give a year from the accident year up to {last}."
        flag(period.problems, rows, wrong, "year", "Claims of {accident_year} have no estimate in {year}.", remedy)
    if period.has(UNDERLYING_CLASSES):
        rows = period.table(UNDERLYING_CLASSES)
        ids = _groups(period, rows)
        size = len(period.groups) + 1
        classes = np.bincount(ids % size, to_numpy(rows["fair_value"]), size)[ids]
        whole = np.append(period.underlying, 0)[ids]
        wrong = (ids >= 0) & (np.abs(classes - whole) > 1 + 1e-6 * np.abs(whole))
        wrong[np.setdiff1d(np.arange(len(ids)), np.unique(ids, return_index=True)[1])] = False
        message = "The classes of {group!r} do not add up to its fair value in `underlying`."
        flag(period.problems, rows, wrong, "fair_value", message, "List every class, for VFA groups only.")
