"""The first page: where the close stands, the key figures, and how they have moved."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from ifrs17.service import reporting
from ifrs17.service.history import PROFIT, Figures, history
from ifrs17.service.pages.parts import book_style, explanation_url
from ifrs17.service.pages.render import page, url
from ifrs17.service.pages.visitors import Viewer
from ifrs17.service.periods import statuses_despite_faults
from ifrs17.service.reporting import Selection
from ifrs17.service.served import Served, Service
from ledger.access.roles import Actor
from ledger.view import View
from reports import spans
from reports.model import Chart
from reports.render.html import part_html
from reports.style import MONTHS, Style

router = APIRouter()
_RECENT, _PORTFOLIOS = 12, 10
_KEY_FIGURES = (
    ("Insurance revenue", "income", "revenue"),
    ("Insurance service result", "income", "service_result"),
    ("Result after insurance finance", "income", "profit"),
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
    view, periods = served.view(actor), statuses_despite_faults(served, actor)
    pending = [each for each in periods if each.state in ("open", "changed")]
    status = next((each for each in periods if each.period == period), None) or next(
        iter(pending + periods[::-1]), None
    )
    shown: dict[str, Any] = {"status": status, "job": served.jobs.active(), "closed": view.periods, "period": None}
    if view.periods:
        end, style = spans.resolve(view, period)[1], book_style(view)
        figures = _key_figures(served, actor, view, end)
        charts = served.remember(("overview", end), lambda: _charts(served, actor, view, end, style))
        shown |= {"period": end, "style": style, "figures": figures, "charts": charts}
    return page(request, "overview", **shown)


def _key_figures(served: Served, actor: Actor, view: View, end: date) -> list[KeyFigure]:
    """Results stand beside their comparatives, and balances beside those of the period before."""
    start, _ = spans.resolve(view, end)
    earlier = {"income": (spans.comparative(view, start, end) or (None, None))[1], "position": start}
    found = []
    for label, name, line in _KEY_FIGURES:
        report, before = reporting.build(served, actor, name, Selection(period=end)), earlier[name]
        assert report.request is not None
        prior = None
        if before in view.periods:
            prior = reporting.build(served, actor, name, Selection(period=before)).figures().get((line, "total"), 0.0)
        address = explanation_url(name, line, "total", report.request, {})
        found.append(KeyFigure(label, report.figures().get((line, "total"), 0.0), address, prior, before))
    return found


def _charts(served: Served, actor: Actor, view: View, end: date, style: Style) -> list[tuple[Markup, str]]:
    """Each with the address of the report behind it."""
    recent = [each for each in history(served, actor) if each.period <= end]
    charts = [
        (trend(recent, "Revenue and service result", revenue="Revenue", service_result="Service result"), "income")
    ]
    components = reporting.build(served, actor, "components", Selection(period=end))
    charts += [(part, "components") for part in components.parts if isinstance(part, Chart)]
    results = view.query(
        f"SELECT portfolio, -sum(amount) AS result FROM lines WHERE period = DATE '{end}' AND {PROFIT} "
        "GROUP BY 1 ORDER BY abs(result) DESC, 1"
    )
    bars = sorted(results[:_PORTFOLIOS], key=lambda row: -row[1])
    bars += [("Others", sum(row[1] for row in results[_PORTFOLIOS:]))] if len(results) > _PORTFOLIOS else []
    if bars:
        labels, amounts = [row[0] for row in bars], [float(row[1]) for row in bars]
        charts.append((Chart("bars", "Result by portfolio", labels, {"Result": amounts}), "portfolios"))
    if any(each.csm or each.loss_component for each in recent):
        margins = trend(recent, "CSM and loss component", csm="CSM", loss_component="Loss component")
        charts.append((margins, "coverage"))
    addresses = {"portfolios": url("/reports/income", period=end, by="portfolio")}
    return [
        (part_html(chart, style), addresses.get(name) or url(f"/reports/{name}", period=end)) for chart, name in charts
    ]


def trend(figures: list[Figures], title: str, **series: str) -> Chart:
    recent = figures[-_RECENT:]
    labels = [f"{MONTHS[each.period.month - 1][:3]} {each.period.year}" for each in recent]
    return Chart("bars", title, labels, {label: [getattr(e, name) for e in recent] for name, label in series.items()})
