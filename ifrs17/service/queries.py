"""What a page or a call can ask, as the parameters of its address."""

import inspect
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, create_model

from ifrs17.cli import report as command
from ifrs17.service.served import Served
from ledger.view import View
from reports import asking
from reports.catalogue import REPORTS
from reports.model import Request

Text = Annotated[str, StringConstraints(max_length=1000, pattern=r"^[^\x00]*$")]
Number = Annotated[int, Field(ge=1, le=2**31 - 1)]
Scale = Literal["units", "thousands", "millions"] | None
Download = Literal["xlsx", "csv", "json", "html"]
FLAGS = {name for name, option in inspect.signature(command.report).parameters.items() if option.default is False}
"""Which of a report's own options are ticked and not typed is as on the command line."""


class Parameters(BaseModel):
    """A misspelt parameter is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True)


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


class Moment(Parameters):
    period: date | None = Field(None, description="The closing date; by default the last.")
    since: date | None = Field(
        None, alias="from", description="The first day or closing date of a span's first period."
    )
    run: Number | None = Field(None, description="The book as it stood after this run.")
    first_reported: bool = Field(False, description="The period as it was first locked.")
    by: Literal["segment", "portfolio", "model"] | None = Field(None, description="Also show each of these.")
    layout: Text | None = Field(None, description="en, it, or a layout file in the book's folder.")

    def view(self, served: Served) -> View:
        return served.view(self.period, self.run, self.first_reported)


class Selection(_WithOptions, Moment):
    year_to_date: bool = False

    def options(self) -> dict[str, str | bool]:
        return {name: value for name in OPTIONS if (value := getattr(self, name))}

    def key(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in Selection.model_fields)

    def request(self, view: View, name: str) -> Request:
        asked = self.filters()
        asked |= {"year_to_date": self.year_to_date, "by": self.by, "options": self.options()}
        return asking.request(view, name, self.period, self.since, **asked)


class Presentation(Selection):
    comparative: bool = True
    scale: Scale = None


class FileQuery(Presentation):
    format: Download = "xlsx"


class PackQuery(Moment):
    """The year to date, unless `from` says otherwise."""

    scale: Scale = None
    format: Literal["xlsx", "html"] = "xlsx"


class Figure(Selection):
    line: Text
    column: Text = "total"
    entry: Text | None = Field(None, description="The journal entry to work out, such as 9-14; by default the largest.")
