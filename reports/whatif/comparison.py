"""Any report as it is, beside the same report on other terms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_numpy
from ledger.storage.blobs import table_of
from ledger.view import View
from ledger.whatif.scenario import Scenario, suppose
from reports.assembly import assemble
from reports.catalogue import entry
from reports.keeper import kept_open
from reports.model import Column, Line, Listing, Part, Report, Request, Statement
from reports.pairing import paired
from reports.render.tidy import table
from rules.problems import refusal

SIDES = {"actual": "Actual", "what_if": "What if", "difference": "Difference"}
SUMMARY = ("income", "position")
"""What is compared when no report is named."""


def _sides(one: Line | None, two: Line | None, column: str) -> dict[str, float | str]:
    old, new = (line.values.get(column) if line else None for line in (one, two))
    if old is None and new is None:
        return {}
    if isinstance(old, str) or isinstance(new, str):
        return {"actual": old or "", "what_if": new or ""}
    exact = Decimal(str(new or 0)) - Decimal(str(old or 0))
    return {"actual": old or 0.0, "what_if": new or 0.0, "difference": float(exact) + 0.0}


def _renamed(column: Column, prefix: str) -> Column:
    adds, subtracts = ([prefix + key for key in keys] for keys in (column.adds, column.subtracts))
    return replace(column, key=prefix + column.key, adds=adds, subtracts=subtracts)


def _statements(actual: Statement, other: Statement) -> Iterator[Statement]:
    lines = list(paired(actual, other))
    columns = list({c.key: c for c in (*actual.columns, *other.columns)}.values())
    if len(columns) == 1:
        (own,) = columns
        beside = [replace(line, values=_sides(one, two, own.key)) for line, one, two in lines]
        *both, last = (Column(key, label, own.unit) for key, label in SIDES.items())
        yield replace(actual, columns=[*both, replace(last, adds=["what_if"], subtracts=["actual"])], lines=beside)
        return
    for side, label in SIDES.items():
        shown = []
        for line, one, two in lines:
            found = {column.key: _sides(one, two, column.key) for column in columns}
            shown.append(replace(line, values={f"{side}:{key}": v[side] for key, v in found.items() if side in v}))
        headings = [_renamed(column, f"{side}:") for column in columns]
        yield replace(actual, title=": ".join(filter(None, (actual.title, label))), columns=headings, lines=shown)


def _records(actual: Report, other: Report) -> Listing | None:
    """The figures of a report's listings that differ."""
    sides = []
    for report, side in ((actual, "actual"), (other, "what_if")):
        listings = [part for part in report.data or report.parts if isinstance(part, Listing)]
        rows = table(replace(report, data=listings))
        sides.append(table_of({"line": rows["line"], "figure": rows["column"], side: rows["amount"]}))
    both: pa.Table = sides[0].join(sides[1], ["line", "figure"], join_type="full outer")
    both = both.sort_by([("line", "ascending"), ("figure", "ascending")])
    old, new = to_numpy(both["actual"]), to_numpy(both["what_if"])
    amounts = {"actual": old, "what_if": new, "difference": np.round(new - old, 9)}
    rows = table_of({"line": both["line"], "figure": both["figure"], **amounts}).filter(to_arrow(new != old))
    columns = [Column("line", "Line", "text"), Column("figure", "Figure", "text")]
    columns += [Column(key, label, "number") for key, label in SIDES.items()]
    return Listing("The records that differ", columns, rows, list(SIDES), described=True) if len(both) else None


def _compared(first: Sequence[Part], second: Sequence[Part]) -> Iterator[Statement]:
    actual, other = ({p.key: p for p in parts if isinstance(p, Statement)} for parts in (first, second))
    for key, statement in (actual | other).items():
        blank = replace(statement, lines=[])
        yield from _statements(actual.get(key, blank), other.get(key, blank))


def what_if(view: View, name: str | None, request: Request, scenario: Scenario) -> Report:
    if name == "journal":
        raise refusal("A what-if posts nothing, so it has no journal.", "Compare `analysis` or `trial-balance`.")
    with kept_open(view.store):
        spans = name is None or entry(name).time == "span"
        other, notes = suppose(view, scenario, request.start if spans else view.closed(request.end).start, request.end)
        pairs = [
            [assemble(each, own, request, comparative=False) for each in (view, other)]
            for own in ([name] if name else SUMMARY)
        ]
    parts: list[Part] = []
    data: list[Part] = []
    for actual, supposed in pairs:
        records = [found] if (found := _records(actual, supposed)) else []
        parts += [
            *(replace(s, title=s.title or actual.title) for s in _compared(actual.parts, supposed.parts)),
            *records,
        ]
        for statement in _compared(actual.data or actual.parts, supposed.data or supposed.parts):
            # The CSM is only a memorandum in `position`, but it is what a what-if most often moves.
            lines = [replace(line, tidy=line.tidy or line.key == "csm") for line in statement.lines]
            data.append(replace(statement, lines=lines))
        data += records
    first = pairs[0][0]
    if name in (None, "income") and other.closes[-1].parts("input.general_ledger"):
        notes.append("Investment return, tax and the other lines from the general ledger are left as they are.")
    if name and name.startswith(("scr", "solvency")):
        notes.append("The assets keep the values that were given. `solvency-stress` revalues them as well.")
    return Report("What if", parts, [*notes, "Nothing has been posted."], first.subtitle, style=first.style, data=data)
