"""Cash, and what stands for it."""

from measurement.models.cells import ACQUISITION, INVESTMENT, OUTGO, PREMIUM, RA, SERVED, UNPAID
from reports.explain.basis import Basis
from reports.explain.formulas import NIL, Formula


def premiums(basis: Basis, component: str, detail: str) -> Formula:
    roles, on_due = [PREMIUM, SERVED], basis.flag("amounts_due")
    due = basis.rows.paid("Premiums that fell due" if on_due else "Premiums", roles)
    return basis.rows.cash("Premiums in cash", roles) - due if component == "premiums_due" else due


def acquisition_paid(basis: Basis, component: str = "", detail: str = "") -> Formula:
    return -basis.rows.paid("Acquisition cash flows paid", [ACQUISITION])


def claims_paid(basis: Basis, component: str, detail: str) -> Formula:
    roles, how = [OUTGO, INVESTMENT], "that fell due" if basis.flag("amounts_due") else "paid"
    due = basis.rows.paid(f"Claims, expenses and investment components {how}", roles)
    return due - basis.rows.cash("The same in cash", roles) if component == "claims_payable" else -due


def investment_components(basis: Basis, component: str, detail: str) -> Formula:
    rows = basis.rows
    paid = rows.paid("Investment components paid", [INVESTMENT])
    payable = rows.closing("Payable at the close", rows.of([INVESTMENT], UNPAID)) - basis.opening("lic_investment")
    return {"lic_pv": paid, "lic_investment": payable}.get(component, -(paid + payable))


def replacement_premium(basis: Basis, component: str = "", detail: str = "") -> Formula:
    sources = basis.given("derecognitions", "consideration", key="replacement")
    return basis.fact("Premium deemed received", "replacement_premium", *sources)


def asset_paid(basis: Basis, component: str, detail: str) -> Formula:
    sources = basis.given("acquisition_payments", "amount", "weight")
    return -basis.fact("The group's share of the payments", "asset_paid", *sources)


def asset_used(basis: Basis, component: str = "acquisition_asset", detail: str = "") -> Formula:
    sources = basis.given("acquisition_assets", "recognised_share")
    used = basis.fact("Acquisition asset of the contracts now recognised", "asset_used", *sources)
    return used if component == "acquisition_asset" else -used


def _tested(basis: Basis, label: str, name: str) -> Formula:
    return basis.fact(label, name, basis.last_given("acquisition_assets", "net_inflows", "renewal_inflows"))


def asset_impaired(basis: Basis, component: str, detail: str) -> Formula:
    return _tested(basis, "Carrying amount above the recoverable amount", "asset_impaired")


def asset_reversed(basis: Basis, component: str, detail: str) -> Formula:
    return -_tested(basis, "Recoverable amount above the carrying amount", "asset_reversed")


def _consideration(basis: Basis, step: str) -> Formula:
    label = {"transferred": "Consideration paid", "modified": "Consideration for the modified contracts"}[step]
    return basis.fact(label, step, *basis.given("derecognitions", "share", "consideration"))


def _claims_removed(basis: Basis, *roles: int) -> Formula:
    change = basis.rows.re_estimate("derecognition", basis.rows.of(roles, UNPAID))
    return change.named("Change in incurred claims by derecognition")


def given_for_coverage(basis: Basis) -> Formula:
    return _given(basis) if basis.stored("removed_coverage") else NIL


def given_for_claims(basis: Basis) -> Formula:
    return NIL if basis.stored("removed_coverage") else _given(basis)


def _given(basis: Basis) -> Formula:
    """The consideration for derecognised contracts, beyond the claims that go with them."""
    return _consideration(basis, "transferred") + _consideration(basis, "modified") + _claims_removed(basis, OUTGO, RA)


def _leaving(basis: Basis, component: str, step: str) -> Formula:
    if component == "lic_ra":
        return _claims_removed(basis, RA)
    if component == "lic_pv":
        return _claims_removed(basis, OUTGO) - given_for_claims(basis)
    with_claims = step == "modified" or not basis.stored("modified")
    return -(
        _consideration(basis, step)
        + (_claims_removed(basis, OUTGO, RA) - given_for_claims(basis) if with_claims else NIL)
    )


def transferred(basis: Basis, component: str, detail: str) -> Formula:
    return _leaving(basis, component, "transferred")


def modified(basis: Basis, component: str, detail: str) -> Formula:
    return _leaving(basis, component, "modified")


RULES = {
    rule.__name__: rule
    for rule in (
        *(premiums, acquisition_paid, claims_paid, investment_components, replacement_premium),
        *(asset_paid, asset_used, asset_impaired, asset_reversed, transferred, modified),
    )
}
