"""Balances: those that are the value of a projection, and those that a book is opened with (Appendix C)."""

import numpy as np

from ledger.intake.arrays import to_numpy
from measurement.models.cells import INVESTMENT, LATER, OUTGO, RA, UNITS, UNPAID
from reports.explain.basis import Basis
from reports.explain.formulas import NIL, Formula, Kind, larger, number, total
from reports.explain.rules.allocation import fulfilment
from rules.chart import COMPONENTS

VALUED = ("lrc_pv", "lrc_default", "lrc_ra", "lic_pv", "lic_default", "lic_ra", "lic_investment")
"""The components that each close values afresh."""
_GIVEN = {
    "paa": ("paa_liability", 1),
    "acquisition": ("unamortised_acquisition", -1),
    "premiums_due": ("premiums_due", -1),
    "claims_payable": ("claims_payable", 1),
    "acquisition_asset": ("acquisition_asset", -1),
    "csm": ("csm", 1),
    "loss": ("loss_component", 1),
    "loss_offset": ("loss_component", -1),
    "oci": ("oci", -1),
}


def valuation(basis: Basis, component: str) -> Formula:
    rows = basis.rows
    if component.endswith("_default"):
        return -basis.default(rows.of([OUTGO], [LATER] if component == "lrc_default" else UNPAID))
    payable = rows.of([INVESTMENT], UNPAID)
    weights = {
        "lrc_pv": rows.remaining - payable,
        "lrc_ra": rows.of([RA], [LATER]),
        "lic_pv": rows.of([OUTGO], UNPAID),
        "lic_ra": rows.of([RA], UNPAID),
        "lic_investment": payable,
    }
    return rows.closing(COMPONENTS[component].label, weights[component])


def _cell(basis: Basis, table: str, column: str, kind: Kind = "money") -> Formula | None:
    found = basis.last_given(table, column)
    return number(f"`{column}` as given", to_numpy(found["given"])[0], kind, found) if len(found) else None


def _margin(basis: Basis) -> Formula:
    def given(column: str) -> Formula:
        return _cell(basis, "transition", column, "units" if column == "past_units" else "money") or NIL

    rows, flows = basis.rows, total(valuation(basis, component) for component in VALUED)
    flows += basis.without("claims_payable") + basis.without("premiums_due")
    if basis.text("transition") == "fair_value":
        return given("fair_value") - flows
    values = rows.prices.current if basis.vfa else rows.prices.locked_in
    later = rows.projected("Later coverage units", values * rows.alive * rows.of([UNITS], [LATER]))
    to_come = later / (given("past_units") + later)
    if basis.vfa:
        past = given("past_charges") - given("past_payments") - given("ra_released")
        return larger(given("fair_value") - flows + past) * to_come
    outflows = rows.projected("Net outflows to come, undiscounted", rows.cells.amount * rows.alive * rows.outflow)
    first = given("past_inflows") - outflows - given("discounting") - given("initial_ra")
    if first.value <= 0 and not basis.held:
        return first * to_come
    joined = rows.span.tranches
    logs = joined.average(rows.span.history, rows.terms.accretion_curve).back_to(
        rows.span.end, joined.group, joined.day
    )
    growth = float(np.average(np.exp(logs), weights=joined.weight))
    curves = rows.curves("locked_in", column="accretion_curve")
    return first * number("Accretion since recognition", growth, "factor", *curves) * to_come


def brought_over(basis: Basis, component: str, detail: str) -> Formula:
    if component in VALUED:
        return valuation(basis, component)
    column, sign = _GIVEN[component]
    balance = _cell(basis, "balances", column)
    if balance is None and component == "oci":
        locked_in = basis.text("finance") == "locked_in"
        balance = basis.rows.above_locked_in(basis.rows.alive) if locked_in else basis.fact("Finance in OCI", "oci")
    elif balance is None and basis.paa:
        balance = larger(fulfilment(basis) - basis.without("paa") - basis.without("acquisition"))
    elif balance is None:
        balance = _margin(basis) if component == "csm" else -_margin(basis)
    return balance if sign > 0 else -balance
