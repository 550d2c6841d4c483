"""Finds the rates that a product names: a number, or a table."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ledger.contracts.kept import Kept
from ledger.contracts.tables import OLDEST, SEASONS, SETTLEMENTS
from ledger.intake.names import nearest, quoted
from ledger.intake.schema import FILE, ROW, Table
from measurement.projection.products import NONE, Rates
from rules.contracts.terms import SEXES
from rules.problems import Problems

Row = dict[str, Any]


def fault(problems: Problems, row: Row, column: str, message: str, remedy: str) -> None:
    problems.error(message, remedy, file=row[FILE], row=row[ROW], column=column)


@dataclass(frozen=True)
class Ages:
    """One sex's rates by age, from zero, and the ages that the table really has."""

    rates: Rates = NONE
    first: int = 0
    last: int = OLDEST

    @property
    def closed(self) -> bool:
        """Whether nobody outlives the table."""
        return self.rates[-1] == 1


_ABSENT = Ages(NONE, OLDEST + 1, -1)


class Library:
    """The tables of rates that are in force. Each look-up reports its faults, and then gives a harmless value."""

    def __init__(self, kept: Kept, problems: Problems) -> None:
        self.kept, self.problems = kept, problems
        self._named: dict[Table, dict[str, list[Row]]] = {}

    def rows(self, table: Table, row: Row, column: str) -> list[Row]:
        """The rows of the table that a cell names."""
        if table not in self._named:
            self._named[table] = defaultdict(list)
            for own in self.kept[table].to_pylist():
                self._named[table][own[table.columns[0].name]].append(own)
        named = self._named[table]
        if row[column] not in named:
            guess = nearest(row[column], named)
            remedy = f"Is it {guess!r}? " if guess else ""
            remedy += f"Add its rows to {table.name}.csv, or correct the name."
            fault(self.problems, row, column, f"`{table.name}` has nothing named {quoted(row[column])}.", remedy)
        return named.get(row[column], [])

    def _number(self, table: Table, row: Row, column: str) -> float | None:
        """The cell as a rate, if it is one. A name wins over a number, for a table may be called 2002."""
        text = row[column]
        if text is None:
            return 0.0
        if text in self.kept[table].column(0).unique().to_pylist():
            return None
        try:
            rate = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
        except ValueError:
            return None
        most = next(own.maximum for own in table.columns if own.name == "rate") or 1
        if not 0 <= rate <= most:
            message = f"{quoted(text)} is neither a rate from 0 to {most:g} nor the name of a table in `{table.name}`."
            fault(self.problems, row, column, message, "Write a fraction, such as 0.03 for 3%, or a table's name.")
            return 0.0
        return rate

    def by_year(self, table: Table, row: Row, column: str) -> Rates:
        rate = self._number(table, row, column)
        return self.steps(self.rows(table, row, column)) if rate is None else (rate,)

    def steps(self, rows: list[Row]) -> Rates:
        """Rates from year 1, each holding until the next."""
        rows = sorted(rows, key=lambda own: own["year"])
        if not rows:
            return NONE
        if rows[0]["year"] != 1:
            fault(self.problems, rows[0], "year", "These rates do not start at year 1.", "Add a row for year 1.")
        years = np.array([own["year"] for own in rows])
        return tuple(rows[place]["rate"] for place in np.searchsorted(years, np.arange(years[-1]) + 1, "right") - 1)

    def by_age(self, table: Table, row: Row, column: str, factor: float = 1.0) -> tuple[Ages, Ages]:
        rate = self._number(table, row, column)
        if rate is not None:
            return (Ages((min(rate * factor, 1.0),)),) * 2
        rows = self.rows(table, row, column)
        male, female = (self._ages([own for own in rows if (own["sex"] or sex)[0] == sex[0]], factor) for sex in SEXES)
        return male, female

    def _ages(self, rows: list[Row], factor: float) -> Ages:
        if not rows:
            return _ABSENT
        rows = sorted(rows, key=lambda own: own["age"])
        ages, given = np.array([own["age"] for own in rows]), "rate" if rows[0]["rate"] is not None else "survivors"
        other = "survivors" if given == "rate" else "rate"
        values = np.array([np.nan if own[given] is None or own.get(other) is not None else own[given] for own in rows])
        faults = (
            (np.diff(ages, prepend=ages[0] - 1) != 1, "age", "repeats this age for one sex, or skips the one before"),
            (np.isnan(values), given, "must give rates throughout, or survivors throughout, and not both"),
            (
                (np.diff(values, prepend=np.inf) > 0) & (given == "survivors"),
                given,
                "has more alive than a year before",
            ),
        )
        for bad, column, what in faults:
            if bad.any():
                own = rows[int(bad.argmax())]
                remedy = "Give one rate, or one number of survivors, for each age in turn."
                fault(self.problems, own, column, f"Table {quoted(own['table'])} {what}.", remedy)
                return _ABSENT
        if given == "survivors":
            alive = values[:-1][values[:-1] > 0]
            values = 1 - values[1 : len(alive) + 1] / alive
        if not len(values):
            return _ABSENT
        rates = np.where(values < 1, np.minimum(values * factor, 1), 1.0)
        return Ages((float(rates[0]),) * int(ages[0]) + tuple(rates.tolist()), int(ages[0]), int(ages[len(rates) - 1]))

    def season(self, row: Row) -> Rates:
        rows = self.rows(SEASONS, row, "season") if row["season"] else []
        weights = {own["month"]: own["weight"] for own in rows}
        if rows and (len(weights) < 12 or not any(weights.values())):
            message = f"Season {quoted(row['season'])} needs all twelve months, and a weight above zero."
            fault(self.problems, rows[0], "month", message, "Give a row for each month, with 0 where there is no risk.")
        return tuple(weights.get(month, 1.0) for month in range(1, 13))

    def settlement(self, row: Row) -> tuple[tuple[int, float], ...]:
        rows = self.rows(SETTLEMENTS, row, "settlement") if row["settlement"] else []
        total = sum(own["share"] for own in rows)
        if rows and abs(total - 1) > 1e-6:
            message = f"The shares of {quoted(row['settlement'])} add up to {total:g}."
            fault(self.problems, rows[0], "share", message, "Make them add up to 1; they are not cumulative.")
        return tuple(sorted((own["months"], own["share"]) for own in rows)) or ((0, 1.0),)
