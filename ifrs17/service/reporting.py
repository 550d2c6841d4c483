"""What a page or a call can ask of a report, and the report that answers it."""

import inspect
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, create_model, model_validator
from starlette.responses import Response

from ifrs17.cli import report as command
from ifrs17.service.served import Served
from ledger.access.refusals import NotFound
from ledger.access.roles import Actor
from ledger.view import View
from reports import catalogue
from reports.catalogue import REPORTS, Entry
from reports.model import Listing, Report
from reports.render import MEDIA_TYPES, render
from rules.problems import BookError

Text = Annotated[str, StringConstraints(max_length=1000, pattern=r"^[^\x00]*$")]
Number = Annotated[int, Field(ge=1, le=2**31 - 1)]
Download = Literal["xlsx", "csv", "json", "html"]
FLAGS = {name for name, option in inspect.signature(command.report).parameters.items() if option.default is False}
"""Which of a report's own options are ticked and not typed is as on the command line."""


class Parameters(BaseModel):
    """A misspelt parameter is refused, and a blank one, as a form sends it, is as if left out."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        return {key: value for key, value in given.items() if value != ""} if isinstance(given, dict) else given


class Filters(Parameters):
    group: Text | None = None
    portfolio: Text | None = None
    segment: Text | None = None
    model: Literal["GM", "PAA", "VFA"] | None = None
    held: bool = Field(False, description="Reinsurance held, with assets positive.")

    def filters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Filters.model_fields}


OPTIONS = {name: about for each in REPORTS.values() for name, about in each.options.items()}
if TYPE_CHECKING:

    class _WithOptions(Filters): ...

else:
    _WithOptions = create_model(
        "Options",
        __base__=Filters,
        **{
            name: (bool, Field(False, description=about))
            if name in FLAGS
            else (Text | None, Field(None, description=about))
            for name, about in OPTIONS.items()
        },
    )


class Scope(_WithOptions):
    period: date | None = Field(None, description="The closing date; by default the last.")
    since: date | None = Field(
        None, alias="from", description="The first day or closing date of a span's first period."
    )
    year_to_date: bool = False
    run: Number | None = Field(None, description="The book as it stood after this run.")
    first_reported: bool = Field(False, description="The period as it was first locked.")

    def options(self) -> dict[str, str | bool]:
        return {name: value for name in OPTIONS if (value := getattr(self, name))}

    def key(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in Scope.model_fields)

    def view(self, served: Served, actor: Actor) -> View:
        return served.view(actor, self.period, self.run, self.first_reported)


class Selection(Scope):
    by: Literal["segment", "portfolio", "model"] | None = Field(None, description="Also show each of these.")


class Presentation(Selection):
    comparative: bool = True
    scale: Literal["units", "thousands", "millions"] | None = None
    layout: Text | None = Field(None, description="en, it, or a layout file in the book's folder.")


class Figure(Scope):
    line: Text
    column: Text
    entry: Text | None = Field(None, description="The journal entry to work out, such as 9-14; by default the largest.")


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


def build(served: Served, actor: Actor, name: str, asked: Selection, *, tidy: bool = False) -> Report:
    """Comparatives are for people, so a report that is wanted as `tidy` rows has none."""
    entry(name)
    view = asked.view(served, actor)
    arguments: dict[str, Any] = asked.filters()
    arguments |= {"year_to_date": asked.year_to_date, "by": asked.by, "comparative": False}
    if isinstance(asked, Presentation):
        arguments |= {"comparative": asked.comparative and not tidy, "scale": asked.scale, "layout": asked.layout}
    key = ("report", name, asked.key(), *arguments.items())
    return served.remember(
        key,
        lambda: catalogue.build(view, name, asked.period, asked.since, options=asked.options(), **arguments),
        weight,
    )


def explanation(served: Served, actor: Actor, name: str, asked: Figure) -> Report:
    from reports.explain import explain

    entry(name)
    view = asked.view(served, actor)

    def explained() -> Report:
        with view.store.reading():
            request = catalogue.request(
                view,
                name,
                asked.period,
                asked.since,
                year_to_date=asked.year_to_date,
                options=asked.options(),
                **asked.filters(),
            )
            return explain(view, name, asked.line, asked.column, request, asked.entry)

    return served.remember(("explain", name, asked.key(), asked.line, asked.column, asked.entry), explained, weight)


def weight(report: Report) -> int:
    tables = {id(part.rows): part.rows for part in report.parts if isinstance(part, Listing)}
    return sum(table.get_total_buffer_size() for table in tables.values())


def attachment(content: bytes, name: str, format: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[format])


def download(served: Served, actor: Actor, name: str, asked: Presentation, format: Download) -> Response:
    report = build(served, actor, name, asked, tidy=format in ("csv", "json"))
    return attachment(render(report, format), f"{name}-{report.request.end}" if report.request else name, format)
