"""The input of the sensitivity analysis. It changes no posting."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ledger.intake.locate import flag
from ledger.intake.schema import Column, Table
from ledger.tables import CASHFLOWS

if TYPE_CHECKING:
    from ledger.close.period import Period

_GIVEN = {column.name: column for column in CASHFLOWS.columns}
SHOCKED_CASHFLOWS = Table(
    "shocked_cashflows",
    "The closing projection under a shock, from your own model. Like a re-estimate, it replaces the kinds it mentions.",
    (
        _GIVEN["group"],
        Column("shock", "text", "The shock's name, which is its line in `sensitivities`."),
        _GIVEN["kind"],
        _GIVEN["date"],
        replace(_GIVEN["amount"], about="The shocked amount, not the difference."),
        _GIVEN["incurred"],
    ),
)
TABLES = (SHOCKED_CASHFLOWS,)


def check(period: "Period") -> None:
    """At the close, so that a fault is found while the period can still be corrected."""
    if period.has(SHOCKED_CASHFLOWS):
        from ledger.close.flows import as_rows
        from ledger.close.listing import known_groups

        table, groups = known_groups(period, period.table(SHOCKED_CASHFLOWS))
        if len(table):
            past = as_rows(period, table, groups).date <= period.last_day
            message = f"A shock changes only what comes after {period.end}, and this row is dated {{date}}."
            flag(period.problems, table, past, "date", message, "Leave it out.")
            waiting = period.groups.recognised[groups] > period.last_day
            flag(period.problems, table, waiting, "group", "Group {group!r} is not recognised yet.", "Leave it out.")
