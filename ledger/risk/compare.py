"""Every method on one closed period, from its stored inputs. Nothing is posted."""

from dataclasses import dataclass

import numpy as np

from ledger.close.period import Period
from ledger.close.rerun import rerun
from ledger.closed import Closed
from ledger.risk import evidence
from ledger.risk.assess import assess
from ledger.risk.capital import own_capital
from ledger.risk.close import positions
from ledger.risk.distributions import own_distribution
from ledger.risk.entity import Plan
from ledger.risk.position import Position, Working
from ledger.risk.records import in_book_currency
from ledger.risk.samples import triangle_shares
from measurement.arrays import Flags, Floats, totals
from rules.problems import BookError, Problems

METHODS = ("percentage", "cost_of_capital", "value_at_risk", "tail_value_at_risk", "shocks")


@dataclass(frozen=True, eq=False)
class Alternative:
    """By cell. One with no input for the method is NaN, and keeps its own method in the diversification."""

    amount: Floats
    deviation: Floats
    failure: str = ""


def compare(closed: Closed) -> dict[str, Alternative]:
    found: dict[str, Alternative] = {}

    def measure(period: Period) -> None:
        position = positions(period)[1]
        plan = Plan.of(period.settings.risk_adjustment, position.entity)
        found.update({method: _alternative(position, plan, method) for method in METHODS})

    rerun(closed, alter=measure)
    return found


def _alternative(position: Position, book: Plan, method: str) -> Alternative:
    entity = position.entity
    plan, able = _with_inputs(position, book, method)
    lacking = totals(entity.cover_held, (position.at_risk & ~able)[entity.cover_covered], entity.size) > 0
    able |= entity.covering & ~lacking & (method != "percentage")
    nothing = np.full(entity.size, np.nan)
    if not (able & position.at_risk).any():
        return Alternative(nothing, nothing)
    try:
        assessment = assess(position, book.where(able, plan), Problems())
    except BookError as error:
        return Alternative(nothing, nothing, f"{error.problems[0].message} {error.problems[0].remedy}")
    able |= ~position.at_risk
    return Alternative(np.where(able, in_book_currency(assessment), np.nan), assessment.deviation)


def _with_inputs(position: Position, book: Plan, method: str) -> tuple[Plan, Flags]:
    """The method on the book's own source of figures or, failing that, on the first source that a cell has."""
    plan = book.amended(method=method)
    if method == "percentage":
        return plan, ~np.isnan(plan["rate"])
    # A run of no stated size is either at the confidence level or at that of capital, whichever the book takes it for.
    as_run, for_capital = Working(position, book, Problems()).as_run(), _capital_from_shocks(book)
    if method == "shocks":
        return plan, _shockable(Working(position, plan, Problems())) & ~(as_run & for_capital)
    spreads = [{}, *({"distribution": name} for name in ("normal", "supplied", "shocks"))]
    sources = spreads
    if method == "cost_of_capital":
        # The best estimate, the usual driver, is often negative in a book that has not been set up for this method.
        unset = (book["method"] != method) & plan.each(lambda basis: basis.driver is None)
        plan = plan.where(unset, plan.amended(driver="outflows"))
        sources = [{}, {"capital": "supplied"}, {"capital": "shocks"}]
        sources += [{"capital": "distribution"} | spread for spread in spreads]
    chosen, able = plan, np.zeros(position.entity.size, np.bool_)
    for source in sources:
        trial = plan.amended(**source)
        has = _has_inputs(Working(position, trial, Problems()), method)
        shocked = _capital_from_shocks(trial) | (trial["distribution"] == "shocks")
        has &= ~shocked | (
            _shockable(Working(position, trial, Problems())) & ~(as_run & (for_capital != _capital_from_shocks(trial)))
        )
        chosen, able = chosen.where(has & ~able, trial), able | has
    return chosen, able


def _capital_from_shocks(plan: Plan) -> Flags:
    flags: Flags = (plan["method"] == "cost_of_capital") & (plan["capital"] == "shocks")
    return flags


def _shockable(working: Working) -> Flags:
    position, life = working.position, working.position.projected
    if position.projection:
        life = life & ~np.isin(working.entity.group, position.projection.non_life)
    return life | working.has(evidence.SHOCK)


def _has_inputs(working: Working, method: str) -> Flags:
    plan = working.plan
    by_setting = np.isin(plan["distribution"], ("normal", "lognormal")) & ~np.isnan(plan["variation"])
    spread = own_distribution(working) | by_setting | triangle_shares(working)[1].any(axis=1)
    return (
        np.where(plan["capital"] == "distribution", spread, own_capital(working))
        if method == "cost_of_capital"
        else spread
    )
