"""Closes a book's open periods. All are computed first, and then all are posted in one transaction."""

from dataclasses import dataclass, replace
from datetime import date

from ledger.close.inputs import Inputs, folder_name
from ledger.close.period import Period
from ledger.close.plan import Planned, doubt_layouts, plan
from ledger.close.steps import close_period
from ledger.close.workers import Workers
from ledger.closed import Closed
from ledger.storage.posting import post, reverse
from ledger.storage.store import Store
from ledger.view import View
from rules.problems import BookError, Problems, refusal


@dataclass(frozen=True)
class Computed:
    closes: list[Closed]
    superseded: list[Closed]
    restates: bool = False


def compute(
    view: View, through: date | None, workers: Workers, problems: Problems, *, restate: bool = False
) -> Computed:
    planned = plan(view, problems, through)
    if through and through not in [each.end for each in planned]:
        known = ", ".join(str(each.end) for each in plan(view, Problems())) or "none"
        raise refusal(f"The book has no period ending {through}.", f"Its periods are: {known}.")
    if not planned and not problems.errors:
        problems.error("The book has no periods.", "Add a folder named by its closing date.", file="inputs")
    if not through and planned:
        doubt_layouts(view.root, planned, problems)
    first = next((place for place, each in enumerate(planned) if each.changes), len(planned))
    if first == len(planned):
        return Computed([], [])
    start, locked = planned[first].end, view.locked or date.min
    if start <= locked and not restate:
        _refuse_locked(planned, locked, problems)
        return Computed([], [])
    # A later period that is locked, or whose folder is gone, could not be closed again by a later command.
    kept = [c.end for c in view.closes if c.end <= locked or not (view.root / "inputs" / str(c.end)).is_dir()]
    if through and kept and kept[-1] > through:
        planned = plan(view, problems, kept[-1])

    previous, closes = planned[first - 1].stored if first else None, []
    for each in planned[first:]:
        inputs = each.inputs or Inputs.of_run(view.closed(each.end))
        period = Period(each.end, each.written.settings, previous, inputs, view.shelf, workers, problems)
        closed = close_period(period, each.written.raw)
        inputs.tables.clear()
        previous = replace(closed, record=replace(closed.record, overrides=each.overrides))
        closes.append(previous)
    return Computed(closes, [closed for closed in view.closes if closed.end >= start], start <= locked)


def _refuse_locked(planned: list[Planned], locked: date, problems: Problems) -> None:
    said = set()
    for each in planned:
        for file, how in each.changes if each.end <= locked else ():
            if (file, how) not in said:
                said.add((file, how))
                remedy = "Undo the change, reopen the period, or correct an error in it with `close --restate REASON`."
                problems.error(f"{how}, and the book is locked up to {locked}.", remedy, file=file)


def check(store: Store, workers: Workers) -> Problems:
    """Everything that a close would find."""
    problems = Problems()
    try:
        compute(store.view(), None, workers, problems)
    except BookError as error:
        problems.add(*error.problems)
    return problems


def close(
    store: Store, author: str, through: date | None, restate: str | None, workers: Workers, problems: Problems
) -> Computed:
    with store.exclusive():
        view = store.view()
        try:
            computed = compute(view, through, workers, problems, restate=restate is not None)
        except BookError as error:
            problems.add(*error.problems)
        problems.raise_errors()
        if restate is not None and not computed.restates:
            raise refusal("No locked period has changed, so there is nothing to restate.", "Close without --restate.")
        if computed.closes:
            _doubt_blank(computed.closes[-1], problems)
            _commit(store, computed, author, restate, workers)
    return computed


def _doubt_blank(closed: Closed, problems: Problems) -> None:
    """An untouched template closes, and its period would then stay in the book even if its folder is renamed."""
    given = (closed.dataset(name) for name in closed.record.datasets if name.startswith("input."))
    if closed.previous is None and not len(closed.groups) and not any(given):
        remedy = f"Fill them in and close again, or take this close back with `reopen --period {closed.end} --reverse`."
        problems.warn("The period's tables have no rows.", remedy, file=folder_name(closed.end))


def _commit(store: Store, computed: Computed, author: str, restate: str | None, workers: Workers) -> None:
    with store.writing():
        if restate is not None:
            store.record(author, "restate", computed.closes[0].end, restate)
        for closed in reversed(computed.superseded):
            reverse(store, closed.record, author, "Superseded")
        for done, closed in enumerate(computed.closes):
            workers.progress("Posting", done, len(computed.closes))
            post(store, closed.record, closed.lines, author, closed.shelf)
