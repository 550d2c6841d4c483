"""Where one figure of a report comes from: its groups, its entries, the rule with its numbers, and the input rows."""

from pathlib import Path

import numpy as np

from ledger.storage.blobs import table_of
from ledger.view import View
from reports.assembly import assemble, layout_of, style_of
from reports.explain.derived import explain_derived
from reports.explain.figures import find, missing, selection_of
from reports.explain.journal import explain_sum
from reports.explain.layout import Explanation
from reports.keeper import kept_open
from reports.model import Column, Line, Report, Request, Selection, Statement
from rules.problems import refusal


def _comes_to(view: View, selection: Selection, value: float) -> bool:
    ((total,),) = view.query(f"SELECT coalesce(sum(amount), 0) FROM lines WHERE {selection.where}")
    return abs(selection.sign * float(total) - value) <= 1e-4 + 1e-14 * abs(value)


def explain(
    view: View,
    name: str,
    line: str,
    column: str,
    request: Request,
    entry: str | None = None,
    *,
    by: str | None = None,
    layout: str | Path | None = None,
    brief: bool = False,
) -> Report:
    """`entry` is the one to work out in full, such as "9-14", or "all". With `brief`, long lists are cut short."""
    with kept_open(view.store):
        report = assemble(view, name, request, by=by, comparative=False, layout=layout)
        figure = find(report, line, column)
        if figure is None:
            raise missing(report, name, line, column)
        out = Explanation(style_of(view, layout_of(view, layout), exact=True), brief)
        own = Line("figure", figure.label, {"amount": figure.value}, "subtotal")
        out.parts.append(Statement("", [Column("amount", "Amount", figure.unit)], [own], "figure"))
        out.tidy("figure", table_of({"line": [line], "amount": np.array([figure.value])}), "line")
        selection = selection_of(report, name, figure, request, line in view.closed(request.end).groups.held_names)
        if selection and _comes_to(view, selection, figure.value):
            explain_sum(out, view, selection, request, entry)
        elif entry not in (None, "all"):
            raise refusal("This figure is not a sum of journal entries.", "Leave out --entry.")
        else:
            explain_derived(out, view, name, report, figure, request)
    subtitle = f"{report.title} · {report.subtitle}"
    return Report(
        "Where a figure comes from", out.parts, out.notes, subtitle, style=out.style, request=request, data=out.data
    )
