"""The book itself: its groups, its runs and its audit trail."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from ifrs17.service import trail
from ifrs17.service.api.callers import Viewer
from ifrs17.service.api.closing import Head
from ifrs17.service.api.shapes import Page, Paged, Paging
from ifrs17.service.groups import GroupFilters, matching
from ifrs17.service.queries import Parameters, Text
from ifrs17.service.served import Service
from ifrs17.service.trail import EventFilters, Run
from ledger.storage.records import Event

router = APIRouter(tags=["Ledger"])


class BookSummary(BaseModel):
    entity: str
    currency: str
    opening: date
    closed: date | None = Field(description="The last closed period.")
    locked: date | None = Field(description="The last locked period.")
    head: str


class GroupsQuery(GroupFilters, Paging):
    pass


class EventsQuery(EventFilters, Paging):
    pass


class Verification(Parameters):
    head: Text | None = Field(None, min_length=1, description="A head of the chain that was noted earlier.")


@router.get("/book")
def get_book(served: Service, actor: Viewer) -> BookSummary:
    """Viewer."""
    view = served.view()
    return BookSummary(
        entity=view.settings.entity,
        currency=view.settings.currency,
        opening=view.settings.opening,
        closed=max(view.periods, default=None),
        locked=view.locked,
        head=served.snapshot().view.head,
    )


@router.get("/groups")
def list_groups(served: Service, actor: Viewer, asked: Annotated[GroupsQuery, Query()]) -> Page[dict[str, Any]]:
    """Viewer. Each group's terms and its balances at the last close, in order of name."""
    rows = matching(served, asked)
    return asked.holding(rows.slice(asked.offset, asked.limit).to_pylist(), len(rows))


@router.get("/runs")
def list_runs(served: Service, actor: Viewer, paging: Paged) -> Page[Run]:
    """Viewer. Every close and reversal, newest first."""
    return paging.of(trail.runs(served.view()))


@router.get("/events")
def list_events(served: Service, actor: Viewer, asked: Annotated[EventsQuery, Query()]) -> Page[Event]:
    """Viewer. The audit trail, newest first."""
    return asked.of(trail.events(served.snapshot().view, asked))


@router.get("/verification")
def verify(served: Service, actor: Viewer, asked: Annotated[Verification, Query()]) -> Head:
    """Viewer. Checks that the ledger is as it was written, and that `head` is still in its chain."""
    return Head(head=served.book(actor).verify(asked.head))
