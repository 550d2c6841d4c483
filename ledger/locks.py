"""Locking and reopening periods, and where each one stands."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from ledger.access.approvals import approvals
from ledger.storage.store import Store
from rules.problems import Problems, refusal


@dataclass(frozen=True, kw_only=True)
class PeriodStatus:
    """A period is `changed` if it is closed, and its inputs or an earlier period's have changed since."""

    period: date
    state: Literal["open", "closed", "changed", "locked"]
    run: int | None = None
    closed_by: str | None = None
    closed_at: str | None = None
    approved_by: str | None = None
    approved_at: str | None = None
    changes: tuple[str, ...] = ()


def status(store: Store) -> list[PeriodStatus]:
    from ledger.close.plan import plan

    view, problems = store.view(), Problems()
    planned = plan(view, problems)
    if faults := [problem for problem in problems if (problem.file or "").endswith(".toml")]:
        Problems(faults).raise_errors()
    found, stale, approved = [], False, approvals(view)
    for each in planned:
        stale = stale or bool(each.changes)
        if each.stored is None:
            found.append(PeriodStatus(period=each.end, state="open"))
            continue
        run, approval = each.stored.record, approved.get(each.end)
        found.append(
            PeriodStatus(
                period=each.end,
                state="locked" if each.end <= (view.locked or date.min) else "changed" if stale else "closed",
                run=run.run,
                closed_by=run.author,
                closed_at=run.time,
                approved_by=approval.author if approval else None,
                approved_at=approval.time if approval else None,
                changes=tuple(dict.fromkeys(file for file, _ in each.changes)),
            )
        )
    return found


def require_current(store: Store, period: date) -> None:
    """Refuses unless every period up to this one is closed on the files that it has now."""
    store.view().closed(period)
    if changed := [each for each in status(store) if each.period <= period and each.state in ("open", "changed")]:
        remedy = "Close the period again first, so that the ledger says what the files say."
        file = changed[0].changes[0] if changed[0].changes else f"inputs/{changed[0].period}"
        raise refusal(f"This has changed since {period} was closed.", remedy, file=file)


def lock(store: Store, period: date, author: str) -> str:
    """Locks a period and all before it. Returns the head of the chain."""
    from ledger.storage.verify import verify

    with store.exclusive():
        view = store.view()
        view.closed(period)
        if period <= (view.locked or date.min):
            return view.head
        require_current(store, period)
        verify(store)
        return store.record(author, "lock", period).hash


def reopen(store: Store, period: date, author: str, reason: str, *, reverse: bool = False) -> None:
    """Unlocks a period and all after it. With `reverse`, their closes are taken back as well."""
    from ledger.storage import posting

    with store.exclusive():
        view = store.view()
        view.closed(period)
        is_locked = period <= (view.locked or date.min)
        if not is_locked and not reverse:
            raise refusal(f"The period {period} is not locked.", "Change its inputs and close it again.")
        with store.writing():
            if is_locked:
                store.record(author, "reopen", period, reason)
            for closed in reversed(view.closes):
                if reverse and closed.end >= period:
                    posting.reverse(store, closed.record, author, reason)
