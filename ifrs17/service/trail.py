"""The audit trail and the runs, as they are listed."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from ifrs17.service.queries import Parameters, Text
from ledger.storage.records import Event
from ledger.view import View


class EventFilters(Parameters):
    author: Text | None = None
    action: Text | None = None
    period: date | None = None


class Run(BaseModel):
    """One posting to the journal. A close that has been reversed is not `live`, and can still be read."""

    run: int
    kind: Literal["close", "reversal"]
    period: date
    live: bool
    reverses: int | None
    time: str
    author: str
    version: str
    inputs: dict[str, str] = Field(description="The SHA-256 of each file that it read.")


def events(view: View, asked: EventFilters) -> list[Event]:
    """Newest first."""
    wanted = {name: value for name in EventFilters.model_fields if (value := getattr(asked, name)) is not None}
    return [event for event in view.events[::-1] if all(getattr(event, name) == wanted[name] for name in wanted)]


def runs(view: View) -> list[Run]:
    """Newest first."""
    live = {closed.run for closed in view.closes}
    return [Run.model_validate(vars(run) | {"live": run.run in live}) for run in view.runs[::-1]]
