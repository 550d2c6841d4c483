"""Remaining coverage under the general model and the variable fee approach, issued and held."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints, ratio
from measurement.models.facts import Measured, provided
from measurement.models.movements import UNAMORTISED, Movements, whole


@dataclass(frozen=True, eq=False)
class Losses:
    """How a span changed each group's loss. For a held group, the ceded share of its covered groups' losses."""

    on_recognition: Ints
    later: Ints
    closing: Ints
    in_combination: Ints
    """The part of `on_recognition` that went to goodwill."""
    run_off: Ints
    """Under the PAA, what the span's coverage took away. `later` is before it."""


def apply_future_service(csm: Ints, loss: Ints, adverse: Ints) -> tuple[Ints, Ints]:
    """An adverse change uses up the CSM first; a favourable one reverses the loss first (¶44(c), 50(b))."""
    margin = csm - loss - adverse
    return np.maximum(margin, 0), np.maximum(-margin, 0)


def roll_coverage(book: Movements, span: Measured, ceded: Losses | None = None) -> Losses:
    """One span, in the Standard's order. The groups are held ones if `ceded` is given, and issued ones if not."""
    values = span.values
    opening_csm = book["csm"]
    on_recognition = _recognise(book, span, ceded)
    growth = opening_csm * values.accretion + (book["csm"] - opening_csm) * values.new_accretion
    interest = whole(growth) if ceded else np.maximum(whole(growth), -book["csm"])
    book.only(~span.terms.vfa).post("accretion", csm=interest)
    _release_loss(book, span)
    changes = _release_and_re_estimate(book, span)
    later = _absorb(book, changes, ceded)
    _settle_finance(book, span)

    share = provided(values.units, values.later_units)
    book.post("csm_release", csm=-whole(book["csm"] * share))
    amortised = whole((book[UNAMORTISED] + book.money(values.later_acquisition)) * share)
    book.remember(UNAMORTISED, -amortised)
    book.post("acquisition_recovery", acquisition=-amortised)
    book.post("acquisition_amortisation", acquisition=amortised)

    limit = np.where(values.later_units > 0, ceded.closing if ceded else book["loss"], 0)
    _take_loss(book, np.maximum(book["loss"] - limit, 0))
    mine = book.groups
    on_recognition = on_recognition * mine
    acquired = on_recognition * span.terms.combination
    return Losses(on_recognition, later * mine, book["loss"] * mine, acquired, np.zeros_like(later))


def _recognise(book: Movements, span: Measured, ceded: Losses | None) -> Ints:
    """New business (¶38, 47, 65–66A). Returns the change in the loss component."""
    values, terms = span.values, span.terms
    flows = {
        "claims": book.money(values.new_outflows),
        "acquisition": book.money(values.new_acquisition) + book.money(span.facts.asset_used),
        "inflows": book.money(values.new_inflows) - book.money(span.facts.replacement_premium),
    }
    ra, default = book.money(values.new_ra), book.money(values.new_default)
    outflow = flows["claims"] + flows["acquisition"] + flows["inflows"] + ra + default
    if ceded:
        loss = np.maximum(ceded.on_recognition, 0) - ceded.in_combination
        csm = loss - outflow
        steps = {"new_business": np.ones(len(terms), np.bool_)}
        goodwill = ceded.in_combination
        book.post("new_business_goodwill", csm=goodwill, loss=goodwill, loss_offset=-goodwill)
    else:
        new_csm, new_loss = apply_future_service(book["csm"], book["loss"], outflow)
        csm, loss = new_csm - book["csm"], new_loss - book["loss"]
        steps = {
            "new_business": outflow <= 0,
            "new_business_onerous": (outflow > 0) & ~terms.combination,
            "new_business_goodwill": (outflow > 0) & terms.combination,
        }
    for step, groups in steps.items():
        for detail, amounts in flows.items():
            book.only(groups).post(step, detail, lrc_pv=amounts)
        book.only(groups).post(step, "claims", lrc_default=default)
        book.only(groups).post(step, lrc_ra=ra, csm=csm, loss=loss, loss_offset=-loss)
    book.only(terms.past_events).post("past_events", csm=np.minimum(outflow, 0))
    return loss


def _take_loss(book: Movements, released: Ints) -> None:
    """What the loss component releases is neither revenue nor, a second time, an expense (¶49)."""
    book.post("loss_revenue", loss_offset=released)
    book.post("loss_release", loss=-released)


def _release_loss(book: Movements, span: Measured) -> None:
    """The loss component takes its share of the span's expected claims, expenses, RA and finance (¶50(a), 51)."""
    values = span.values
    base = np.maximum(values.loss_base * book.unit, 0)
    share = np.minimum(ratio(book["loss"], base), 1)
    run_off = whole(np.maximum(book["loss"] - base, 0) * np.clip(values.investment_due, 0, 1))
    book.post("loss_investment", loss=-run_off, loss_offset=run_off)
    finance = np.maximum(book.money(share * values.loss_base_finance), -book["loss"])
    book.only(~span.terms.vfa).post("loss_finance", loss=finance, loss_offset=-finance)
    _take_loss(book, np.minimum(book.money(share * (values.expected_outgo + values.expected_ra)), book["loss"]))


def _release_and_re_estimate(book: Movements, span: Measured) -> tuple[Ints, Ints]:
    """Posts every change in the fulfilment cash flows but finance. Returns future service, in PV and in RA (B96)."""
    values, vfa = span.values, span.terms.vfa
    book.post("expected_claims", lrc_pv=-book.money(values.expected_outgo))
    book.post("premium_experience", lrc_pv=book.money(values.premium_experience + values.step_served.sum(0)))
    book.only(vfa).post("underlying_return", lrc_pv=book.money(span.facts.underlying_return))
    book.only(vfa).post("risk_mitigation", lrc_pv=book.money(span.facts.risk_mitigation))
    book.post("ra_release", lrc_ra=-book.money(values.expected_ra))

    pv, ra = book["lrc_pv"], book["lrc_ra"]
    book.post("estimates", "experience", lrc_pv=book.money(values.experience))
    for number, name in span.steps("non_financial", "financial"):
        financial = (number, name) in span.steps("financial")
        locked: Floats | float = 0.0 if financial else values.step_lrc_locked[number]
        book.post(
            "estimates",
            name,
            lrc_pv=book.money(np.where(vfa, values.step_lrc[number], locked)),
            lrc_ra=book.money(np.where(vfa, values.step_ra[number], values.step_ra_locked[number])),
        )
    removed = book.money(span.removed(values.step_lrc)) + coverage_consideration(book, span)
    book.post("estimates", "derecognition", lrc_pv=removed, lrc_ra=book.money(span.removed(values.step_ra)))
    # Under the VFA, what time and rates do to the flows beyond the return on the underlying items is the entity's.
    book.only(vfa).settle("estimates", "variable_fee", lrc_pv=values.lrc_pv)
    book.only(vfa & span.terms.discount_ra).settle("estimates", "variable_fee", lrc_ra=values.lrc_ra)
    return book["lrc_pv"] - pv, book["lrc_ra"] - ra


def coverage_consideration(book: Movements, span: Measured) -> Ints:
    """Where no coverage leaves, the consideration is for the claims alone, and relates to past service (B97(b))."""
    return consideration(book, span) * (span.values.removed_coverage > 0)


def consideration(book: Movements, span: Measured) -> Ints:
    """What is given up for derecognised contracts, beyond the carrying amount of the claims that go with them."""
    given = book.money(span.facts.transferred) + book.money(span.facts.modified)
    return given + book.money(span.removed(span.values.step_lic)) + book.money(span.removed(span.values.step_lic_ra))


def _absorb(book: Movements, changes: tuple[Ints, Ints], ceded: Losses | None) -> Ints:
    """Future service meets the CSM and the loss component, once. Returns the change in the loss component."""
    pv, ra = changes
    adverse = pv + ra
    if ceded:
        # Only as far as the held group's own estimates moved with the covered groups' (¶66(c)(ii)).
        loss = np.clip(ceded.later, np.minimum(adverse, 0), np.maximum(adverse, 0))
        loss = np.maximum(loss, -book["loss"])
    else:
        loss = apply_future_service(book["csm"], book["loss"], adverse)[1] - book["loss"]
    loss_ra = whole(ra * ratio(loss, adverse))
    book.post("estimates", "to_loss", lrc_pv=loss_ra - loss, lrc_ra=-loss_ra)
    book.post("estimates", csm=loss - adverse)
    book.post("onerous", lrc_pv=loss - loss_ra, lrc_ra=loss_ra, loss=loss, loss_offset=-loss)
    return loss


def _settle_finance(book: Movements, span: Measured) -> None:
    """Finance is what is left of the change in present value; without discounting, the RA's remainder is release."""
    values, general = span.values, book.only(~span.terms.vfa)
    general.post("curve_change", lrc_pv=book.money(values.curve_lrc), lrc_ra=book.money(values.curve_lrc_ra))
    for number, name in span.steps("financial"):
        general.post("financial_estimates", name, lrc_pv=book.money(values.step_lrc[number]))
    for number, name in span.steps("non_financial"):
        general.post("rate_gap", name, lrc_pv=book.money(values.step_lrc[number] - values.step_lrc_locked[number]))
    for number, name in span.steps("non_financial", "financial"):
        general.post("rate_gap", name, lrc_ra=book.money(values.step_ra[number] - values.step_ra_locked[number]))
    general.settle("unwinding", lrc_pv=values.lrc_pv)
    general.only(span.terms.discount_ra).settle("unwinding", lrc_ra=values.lrc_ra)
    book.settle("ra_release", lrc_ra=values.lrc_ra)
    book.settle("non_performance", lrc_default=values.lrc_default)
