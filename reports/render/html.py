"""A report as HTML: fragments for a page to embed, or one self-contained file."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reports.model import Chart, Listing, Part, Report, Request
from reports.render.charts import WIDTH, draw
from reports.render.grid import Cell, GridRow, grid
from reports.rounding import rounded
from reports.style import Style

Link = Callable[[str, str, Request], str | None]
"""The address of a figure's explanation, given its line, its column and the request that it answers."""
RECORDS = 2_000


@cache
def templates() -> Environment:
    return Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


@cache
def stylesheet(name: str = "report") -> str:
    return files("reports").joinpath(f"templates/{name}.css").read_text("utf-8")


def part_html(part: Part, style: Style, link: Link | None = None, request: Request | None = None) -> Markup:
    if isinstance(part, Chart):
        return Markup(templates().get_template("chart.html").render(drawing=draw(part, style), width=WIDTH))
    own = request if isinstance(part, Listing) else part.request or request

    def address(row: GridRow, cell: Cell) -> str | None:
        column, asked = cell.column.source or (cell.column.key, own)
        return link(row.key, column, asked) if link and asked and cell.figure else None

    table = grid(part, style, RECORDS)
    return Markup(
        templates()
        .get_template("table.html")
        .render(table=table, listing=isinstance(part, Listing), address=address, caption=style.caption)
    )


def body(report: Report, link: Link | None = None) -> Markup:
    """The parts and notes of a report that is already rounded."""
    parts = [part_html(part, report.style, link, report.request) for part in report.parts]
    notes = [Markup('<p class="note">{}</p>\n').format(note) for note in report.notes]
    return Markup('<div class="report">\n{}</div>\n').format(Markup("").join([*parts, *notes]))


def fragment(report: Report, link: Link | None = None) -> Markup:
    return body(rounded([report])[0], link)


def styles() -> Markup:
    return Markup(stylesheet("page") + stylesheet())


def as_html(report: Report) -> bytes:
    wide = any(isinstance(part, Listing) and len(part.columns) > 8 for part in report.parts)
    page = templates().get_template("report.html")
    return page.render(report=report, style=report.style, body=fragment(report), styles=styles(), wide=wide).encode()
