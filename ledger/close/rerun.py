"""Closes that post nothing: a stored period done again, and a period that has not happened."""

from datetime import date

import numpy as np

from ledger.close.inputs import Inputs
from ledger.close.journal import Journal
from ledger.close.period import Period
from ledger.close.state import State
from ledger.close.steps import Alter, close_period, measure_period
from ledger.close.workers import Workers
from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from ledger.settings import plain
from ledger.storage.blobs import table_rows, unpack
from ledger.tables import ADJUSTMENTS
from measurement.models.facts import FACTS
from measurement.models.terms import Removal, Stage
from rules.problems import Problems
from rules.settings import Settings


def rerun(
    closed: Closed,
    settings: Settings | None = None,
    alter: Alter | None = None,
    previous: Closed | None = None,
    workers: Workers | None = None,
    prepare: Alter | None = None,
) -> Closed:
    """From the stored inputs, and from `previous` if the period before was itself done again.

    `prepare` runs first, and `alter` just before measurement.
    Groups take their policies when they are first listed, so another policy needs the periods from the first.
    """
    problems = Problems()
    raw = plain(settings.model_dump(exclude_unset=True)) if settings else closed.record.settings
    before, inputs = previous or closed.previous, Inputs.of_run(closed)
    period = Period(
        closed.end, settings or closed.settings, before, inputs, closed.shelf, workers or Workers(), problems
    )
    if prepare:
        prepare(period)
    result = close_period(period, raw, alter)
    problems.raise_errors()
    return result


def advance(closed: Closed, end: date, alter: Alter, inputs: Inputs | None = None) -> Closed:
    """A further period with no files and no hooks. `alter` gives it curves, rates and actuals."""
    problems = Problems()
    settings = closed.settings.model_copy(update={"months": None})
    period = Period(end, settings, closed, inputs or Inputs(), closed.shelf, Workers(), problems)
    alter(period)
    due = period.due

    def keep_due(period: Period) -> None:
        period.due = due

    result = close_period(period, closed.record.settings, keep_due, hooked=False)
    problems.raise_errors()
    return result


def restored(closed: Closed) -> Period:
    """A stored period as it stood just before measurement, without its cash flows. No hook is run again."""
    inputs = Inputs({ADJUSTMENTS.name: rows} if (rows := closed.dataset("input.adjustments")) is not None else {})
    period = Period(closed.end, closed.settings, closed.previous, inputs, closed.shelf, Workers(), Problems())
    period.groups, period.curves, period.covers = closed.groups, closed.curves.copy(), closed.covers
    period.sources, period.actuals, period.due = closed.sources, closed.actuals, table_rows(closed.required("due"))
    period.rates = {row["currency"]: (row["closing"], row["average"]) for row in closed.required("rates").to_pylist()}
    period.stages = [Stage(row["name"], row["cause"], period.last_day) for row in closed.required("stages").to_pylist()]
    if (removal := closed.dataset("removal")) is not None:
        period.removal = Removal(to_numpy(removal["share"]), to_numpy(removal["claims"]))
    for name in FACTS:
        period.by_group(name)[:] = to_numpy(closed.required("facts")[name])
    underlying = closed.required("underlying")
    period.by_group("fair_value", np.nan)[to_numpy(underlying["group"])] = to_numpy(underlying["fair_value"])
    if (credit := closed.dataset("credit")) is not None:
        for name in ("default_probability", "loss_given_default"):
            period.by_group(name)[to_numpy(credit["group"])] = to_numpy(credit[name])
    return period


def remeasure(closed: Closed, alter: Alter) -> tuple[State, Journal]:
    """Measures a period again from its stored cash flows, generated ones included. Far quicker than `rerun`."""
    period = restored(closed)
    for part in closed.shelf.each(closed.parts("flows")):
        period.add_flows(table_rows(unpack(part)))
    alter(period)
    period.problems.raise_errors()
    return measure_period(period)
