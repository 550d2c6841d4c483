"""Incurred claims, which every model measures alike (¶40(b), 42)."""

from measurement.models.cells import NOW_PAID, NOW_UNPAID, OUTGO, PAST_PAID, PAST_UNPAID, RA
from reports.explain.basis import Basis
from reports.explain.formulas import Formula
from reports.explain.rules.cash import given_for_claims
from reports.explain.valued import among


def _unpaid(basis: Basis, label: str, role: int) -> Formula:
    rows = basis.rows
    return rows.projected(label, rows.unpaid_when_incurred * rows.of([role], [NOW_UNPAID]), "opening", "closing")


def incurred(basis: Basis, component: str, detail: str) -> Formula:
    rows = basis.rows
    values = rows.paid_when_incurred * among(rows.happened, [OUTGO], [NOW_PAID])
    paid = rows.actual("Paid, valued when incurred", values, "opening")
    return paid + _unpaid(basis, "Still to be paid, valued when incurred", OUTGO)


def incurred_ra(basis: Basis, component: str, detail: str) -> Formula:
    return _unpaid(basis, "Risk adjustment of the period's unpaid claims", RA)


def past_service(basis: Basis, component: str, detail: str) -> Formula:
    rows = basis.rows
    if detail == "derecognition":
        return given_for_claims(basis)
    if detail != "experience":
        return rows.re_estimate(detail, rows.of([RA if component == "lic_ra" else OUTGO], [PAST_UNPAID]))
    if component == "lic_ra":
        return -rows.expected("Risk adjustment of earlier claims, released", [RA], [PAST_PAID])
    paid = rows.paid("Paid for earlier claims", [OUTGO], [PAST_PAID])
    return paid - rows.expected("Expected to be paid for them", [OUTGO], [PAST_PAID])


RULES = {rule.__name__: rule for rule in (incurred, incurred_ra, past_service)}
