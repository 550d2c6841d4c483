"""A report's parts on a page, with each figure linked to its explanation and each long list paged."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from markupsafe import Markup

from ifrs17.service.pages.render import Pager, templates, url
from ledger.view import View
from reports.assembly import layout_of, style_of
from reports.catalogue import REPORTS
from reports.model import Listing, Request
from reports.render.grid import grid
from reports.style import Style
from reports.sums import FILTERS

RecordLink = Callable[[Mapping[str, Any], str], str | None]
"""The address behind one field of a record."""


def book_style(view: View, *, exact: bool = False) -> Style:
    """The book's scale and separators. The pages' own words are English."""
    return replace(style_of(view, layout_of(view), exact=exact), words={})


def explanation_url(name: str, line: str, column: str, request: Request, moment: Mapping[str, object]) -> str:
    """`moment` is the run, or the first reporting, at which the book is being read."""
    spans = (REPORTS[name].time == "span" or REPORTS[name].cumulative) and request.start < request.end
    asked: dict[str, object] = {"line": line, "column": column, "period": request.end}
    asked["from"] = request.start + timedelta(1) if spans else None
    asked |= {key: getattr(request, key) for key in (*FILTERS, "held")}
    asked |= {key: value for key, value in request.options.items() if key in REPORTS[name].options}
    return url(f"/reports/{name}/explanation", asked | dict(moment))


def listing_html(part: Listing, style: Style, pager: Pager, link: RecordLink) -> Markup:
    rows = part.rows.slice(pager.rows.start, pager.size)
    table = grid(replace(part, rows=rows), style, pager.size)
    records = zip(table.rows, rows.to_pylist(), strict=True)
    template = templates.get_template("listing.html")
    return Markup(template.render(table=table, first=part.columns[0].key, records=records, link=link, pager=pager))
