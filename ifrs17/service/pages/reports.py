"""Every report with its filters, the explanation of a figure, and two runs compared."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from markupsafe import Markup

from ifrs17.service import reporting, trail
from ifrs17.service.comparison import Runs, compare
from ifrs17.service.groups import choices
from ifrs17.service.pages.parts import book_style, explanation_url, listing_html
from ifrs17.service.pages.render import ROWS, Pager, Paging, page, url
from ifrs17.service.pages.visitors import Viewer
from ifrs17.service.queries import FLAGS, Download, Figure, FileQuery, PackQuery, Presentation, Selection
from ifrs17.service.served import Service
from ledger.view import View
from reports import model, spans
from reports.catalogue import GROUPS
from reports.model import Listing, Report, Statement
from reports.render import render
from reports.render.html import part_html
from reports.rounding import rounded
from rules.problems import BookError

router = APIRouter()
_BRIEF = 25
"""The rows on one page of each list in an explanation."""
_WORKED = re.compile(r"Choose another\b.*--entry.*")


class ReportQuery(Presentation, Paging):
    pass


class FigureQuery(Figure, Paging):
    format: Download | None = None


class RunsQuery(Runs):
    format: Download | None = None


@router.get("/reports")
def catalogue_page(request: Request, served: Service, actor: Viewer) -> Response:
    return page(request, "reports", sections=reporting.sections(), periods=served.view().periods)


@router.get("/pack")
def download_pack(served: Service, actor: Viewer, asked: Annotated[PackQuery, Query()]) -> Response:
    return reporting.pack(served, asked)


@router.get("/reports/{name}")
def report_page(
    request: Request, served: Service, actor: Viewer, name: str, asked: Annotated[ReportQuery, Query()]
) -> Response:
    entry, view = reporting.entry(name), served.view()
    shown: dict[str, Any] = {
        "name": name,
        "entry": entry,
        "asked": asked,
        "periods": [closed.end for closed in view.closes if entry.time == "date" or not closed.is_opening],
        "starts": [day + timedelta(1) for day in spans.boundaries(view)[:-1]],
        "choices": choices(served),
        "splits": {column: column.capitalize() for column in GROUPS[1:] if column in entry.filters},
        "flags": FLAGS,
        "restated": any(map(view.restated, view.periods)),
    }

    def drawn() -> tuple[Report, list[Markup]]:
        report = reporting.build(served, name, asked)
        return report, _report_parts(name, report, asked.page, _moment(asked, asked.view(served)))

    try:
        report, parts = served.remember(("page", name, asked), drawn, lambda both: reporting.weight(both[0]))
    except BookError as error:
        return page(request, "report", error, report=None, **shown)
    return page(request, "report", report=report, parts=parts, pager=_pager(report, asked.page), **shown)


@router.get("/reports/{name}/download")
def download(served: Service, actor: Viewer, name: str, asked: Annotated[FileQuery, Query()]) -> Response:
    return reporting.download(served, name, asked, asked.format)


@router.get("/reports/{name}/explanation")
def explanation_page(
    request: Request, served: Service, actor: Viewer, name: str, asked: Annotated[FigureQuery, Query()]
) -> Response:
    report, view = reporting.explanation(served, name, asked), asked.view(served)
    if asked.format:
        return reporting.attachment(render(report, asked.format), f"{name}-explanation", asked.format)
    here = partial(url, request.scope["path"], {**request.query_params, "page": None, "entry": None})
    digests = {file: digest for closed in view.closes for file, digest in closed.record.inputs.items()}

    def link(first: str, record: Mapping[str, Any], field: str) -> str | None:
        if first in ("group", "portfolio") and field in (first, "amount"):
            return None if getattr(asked, first) else here(**{first: record[first]})
        if first == "entry" and field in ("entry", "amount"):
            return f"{here(entry=record['entry'])}#worked"
        return _row_url(record, digests) if first == "file" and field in ("file", "row") else None

    def shown(part: model.Part) -> Markup:
        if isinstance(part, Listing):
            pager = Pager(asked.page, len(part.rows), _BRIEF)
            return listing_html(part, report.style, pager, partial(link, part.columns[0].key))
        if isinstance(part, Statement) and part.key == "parts":
            anyone = model.Request(view.settings.opening, view.settings.opening)
            return part_html(part, report.style, lambda line, column, _: here(line=line), anyone)
        return part_html(part, report.style)

    worked = (n for n, part in enumerate(report.parts) if isinstance(part, Statement) and part.key.startswith("entry-"))
    back = {key: value for key, value in request.query_params.items() if key not in ("line", "column", "entry", "page")}
    return page(
        request,
        "explanation",
        entry=reporting.entry(name),
        asked=asked,
        report=report,
        parts=[shown(part) for part in report.parts],
        worked=next(worked, None),
        notes=[_WORKED.sub("Click another entry or a group for its own.", note) for note in report.notes],
        pager=_pager(report, asked.page, _BRIEF),
        back=url(f"/reports/{name}", back),
        whole=here(group=None),
    )


@router.get("/comparison")
def comparison_page(request: Request, served: Service, actor: Viewer, asked: Annotated[RunsQuery, Query()]) -> Response:
    view = served.view()
    shown: dict[str, Any] = {
        "asked": asked,
        "runs": [run for run in trail.runs(view) if run.kind == "close"],
        "sections": reporting.sections(),
        "choices": choices(served),
    }
    try:
        comparison, report = compare(served, asked)
    except BookError as error:
        return page(request, "comparison", error, comparison=None, **shown)
    if asked.format:
        name = f"{asked.report}-runs-{asked.before}-{asked.after}"
        return reporting.attachment(render(report, asked.format), name, asked.format)

    def link(line: str, column: str, own: model.Request) -> str | None:
        run = own.options.get("run")
        return explanation_url(asked.report, line, column, own, {"run": run}) if run else None

    parts = [part_html(part, report.style, link) for part in rounded([report])[0].parts]
    style = book_style(view, exact=True)
    return page(request, "comparison", comparison=comparison, report=report, parts=parts, style=style, **shown)


def _moment(asked: Selection, view: View) -> dict[str, object]:
    """A comparative as first reported is the one printed with this period, so its link names the run."""
    return {"run": view.runs[-1].run if asked.first_reported else asked.run, "layout": asked.layout}


def _pager(report: Report, number: int, size: int = ROWS) -> Pager:
    return Pager(number, max((len(part.rows) for part in report.parts if isinstance(part, Listing)), default=0), size)


def _report_parts(name: str, report: Report, number: int, moment: Mapping[str, object]) -> list[Markup]:
    # A comparative or one part of a split shows a dash for a line that it does not have.
    nil = [
        (line.key, *column.source)
        for part in report.parts
        if isinstance(part, Statement)
        for line, column, value in part.figures()
        if column.source and not value
    ]

    def link(line: str, column: str, own: model.Request) -> str | None:
        return None if (line, column, own) in nil else explanation_url(name, line, column, own, moment)

    def record_link(part: Listing, record: Mapping[str, Any], field: str) -> str | None:
        if field in part.measures and record[field] is not None and report.request:
            # Records of several groups may have the same line.
            first, own = part.columns[0].key, report.request
            is_narrowed = first != "group" and record.get("group") and "group" in reporting.entry(name).filters
            return link(str(record[first]), field, replace(own, group=record["group"]) if is_narrowed else own)
        if field in reporting.entry(name).options and record[field] and report.request:
            return url(f"/reports/{name}", {**moment, field: record[field]}, period=report.request.end)
        return url("/group", name=record[field]) if field == "group" and record[field] else None

    return [
        listing_html(part, report.style, Pager(number, len(part.rows)), partial(record_link, part))
        if isinstance(part, Listing)
        else part_html(part, report.style, link, report.request)
        for part in rounded([report])[0].parts
    ]


def _row_url(record: Mapping[str, Any], digests: Mapping[str, str]) -> str | None:
    """The hash lets the viewer show the file that the close read, even if it has been replaced since."""
    found = re.fullmatch(r"inputs/([\d-]{10})/([^/]+)", record["file"] or "")
    if not found or not record.get("row"):
        return None
    address = url(f"/periods/{found[1]}/files/{found[2]}", row=record["row"], sha256=digests.get(found[0]))
    return f"{address}#row-{record['row']}"
