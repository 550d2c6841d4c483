"""Finance, its split with OCI, and exchange differences (¶87–92)."""

import numpy as np

from measurement.arrays import Floats
from measurement.models.cells import COVERED, LATER, OUTGO, PAST_PAID, PAST_UNPAID, RA, UNPAID
from reports.explain.basis import RECOGNITION, Basis
from reports.explain.formulas import NIL, Formula, number


def _weights(basis: Basis, component: str) -> Floats:
    """The rows that a component had before the span's claims were incurred."""
    rows, earlier = basis.rows, [PAST_PAID, PAST_UNPAID]
    if component == "lrc_pv":
        return rows.remaining
    return rows.of([OUTGO if component == "lic_pv" else RA], [LATER] if component == "lrc_ra" else earlier)


def unwinding(basis: Basis, component: str, detail: str = "") -> Formula:
    rows, role = basis.rows, RA if component.endswith("_ra") else OUTGO
    if component.startswith("lic"):
        growth = rows.unwinding(_weights(basis, component), until_incurred=False) + rows.unwinding_since_incurred(role)
        return growth + rows.after_derecognition(rows.of([role], UNPAID))
    weights = rows.of([RA], COVERED) if role == RA else rows.of([OUTGO], COVERED) + _other(basis)
    return rows.unwinding(weights, until_incurred=True) + rows.after_derecognition(_weights(basis, component))


def _other(basis: Basis) -> Floats:
    return basis.rows.outflow * (1 - basis.rows.of([OUTGO]))


def curve_change(basis: Basis, component: str, detail: str = "") -> Formula:
    return basis.rows.curve_change(_weights(basis, component))


def _re_estimated(basis: Basis, component: str) -> Floats:
    return basis.rows.unserved if component == "lrc_pv" else _weights(basis, component)


def financial_estimates(basis: Basis, component: str, detail: str) -> Formula:
    return basis.rows.re_estimate(detail, _re_estimated(basis, component))


def rate_gap(basis: Basis, component: str, detail: str) -> Formula:
    weights = _re_estimated(basis, component)
    return basis.rows.re_estimate(detail, weights) - basis.rows.re_estimate(detail, weights, locked_in=True)


def underlying_return(basis: Basis, component: str = "", detail: str = "") -> Formula:
    return basis.underlying("Return on the underlying items", "underlying_return", "return")


def risk_mitigation(basis: Basis, component: str = "", detail: str = "") -> Formula:
    return basis.underlying("Amount hedged", "risk_mitigation", "risk_mitigation")


def non_performance(basis: Basis, component: str, detail: str) -> Formula:
    lost = basis.default(basis.rows.of([OUTGO], [LATER] if component == "lrc_default" else UNPAID))
    return -lost - basis.after(component, *RECOGNITION)


def removed_share(basis: Basis) -> Formula:
    staying = np.prod([1 - stage.removal.share[0] for stage in basis.rows.stages if stage.removal])
    return number("Share derecognised", 1 - float(staying), "factor", *basis.given("derecognitions", "share"))


def _held_in_oci(basis: Basis, *, with_derecognised: bool) -> Formula:
    rows, stored = basis.rows, basis.stored("oci_kept" if with_derecognised else "oci")
    if not with_derecognised and not basis.stored("rows"):
        return NIL
    weights = rows.kept if with_derecognised else rows.alive
    if basis.text("finance") == "locked_in":
        return rows.above_locked_in(weights).named("Finance to hold in OCI")
    signs = (rows.outflow + rows.of([RA])) * rows.cells.discounted
    current = rows.projected("Present value on the closing curve", rows.prices.current * weights * signs, "closing")
    accreted = number("The same at the constant rate (B132)", current.value - stored)
    return (current - accreted).named("Finance to hold in OCI")


def oci(basis: Basis, component: str, detail: str) -> Formula:
    if basis.text("finance") != "book_yield":
        return -_held_in_oci(basis, with_derecognised=bool(removed_share(basis).value)) - basis.opening("oci")
    if not basis.stored("rows"):
        return -basis.after("oci", "oci_kept")
    return basis.underlying("Their income in profit", "book_return", "book_return") - underlying_return(basis)


def oci_recycled(basis: Basis, component: str, detail: str) -> Formula:
    return -_held_in_oci(basis, with_derecognised=False) - basis.after("oci", "oci")


def oci_kept(basis: Basis, component: str, detail: str) -> Formula:
    income = basis.underlying("Their income in profit", "book_return", "book_return")
    return -((basis.opening("oci") + income - underlying_return(basis)) * removed_share(basis))


def fx(basis: Basis, component: str, detail: str) -> Formula:
    """In the book's currency."""
    closing = number(f"The closing balance in {basis.currency}", round(basis.without(component).value, 6))
    return closing * basis.rate("closing") - basis.without(component, "fx", in_book=True)


RULES = {
    rule.__name__: rule
    for rule in (
        *(unwinding, curve_change, financial_estimates, rate_gap, underlying_return, risk_mitigation),
        *(non_performance, oci, oci_recycled, oci_kept, fx),
    )
}
