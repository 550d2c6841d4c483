"""The reports, explanations and files that answer a page or a call."""

from typing import Any

from starlette.responses import Response

from ifrs17.service.queries import Download, Figure, PackQuery, Presentation, Selection
from ifrs17.service.served import Served
from ledger.access.refusals import NotFound
from reports import catalogue
from reports.assembly import assemble
from reports.catalogue import REPORTS, Entry
from reports.explain import explain
from reports.model import Listing, Report
from reports.pack.contents import Pack, gather
from reports.pack.writing import as_html, as_xlsx
from reports.render import MEDIA_TYPES, render
from rules.problems import BookError


def entry(name: str) -> Entry:
    try:
        return catalogue.entry(name)
    except BookError as error:
        raise NotFound(error.problems[0].message, error.problems[0].remedy) from None


def sections() -> dict[str, dict[str, Entry]]:
    found: dict[str, dict[str, Entry]] = {}
    for name, each in REPORTS.items():
        found.setdefault(each.section, {})[name] = each
    return found


def build(served: Served, name: str, asked: Selection, *, tidy: bool = False) -> Report:
    """Comparatives are for people, so a report that is wanted as `tidy` rows has none."""
    entry(name)
    look: dict[str, Any] = {"comparative": False}
    if isinstance(asked, Presentation):
        look |= {"comparative": asked.comparative and not tidy, "scale": asked.scale}

    def built() -> Report:
        view = asked.view(served)
        request, own_rows = asked.request(view, name), asked.layout is not None
        return assemble(view, name, request, by=asked.by, layout=asked.layout, own_rows=own_rows, **look)

    return served.remember(("report", name, asked.key(), *look.items()), built, weight)


def explanation(served: Served, name: str, asked: Figure) -> Report:
    entry(name)

    def explained() -> Report:
        view = asked.view(served)
        request = asked.request(view, name)
        return explain(view, name, asked.line, asked.column, request, asked.entry, by=asked.by, layout=asked.layout)

    return served.remember(("explain", name, asked.key(), asked.line, asked.column, asked.entry), explained, weight)


def pack(served: Served, asked: PackQuery) -> Response:
    """Unlike the command, it does not fail with a check: the file says so on its first page."""

    def gathered() -> Pack:
        return gather(
            asked.view(served), asked.period, asked.since, by=asked.by, layout=asked.layout, scale=asked.scale
        )

    whole = served.remember(("pack", asked.model_copy(update={"format": None})), gathered)
    response = attachment((as_xlsx if asked.format == "xlsx" else as_html)(whole), "disclosures", asked.format)
    response.headers["Failed-Checks"] = str(len(whole.failed))
    return response


def weight(report: Report) -> int:
    tables = {id(part.rows): part.rows for part in report.parts if isinstance(part, Listing)}
    return sum(table.get_total_buffer_size() for table in tables.values())


def attachment(content: bytes, name: str, format: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[format])


def download(served: Served, name: str, asked: Presentation, format: Download) -> Response:
    report = build(served, name, asked, tidy=format in ("csv", "json"))
    return attachment(render(report, format), f"{name}-{report.request.end}" if report.request else name, format)
