"""The groups, one group's history, the runs and the audit trail."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from ifrs17.service import reporting, trail
from ifrs17.service.groups import GroupFilters, choices, matching
from ifrs17.service.history import group_terms, history
from ifrs17.service.pages.overview import trend
from ifrs17.service.pages.parts import book_style
from ifrs17.service.pages.render import ROWS, Pager, Paging, page, short_day
from ifrs17.service.pages.signing import Typed
from ifrs17.service.pages.visitors import Viewer
from ifrs17.service.queries import Text
from ifrs17.service.served import Served, Service
from ifrs17.service.trail import ACTIONS, EventFilters, earlier_runs
from reports.render import render
from reports.render.html import part_html
from rules.policy import Policy
from rules.problems import BookError

router = APIRouter()


class GroupsQuery(GroupFilters, Paging):
    pass


class EventsQuery(EventFilters, Paging):
    format: Literal["xlsx"] | None = None


@router.get("/groups")
def groups_page(request: Request, served: Service, actor: Viewer, asked: Annotated[GroupsQuery, Query()]) -> Response:
    rows, view = matching(served, asked), served.view()
    pager = Pager(asked.page, len(rows))
    return page(
        request,
        "groups",
        asked=asked,
        groups=rows.slice(pager.rows.start, ROWS).to_pylist(),
        pager=pager,
        choices=choices(served),
        style=book_style(view, exact=True),
        period=view.closes[-1].end if view.closes else None,
    )


@router.get("/group")
def group_page(request: Request, served: Service, actor: Viewer, name: Text) -> Response:
    """The name is a parameter, because a browser would rewrite one such as `..` in a path."""
    view = served.view()
    terms, figures, style = group_terms(view, name), history(served, name), book_style(view, exact=True)
    balances = {"carrying_amount": "Carrying amount"} | ({} if terms["model"] == "PAA" else {"csm": "CSM"})
    if any(each.loss_component for each in figures):
        balances["loss_component"] = "Loss recovery" if terms["held"] else "Loss component"
    results = ({} if terms["held"] else {"revenue": "Revenue"}) | {"service_result": "Service result"}
    charts = [trend(figures, "Balances", **balances), trend(figures, "Results", **results)] if figures else []
    return page(
        request,
        "group",
        name=name,
        terms=terms,
        facts=_facts(terms),
        figures=figures,
        style=style,
        charts=[part_html(chart, book_style(view)) for chart in charts],
    )


@router.get("/runs")
def runs_page(request: Request, served: Service, actor: Viewer, asked: Annotated[Paging, Query()]) -> Response:
    runs = trail.runs(served.view())
    closes = [run for run in runs if run.kind == "close"]
    pager = Pager(asked.page, len(runs))
    return page(request, "runs", listed=runs[pager.rows], runs=closes, earlier=earlier_runs(closes), pager=pager)


@router.get("/audit")
def audit_page(request: Request, served: Service, actor: Viewer, asked: Annotated[EventsQuery, Query()]) -> Response:
    if asked.format:
        listed = trail.as_report(served.snapshot().view, asked, served.entity())
        return reporting.attachment(render(listed, asked.format), "audit-trail", asked.format)
    return _audit(request, served, asked)


@router.post("/audit")
def verify(request: Request, served: Service, actor: Viewer, head: Typed = "") -> Response:
    try:
        served.book(actor).verify(head.strip() or None)
    except BookError as error:
        return _audit(request, served, EventsQuery(), error)
    return _audit(request, served, EventsQuery(), verified=head.strip())


def _audit(
    request: Request, served: Served, asked: EventsQuery, error: BookError | None = None, verified: str | None = None
) -> Response:
    view = served.snapshot().view
    events = trail.events(view, asked)
    pager = Pager(asked.page, len(events))
    values = {name: sorted({getattr(e, name) for e in view.events} - {None}) for name in EventFilters.model_fields}
    shown = {"events": events[pager.rows], "pager": pager, "asked": asked, "values": values, "actions": ACTIONS}
    return page(request, "audit", error, head=view.head, verified=verified, **shown)


def _facts(terms: Mapping[str, Any]) -> dict[str, str]:
    """The terms that were given, without the policies that are at their default."""
    usual = Policy().model_dump() | {"held": terms["held"], "past_events": False}
    facts = {}
    for name, value in terms.items():
        if value not in (None, "") and value != usual.get(name) and name not in ("group", "reason") and name[0] != "_":
            text = (
                short_day(value)
                if isinstance(value, date)
                else "Yes"
                if value is True
                else "No"
                if value is False
                else str(value)
            )
            facts[name.replace("_", " ").capitalize()] = text
    return facts
