"""Warns of a cell in `solvency_groups` that means nothing for any of the groups that its row stands for."""

import numpy as np

from ledger.close.period import Period
from ledger.intake.locate import flag
from ledger.solvency.columns import numbers, texts
from ledger.solvency.tables import GROUPS
from ledger.solvency.terms import Terms
from measurement.arrays import Flags
from measurement.solvency.position import Groups
from rules.solvency.lines import LIFE_TECHNIQUE, LINKED, UNASSIGNED, WITH_PROFITS


def check_unused(period: Period, terms: Terms, groups: Groups, paa: Flags) -> None:
    rows, unassigned = period.table(GROUPS), groups.line == UNASSIGNED
    uses: dict[str, tuple[Flags, tuple[str, ...]]] = {
        "groups under the PAA": (paa, ("combined_ratio",)),
        "held groups": (groups.held, ("solvency_ratio", "collateral")),
        "the line with_profits": (groups.within((WITH_PROFITS, UNASSIGNED)), ("discretionary_benefits",)),
        "the lines with_profits and linked": (groups.within((WITH_PROFITS, LINKED, UNASSIGNED)), ("participation",)),
        "life lines": (groups.within(LIFE_TECHNIQUE) | unassigned, ("revisable", "group_pension", "capital_at_risk")),
    }
    own = texts(rows, "group") != ""
    name = np.where(own, texts(rows, "group"), texts(rows, "portfolio"))

    def stands_for(some: Flags) -> Flags:
        return np.where(own, np.isin(name, terms.names[some]), np.isin(name, terms.portfolios[some]))

    known = stands_for(np.ones(len(terms), np.bool_))
    for whom, (users, columns) in uses.items():
        for column in columns:
            unused = (np.nan_to_num(numbers(rows, column)) != 0) & known & ~stands_for(users)
            message = f"{column} has no effect here, since it is only for {whom}."
            flag(period.problems, rows, unused, column, message, "Check the row, or clear the cell.", "warning")
