"""Brings a live book over: the balances of the folder dated `opening`, given or derived by a transition approach."""

from dataclasses import replace

import numpy as np

from ledger.close.listing import known_groups
from ledger.close.market import check_locked_in_curves
from ledger.close.measure import Valuation, value_book
from ledger.close.period import Period
from ledger.intake.arrays import to_numpy
from ledger.intake.locate import flag
from ledger.intake.schema import Table
from ledger.tables import BALANCES, LOCKED_IN, TRANSITION
from measurement.arrays import Flags, Floats, totals
from measurement.models.cells import LATER, OUTGO, Cells, remaining
from measurement.models.facts import provided
from measurement.models.movements import UNAMORTISED, Movements
from measurement.models.transition import fair_value_margin, first_margin, participating_margin
from measurement.models.yields import Tranches

_NEEDS = {
    "fair_value": ("fair_value",),
    "modified GM": ("past_inflows", "discounting", "initial_ra", "past_units"),
    "modified VFA": ("fair_value", "past_charges", "past_payments", "ra_released", "past_units"),
}


class Given:
    """A table with at most one row a group, as arrays by group with NaN for what is not given."""

    def __init__(self, period: Period, table: Table) -> None:
        self._period = period
        self._rows, self._groups = known_groups(period, period.table(table))
        self.listed: Flags = np.isin(np.arange(len(period.groups)), self._groups)

    def __getitem__(self, column: str) -> Floats:
        values = np.full(len(self._period.groups), np.nan)
        values[self._groups] = to_numpy(self._rows[column], np.nan)
        return values

    def amounts(self, column: str) -> Floats:
        return np.nan_to_num(self[column])

    def refuse(self, bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(self._period.problems, self._rows, bad[self._groups], column, f"Group {{group!r}} {message}", remedy)


def _approaches(period: Period) -> dict[str, Flags]:
    approach, model = period.groups.text("transition"), period.groups.text("model")
    modified = approach == "modified_retrospective"
    return {
        "fair_value": (approach == "fair_value") & (model != "PAA"),
        "modified GM": modified & (model == "GM"),
        "modified VFA": modified & (model == "VFA"),
    }


def check_opening(period: Period) -> None:
    groups, balances, transition = period.groups, Given(period, BALANCES), Given(period, TRANSITION)
    paa, held = groups.text("model") == "PAA", groups.flag("held")
    waiting = groups.recognised > period.last_day
    csm, loss = balances.amounts("csm"), balances.amounts("loss_component")
    balances.refuse(paa & (csm != 0), "csm", "is under the PAA, and has no CSM.", "Use paa_liability.")
    balances.refuse(~paa & (balances.amounts("paa_liability") != 0), "paa_liability", "is not PAA.", "Leave it blank.")
    balances.refuse(~held & (csm < 0), "csm", "cannot have a negative CSM (¶47).", "Give it as loss_component.")
    balances.refuse(~held & (csm > 0) & (loss > 0), "csm", "has both a CSM and a loss component.", "Net the two.")
    no_oci = (groups.text("finance") == "profit_or_loss") & (balances.amounts("oci") != 0)
    balances.refuse(
        no_oci, "oci", "takes all its finance to profit or loss.", "Set its `finance`, or leave this blank."
    )
    for column in (column.name for column in BALANCES.columns[1:]):
        given = balances.amounts(column) != 0
        if column != "acquisition_asset":
            balances.refuse(given & waiting, column, "is not recognised yet.", "Leave it blank.")
        if "acquisition" in column:
            balances.refuse(given & held, column, "is held, and has no acquisition cash flows.", "Leave it blank.")
        if column in ("premiums_due", "claims_payable"):
            on_cash = given & ~groups.flag("amounts_due")
            balances.refuse(on_cash, column, "is measured on cash.", "Set the policy amounts_due to true.")
    period.by_group("asset_brought")[:] = balances.amounts("acquisition_asset")

    approaches = _approaches(period)
    remedy = "Set `transition` in `groups` to fair_value or modified_retrospective; a PAA group gives its balance."
    transition.refuse(~np.any([*approaches.values()], axis=0), "group", "has no approach that derives a CSM.", remedy)
    twice = ~np.isnan(balances["csm"]) | (~held & ~np.isnan(balances["loss_component"]))
    transition.refuse(twice, "group", "has its margin in `balances` as well.", "Give one or the other.")
    for approach, chosen in approaches.items():
        for column in (column.name for column in TRANSITION.columns[1:]):
            if column in _NEEDS[approach]:
                transition.refuse(chosen & np.isnan(transition[column]), column, f"needs its {column}.", "Give it.")
            else:
                unused = chosen & (transition.amounts(column) != 0)
                transition.refuse(unused, column, f"has an approach that does not use {column}.", "Leave it blank.")

    tranches = _tranches(period)
    finance, vfa = groups.text("finance"), groups.text("model") == "VFA"
    locks = (finance == "locked_in") | groups.flag("accrete_premiums") | (paa & groups.flag("discount_coverage_units"))
    needed = tranches[((locks | ~(paa | vfa)) & groups.discounted)[tranches.group]]
    for column in ("curve", "accretion_curve"):
        check_locked_in_curves(period, needed.group, needed.day, column)
    crediting = np.flatnonzero(~waiting)
    check_locked_in_curves(period, crediting, np.full(len(crediting), period.last_day), "crediting_curve")


def _tranches(period: Period) -> Tranches:
    rows, groups = known_groups(period, period.table(LOCKED_IN))
    days = to_numpy(rows["date"]).astype(np.int64)
    flag(period.problems, rows, days > period.last_day, "date", "{date} is after the opening.", "Correct it.")
    others = np.setdiff1d(np.flatnonzero(period.groups.recognised <= period.last_day), groups)
    given = Tranches(groups, days, to_numpy(rows["weight"]))
    return given + Tranches(others, period.groups.recognised[others], np.ones(len(others)))


def bring_over(period: Period) -> tuple[Valuation, Movements]:
    given, transition = Given(period, BALANCES), Given(period, TRANSITION)
    valuation = value_book(period, keep=True, brought=(_tranches(period), given.amounts("oci")))
    values, terms, groups = valuation.span.values, valuation.span.terms, period.groups

    # A tranche with no stated weight stands against later contracts with what is left of its flows.
    tranches, size = valuation.tranches, np.maximum(np.maximum(values.future_premiums, values.lrc_outgo), 1)
    stated = np.isin(tranches.group, groups.index(period.table(LOCKED_IN)["group"]))
    tranches = replace(tranches, weight=np.where(stated, tranches.weight, size[tranches.group]))

    margin = _margin(period, valuation, transition, given)
    csm = np.where(transition.listed, np.where(terms.held, margin, np.maximum(margin, 0)), given.amounts("csm"))
    loss = np.where(transition.listed & ~terms.held, np.maximum(-margin, 0), given.amounts("loss_component"))
    paa, unamortised = given.amounts("paa_liability"), given.amounts("unamortised_acquisition")
    onerous = np.maximum(values.lrc_pv + values.lrc_ra - paa + unamortised, 0) * (values.lrc_outgo != 0)
    loss = np.where(terms.paa & ~terms.held & np.isnan(given["loss_component"]), onerous, loss)
    oci = np.where(np.isnan(given["oci"]), values.oci, given["oci"])
    _check_margins(period, valuation, given, transition)

    book = Movements.opening({}, terms.unit)
    general, allocated = book.only(~terms.paa), book.only(terms.paa)
    general.settle("brought_over", lrc_pv=values.lrc_pv, lrc_ra=values.lrc_ra, lrc_default=values.lrc_default)
    general.settle("brought_over", csm=csm, loss_offset=-loss)
    general.remember(UNAMORTISED, book.money(unamortised))
    allocated.settle("brought_over", paa=paa, acquisition=-unamortised)
    book.settle("brought_over", loss=loss, oci=-oci, acquisition_asset=-period.by_group("asset_carried"))
    book.settle("brought_over", lic_pv=values.lic_pv, lic_ra=values.lic_ra, lic_default=values.lic_default)
    book.settle("brought_over", lic_investment=values.lic_investment, claims_payable=given.amounts("claims_payable"))
    book.settle("brought_over", premiums_due=-given.amounts("premiums_due"))
    return replace(valuation, tranches=tranches), book


def _margin(period: Period, valuation: Valuation, given: Given, balances: Given) -> Floats:
    """The margin at transition, for the groups that derive it."""
    values, terms, approaches = valuation.span.values, valuation.span.terms, _approaches(period)
    fulfilment = values.lrc_pv + values.lrc_ra + values.lrc_default
    fulfilment += values.lic_pv + values.lic_ra + values.lic_default + values.lic_investment
    fulfilment += balances.amounts("claims_payable") - balances.amounts("premiums_due")
    to_come = 1 - provided(given.amounts("past_units"), values.later_units)

    rows = period.projection(approaches["modified GM"] & given.listed)
    cells = Cells(rows, terms, period.last_day, period.last_day)
    face = cells.tally(np.arange(len(rows)), cells.amount)
    outflows = remaining(face) + face[OUTGO, :LATER].sum(0)
    first = first_margin(outflows, *(given.amounts(name) for name in ("past_inflows", "discounting", "initial_ra")))
    tranches = valuation.tranches
    accreting = tranches.average(valuation.history, terms.accretion_curve)
    growth = np.exp(accreting.back_to(period.last_day, tranches.group, tranches.day))  # C15(a)
    weights = np.maximum(totals(tranches.group, tranches.weight, len(terms)), 1e-300)
    growth = totals(tranches.group, growth * tranches.weight, len(terms)) / weights
    general = first * np.where((first > 0) | terms.held, growth, 1) * to_come

    past = (given.amounts(name) for name in ("past_charges", "past_payments", "ra_released"))
    # A negative margin leaves no loss component under the VFA (C17(e)).
    variable = np.maximum(participating_margin(given.amounts("fair_value"), fulfilment, *past), 0) * to_come
    by_value = fair_value_margin(given.amounts("fair_value"), fulfilment)
    return np.select(list(approaches.values()), [by_value, general, variable])


def _check_margins(period: Period, valuation: Valuation, given: Given, transition: Given) -> None:
    values, terms, groups = valuation.span.values, valuation.span.terms, period.groups
    covering = values.later_units > 0
    margin = np.where(terms.paa, given["paa_liability"], np.fmax(given["csm"], given["loss_component"]))
    if (silent := covering & np.isnan(margin) & ~transition.listed).any():
        message = f"There is coverage to come for {groups.named(silent)}, and no opening CSM or PAA liability."
        remedy = "Give it in `balances`, even if it is 0, or derive it in `transition`."
        period.problems.error(message, remedy, file=f"{period.folder}/balances.csv")
    unearned = (given.amounts("paa_liability") + values.future_premiums) * terms.paa
    stranded = ~covering & ((given.amounts("csm") != 0) | (np.abs(unearned) * terms.unit > 1))
    problem = "has no coverage units left to release its balance over.", "Add them to `cashflows`."
    given.refuse(stranded, "group", *problem)
    transition.refuse(~covering, "group", *problem)
    outflows = np.maximum(values.lrc_pv + values.future_premiums, values.lrc_outgo) + values.lrc_ra
    if (beyond := given.amounts("loss_component") > 1.01 * np.maximum(outflows, 0) + 1).any():
        message = f"The opening loss component of {groups.named(beyond)} is more than all the outflows to come."
        remedy = "Check its amount and the projection: releasing it would make revenue negative."
        period.problems.warn(message, remedy, file=f"{period.folder}/balances.csv", column="loss_component")
    if (negative := given.amounts("unamortised_acquisition") < 0).any():
        message = f"The unamortised acquisition cash flows of {groups.named(negative)} are negative."
        remedy = "Give them as positive, unless more has been amortised than paid."
        period.problems.warn(message, remedy, file=f"{period.folder}/balances.csv", column="unamortised_acquisition")
    apart = (terms.finance == "locked_in") & (np.abs(given["oci"] - values.oci) > 0.01 * np.abs(values.oci) + 1)
    if apart.any():
        message = f"The opening OCI of {groups.named(apart)} is not what the locked-in and opening curves give."
        remedy = "Check the curves; otherwise the first close will move the difference between profit and OCI."
        period.problems.warn(message, remedy, file=f"{period.folder}/balances.csv", column="oci")
