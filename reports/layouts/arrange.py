"""Puts a statement's figures into the rows of a layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter

from ledger.intake.names import nearest, quoted
from reports.layouts.files import Form, Row
from reports.model import Key, Line, Request, Selection, Statement
from reports.style import day
from reports.sums import either
from rules.problems import BookError, Problem

Values = Mapping[str, float | str]


def _signed(names: Sequence[str]) -> list[tuple[str, int]]:
    return [(name.removeprefix("-"), -1 if name.startswith("-") else 1) for name in names]


def _taken(row: Row, lines: Mapping[str, Line]) -> list[tuple[str, int]]:
    """The report's lines that a row shows. A row that bears a line's name shows that line."""
    return _signed(row.lines) or ([(row.key, 1)] if row.key in lines or (row.key and not row.adds) else [])


def _faults(form: Form, lines: Mapping[str, Line]) -> Iterator[tuple[int, str, str]]:
    names = [row.name for row in form.rows if row.key or row.lines or row.adds]
    for number, row in enumerate(form.rows, 1):
        for name, _ in _taken(row, lines):
            if name not in lines:
                near = nearest(name, lines, 0.7)
                remedy = f"Did you mean {near}?" if near else f"Its lines are {', '.join(list(lines)[:60])}."
                yield number, f"the report has no line {quoted(name)}.", remedy
        for name, _ in _signed(row.adds):
            if name not in names:
                yield number, f"it adds {quoted(name)}, which is not a row.", "Give the `key` of another row."
        if row.key in lines and _taken(row, lines) != [(row.key, 1)]:
            yield number, f"its key {quoted(row.key)} is a line of the report that it does not show.", "Rename the key."
        if (row.key or row.lines or row.adds) and names.count(row.name) > 1:
            yield number, f"another row also has the key {quoted(row.name)}.", "Give each row its own `key`."


def _sum(terms: Sequence[tuple[Values, int]]) -> Values:
    if len(terms) == 1 and terms[0][1] == 1:
        return terms[0][0]
    sums: dict[str, float] = {}
    for values, sign in terms:
        for column, value in values.items():
            if not isinstance(value, str):
                sums[column] = round(sums.get(column, 0.0) + sign * value, 9) + 0.0
    return sums


def arrange(part: Statement, form: Form, file: str, request: Request) -> Statement:
    """Refuses a subtotal that names a line of the report and does not agree with it."""
    lines = {line.key: line for line in part.lines}

    def refuse(faults: Sequence[tuple[int, str, str]]) -> None:
        problems = [
            Problem(message=f"`statements.{part.key}`, row {number}: {message}", remedy=remedy, file=file)
            for number, message, remedy in faults
        ]
        if problems:
            raise BookError(problems)

    refuse(list(_faults(form, lines)))
    rows = {row.name: (n, row) for n, row in enumerate(form.rows, 1) if row.key or row.lines or row.adds}
    needs = {name: [other for other, _ in _signed(row.adds)] for name, (_, row) in rows.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as cycle:
        refuse([(rows[cycle.args[1][0]][0], "it adds itself, through other rows or directly.", "Correct its `adds`.")])
    values: dict[str, Values] = {}
    for name in order:
        number, row = rows[name]
        parts = [(values[other], sign) for other, sign in _signed(row.adds)]
        taken = [(lines[line].values, sign) for line, sign in _taken(row, lines)]
        values[name], added = _sum(taken or parts), _sum(parts)
        for column, value in values[name].items() if taken and parts else ():
            got = added.get(column, 0.0)
            size = sum(abs(amount) for terms, _ in parts if not isinstance(amount := terms.get(column, 0), str))
            if not isinstance(value, str) and not isinstance(got, str) and abs(value - got) > 1e-4 + 1e-14 * size:
                message = f"its rows add up to {got:,.2f} in the column {column}, but the ledger has {value:,.2f}."
                refuse([(number, message, "Look for a line that is left out, counted twice or of the wrong sign.")])

    dates = {"{start}": day(request.start + timedelta(1)), "{end}": day(request.end)}
    hidden = {name for name, (_, row) in rows.items() if row.optional and not any(values[name].values())}
    arranged = []
    for number, row in enumerate(form.rows, 1):
        label = row.label
        for mark, text in dates.items():
            label = label.replace(mark, text)
        if not (row.key or row.lines or row.adds):
            arranged.append(Line(f"heading {number}", label, style="heading", indent=row.indent))
        elif row.name not in hidden:
            first = next((lines[name] for name, _ in _taken(row, lines)), None)
            adds, subtracts = ([n for n, s in _signed(row.adds) if s == way and n not in hidden] for way in (1, -1))
            style = row.style or ("subtotal" if row.adds else "item")
            unit = first.unit if first else None
            arranged.append(Line(row.name, label, values[row.name], style, row.indent, unit, adds, subtracts))
    following = [*arranged[1:], None]
    kept = [
        line
        for line, after in zip(arranged, following, strict=True)
        if line.style != "heading" or line.values or (after and (after.indent > line.indent or after.style == "item"))
    ]
    return replace(part, title=part.title if form.title is None else form.title, lines=kept)


def selections(part: Statement, form: Form, known: Mapping[Key, Selection]) -> dict[Key, Selection]:
    """The journal lines behind a layout's own rows, where their parts all count the same way."""
    lines = {line.key: line for line in part.lines}
    rows = {row.name: row for row in form.rows}

    def terms(row: Row, sign: int) -> list[tuple[str, int]]:
        taken = [(name, sign * own) for name, own in _taken(row, lines)]
        return taken or [term for name, own in _signed(row.adds) for term in terms(rows[name], sign * own)]

    def leaves(name: str) -> list[str]:
        return [leaf for other in lines[name].adds for leaf in leaves(other)] or [name]

    found = {}
    for name, row in rows.items():
        parts = terms(row, 1)
        reached = [leaf for line, _ in parts for leaf in leaves(line)]
        for column in part.columns if name not in lines and len(set(reached)) == len(reached) else ():
            cells = [(cell, sign) for line, sign in parts if (cell := known.get((line, column.key)))]
            signs = {cell.sign * sign for cell, sign in cells}
            if len(cells) == len(parts) and len(signs) == 1:
                found[name, column.key] = Selection(either(*(cell.where for cell, _ in cells)), signs.pop())
    return found


def collapse(part: Statement, key: str) -> Statement:
    """Shows a subtotal as one item, without the rows that it adds."""
    inside = {name for line in part.lines if line.key == key for name in line.adds}
    lines = [replace(line, style="item", adds=()) if line.key == key else line for line in part.lines]
    return replace(part, lines=[line for line in lines if line.key not in inside])
