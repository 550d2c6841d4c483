"""Figures as sums of journal lines. Each is defined once, by a condition that `explain` can run again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain, product

import numpy as np

from ledger.closed import Closed
from ledger.view import View
from measurement.arrays import Flags
from reports.condensed import totals
from reports.model import Column, Emphasis, Key, Line, Request, Selection, Statement
from rules.chart import ACCOUNTS, COMPONENTS, RULES

FILTERS = ("group", "portfolio", "segment", "model")
LIABILITY = tuple(name for name, component in COMPONENTS.items() if component.coverage)
"""The components of a group's carrying amount."""
CARRIED = (*LIABILITY, "acquisition_asset")
"""What the statement of financial position carries (¶79)."""
_FIELDS = "period, portfolio, held, model, step, detail, component, account"


def literal(text: str) -> str:
    """Any text as an SQL string."""
    return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def among(column: str, values: Iterable[str]) -> str:
    listed = ", ".join(map(literal, values))
    return f'"{column}" IN ({listed})' if listed else "false"


def every(*conditions: str) -> str:
    return " AND ".join(f"({condition})" for condition in conditions if condition) or "true"


def either(*conditions: str) -> str:
    return " OR ".join(f"({condition})" for condition in conditions) or "false"


def until(end: date) -> str:
    return f"period <= DATE '{end}'"


def during(request: Request) -> str:
    return f"period > DATE '{request.start}' AND {until(request.end)}"


def side(held: bool) -> str:
    return "held" if held else "NOT held"


def steps(*names: str) -> str:
    return among("step", names)


def steps_on(roll_forward: str, *lines: str) -> str:
    """The steps that show on these lines of `coverage` or `components`."""
    return among("step", (step for step, rule in RULES.items() if getattr(rule, roll_forward) in lines))


def section(*names: str) -> str:
    """The accounts of these lines of the income statement, without what moves them to equity."""
    accounts = among("account", (code for code, account in ACCOUNTS.items() if account.section in names))
    return f"{accounts} AND NOT {steps('year_end', 'oci_kept', 'brought_over')}"


def filtered(request: Request) -> str:
    return every(*(among(name, [value]) for name in FILTERS if (value := getattr(request, name)) is not None))


def chosen(closed: Closed, request: Request, held: bool | None) -> Flags:
    """The groups of a close that a request's filters leave, on one side or on both."""
    groups = closed.groups
    flags = np.ones(len(groups), np.bool_) if held is None else groups.flag("held") == held
    for name in FILTERS:
        if (value := getattr(request, name)) is not None:
            flags = flags & (groups.text(name) == value)
    return flags


def asset_portfolios(view: View, when: date) -> str:
    """The lines of the portfolios that are assets on a date (¶78). A filter never changes a portfolio's side."""
    found = totals(
        view,
        f"SELECT held, list(portfolio ORDER BY portfolio) FROM (SELECT held, portfolio FROM lines WHERE {until(when)} "
        f"AND {among('component', CARRIED)} GROUP BY ALL HAVING sum(amount) > 0 OR (held AND sum(amount) = 0)) "
        "GROUP BY held ORDER BY held",
    )
    return either(*(every(side(held), among("portfolio", names)) for held, names in found))


def _classes(view: View, scope: str, conditions: Iterable[str]) -> tuple[dict[str, set[int]], list[Decimal]]:
    """One pass sorts the journal by the conditions that a line meets: the classes that meet each, and their sums.

    `scope` may name any field, and a condition "group" and those of `_FIELDS`.
    """
    asked = list(dict.fromkeys(conditions))
    # A list of groups is tested once for each journal line, so that the journal still condenses to a few rows.
    flags = {where: f"flag{n}" for n, where in enumerate(asked) if '"group"' in where}
    fields = ", ".join([_FIELDS, *(f"({where}) AS {flag}" for where, flag in flags.items())])
    tests = ", ".join(flags.get(where) or f"({where or 'true'}) IS TRUE" for where in asked)
    condensed = f"SELECT {fields}, sum(amount) AS amount FROM lines WHERE {scope} GROUP BY ALL"
    found = totals(view, f"SELECT sum(amount), [{tests}] FROM ({condensed}) GROUP BY 2")
    meeting = {where: {n for n, (_, met) in enumerate(found) if met[place]} for place, where in enumerate(asked)}
    return meeting, [amount for amount, _ in found]


@dataclass(frozen=True)
class Row:
    """A line of a statement: the journal lines that meet `where` or, without that, those of the lines it `adds`."""

    key: str
    where: str = ""
    label: str = ""
    adds: Sequence[str] = ()
    style: Emphasis = "item"
    indent: int = 0
    tidy: bool = True
    sign: int | None = None
    optional: bool = False
    """Left blank, and so not shown, when it is nil."""


@dataclass(frozen=True)
class Sheet:
    """A statement whose every figure is the journal lines that meet both its row's and its column's condition."""

    scope: str
    sign: int
    rows: Sequence[Row]
    columns: Sequence[tuple[Column, str]] = field(default_factory=lambda: [(Column("total", "Total"), "")])

    def draw(self, view: View, title: str = "", key: str = "") -> tuple[Statement, dict[Key, Selection]]:
        rows, own = {row.key: row for row in self.rows}, {column.key: where for column, where in self.columns}

        def conditions(row: Row) -> list[str]:
            return [row.where] if row.where else [where for key in row.adds for where in conditions(rows[key])]

        across = {row.key: conditions(row) for row in self.rows if row.style != "heading"}
        down = {column.key: [own[key] for key in column.adds or [column.key]] for column, _ in self.columns}
        meeting, amounts = _classes(view, self.scope, chain(*across.values(), *down.values()))
        sums, selections = {}, {}
        for (line, any_row), (column, any_column) in product(across.items(), down.items()):
            in_row, in_column = (set().union(*(meeting[where] for where in each)) for each in (any_row, any_column))
            sign = rows[line].sign or self.sign
            sums[line, column] = float(sign * sum(amounts[n] for n in in_row & in_column)) + 0.0
            wanted = (each[0] if len(each) == 1 else either(*each) for each in (any_row, any_column))
            selections[line, column] = Selection(every(self.scope, every(*wanted)), sign)
        lines = []
        for row in self.rows:
            values = {column.key: sums[row.key, column.key] for column, _ in self.columns if row.style != "heading"}
            if row.optional and not any(values.values()):
                values = {}
            lines.append(Line(row.key, row.label, values, row.style, row.indent, adds=row.adds, tidy=row.tidy))
        return Statement(title, [column for column, _ in self.columns], lines, key), selections
