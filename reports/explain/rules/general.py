"""Remaining coverage under the general model and the variable fee approach."""

from measurement.models.cells import (
    ACQUISITION,
    COVERED,
    INVESTMENT,
    LATER,
    NOW,
    OUTGO,
    PAID,
    PREMIUM,
    RA,
    SERVED,
    UNITS,
)
from measurement.models.movements import UNAMORTISED
from reports.explain.basis import RECOGNITION, Basis
from reports.explain.formulas import NIL, ONE, Formula, larger, smaller, total
from reports.explain.rules import cash, finance


def new_flows(basis: Basis, label: str, *roles: int) -> Formula:
    rows = basis.rows
    return rows.projected(f"{label}, at recognition", rows.at_start * rows.new * rows.of(roles), "recognition")


def _new(basis: Basis) -> dict[str, Formula]:
    return {
        "claims": new_flows(basis, "Claims, expenses and investment components", OUTGO, INVESTMENT),
        "acquisition": new_flows(basis, "Acquisition cash flows", ACQUISITION) + cash.asset_used(basis),
        "inflows": -new_flows(basis, "Premiums", PREMIUM, SERVED) - cash.replacement_premium(basis),
        "lrc_ra": new_flows(basis, "Risk adjustment", RA),
        "lrc_default": -basis.default(basis.rows.of([OUTGO]), new=True),
    }


def _mirrored(loss: Formula, component: str) -> Formula:
    return -loss if component == "loss_offset" else loss


def _in_step(basis: Basis, step: str) -> bool:
    """Year to date, contracts that join can move all the year's new business from one of these steps to another."""
    return any(name == step and abs(amount) > 1e-6 for (name, _, _), amount in basis.movements[False, False].items())


def new_business(basis: Basis, component: str, detail: str) -> Formula:
    return _recognised(basis, component, detail) if _in_step(basis, "new_business") else NIL


def new_business_onerous(basis: Basis, component: str, detail: str) -> Formula:
    return _recognised(basis, component, detail) if _in_step(basis, "new_business_onerous") else NIL


def _recognised(basis: Basis, component: str, detail: str) -> Formula:
    new = _new(basis)
    if component.startswith("lrc"):
        return new[detail if component == "lrc_pv" else component]
    outflow = total(new.values())
    if basis.held:
        first = larger(basis.ceded("Ceded share of losses on recognition", "first"))
        recovered = first - basis.ceded("The part that went to goodwill", "goodwill")
        return recovered - outflow if component == "csm" else _mirrored(recovered, component)
    csm, loss = basis.opening("csm"), basis.opening("loss")
    if component == "csm":
        return larger(csm - loss - outflow) - csm
    return _mirrored(larger(outflow + loss - csm) - loss, component)


def new_business_goodwill(basis: Basis, component: str, detail: str) -> Formula:
    if basis.held:
        return _mirrored(basis.ceded("Ceded share of losses acquired", "goodwill"), component)
    return _recognised(basis, component, detail) if _in_step(basis, "new_business_goodwill") else NIL


def past_events(basis: Basis, component: str, detail: str) -> Formula:
    return smaller(total(_new(basis).values()))


def growth(basis: Basis, label: str, name: str) -> Formula:
    return basis.fact(label, name, *basis.rows.curves("locked_in", column="accretion_curve"), kind="factor")


def accretion(basis: Basis, component: str, detail: str) -> Formula:
    new = basis.moved("csm", *RECOGNITION, "past_events")
    interest = basis.opening("csm") * growth(basis, "Growth at locked-in rates", "accretion")
    interest += new * growth(basis, "Growth at locked-in rates since recognition", "new_accretion")
    floor = -(basis.opening("csm") + new)
    return interest if basis.held or interest.value >= floor.value else larger(interest, floor)


def _expected(basis: Basis, role: int) -> Formula:
    label = "Risk adjustment of the period's coverage" if role == RA else "Expected, valued when incurred"
    return basis.rows.projected(label, basis.rows.released * basis.rows.of([role], NOW), "opening")


def expected_claims(basis: Basis, component: str, detail: str) -> Formula:
    return -_expected(basis, OUTGO)


def ra_release(basis: Basis, component: str, detail: str) -> Formula:
    return -_expected(basis, RA)


def premium_experience(basis: Basis, component: str, detail: str) -> Formula:
    rows = basis.rows
    surprise = rows.expected("Premiums expected", [SERVED], PAID) - rows.paid("Actual premiums", [SERVED])
    names = dict.fromkeys([*(s.name for s in rows.stages if s.cause in ("financial", "non_financial")), "still_due"])
    return surprise - total(rows.re_estimate(name, rows.of([SERVED])).named(f"Re-estimate {name}") for name in names)


# The loss component


def _loss_base(basis: Basis) -> Formula:
    rows, label = basis.rows, "Claims, expenses and risk adjustment to come, at the start"
    base = rows.projected(label, rows.at_start * rows.of([OUTGO, RA], COVERED), "opening")
    return base if base.value > 0 else NIL


def _loss_share(basis: Basis) -> Formula:
    share = basis.after("loss", *RECOGNITION) / _loss_base(basis)
    return (share if share.value <= 1 else smaller(share, ONE)).named("The loss component's share", "factor")


def loss_investment(basis: Basis, component: str, detail: str) -> Formula:
    due = basis.fact("Share of investment components that fell due", "investment_due", kind="factor")
    due = due if 0 <= due.value <= 1 else smaller(larger(due), ONE)
    return _mirrored(-(larger(basis.after("loss", *RECOGNITION) - _loss_base(basis)) * due), component)


def loss_finance(basis: Basis, component: str, detail: str) -> Formula:
    share = _loss_share(basis) * basis.fact(
        "Finance on those claims, expenses and risk adjustment", "loss_base_finance"
    )
    floor = -basis.after("loss", *RECOGNITION, "loss_investment")
    return _mirrored(share if share.value >= floor.value else larger(share, floor), component)


def _loss_before_release(basis: Basis) -> Formula:
    return basis.after("loss", *RECOGNITION, "loss_investment", "loss_finance")


def _systematic_release(basis: Basis) -> Formula:
    share, loss = _loss_share(basis) * (_expected(basis, OUTGO) + _expected(basis, RA)), _loss_before_release(basis)
    return share if share.value <= loss.value else smaller(share, loss)


def loss_release(basis: Basis, component: str, detail: str) -> Formula:
    released, loss = _systematic_release(basis), _loss_before_release(basis) + basis.moved("loss", "onerous")
    if basis.stored("later_units") <= 0:
        released = loss.named("All that is left, as no coverage remains")
    elif basis.held:
        excess = loss - basis.ceded("Ceded share of the closing loss components", "closing")
        released = larger(released, excess) if excess.value > released.value else released
    return _mirrored(-released, component)


# Future service


def _adverse(basis: Basis) -> tuple[Formula, Formula]:
    """In all, and in the risk adjustment."""
    pv, ra = (basis.moved(component, "estimates", but="to_loss") for component in ("lrc_pv", "lrc_ra"))
    return pv + ra, ra


def _change_in_loss(basis: Basis) -> Formula:
    adverse = _adverse(basis)[0]
    loss = (_loss_before_release(basis) - _systematic_release(basis)).named("The loss component after its release")
    if basis.held:
        later = basis.ceded("Ceded share of further losses and reversals", "later")
        return larger(smaller(larger(later, smaller(adverse)), larger(adverse)), -loss)
    csm = basis.without("csm", "estimates", "csm_release")
    return larger(adverse + loss - csm) - loss


def onerous(basis: Basis, component: str, detail: str) -> Formula:
    if component.startswith("loss"):
        return _mirrored(_change_in_loss(basis), component)
    (adverse, ra), loss = _adverse(basis), basis.moved("loss", "onerous")
    return loss * ra / adverse if component == "lrc_ra" else loss - loss * ra / adverse


def _experience(basis: Basis) -> Formula:
    rows = basis.rows
    outflows = rows.paid("Actual acquisition and investment components", [ACQUISITION, INVESTMENT])
    outflows -= rows.expected("Expected acquisition and investment components", [ACQUISITION, INVESTMENT], PAID)
    return rows.expected("Premiums expected", [PREMIUM], PAID) - rows.paid("Actual premiums", [PREMIUM]) + outflows


def estimates(basis: Basis, component: str, detail: str) -> Formula:
    rows, is_pv = basis.rows, component == "lrc_pv"
    if component == "csm":
        return basis.moved("loss", "onerous") - _adverse(basis)[0]
    if detail == "to_loss":
        return -onerous(basis, component, "")
    if detail == "experience":
        return _experience(basis)
    if detail == "variable_fee":
        change = finance.unwinding(basis, component) + finance.curve_change(basis, component)
        return change - (finance.underlying_return(basis) + finance.risk_mitigation(basis) if is_pv else NIL)
    if detail == "derecognition":
        removed = rows.re_estimate(detail, rows.remaining if is_pv else rows.of([RA], [LATER]))
        return removed + (cash.given_for_coverage(basis) if is_pv else NIL)
    return rows.re_estimate(detail, rows.unserved if is_pv else rows.of([RA], [LATER]), locked_in=not basis.vfa)


# Release over the coverage units


def provided(basis: Basis) -> Formula:
    """The share of the remaining service that the span provided (B119)."""
    rows, label = basis.rows, "Coverage units of the period"
    units = rows.paid(label, [UNITS]) + rows.projected(label, rows.cells.amount * rows.units_expected)
    values = rows.prices.current if basis.vfa else rows.prices.locked_in
    weights = (rows.kept if basis.paa else rows.alive) * rows.of([UNITS], [LATER])
    later = rows.projected("Later coverage units", values * weights, "closing" if basis.vfa else "locked_in")
    if later.value <= 0:
        return ONE.named("All of it, as no coverage units are left", "factor")
    return units / (units + later)


def csm_release(basis: Basis, component: str, detail: str) -> Formula:
    return -(basis.without("csm", "csm_release") * provided(basis))


def acquisition_amortisation(basis: Basis, component: str, detail: str) -> Formula:
    rows = basis.rows
    paid = basis.opening(UNAMORTISED, "Unamortised, at the start") + rows.paid("Paid", [ACQUISITION])
    later = rows.projected("Still expected", rows.cells.amount * rows.alive * rows.of([ACQUISITION]))
    return (paid + cash.asset_used(basis) + later) * provided(basis)


def acquisition_recovery(basis: Basis, component: str, detail: str) -> Formula:
    return -acquisition_amortisation(basis, component, detail)


RULES = {
    rule.__name__: rule
    for rule in (
        *(
            new_business,
            new_business_onerous,
            new_business_goodwill,
            past_events,
            accretion,
            expected_claims,
            ra_release,
        ),
        *(premium_experience, loss_investment, loss_finance, loss_release, onerous, estimates, csm_release),
        *(acquisition_amortisation, acquisition_recovery),
    )
} | {"loss_revenue": loss_release}
