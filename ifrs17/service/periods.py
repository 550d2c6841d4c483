"""Where each period stands."""

from datetime import date

from ifrs17.service import stamps
from ifrs17.service.served import Served
from ledger.access.refusals import NotFound
from ledger.access.roles import Actor
from ledger.close.plan import folders
from ledger.locks import PeriodStatus
from rules.problems import BookError, Problems


def statuses(served: Served, actor: Actor) -> list[PeriodStatus]:
    return served.remember(("status", stamps.of_inputs(served.root)), served.book(actor).status)


def statuses_despite_faults(served: Served, actor: Actor) -> list[PeriodStatus]:
    """While settings cannot be read, nothing is known to be unchanged; but the faulty file must stay in reach."""
    try:
        return statuses(served, actor)
    except BookError:
        view = served.snapshot().view
    found = {end: PeriodStatus(period=end, state="open") for end in folders(served.root, date.min, Problems())}
    for closed in view.closes:
        found[closed.end] = PeriodStatus(
            period=closed.end,
            state="locked" if closed.end <= (view.locked or date.min) else "changed",
            run=closed.run,
            closed_by=closed.record.author,
            closed_at=closed.record.time,
        )
    return [found[end] for end in sorted(found)]


def status_of(periods: list[PeriodStatus], period: date) -> PeriodStatus:
    found = next((each for each in periods if each.period == period), None)
    if found is None:
        raise NotFound(f"The book has no period ending {period}.", "Upload a file to start one.")
    return found
