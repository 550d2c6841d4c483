"""A figure that is no sum of journal lines, such as a maturity band or the SCR: its parts, method and inputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger import disclosure_tables
from ledger.close.groups import texts
from ledger.closed import Closed
from ledger.contracts import tables as contracts
from ledger.curves import tables as curves
from ledger.intake.arrays import to_arrow
from ledger.intake.schema import Table
from ledger.nonlife import tables as nonlife
from ledger.risk import tables as risk
from ledger.solvency import tables as solvency
from ledger.storage.blobs import table_of
from ledger.tables import ACQUISITION_ASSETS, ACQUISITION_PAYMENTS, ACTUALS, BALANCES, COVERS, CREDIT, UNDERLYING
from ledger.view import View
from ledger.whatif.tables import SHOCKED_CASHFLOWS
from measurement.arrays import Flags
from reports.assembly import assemble
from reports.catalogue import entry
from reports.explain.figures import Figure, find
from reports.explain.layout import Explanation, text_columns
from reports.explain.sources import NO_ROWS, blocks, cells, curve_rows, history, ranges
from reports.model import Column, Line, Report, Request, Statement
from reports.rounding import relations
from reports.sums import chosen
from rules.problems import BookError

_SPLIT = 12
"""The most portfolios or groups for each of which the report is built again."""
_OF_THE_SPAN = {
    "income": (disclosure_tables.GENERAL_LEDGER,),
    "finance": (disclosure_tables.GENERAL_LEDGER, UNDERLYING, disclosure_tables.UNDERLYING_CLASSES),
}
_OF_ALL_PERIODS = {
    "claims-development": (ACTUALS, disclosure_tables.CLAIMS_HISTORY),
    "acquisition-asset": (ACQUISITION_PAYMENTS,),
    "groups": (BALANCES,),
}
_LATEST: dict[str, tuple[Table, ...]] = {
    "maturity": (disclosure_tables.ON_DEMAND,),
    "credit-risk": (CREDIT,),
    "acquisition-asset": (ACQUISITION_ASSETS, disclosure_tables.ASSET_TIMING),
    "sensitivities": (COVERS, UNDERLYING, SHOCKED_CASHFLOWS),
    "forecast": (UNDERLYING,),
    "curves": tuple(curves.TABLES),
}
_WITHOUT_PROJECTION = ("income", "finance", "acquisition-asset", "curves", "journal")


def _parts(out: Explanation, figure: Figure) -> None:
    if figure.place is None:
        return
    statement, line, column = figure.place
    terms = next((terms for key, terms in relations(statement) if key == (figure.line, figure.column)), None)
    if terms is None:
        return
    known = {(own.key, heading.key): (own, heading, value) for own, heading, value in statement.figures()}
    down = terms[0][0][1] == column.key
    lines = []
    for key, sign in terms:
        own, heading, value = known[key]
        label = ("Less: " if sign < 0 else "") + ((own.label or own.key) if down else heading.label)
        lines.append(Line(key[not down], label, {column.key: sign * value}))
    names, amounts = [each.key for each in lines], np.array([each.values[column.key] for each in lines], np.float64)
    out.tidy("by_line" if down else "by_column", table_of({"part": names, "amount": amounts}), "part")
    lines.append(Line(line.key if down else "figure", figure.label, {column.key: figure.value}, "total", adds=names))
    heading = Column(column.key, "Amount", figure.unit)
    out.parts.append(Statement("It is the sum of", [heading], lines, "parts" if down else "parts-across"))


def _split(out: Explanation, view: View, name: str, figure: Figure, request: Request, groups: Flags) -> None:
    """Shown only where the parts add up: a diversified or netted figure is not the sum of its groups."""
    closed, filters = view.closed(request.end), entry(name).filters
    for by in ("group", "portfolio"):
        names = np.unique(closed.groups.text(by)[groups]).tolist()
        if by not in filters or getattr(request, by) is not None or len(names) > _SPLIT or figure.unit != "money":
            continue
        amounts = np.zeros(len(names))
        for place, value in enumerate(names):
            try:
                own = assemble(view, name, replace(request, **{by: value}), comparative=False)
            except BookError:
                continue  # The whole could be built, so this part just has nothing to report.
            amounts[place] = found.value if (found := find(own, figure.line, figure.column)) else 0
        if abs(amounts.sum() - figure.value) > 0.01 * len(names) + 1e-9 * abs(figure.value):
            out.notes.append(f"The figure is not the sum of those of each {by} alone.")
        elif amounts.any():
            order = np.argsort(-np.abs(amounts), kind="stable")[: np.count_nonzero(amounts)]
            rows = table_of({by: names, "amount": amounts}).take(to_arrow(order))
            out.breakdown(f"By {by}", text_columns(**{by: by.capitalize()}), rows)
        return


def _own_rows(closed: Closed, table: Table, names: np.ndarray) -> Iterator[pa.Table]:
    rows = closed.dataset(f"input.{table.name}")
    if rows is not None and len(rows):
        keys = [key for key in ("group", "held_group") if key in rows.column_names]
        yield blocks(rows, table.name, np.any([np.isin(texts(rows[key]), names) for key in keys], 0) if keys else None)


def _tables(name: str) -> tuple[Table, ...]:
    package = entry(name).builder.split(".")[1]
    subjects = {"risk": risk, "solvency": solvency, "nonlife": nonlife, "contracts": contracts}
    return tuple(subjects[package].TABLES) if package in subjects else _LATEST.get(name, ())


def _inputs(view: View, name: str, request: Request, groups: Flags) -> Iterator[pa.Table]:
    closed = view.closed(request.end)
    names = np.append(closed.groups.text("group")[groups], "")
    for each in reversed(list(history(closed))):
        within = _OF_THE_SPAN.get(name, ()) if each.end > request.start else ()
        for table in (*within, *_OF_ALL_PERIODS.get(name, ())):
            yield from _own_rows(each, table, names)
    for table in _tables(name):
        if last := next((each for each in history(closed) if each.parts(f"input.{table.name}")), None):
            yield from _own_rows(last, table, names)
    if name not in _WITHOUT_PROJECTION:
        found = [(rows.file, rows.row) for rows in closed.projections(groups)]
        files, numbers = (np.concatenate([np.zeros(0, np.int32), *(pair[n] for pair in found)]) for n in (0, 1))
        sources = [*closed.sources, "carried forward as still due"]
        for file in np.unique(files):
            own = numbers[files == file]
            yield ranges(np.broadcast_to(np.array(sources[file]), len(own)), own, "closing projection")
    if name not in _WITHOUT_PROJECTION or name == "curves":
        for curve in np.unique(closed.groups.text("curve")[groups]):
            yield curve_rows(closed, str(curve), closed.end)


def explain_derived(out: Explanation, view: View, name: str, report: Report, figure: Figure, request: Request) -> None:
    found, closed = entry(name), view.closed(request.end)
    groups = chosen(closed, request, request.held or None)
    if figure.line in closed.groups.text("group"):
        groups = closed.groups.text("group") == figure.line
    _parts(out, figure)
    if groups.sum() > 1 and name != "journal":
        _split(out, view, name, figure, request, groups)
    inputs = pa.concat_tables([NO_ROWS, *_inputs(view, name, request, groups)])
    if name == "income":
        inputs = _ledger_rows(view, figure, request) or inputs
    out.sources("", inputs)
    paragraphs = f" (¶{found.paragraphs})" if found.paragraphs else ""
    if name == "journal":
        out.notes.append("This line has been reversed, or is a reversal. Use --run for the book as it stood before.")
    else:
        out.notes += [
            f"This figure is not a sum of journal lines. {found.title}{paragraphs}: {found.about}",
            *report.notes,
        ]


def _ledger_rows(view: View, figure: Figure, request: Request) -> pa.Table | None:
    """The rows of `general_ledger` that make up a line of the income statement."""
    found = []
    for closed in view.closes:
        rows = closed.dataset(f"input.{disclosure_tables.GENERAL_LEDGER.name}")
        if rows is not None and request.start < closed.end <= request.end:
            for column in ("segment", "portfolio"):
                if (value := getattr(request, column)) is not None:
                    rows = rows.filter(to_arrow(texts(rows[column]) == value))
            found.append(cells(rows, figure.line, "amount", key="line"))
    return pa.concat_tables(found) if found else None
