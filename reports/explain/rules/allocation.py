"""Remaining coverage under the premium allocation approach (¶55–58, 69–70A)."""

import numpy as np

from measurement.arrays import Floats
from measurement.models.cells import ACQUISITION, INVESTMENT, LATER, OUTGO, PREMIUM, RA, SERVED, UNPAID
from reports.explain.basis import Basis
from reports.explain.formulas import NIL, ONE, Formula, larger, number, smaller
from reports.explain.rules.cash import given_for_coverage
from reports.explain.rules.finance import removed_share
from reports.explain.rules.general import growth, new_flows, provided
from reports.explain.valued import among


def premium_interest(basis: Basis, component: str, detail: str) -> Formula:
    rows, done = basis.rows, basis.rows.happened
    interest = done.amount * np.expm1(rows.prices.locked.back_to(rows.span.end, done.group, rows.actual_rows.date))
    signs = -1.0 * among(done, [ACQUISITION if component == "acquisition" else INVESTMENT])
    signs += among(done, [PREMIUM, SERVED]) * (component == "paa")
    on_cash = rows.actual("Interest on the period's cash", interest * signs, "locked_in")
    return basis.opening(component) * growth(basis, "Growth at locked-in rates", "accretion") + on_cash


def _ahead(basis: Basis, label: str, weights: Floats) -> Formula:
    rows = basis.rows
    if basis.flag("accrete_premiums"):
        return rows.projected(label, rows.prices.locked_in * rows.kept * weights, "locked_in")
    return rows.projected(label, rows.cells.amount * rows.kept * weights)


def premium_earned(basis: Basis, component: str, detail: str) -> Formula:
    unearned = basis.without("paa", "premium_earned", "derecognition_gain") + given_for_coverage(basis)
    unearned += _ahead(basis, "Premiums still expected", basis.rows.of([PREMIUM, SERVED]))
    unearned -= _ahead(basis, "Investment components still expected", basis.rows.of([INVESTMENT], [LATER]))
    return -(unearned * provided(basis))


def _removed(basis: Basis) -> Formula:
    """The share of the later coverage that is derecognised. Year to date, it can differ from the share given."""
    given, kept = removed_share(basis), basis.stored("kept_units")
    share = 1 - basis.stored("later_units") / kept if kept > 0 else given.value
    return given if abs(share - given.value) < 1e-9 else number("Share of later coverage derecognised", share, "factor")


def derecognition_gain(basis: Basis, component: str, detail: str) -> Formula:
    given = given_for_coverage(basis)
    unearned = basis.without("paa", "derecognition_gain") + given + basis.fact("Premiums to come", "future_premiums")
    return given - unearned * _removed(basis) + basis.fact("Premiums to come that are derecognised", "removed_premiums")


def acquisition_amortisation(basis: Basis, component: str, detail: str) -> Formula:
    balance = basis.without("acquisition", "acquisition_amortisation")
    if basis.flag("expense_acquisition"):
        return -balance
    left, removed = _ahead(basis, "Still expected", basis.rows.of([ACQUISITION])) - balance, _removed(basis)
    if not removed.value:
        return left * provided(basis)
    unpaid = basis.fact("Acquisition cash flows to come that are derecognised", "removed_acquisition")
    return left * (provided(basis) + (ONE - provided(basis)) * removed) - unpaid


def new_business_goodwill(basis: Basis, component: str, detail: str) -> Formula:
    if basis.held:
        return basis.ceded("Ceded share of losses acquired", "goodwill")
    outflows = new_flows(basis, "Outflows and risk adjustment", OUTGO, INVESTMENT, ACQUISITION, RA)
    return larger(outflows - new_flows(basis, "Premiums", PREMIUM, SERVED))


def fulfilment(basis: Basis) -> Formula:
    rows = basis.rows
    pv = rows.closing("Present value of remaining coverage", rows.remaining - rows.of([INVESTMENT], UNPAID))
    return pv + rows.closing("Its risk adjustment", rows.of([RA], [LATER]))


def onerous(basis: Basis, component: str, detail: str) -> Formula:
    if basis.held:
        ceded = larger(basis.ceded("Ceded share of losses on recognition", "first"))
        ceded += basis.ceded("Ceded share of further losses and reversals", "later")
        ceded -= basis.ceded("Ceded share of the losses that ran off", "run_off")
        limit = basis.ceded("Ceded share of the closing loss components", "closing")
        loss = smaller(larger(basis.opening("loss") + ceded), limit) if basis.stored("later_units") > 0 else NIL
    else:
        carried = (basis.without("paa") + basis.without("acquisition")).named("Carrying amount of remaining coverage")
        loss = larger(fulfilment(basis) - carried) if basis.stored("lrc_outgo") else NIL
    return loss - basis.without("loss", "onerous")


RULES = {
    rule.__name__: rule
    for rule in (
        *(premium_interest, premium_earned, derecognition_gain, acquisition_amortisation),
        *(new_business_goodwill, onerous),
    )
}
