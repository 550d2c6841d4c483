"""The close of a period: its files, their problems, and the steps from closing to locking."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from ifrs17.service import inputs, stamps, trail
from ifrs17.service.pages.findings import findings
from ifrs17.service.pages.render import page, see
from ifrs17.service.pages.signing import Typed
from ifrs17.service.pages.visitors import Approver, Preparer, Viewer
from ifrs17.service.periods import status_of, statuses_despite_faults
from ifrs17.service.served import Served, Service
from ifrs17.service.trail import ACTIONS, earlier_runs
from ledger.access import approvals
from ledger.access.roles import Actor
from reports.spans import month_end
from reports.style import months_between
from rules.problems import BookError

router = APIRouter()


@router.get("/periods")
def periods_page(request: Request, served: Service, actor: Viewer) -> Response:
    return show_periods(request, served, actor)


@router.get("/periods/{period}")
def period_page(request: Request, served: Service, actor: Viewer, period: date) -> Response:
    return show_period(request, served, actor, period)


@router.get("/progress")
def progress(request: Request, served: Service, actor: Viewer, job: int) -> Response:
    """The panel of a job that is still going, for the page's script to redraw."""
    found = served.jobs.get(job)
    return page(request, "progress", job=found) if found.is_active else Response(status_code=204)


@router.post("/periods/{period}/check")
def check(request: Request, served: Service, actor: Preparer, period: date) -> Response:
    return attempt(request, served, actor, period, lambda: served.jobs.check(actor))


@router.post("/periods/{period}/close")
def close(request: Request, served: Service, actor: Preparer, period: date, key: Typed = "") -> Response:
    """The form's key makes a double click one close. Later periods that were closed are closed again too."""
    through = max([period, *served.view().periods])
    return attempt(request, served, actor, period, lambda: served.close(actor, through, key[:200] or None))


@router.post("/periods/{period}/approve")
def approve(
    request: Request, served: Service, actor: Approver, period: date, run: Annotated[int, Form()], comment: Typed = ""
) -> Response:
    action = _alone(served, lambda: served.book(actor).approve(period, run=run, comment=comment))
    return attempt(request, served, actor, period, action, "approved")


@router.post("/periods/{period}/lock")
def lock(request: Request, served: Service, actor: Approver, period: date) -> Response:
    return attempt(request, served, actor, period, _alone(served, lambda: served.book(actor).lock(period)), "locked")


@router.post("/periods/{period}/reopen")
def reopen(request: Request, served: Service, actor: Approver, period: date, reason: Typed = "") -> Response:
    action = _alone(served, lambda: served.book(actor).reopen(period, reason))
    return attempt(request, served, actor, period, action, "reopened")


def attempt(
    request: Request, served: Served, actor: Actor, period: date, action: Callable[[], object], done: str = ""
) -> Response:
    """Does something to a period, and goes back to its page, which says why if it was refused."""
    try:
        action()
    except BookError as error:
        return show_period(request, served, actor, period, error)
    return see(f"/periods/{period}" + (f"?done={done}" if done else ""))


def show_periods(request: Request, served: Served, actor: Actor, error: BookError | None = None) -> Response:
    periods, opening = statuses_despite_faults(served, actor), served.view().settings.opening
    ends = sorted({opening, *(each.period for each in periods)})
    following = month_end(ends[-1], months_between(*ends[-2:]) if len(ends) > 1 else 3)
    shown = {"periods": periods[::-1], "opening": opening, "following": following, "job": served.jobs.active()}
    return page(request, "periods", error, limit=served.options.max_upload, **shown)


def show_period(
    request: Request, served: Served, actor: Actor, period: date, error: BookError | None = None
) -> Response:
    # The job comes first: one that ends while the page is being made then still makes the page reload.
    job, periods = served.jobs.active(), statuses_despite_faults(served, actor)
    if error and period not in [each.period for each in periods]:
        return show_periods(request, served, actor, error)
    status, view = status_of(periods, period), served.snapshot().view
    latest = next((each for each in served.jobs.all() if not each.is_active), None)
    is_current = latest is not None and latest.inputs in ("", stamps.of_inputs(served.root))
    last = latest if is_current and not job and status.state != "locked" else None
    closes = [run for run in trail.runs(view) if run.kind == "close"]
    events = [event for event in view.events[::-1] if event.period == period]
    awaiting = approvals.awaiting(view, period)
    return page(
        request,
        "period",
        error,
        status=status,
        is_opening=period == served.view().settings.opening,
        files=inputs.files(served.root, period),
        limit=served.options.max_upload,
        job=job,
        last=last,
        found=findings(served, last, period) if last else None,
        key=f"page-{period}-{len(served.jobs.all())}",
        also=[
            each.period for each in periods if each.period != period and _closes_too(each.state, each.period, period)
        ],
        awaiting=[closed.end for closed in awaiting],
        own=[closed.end for closed in approvals.ran_by(awaiting, actor.name)],
        earlier=earlier_runs(closes).get(status.run or 0),
        lock=next((e for e in view.events[::-1] if e.action == "lock" and e.period and e.period >= period), None),
        events=events[:8],
        actions=ACTIONS,
    )


def _closes_too(state: str, other: date, period: date) -> bool:
    return state == "changed" or (state == "open" and other < period)


def _alone(served: Served, action: Callable[[], object]) -> Callable[[], object]:
    return served.exclusive()(action)
