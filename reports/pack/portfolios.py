"""The result by portfolio, as a table and a chart."""

from ledger.view import View
from reports import spans
from reports.assembly import compared
from reports.model import Chart, Column, Line, Report, Request, Statement
from reports.sums import during, section

_CHARTED = 12
_PARTS = {
    "revenue": ("Insurance revenue", ("revenue",)),
    "service_expenses": ("Insurance service expenses", ("service_expenses",)),
    "reinsurance": ("Reinsurance held", ("reinsurance_premiums", "reinsurance_recoveries")),
    "service_result": ("Insurance service result", ()),
    "finance": ("Net insurance finance result", ("finance", "reinsurance_finance", "fx")),
    "profit": ("Result after finance", ()),
}
_ADDS = {"service_result": ("revenue", "service_expenses", "reinsurance"), "profit": ("service_result", "finance")}


def _one(view: View, request: Request) -> Report:
    def sections(key: str) -> list[str]:
        return [*_PARTS[key][1], *(name for part in _ADDS.get(key, ()) for name in sections(part))]

    sums = ", ".join(f"-sum(CASE WHEN {section(*sections(key))} THEN amount ELSE 0 END)" for key in _PARTS)
    condensed = (
        f"SELECT portfolio, account, step, sum(amount) AS amount FROM lines WHERE {during(request)} GROUP BY ALL"
    )
    found = view.query(f"SELECT portfolio, {sums} FROM ({condensed}) GROUP BY ALL ORDER BY 2 DESC, 1")
    rows = {name: dict(zip(_PARTS, map(float, amounts), strict=True)) for name, *amounts in found if any(amounts)}
    lines = [Line(f"portfolio:{name}", name, values) for name, values in rows.items()]
    whole = {key: float(sum(row[n] for row in found)) for n, key in enumerate(_PARTS, 1)}
    lines.append(Line("total", "Total", whole, "total", adds=[line.key for line in lines]))
    columns = [Column(key, label, adds=_ADDS.get(key, ())) for key, (label, _) in _PARTS.items()]
    largest = set(sorted(rows, key=lambda name: -abs(rows[name]["service_result"]))[:_CHARTED])
    shown = [name for name in rows if name in largest]
    title = (
        "Insurance service result by portfolio" if len(shown) == len(rows) else "The largest insurance service results"
    )
    chart = Chart("bars", title, shown, {"Insurance service result": [rows[name]["service_result"] for name in shown]})
    notes = ["The result is before the return on the investments that back the contracts."]
    table = Statement("", columns, lines, "portfolios")
    return Report("Result by portfolio", [table, *[chart] * bool(shown)], notes, data=[table])


def build(view: View, request: Request) -> Report:
    report = _one(view, request)
    if before := spans.comparative(view, request.start, request.end):
        return compared(view, report, request, _one(view, Request(*before)), Request(*before))
    return report
