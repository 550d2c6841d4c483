"""The roll-forward of a whole book over one span: cash, incurred claims, remaining coverage by model, and OCI."""

from collections.abc import Mapping

import numpy as np

from measurement.arrays import Floats, Ints, totals
from measurement.models.allocation import roll_premiums
from measurement.models.facts import Covers, Measured
from measurement.models.general import Losses, consideration, coverage_consideration, roll_coverage
from measurement.models.movements import UNAMORTISED, Movements, whole


def roll(opening: Mapping[str, Ints], span: Measured, covers: Covers) -> Movements:
    terms = span.terms
    book = Movements.opening(opening, terms.unit)
    opened = dict(book.balances)
    _cash(book.only(~terms.paa), span, premiums="lrc_pv", acquisition="lrc_pv")
    _cash(book.only(terms.paa), span, premiums="paa", acquisition="acquisition")
    _incurred_claims(book, span)
    issued = [
        roll_coverage(book.only(~terms.held & ~terms.paa), span),
        roll_premiums(book.only(~terms.held & terms.paa), span, opened),
    ]
    if terms.held.any():
        ceded = _ceded(issued, span, covers)
        roll_coverage(book.only(terms.held & ~terms.paa), span, ceded)
        roll_premiums(book.only(terms.held & terms.paa), span, opened, ceded)
    _oci(book, span)
    return book


def _cash(book: Movements, span: Measured, *, premiums: str, acquisition: str) -> None:
    """Cash and what stands for it. `premiums` and `acquisition` name the components that take them."""
    values, facts = span.values, span.facts
    due, received = book.money(values.premiums), book.money(values.premiums_cash)
    book.post("premiums", **{premiums: due}, premiums_due=received - due)
    book.post("replacement_premium", **{premiums: book.money(facts.replacement_premium)})
    paid, used = book.money(values.acquisition), book.money(facts.asset_used)
    book.post("acquisition_paid", **{acquisition: -paid})
    book.post("asset_paid", acquisition_asset=-book.money(facts.asset_paid))
    book.post("asset_impaired", acquisition_asset=book.money(facts.asset_impaired))
    book.post("asset_reversed", acquisition_asset=-book.money(facts.asset_reversed))
    book.post("asset_used", **{acquisition: -used}, acquisition_asset=used)
    book.only(~span.terms.paa).remember(UNAMORTISED, paid + used)

    claims = book.money(values.outgo + values.investment)
    investment, payable = book.money(values.investment), book.money(values.lic_investment) - book["lic_investment"]
    book.post("investment_components", **{premiums: -investment - payable}, lic_pv=investment, lic_investment=payable)
    book.post("claims_paid", lic_pv=-claims, claims_payable=claims - book.money(values.claims_cash))

    for_claims = consideration(book, span) - coverage_consideration(book, span)
    book.post("past_service", "derecognition", lic_pv=for_claims)
    leaving = {
        premiums: -coverage_consideration(book, span),
        "lic_pv": book.money(span.removed(values.step_lic)) - for_claims,
        "lic_ra": book.money(span.removed(values.step_lic_ra)),
    }
    # One entry holds a group's derecognitions; if it had both sorts, the cash is moved out of the modification's.
    modified, cash = facts.modified != 0, book.money(facts.transferred)
    book.only(~modified).post("transferred", "", **leaving)
    book.only(modified).post("modified", "", **leaving)
    book.only(modified).post("modified", **{premiums: cash})
    book.only(modified).post("transferred", **{premiums: -cash})


def _incurred_claims(book: Movements, span: Measured) -> None:
    """The same under every model (¶40(b), 42)."""
    values, terms = span.values, span.terms
    book.post("incurred", lic_pv=book.money(values.incurred))
    book.post("incurred_ra", lic_ra=book.money(values.incurred_ra))
    released = -book.money(values.past_ra_released)
    book.post("past_service", "experience", lic_pv=book.money(values.past_experience), lic_ra=released)
    for number, name in span.steps("non_financial"):
        book.post("past_service", name, lic_pv=book.money(values.step_lic[number]))
    for number, name in span.steps("financial"):
        book.post("financial_estimates", name, lic_pv=book.money(values.step_lic[number]))
    for number, name in span.steps("non_financial", "financial"):
        book.post("past_service", name, lic_ra=book.money(values.step_lic_ra[number]))
    book.post("curve_change", lic_pv=book.money(values.curve_lic), lic_ra=book.money(values.curve_lic_ra))
    # Without discounting there is no finance, and a cent of rounding belongs to the claims themselves.
    book.only(terms.curve < 0).settle("incurred", lic_pv=values.lic_pv)
    book.settle("unwinding", lic_pv=values.lic_pv)
    book.only(terms.discount_ra & (terms.curve >= 0)).settle("unwinding", lic_ra=values.lic_ra)
    book.settle("past_service", "experience", lic_ra=values.lic_ra)
    book.settle("non_performance", lic_default=values.lic_default)


def _ceded(issued: list[Losses], span: Measured, covers: Covers) -> Losses:
    """Each held group's share of its covered groups' losses, group by group and never netted with margins (B119D)."""

    def share(name: str, rate: Floats) -> Ints:
        losses = sum(getattr(model, name) for model in issued)
        return whole(totals(covers.held, np.asarray(losses)[covers.covered] * covers.share * rate, len(span.terms)))

    return Losses(
        on_recognition=share("on_recognition", covers.average_rate * covers.in_time),
        later=share("later", covers.average_rate),
        run_off=share("run_off", covers.average_rate),
        closing=share("closing", covers.closing_rate),
        in_combination=share("in_combination", covers.average_rate * covers.in_time),
    )


def _oci(book: Movements, span: Measured) -> None:
    """The component holds the part of the liability's finance that profit has not borne, as a negative amount."""
    values, facts = span.values, span.facts
    running, removed = values.rows > 0, span.removed_share > 0
    at_rates = book.only(span.terms.finance != "book_yield")
    at_rates.settle("oci", oci=-np.where(removed, values.oci_kept, values.oci * running))
    at_rates.settle("oci_recycled", oci=-values.oci * running)

    # ¶91(b) leaves the OCI of derecognised contracts where it is, so that part leaves the balance without a movement.
    at_book = book.only(span.terms.finance == "book_yield")
    at_book.post("oci", oci=-book.money(facts.underlying_return - facts.book_return))
    at_book.post("oci_kept", oci=-whole(book["oci"] * span.removed_share))
    at_book.only(~running).post("oci", oci=-book["oci"])
