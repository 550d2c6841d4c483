"""The first page: where the close stands, the key figures, and how they have moved."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from ifrs17.service import reporting
from ifrs17.service.history import PROFIT, Figures, history
from ifrs17.service.pages.parts import book_style, explanation_url
from ifrs17.service.pages.render import page
from ifrs17.service.pages.visitors import Viewer
from ifrs17.service.periods import statuses, statuses_despite_faults
from ifrs17.service.queries import Selection
from ifrs17.service.served import Served, Service
from ledger.view import View
from reports import spans
from reports.condensed import totals
from reports.model import Chart
from reports.render.html import part_html
from reports.style import MONTHS, span
from rules.problems import BookError

router = APIRouter()
_RECENT, _PORTFOLIOS = 8, 10
_KEY_FIGURES = (
    ("Insurance revenue", "income", "revenue"),
    ("Insurance service result", "income", "service_result"),
    ("Result after finance", "income", "profit"),
    ("Contractual service margin", "position", "csm"),
    ("Net insurance liabilities", "position", "net_liabilities"),
)


@dataclass(frozen=True)
class KeyFigure:
    label: str
    amount: float
    address: str
    prior: float | None
    prior_date: date | None


@router.get("/")
def overview(request: Request, served: Service, actor: Viewer, period: date | None = None) -> Response:
    view, periods = served.view(), statuses_despite_faults(served, actor)
    pending = [each for each in periods if each.state in ("open", "changed")]
    status = next((each for each in periods if each.period == period), None) or next(
        iter(pending + periods[::-1]), None
    )
    shown: dict[str, Any] = {"status": status, "job": served.jobs.active(), "closed": view.periods, "period": None}
    if view.periods:
        shown |= served.remember(("overview", period), lambda: _results(served, period))
    try:
        statuses(served, actor)
    except BookError as fault:
        return page(request, "overview", fault, **shown)
    return page(request, "overview", **shown)


def _results(served: Served, period: date | None) -> dict[str, Any]:
    view = served.view()
    (start, end), style = spans.resolve(view, period), book_style(view)
    recent = [each for each in history(served) if each.period <= end]
    trends = {"income": trend(recent, "Revenue and service result", revenue="Revenue", service_result="Service result")}
    if any(each.csm or each.loss_component for each in recent):
        trends["coverage"] = trend(recent, "CSM and loss component", csm="CSM", loss_component="Loss component")
    components = reporting.build(served, "components", Selection(period=end))
    return {
        "period": end,
        "span": span(start, end),
        "style": style,
        "figures": _key_figures(served, view, end),
        "trends": {name: part_html(chart, style) for name, chart in trends.items()},
        "movement": next((part_html(part, style) for part in components.parts if isinstance(part, Chart)), None),
        "portfolios": _portfolios(view, end),
    }


def _key_figures(served: Served, view: View, end: date) -> list[KeyFigure]:
    """Results stand beside their comparatives, and balances beside those of the period before."""
    start, _ = spans.resolve(view, end)
    earlier = {"income": (spans.comparative(view, start, end) or (None, None))[1], "position": start}
    found = []
    for label, name, line in _KEY_FIGURES:
        report, before = reporting.build(served, name, Selection(period=end)), earlier[name]
        assert report.request is not None
        prior = None
        if before in view.periods:
            prior = reporting.build(served, name, Selection(period=before)).figures().get((line, "total"), 0.0)
        address = explanation_url(name, line, "total", report.request, {})
        found.append(KeyFigure(label, report.figures().get((line, "total"), 0.0), address, prior, before))
    return found


def _portfolios(view: View, end: date) -> list[tuple[str | None, float]]:
    """The largest results, best first, and then the others as one."""
    results = totals(
        view,
        f"SELECT portfolio, -sum(amount) AS result FROM lines WHERE period = DATE '{end}' AND {PROFIT} "
        "GROUP BY 1 ORDER BY abs(result) DESC, 1",
    )
    named, others = sorted(results[:_PORTFOLIOS], key=lambda row: -row[1]), results[_PORTFOLIOS:]
    named += [(None, sum(row[1] for row in others))] if others else []
    return [(name, float(result)) for name, result in named]


def trend(figures: list[Figures], title: str, **series: str) -> Chart:
    recent = figures[-_RECENT:]
    labels = [f"{MONTHS[each.period.month - 1][:3]} {each.period.year}" for each in recent]
    # At half a page's width the lettering is enlarged, so the legend needs more room.
    named = {label.ljust(len(label) * 3 // 2 + 2): name for name, label in series.items()}
    return Chart("bars", title, labels, {label: [getattr(e, name) for e in recent] for label, name in named.items()})
