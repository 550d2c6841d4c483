"""Periods: checking, closing, approving, locking and reopening them."""

import asyncio
import time
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from pydantic import BaseModel, Field

from ifrs17.service.api.callers import Approver, Preparer, Viewer
from ifrs17.service.api.shapes import Body, Page, Paged
from ifrs17.service.jobs import Job
from ifrs17.service.periods import status_of, statuses
from ifrs17.service.queries import Number, Text
from ifrs17.service.served import Service
from ledger.locks import PeriodStatus

router = APIRouter(tags=["Closing"])


class Close(Body):
    period: date | None = Field(None, description="Stop after this period.")


class Approval(Body):
    run: Number | None = Field(None, description="Refuse unless this is still the period's close.")
    comment: Text = ""


class Reopening(Body):
    reason: Text
    reverse: bool = Field(False, description="Also reverse the closes.")


class Head(BaseModel):
    head: str = Field(description="The head of the audit chain, for the auditor to keep.")


@router.get("/periods")
def list_periods(served: Service, actor: Viewer, paging: Paged) -> Page[PeriodStatus]:
    """Viewer. Every period, oldest first."""
    return paging.of(statuses(served, actor))


@router.get("/periods/{period}")
def get_period(served: Service, actor: Viewer, period: date) -> PeriodStatus:
    """Viewer."""
    return status_of(statuses(served, actor), period)


@router.post("/checks", status_code=202)
def start_check(served: Service, actor: Preparer, response: Response) -> Job:
    """Preparer. Looks for every problem in the inputs, in the background, and posts nothing."""
    return _located(served.jobs.check(actor), response)


@router.post("/closes", status_code=202)
def start_close(
    served: Service,
    actor: Preparer,
    response: Response,
    body: Close | None = None,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Job:
    """Preparer. Closes each open or changed period in the background. A repeated key gives the same job."""
    return _located(served.close(actor, body.period if body else None, idempotency_key), response)


@router.get("/jobs")
def list_jobs(served: Service, actor: Viewer, paging: Paged) -> Page[Job]:
    """Viewer. The checks and closes, newest first."""
    return paging.of(served.jobs.all())


@router.get("/jobs/{id}")
async def get_job(
    served: Service,
    actor: Viewer,
    id: int,
    wait: Annotated[int, Query(ge=0, le=60, description="Seconds to wait for the job to finish.")] = 0,
) -> Job:
    """Viewer. A job's progress, or its outcome and problems."""
    deadline = time.monotonic() + wait
    while served.jobs.get(id).is_active and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
    return served.jobs.get(id)


@router.post("/periods/{period}/approve")
def approve(served: Service, actor: Approver, period: date, body: Approval | None = None) -> PeriodStatus:
    """Approver. Approves the closes up to this period, unless the caller ran one of them."""
    body = body or Approval()
    with served.exclusive():
        served.book(actor).approve(period, run=body.run, comment=body.comment)
    return get_period(served, actor, period)


@router.post("/periods/{period}/lock")
def lock(served: Service, actor: Approver, period: date) -> Head:
    """Approver. Locks an approved period and all before it."""
    with served.exclusive():
        return Head(head=served.book(actor).lock(period))


@router.post("/periods/{period}/reopen")
def reopen(served: Service, actor: Approver, period: date, body: Reopening) -> PeriodStatus:
    """Approver. Unlocks a period and all after it, and withdraws their approvals."""
    with served.exclusive():
        served.book(actor).reopen(period, body.reason, reverse=body.reverse)
    found = [each for each in statuses(served, actor) if each.period == period]
    return found[0] if found else PeriodStatus(period=period, state="open")


def _located(job: Job, response: Response) -> Job:
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return job
