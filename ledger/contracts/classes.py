"""The classes of a period's new contracts, by portfolio, cohort, profitability and model, and their groups."""

import numpy as np

from ledger.close.period import Period
from ledger.contracts.basis import OF_PORTFOLIO, Basis
from ledger.contracts.columns import dated
from ledger.contracts.partitions import Tally
from ledger.contracts.rates import Row
from ledger.intake.arrays import to_strings
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from ledger.storage.blobs import table_of
from measurement.arrays import Days, Ints
from measurement.projection.dates import month_of
from measurement.projection.points import Points
from rules.contracts.decisions import group_name
from rules.contracts.terms import MODELS, PROFITABILITIES

ORIGIN = "contracts"
"""The `origin` of the groups that are made here."""
_YEARS = 2400
_MODELS = {"GM": ".", "PAA": ", and take the PAA (¶53).", "VFA": ", and participate directly (B101)."}
_WHY = {
    "onerous": "are onerous at initial recognition (¶16(a))",
    "resilient": "stay profitable under every stress of the book (¶16(b))",
    "remaining": "are profitable, but not under every stress (¶16(c))",
}


class Classes:
    """A cohort is a financial year, named by its end."""

    def __init__(self, period: Period, basis: Basis) -> None:
        self.period, self.basis = period, basis
        names = basis.each(lambda entry: entry.row["portfolio"])
        self._names, self._product, self._portfolio = np.unique(names, return_index=True, return_inverse=True)
        self._shape = (max(len(self._names), 1), _YEARS, len(PROFITABILITIES), len(MODELS))
        self._days = Tally(2, 1)
        self._classes = self._groups = np.zeros(0, np.int64)

    def add(self, points: Points, issued: Days, model: Ints, profitability: Ints) -> Ints:
        """Returns each contract's class."""
        settings, portfolio = self.period.settings, self._portfolio[points.product]
        exempt = np.isin(self._names, settings.contracts.mutualised)[portfolio]
        cohort = np.where(exempt, 0, 1970 + (month_of(issued) + 12 - settings.year_end) // 12)
        classes = np.ravel_multi_index((portfolio, cohort, profitability, model), self._shape).astype(np.int64)
        self._days.add((classes, points.valued), (points.count,))
        return classes

    def make_groups(self) -> None:
        """Those that are not there yet. Each is recognised with its first contract."""
        period, (classes, days) = self.period, self._days.keys
        self._classes, first = np.unique(classes, return_index=True)
        rows = [self._row(*map(int, np.unravel_index(one, self._shape))) for one in self._classes]
        names = [row["group"] for row in rows]
        if not rows:
            return
        for known in period.groups.index(names):
            if known >= 0 and period.groups.text("origin")[known] != ORIGIN:
                name = quoted(period.groups.text("group")[known])
                period.problems.error(
                    f"New contracts belong in a group named {name}, and `groups` has one of that name already.",
                    "Rename that group, or the portfolio in products.csv.",
                    file=period.folder,
                )
        columns = {column: to_strings([row[column] for row in rows]) for column in rows[0]}
        period.add_groups(table_of(columns | {"recognised": dated(days[first])}))
        self._groups = period.groups.index(names)

    def group_of(self, classes: Ints) -> Ints:
        return self._groups[np.searchsorted(self._classes, classes)]

    def _row(self, portfolio: int, year: int, profitability: int, model: int) -> Row:
        row = self.basis.entries[self._product[portfolio]].row
        labels = {"portfolio": row["portfolio"], "cohort": str(year or "all"), "model": MODELS[model]}
        labels["profitability"] = PROFITABILITIES[profitability]
        when = f"issued in {year} (¶22)" if year else "of any year, under the EU's exemption from annual cohorts,"
        reason = (
            f"Contracts of {row['portfolio']} {when} that {_WHY[labels['profitability']]}{_MODELS[labels['model']]}"
        )
        others = {column: row[column] for column in OF_PORTFOLIO} | _finance(self.period, row, labels["model"])
        return {"group": group_name(**labels), "reason": reason, "origin": ORIGIN} | labels | others


def _finance(period: Period, row: Row, model: str) -> dict[str, str | None]:
    """A portfolio that splits finance with OCI may hold groups whose model has only the locked-in split (B131–B134)."""
    chosen = row["finance"] or period.settings.policy.finance
    if not ((chosen == "book_yield" and model != "VFA") or (chosen.endswith(("_yield", "_rate")) and model == "PAA")):
        return {}
    message = (
        f"The {model} groups of {quoted(row['portfolio'])} cannot use {chosen}, and split finance at locked-in rates."
    )
    period.problems.warn(message, "For another policy, give their products a portfolio of their own.", file=row[FILE])
    return {"finance": "locked_in", "crediting_curve": None}
