"""What Solvency II knows of each group: from `groups`, then its portfolio's row in `solvency_groups`, then its own."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.locate import flag
from ledger.intake.names import plain
from ledger.intake.schema import Table
from ledger.solvency.columns import Texts, check_ratings, named, numbers, places, texts
from ledger.solvency.tables import CASHFLOWS, GROUP_AMOUNTS, GROUP_TERMS, GROUPS
from ledger.tables import CREDIT
from measurement.arrays import Flags, Floats, Ints, ratio, totals
from rules.solvency.lines import LINES, UNASSIGNED
from rules.solvency.modules import EXEMPTIBLE

OUTSIDE = "Outside IFRS 17"
"""The portfolio of a group that only Solvency II has, unless its row names one."""
Outside = dict[str, tuple[str, str]]
"""The portfolio and the currency of each group of contracts under IFRS 9."""
_ATTRIBUTES = ("line_of_business", "region", "fund", "counterparty", "rating")


@dataclass(frozen=True, eq=False)
class Terms:
    """The book's groups, and after them those that only Solvency II has."""

    names: Texts
    portfolios: Texts
    held: Flags
    text: dict[str, Texts]
    number: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.names)

    def index(self, names: Texts) -> Ints:
        return places(names, self.names.tolist())

    def flag(self, column: str) -> Flags:
        flags: Flags = self.number[column] == 1
        return flags

    def exempt(self) -> dict[str, Flags]:
        distinct, which = np.unique(self.text["not_exposed"], return_inverse=True)
        risks = [_risks(cell) for cell in distinct.tolist()]
        return {risk: np.array([risk in each for each in risks], np.bool_)[which] for risk in EXEMPTIBLE}


def so_far(period: Period, table: Table) -> list[pa.Table]:
    """The table of each period that gave it, the oldest first."""
    found, closed = [period.table(table)], period.previous
    while closed:
        if (rows := closed.dataset(f"input.{table.name}")) is not None:
            found.append(rows)
        closed = closed.previous
    return found[::-1]


def _risks(cell: str) -> set[str]:
    return set(re.findall(r"\w+", cell.casefold()))


def _check(period: Period, rows: pa.Table, outside: Outside) -> None:
    problems, groups = period.problems, period.groups
    group, portfolio = texts(rows, "group"), texts(rows, "portfolio")
    place = places(group, groups.text("group").tolist())
    check_ratings(problems, rows)
    flag(
        problems,
        rows,
        (group == "") & (portfolio == ""),
        "group",
        "The row names no group and no portfolio.",
        "Name one.",
    )
    scoped = [*texts(period.table(CASHFLOWS), "group"), *outside]
    remedy = (
        "Correct the name. A group that only Solvency II has needs rows in solvency_cashflows, with the step scope."
    )
    flag(
        problems,
        rows,
        (group != "") & (place < 0) & ~np.isin(group, scoped),
        "group",
        "The book has no group {group}.",
        remedy,
    )
    unknown = (
        (group == "")
        & (portfolio != "")
        & ~np.isin(portfolio, [*groups.text("portfolio"), *(each for each, _ in outside.values())])
    )
    remedy = "Correct the name, unless its first group is still to come."
    flag(problems, rows, unknown, "portfolio", "The book has no portfolio {portfolio}.", remedy, "warning")
    elsewhere = (place >= 0) & (portfolio != "") & (portfolio != np.append(groups.text("portfolio"), "")[place])
    flag(problems, rows, elsewhere, "portfolio", "{group} is not in the portfolio {portfolio}.", "Clear the portfolio.")
    flag(
        problems,
        rows,
        (group != "") & (np.bincount(found := np.unique(group, return_inverse=True)[1])[found] > 1),
        "group",
        "{group} has two rows.",
        "Keep one.",
    )
    own = np.append(groups.text("currency"), "")[place]
    currency = np.strings.upper(texts(rows, "currency"))
    other = (currency != "") & (
        (group == "") | ((place >= 0) & (currency != np.where(own == "", period.settings.currency, own)))
    )
    flag(problems, rows, other, "currency", "A group of the book has the currency given in groups.", "Clear the cell.")
    cells, which = np.unique(texts(rows, "not_exposed"), return_inverse=True)
    odd = np.array([not _risks(cell) <= {*EXEMPTIBLE, "none"} for cell in cells.tolist()], np.bool_)[which]
    flag(
        problems,
        rows,
        odd,
        "not_exposed",
        "{not_exposed!r} is not a list of risks.",
        f"Choose among {', '.join(EXEMPTIBLE)}, or write none.",
    )


def _from_groups(period: Period, size: int) -> dict[str, Texts]:
    groups = period.groups
    given = {name: groups.text(name) for name in _ATTRIBUTES}
    for credit in so_far(period, CREDIT):
        rating, place = texts(credit, "rating"), places(groups.text("group"), texts(credit, "group").tolist())
        rating = np.append(rating, "")[place]
        given["rating"] = np.where((rating != "") & (groups.text("rating") == ""), rating, given["rating"])
    cells, which = np.unique(given["line_of_business"], return_inverse=True)
    spelt = {plain(line): line for line in LINES}
    given["line_of_business"] = np.array([spelt.get(plain(cell), cell) for cell in cells.tolist()], np.str_)[which]
    return {name: np.append(values, np.full(size - len(values), "")) for name, values in given.items()}


def terms_of(period: Period, outside: Outside) -> Terms:
    tables = so_far(period, GROUPS)
    _check(period, tables[-1], outside)
    groups = period.groups
    listed = [*named(*(texts(rows, "group") for rows in tables)), *outside]
    extra = np.setdiff1d(np.array(listed, np.str_), groups.text("group"))
    portfolio, currency = (
        np.array([outside.get(name, (OUTSIDE, "")) for name in extra.tolist()], np.str_).reshape(-1, 2).T
    )
    names = np.append(groups.text("group"), extra)
    portfolios = np.append(groups.text("portfolio"), portfolio)
    for rows in tables:
        stated = np.append(texts(rows, "portfolio"), "")[places(names, texts(rows, "group").tolist())]
        portfolios = np.where((stated == "") | (np.arange(len(names)) < len(groups)), portfolios, stated)
    blank = np.full(len(names), "")
    text = {column.name: blank for column in GROUP_TERMS if column.type == "text"} | _from_groups(period, len(names))
    text["currency"] = np.append(groups.text("currency"), currency)
    number = {column.name: np.full(len(names), np.nan) for column in GROUP_TERMS if column.type != "text"}
    for own in (False, True):
        for rows in tables:
            group, portfolio = texts(rows, "group"), texts(rows, "portfolio")
            row = (
                places(names, group.tolist())
                if own
                else places(portfolios, np.where(group == "", portfolio, "").tolist())
            )
            for name in text:
                cells = np.append(texts(rows, name), "")[row]
                text[name] = np.where(cells == "", text[name], cells)
            for name in number:
                values = np.append(numbers(rows, name), np.nan)[row]
                number[name] = np.where(np.isnan(values), number[name], values)
    text["currency"] = np.where(text["currency"] == "", period.settings.currency, np.strings.upper(text["currency"]))
    return Terms(names, portfolios, np.append(groups.flag("held"), np.zeros(len(extra), np.bool_)), text, number)


def lines_of(period: Period, terms: Terms) -> Ints:
    """A held group with no line takes that of the groups that it covers, if they have one in common."""
    line = places(terms.text["line_of_business"], LINES)
    rows = period.groups.table
    wrong = ((line < 0) & (terms.text["line_of_business"] != ""))[: len(rows)]
    message = "{line_of_business!r}, of the group {group}, is not a Solvency II line of business."
    remedy = f"Give the group one of these in solvency_groups: {', '.join(LINES)}."
    flag(period.problems, rows, wrong, "line_of_business", message, remedy)
    held, covered, _ = period.covers
    lowest, highest = np.full(len(line), len(LINES)), np.full(len(line), -1)
    np.minimum.at(lowest, held, line[covered])
    np.maximum.at(highest, held, line[covered])
    line = np.where((line < 0) & (lowest == highest), lowest, line)
    return np.where(line < 0, UNASSIGNED, line)


def amounts_of(period: Period, terms: Terms, exchange: Floats, outflows: Floats) -> dict[str, Floats]:
    """This period's amounts, in the book's currency. What is left of a portfolio's goes to its other groups."""
    rows = period.table(GROUPS)
    group = texts(rows, "group")
    own_row = places(terms.names, group.tolist())
    shared_row = places(terms.portfolios, np.where(group == "", texts(rows, "portfolio"), "").tolist())
    amounts = {}
    for column in GROUP_AMOUNTS:
        given = np.append(numbers(rows, column.name), np.nan)
        own = given[own_row] * exchange
        rest = given - totals(shared_row % len(given), np.nan_to_num(own), len(given))
        weight = np.isnan(own) * (np.maximum(outflows, 0) + 1e-12)
        share = ratio(weight, totals(shared_row % len(given), weight, len(given))[shared_row])
        amounts[column.name] = np.where(np.isnan(own), np.maximum(rest, 0)[shared_row] * share, own)
        message = f"The {column.name} of {{portfolio}} is less than the sum of its groups'."
        flag(
            period.problems,
            rows,
            (rest[:-1] < -0.005) & (group == ""),
            column.name,
            message,
            "Give the whole portfolio's.",
        )
    return amounts
