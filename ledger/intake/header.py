"""Finds a file's header, and decides what each of its columns is."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ledger.intake import limits
from ledger.intake.cells import cleaned, is_comment, is_error, is_total
from ledger.intake.dates import Calendar, Reading, read_date
from ledger.intake.locate import Place
from ledger.intake.names import nearest, plain, quoted
from ledger.intake.schema import Column, Table
from ledger.intake.source import Source, Wanted
from ledger.intake.values import choice_of
from rules.intake import Layout

_ACROSS = (("kind", "amount"), ("date", "amount"), ("term", "rate"))
"""A table with both columns of a pair may spread the second across the page, headed by the first."""
_TERM = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(y|yrs?|years?|m|months?)?", re.IGNORECASE | re.ASCII)
_UNITS = re.compile(r"\bin (\w{3} |. ?)?(thousands|millions)\b|['’]000\b|\b000s\b|\b(TEUR|kEUR|EURm)\b", re.IGNORECASE)
_LAYOUT = "its layout in book.toml"


@dataclass
class Header:
    index: int
    row: int | None
    names: list[str]
    fields: dict[int, Column] = field(default_factory=dict)
    across: tuple[Column, Column] | None = None
    """The column that the headings give, and the one that the cells below them give."""
    headings: dict[int, str] = field(default_factory=dict)
    constants: dict[Column, str] = field(default_factory=dict)

    @cached_property
    def wanted(self) -> Wanted:
        numeric = {at: column.type in ("number", "integer") for at, column in self.fields.items()}
        return numeric | dict.fromkeys(self.headings, True)


class Vocabulary:
    """The names by which one table's columns can go in one file."""

    def __init__(self, table: Table, layout: Layout, calendar: Calendar) -> None:
        self.table, self.layout, self.calendar = table, layout, calendar
        self.declared = {plain(column.name): column for column in table.columns}
        self.renamed = {plain(theirs): ours for theirs, ours in layout.columns.items()}
        self.ignored = set(map(plain, layout.ignore))
        self.kinds = self.declared["kind"].choices if {"kind", "amount"} <= self.declared.keys() else ()

    def ours(self, name: str) -> str:
        return "" if plain(name) in self.ignored else self.renamed.get(plain(name), name)

    def column(self, name: str) -> Column | None:
        return self.declared.get(plain(self.ours(name)))

    def attribute(self, name: str) -> Column | None:
        label = re.sub(r"[\s_-]+", "_", self.ours(name).casefold()).strip("_")
        return Column(label, "text", "", required=False) if label and self.table.attributes else None

    def heading(self, across: str, name: str) -> str | None:
        """What a heading says of the column `across`, if anything."""
        name = self.ours(name)
        if across == "kind":
            own = {plain(theirs): ours for theirs, ours in self.layout.values.get("kind", {}).items()}
            return choice_of(own.get(plain(name), name), self.kinds)
        if across == "date":
            return name if self.calendar.read(name, heading=True) != Reading() else None
        term = _TERM.fullmatch(name)
        return term and repr(float(term[1].replace(",", ".")) / (12 if (term[2] or "").lower()[:1] == "m" else 1))

    def locate(self, head: list[list[str]]) -> tuple[int, int]:
        """The first row that names the most columns, and how many it names."""
        best = 0, 0
        for index, row in enumerate(head):
            if is_comment(row, 0):
                continue
            named = {column.name for name in row if len(name) < 200 and (column := self.column(name))}
            best = max(best, (len(named), -index))
            if len(named) > 1 and all(column.name in named for column in self.table.columns if column.required):
                break
        return -best[1], best[0]


def read_header(source: Source, vocabulary: Vocabulary) -> Header | None:
    """None if it has faults, which are then reported."""
    place, table = source.place, vocabulary.table
    before = place.problems.errors
    _check_layout(vocabulary, place)
    index, named = vocabulary.locate(source.head)
    if not named:
        first = next((row for row in source.head if any(row) and not is_comment(row, 0)), [])
        raise place.refusal(
            f"No header names the columns of {table.name}"
            + (f": the file starts with {quoted(', '.join(first[:20]))}." if first else ", and the file has no rows."),
            f"Head the columns {', '.join(c.name for c in table.columns if c.required or not _any_required(table))} "
            f"within the first {limits.HEADER_WITHIN} rows, or map your own names under columns in {_LAYOUT}.",
        )
    header = Header(index, None if source.typed else index + 1, [cleaned(name) for name in source.head[index]])
    if len(header.names) > limits.COLUMNS:
        message = f"The file has {len(header.names):,} columns, over the limit of {limits.COLUMNS:,}."
        raise place.refusal(message, "Write one row for each date.", header.row)
    for at, name in enumerate(header.names):
        if column := vocabulary.column(name):
            header.fields[at] = column
    for name, value in vocabulary.layout.constants.items():
        if column := vocabulary.declared.get(plain(name)) or vocabulary.attribute(name):
            header.constants[column] = value
    _find_headings(header, vocabulary)
    absent = [column for column in table.columns if column.name not in _given(header)]
    _place_others(header, vocabulary, absent, place)
    _check_complete(header, vocabulary, absent, place)
    _check_above(source.head[:index], header, vocabulary.layout, place)
    return header if place.problems.errors == before else None


def _any_required(table: Table) -> bool:
    return any(column.required for column in table.columns)


def _given(header: Header) -> set[str]:
    return {column.name for column in (*header.fields.values(), *header.constants, *(header.across or ()))}


def _check_layout(vocabulary: Vocabulary, place: Place) -> None:
    """A setting that names nothing in the table would have no effect."""
    layout, table = vocabulary.layout, vocabulary.table
    targets = [
        ("columns", ours)
        for ours in layout.columns.values()
        if not choice_of(ours, vocabulary.kinds) and not vocabulary.heading("date", ours)
    ]
    targets += [(setting, name) for setting in ("values", "constants", "skip") for name in getattr(layout, setting)]
    for setting, name in targets:
        if plain(name) not in vocabulary.declared and not table.attributes:
            place.tell(
                "error",
                f"In {_LAYOUT}, {setting} names {quoted(name)}, which is not a column of {table.name}.",
                'Write their_name = "our_name". ' * (setting == "columns")
                + f"The columns are {', '.join(column.name for column in table.columns)}.",
            )
    needs = {"outflows": {"kind", "amount"}, "scale": {"amount"}, "periods": {"date"}}
    for setting, columns in needs.items():
        if getattr(layout, setting) and not columns <= vocabulary.declared.keys():
            message = f"In {_LAYOUT}, {setting} has no effect, as {table.name} has no column {min(columns)}."
            place.tell("error", message, "Give this file a layout of its own, above that one.")
    if layout.periods and not vocabulary.calendar.start:
        message = f"In {_LAYOUT}, periods has no date to count from."
        place.tell("error", message, "Set start, as in start = 2024-12-31.")


def _find_headings(header: Header, vocabulary: Vocabulary) -> None:
    given = _given(header)
    for pair in _ACROSS:
        if given.isdisjoint(pair) and vocabulary.declared.keys() >= set(pair):
            found = {at: vocabulary.heading(pair[0], name) for at, name in enumerate(header.names) if name}
            if headings := {at: value for at, value in found.items() if value and at not in header.fields}:
                header.across, header.headings = (vocabulary.declared[pair[0]], vocabulary.declared[pair[1]]), headings
                return


def _place_others(header: Header, vocabulary: Vocabulary, absent: list[Column], place: Place) -> None:
    """A column that is not the table's is kept, or left out with a warning, unless that looks like a loss."""
    ignore = f"list it under ignore in {_LAYOUT}"
    unread = []
    for at, name in enumerate(header.names):
        if at in header.fields or at in header.headings or not vocabulary.ours(name):
            continue
        if header.across and is_total(name):
            continue
        optional = [column.name for column in absent if not column.required]
        meant = nearest(re.sub(r"\s*[(\[].*|[\s_]date$", "", name, flags=re.I), optional, 0.85) if at < 200 else None
        if attribute := vocabulary.attribute(name):
            header.fields[at] = attribute
            if meant:
                message = f"The column is kept as an attribute, and not read as {meant}."
                place.tell("warning", message, f"If it is {meant}, rename it.", header.row, name)
        elif meant:
            message = f"The heading {quoted(name)} is not a column of {vocabulary.table.name}, but is close to {meant}."
            place.tell("error", message, f"Rename it, or {ignore}.", header.row, name)
        elif header.across and (header.across[0].name == "kind" or re.search(r"\d", name) or is_error(name)):
            message = f"The heading {quoted(name)} is not a {header.across[0].name}, so its amounts would be left out."
            place.tell("error", message, f"Correct it, map it under columns, or {ignore}.", header.row, name)
        else:
            unread.append(name)
    if unread and not any(column.required for column in absent):
        listed = ", ".join(map(quoted, unread[:10])) + ", ..." * (len(unread) > 10)
        message = f"{vocabulary.table.name} has no use for the column{'s' * (len(unread) > 1)} {listed}."
        place.tell("warning", f"The table {message}", f"To say that a column is not needed, {ignore}.", header.row)


def _check_complete(header: Header, vocabulary: Vocabulary, absent: list[Column], place: Place) -> None:
    others = [name for at, name in enumerate(header.names[:200]) if name and not vocabulary.column(name)]
    for column in absent:
        if column.required:
            guess = nearest(column.name, others, 0.6) or next((n for n in others if column.name in n.lower()), None)
            remedy = f"Add it, or in {_LAYOUT} map a column to it under columns or give it a value under constants."
            message = f"The column {column.name} is missing."
            place.tell("error", message, f"Is it {quoted(guess)}? " * bool(guess) + remedy, header.row, column.name)
    seen = {column.name: f"the constant in {_LAYOUT}" for column in header.constants}
    # Several of a system's columns can be one kind, as deaths and maturities are both claims.
    by_kind = header.across is not None and header.across[0].name == "kind"
    meanings = {at: plain(header.names[at]) if by_kind else value for at, value in header.headings.items()}
    for at, meaning in ({at: column.name for at, column in header.fields.items()} | meanings).items():
        if meaning in seen:
            message = f"Column {at + 1}, {quoted(header.names[at])}, gives the same as {seen[meaning]}."
            place.tell("error", message, "Keep one of the two.", header.row, header.names[at])
        seen[meaning] = f"column {at + 1}"


def _check_above(rows: list[list[str]], header: Header, layout: Layout, place: Place) -> None:
    """Titles are passed over, but not rows of data that a sort has put above the header."""
    needed = {at: column for at, column in header.fields.items() if column.required}
    typed = [at for at, column in needed.items() if column.type != "text"] + list(header.headings)[:1]
    for number, row in enumerate(rows, start=1):
        cells = dict(enumerate(map(str.strip, row)))
        if is_comment(row, 0):
            continue
        if typed and all(cells.get(at) for at in needed) and all(_is_value(cells.get(at, "")) for at in typed):
            message = f"This row looks like data, but is above the header in row {header.row}."
            place.tell("error", message, "Move the header to the top.", number)
            return
        if not layout.scale and (unit := _UNITS.search(" ".join(row)[:500])):
            message = f"The title says {quoted(unit[0])}, but amounts are read as they stand."
            place.tell("warning", message, f"If they are in thousands, write scale = 1000 in {_LAYOUT}.", number)


def _is_value(text: str) -> bool:
    return re.fullmatch(r"[-+(]?[\d., ]*\d[ %)-]*", text[:60]) is not None or read_date(text) != Reading()
