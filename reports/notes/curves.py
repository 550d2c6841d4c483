"""The discount rates used (¶120)."""

import numpy as np

from ledger.view import View
from reports.model import Chart, Column, Line, Report, Request, Statement
from reports.sums import chosen
from rules.problems import refusal

_CHARTED = 6


def build(view: View, request: Request) -> Report:
    closed, terms = view.closed(request.end), view.settings.reports.curve_terms
    groups = closed.groups
    flags = chosen(closed, request, None) & groups.discounted
    columns = [Column(f"{term:g}", "1 year" if term == 1 else f"{term:g} years", "fraction") for term in terms]
    years = np.arange(1, max(int(terms[-1]), 2) + 1)
    lines, series = [], dict[str, list[float]]()
    for name in np.unique(groups.text("curve")[flags]).tolist():
        if curve := closed.curves.get(name, request.end):
            currencies = ", ".join(np.unique(groups.text("currency")[flags & (groups.text("curve") == name)]))
            rates = {column.key: rate for column, rate in zip(columns, curve.spot(terms).tolist(), strict=True)}
            lines.append(Line(name, name, {"currency": currencies, **rates}))
            series[name] = curve.spot(years).tolist()
    if not lines:
        raise refusal(f"None of these groups is discounted on {request.end}.", "Choose other groups or another period.")
    parts: list[Statement | Chart] = [Statement("", [Column("currency", "Currency", "text"), *columns], lines)]
    if len(series) <= _CHARTED:
        parts.append(Chart("lines", "Spot rates by term in years", list(map(str, years)), series, unit="fraction"))
    return Report("Discount rates", parts, ["The rates are annual effective spot rates."])
