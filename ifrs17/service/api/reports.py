"""Reports, explanations and comparisons."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from ifrs17.service import reporting
from ifrs17.service.api.callers import Viewer
from ifrs17.service.api.shapes import Page, Paged, Paging
from ifrs17.service.comparison import Comparison, Runs, compare
from ifrs17.service.history import Figures, history
from ifrs17.service.queries import Figure, FileQuery, PackQuery, Selection, Text
from ifrs17.service.served import Service
from reports.catalogue import REPORTS
from reports.model import Listing, Statement
from reports.render import MEDIA_TYPES, tidy

router = APIRouter(tags=["Reports"])


class ReportEntry(BaseModel):
    name: str
    title: str
    about: str
    section: str
    filters: tuple[str, ...]
    options: dict[str, str]
    spans: bool = Field(description="Whether it takes `from` and `year_to_date`.")


class Row(BaseModel):
    """A figure, never scaled. The rows of a list of records also carry that record's other fields."""

    model_config = ConfigDict(extra="allow")

    line: str
    column: str
    amount: float | None


class Table(BaseModel):
    title: str
    columns: dict[str, str] = Field(description="The label of each field of the rows.")
    rows: list[dict[str, Any]]
    total: int = Field(description="The number of rows on all pages.")


class Explanation(BaseModel):
    """From a figure to its groups, steps, journal entries, rules and input rows. Each table is paged."""

    title: str
    subtitle: str
    amount: float | None
    tables: list[Table]
    notes: list[str]


class RowsQuery(Selection, Paging):
    pass


class FigureQuery(Figure, Paging):
    pass


class HistoryQuery(Paging):
    group: Text | None = None


@router.get("/reports")
def list_reports(actor: Viewer, paging: Paged) -> Page[ReportEntry]:
    """Viewer. Every report, with what it can be asked."""
    return paging.of(
        [
            ReportEntry.model_validate(vars(entry) | {"name": name, "spans": entry.spans})
            for name, entry in REPORTS.items()
        ]
    )


@router.get("/reports/{name}")
def get_report(served: Service, actor: Viewer, name: str, asked: Annotated[RowsQuery, Query()]) -> Page[Row]:
    """Viewer. A report as tidy rows."""
    key = ("rows", name, asked.key())
    rows = served.remember(key, lambda: tidy.table(reporting.build(served, name, asked)), lambda rows: rows.nbytes)
    return asked.holding([Row(**row) for row in rows.slice(asked.offset, asked.limit).to_pylist()], len(rows))


@router.get(
    "/reports/{name}/download",
    response_class=Response,
    responses={200: {"content": {MEDIA_TYPES[format]: {} for format in ("xlsx", "csv", "json", "html")}}},
)
def download_report(served: Service, actor: Viewer, name: str, asked: Annotated[FileQuery, Query()]) -> Response:
    """Viewer. A whole report as a file, as `ifrs17 report` writes it."""
    return reporting.download(served, name, asked, asked.format)


@router.get("/reports/{name}/explanation")
def explain(served: Service, actor: Viewer, name: str, asked: Annotated[FigureQuery, Query()]) -> Explanation:
    """Viewer. Where one figure comes from."""
    report = reporting.explanation(served, name, asked)
    return Explanation(
        title=report.title,
        subtitle=report.subtitle,
        amount=next((value for (line, _), value in report.figures().items() if line == "figure"), None),
        tables=[_table(part, asked) for part in report.parts if isinstance(part, Statement | Listing)],
        notes=list(report.notes),
    )


@router.get(
    "/pack",
    response_class=Response,
    responses={200: {"content": {MEDIA_TYPES[format]: {} for format in ("xlsx", "html")}}},
)
def download_pack(served: Service, actor: Viewer, asked: Annotated[PackQuery, Query()]) -> Response:
    """Viewer. Every statement and note, as `ifrs17 pack` writes them. The header `Failed-Checks` should be 0."""
    return reporting.pack(served, asked)


@router.get("/comparison")
def compare_runs(served: Service, actor: Viewer, asked: Annotated[Runs, Query()]) -> Comparison:
    """Viewer. Two closes: a report's figures, the groups whose profit differs most, and the inputs that differ."""
    return compare(served, asked)[0]


@router.get("/history")
def get_history(served: Service, actor: Viewer, asked: Annotated[HistoryQuery, Query()]) -> Page[Figures]:
    """Viewer. The main figures of each period, for the book or for one group."""
    return asked.of(history(served, asked.group))


def _table(part: Statement | Listing, paging: Paging) -> Table:
    columns = {column.key: column.label for column in part.columns}
    if isinstance(part, Listing):
        rows = part.rows.select(list(columns)).slice(paging.offset, paging.limit).to_pylist()
        return Table(title=part.title, columns=columns, rows=rows, total=len(part.rows))
    page = paging.of([{"line": line.key, "label": line.label, **line.values} for line in part.lines])
    return Table(
        title=part.title, columns={"line": "Line", "label": "Label"} | columns, rows=page.items, total=page.total
    )
