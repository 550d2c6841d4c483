"""A report as a terminal statement, tidy CSV or JSON, a workbook or a page."""

from importlib import import_module
from typing import TYPE_CHECKING

from rules.problems import refusal

if TYPE_CHECKING:
    from reports.model import Report

_WRITERS = {
    "table": "terminal:plain",
    "csv": "tidy:as_csv",
    "json": "tidy:as_json",
    "xlsx": "workbook:as_xlsx",
    "html": "html:as_html",
}
FORMATS = tuple(_WRITERS)
MEDIA_TYPES = {
    "table": "text/plain; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
}


def render(report: "Report", format: str) -> bytes:
    if format not in _WRITERS:
        raise refusal(f"There is no format {format!r}.", f"The formats are {', '.join(FORMATS)}.")
    module, function = _WRITERS[format].split(":")
    written: bytes = getattr(import_module(f"reports.render.{module}"), function)(report)
    return written
