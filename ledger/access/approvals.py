"""A second person's approval of a close, which a book with users needs before the period is locked."""

from datetime import date

from ledger.access.refusals import Conflict, Forbidden
from ledger.access.remarks import remark
from ledger.closed import Closed
from ledger.storage.records import Event
from ledger.view import View


def approvals(view: View) -> dict[date, Event]:
    """The approvals that stand. Closing a period again withdraws its approval, and so does reopening it."""
    standing: dict[date, Event] = {}
    for event in view.events:
        if event.period is None:
            continue
        if event.action == "approve":
            standing[event.period] = event
        elif event.action in ("close", "reversal", "reopen"):
            standing = {period: approval for period, approval in standing.items() if period < event.period}
    return standing


def awaiting(view: View, period: date) -> list[Closed]:
    """The closes up to a period that are neither approved nor locked."""
    standing, locked = approvals(view), view.locked or date.min
    return [closed for closed in view.closes if locked < closed.end <= period and closed.end not in standing]


def ran_by(closes: list[Closed], name: str) -> list[Closed]:
    return [closed for closed in closes if closed.record.author.casefold() == name.casefold()]


def approve(view: View, author: str, period: date, run: int | None = None, comment: str = "") -> list[date]:
    """Approves the closes that await it, up to a period. `run` is the close that the approver looked at."""
    comment = remark(comment, "comment", required=False)
    closed = view.closed(period)
    if run is not None and run != closed.run:
        raise Conflict(f"The close of {period} is now run {closed.run}, not run {run}.", "Review it, then approve it.")
    waiting = awaiting(view, period)
    if own := ran_by(waiting or [closed], author):
        raise Forbidden(f"{author} ran the close of {own[0].end}, and so cannot approve it.", "Ask another approver.")
    with view.store.writing():
        for each in waiting:
            view.store.record(author, "approve", each.end, f"run {each.run}" + (f": {comment}" if comment else ""))
    return [each.end for each in waiting]


def require_approval(view: View, period: date) -> None:
    if waiting := awaiting(view, period):
        raise Conflict(
            f"The close of {waiting[0].end} has not been approved.",
            "An approver who did not run it must approve it first, on its page or with `ifrs17 approve`.",
        )
