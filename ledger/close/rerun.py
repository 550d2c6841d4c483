"""Closes that post nothing: a stored period done again, and a period that has not happened."""

from datetime import date

from ledger.close.inputs import Inputs
from ledger.close.period import Period
from ledger.close.steps import Alter, close_period
from ledger.close.workers import Workers
from ledger.closed import Closed
from ledger.settings import plain
from rules.problems import Problems
from rules.settings import Settings


def rerun(
    closed: Closed,
    settings: Settings | None = None,
    alter: Alter | None = None,
    previous: Closed | None = None,
    workers: Workers | None = None,
) -> Closed:
    """From the stored inputs, and from `previous` if the period before was itself done again.

    `alter` runs just before measurement. Groups take their policies when they are first listed, so another policy
    needs the periods done again from the first.
    """
    problems = Problems()
    raw = plain(settings.model_dump(exclude_unset=True)) if settings else closed.record.settings
    before, inputs = previous or closed.previous, Inputs.of_run(closed)
    period = Period(
        closed.end, settings or closed.settings, before, inputs, closed.shelf, workers or Workers(), problems
    )
    result = close_period(period, raw, alter)
    problems.raise_errors()
    return result


def advance(closed: Closed, end: date, alter: Alter, inputs: Inputs | None = None) -> Closed:
    """A further period with no files and no hooks. `alter` gives it curves, rates and actuals."""
    problems = Problems()
    settings = closed.settings.model_copy(update={"months": None})
    period = Period(end, settings, closed, inputs or Inputs(), closed.shelf, Workers(), problems)
    alter(period)
    result = close_period(period, closed.record.settings, hooked=False)
    problems.raise_errors()
    return result
