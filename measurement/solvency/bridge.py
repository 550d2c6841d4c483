"""From the IFRS 17 balances to technical provisions, and from equity to own funds. No step is a remainder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.curves import Curve
from measurement.solvency.assessment import Assessment
from measurement.solvency.flows import BENEFITS, DISCOUNT, IFRS, PAA, PREMIUM, REMAINING, STEPS, Flows
from measurement.solvency.own_funds import signed, valueless

_PRESENT_VALUES = ("lrc_pv", "lic_pv", "lic_investment")
_UNDER_PAA = ("paa", "acquisition", "loss", "loss_offset")


@dataclass(frozen=True, eq=False)
class Accounts:
    """The IFRS 17 side, by group and in the book's currency."""

    balances: Mapping[str, Floats]
    """The components of the carrying amount."""
    paa: Flags
    curves: Sequence[Curve]
    curve: Ints
    """The place of each group's curve; negative if it is not discounted."""
    rounding: Floats
    """The most by which the ledger's rounding can have moved a group's present value."""

    def total(self, *components: str) -> Floats:
        return np.asarray(np.sum([self.balances[name] for name in components or self.balances], axis=0))


def at_risk_free_growth(
    flows: Flows, accounts: Accounts, curves: Sequence[Curve], currency: Ints, linked: Flags
) -> Flows:
    """What changes in supplied linked benefits, when their fund earns risk-free rates and not those of IFRS 17.

    Units grow at the rate that discounts them, so their value is the same on either curve.
    """
    units = flows[linked[flows.group] & flows.having([*BENEFITS, PREMIUM])]
    growth = ratio(units.present(accounts.curves, accounts.curve), units.present(curves, currency), 1)
    return units.scaled(growth - 1, DISCOUNT)[growth != 1]


def provisions_bridge(accounts: Accounts, assessment: Assessment) -> dict[str, Floats]:
    """By step and group. Issued groups are liabilities, and held groups assets."""
    valued = assessment.valued
    flows, groups = valued.position.flows, valued.position.groups
    on_ifrs_curve = flows.present(accounts.curves, accounts.curve)
    step = np.where((flows.step == IFRS) & flows.having(REMAINING) & accounts.paa[flows.group], PAA, flows.step)
    by_step = totals(flows.group * len(STEPS) + step, on_ifrs_curve, len(groups) * len(STEPS)).reshape(-1, len(STEPS))
    added = dict(zip(STEPS, by_step.T, strict=True))

    unprojected = added["ifrs"] - accounts.total(*_PRESENT_VALUES) - accounts.total(*_UNDER_PAA) * ~accounts.paa
    rounding = unprojected * (np.abs(unprojected) <= accounts.rounding)
    new_rates = totals(flows.group, valued.present - on_ifrs_curve * (flows.step != DISCOUNT), len(groups))
    return {
        "ifrs": accounts.total(),
        "csm": -accounts.total("csm"),
        "risk_adjustment": -accounts.total("lrc_ra", "lic_ra"),
        "acquisition_asset": -accounts.total("acquisition_asset"),
        "manual": unprojected - rounding,
        "paa": added["paa"] - accounts.total(*_UNDER_PAA) * accounts.paa,
        "scope": added["scope"],
        "boundaries": added["boundaries"],
        "expenses": added["expenses"],
        "receivables": added["receivables"] - accounts.total("premiums_due", "claims_payable"),
        "discount": new_rates + rounding,
        "as_a_whole": valued.as_a_whole - valued.part(BENEFITS) * groups.replicated,
        "default": -valued.default - accounts.total("lrc_default", "lic_default"),
        "risk_margin": assessment.margin.by_group,
    }


def own_funds_bridge(assessment: Assessment, steps: Mapping[str, Floats], due: Flags) -> dict[str, float]:
    """`steps` are those of the provisions, and `due` marks the holdings that were taken out of them."""
    position = assessment.valued.position
    holdings, held, figures = position.holdings, position.groups.held, position.entity.figures
    gain = signed(holdings, holdings.value * ~valueless(holdings) - holdings.carrying)
    gain *= ~holdings.of_kind("deferred_tax")
    intangible = holdings.of_kind("goodwill", "deferred_acquisition_costs", "intangible")
    contracts = holdings.of_kind("investment_contracts")
    rise = np.sum([amounts for step, amounts in steps.items() if step != "ifrs"], axis=0)
    return {
        "ifrs_equity": assessment.net_assets.ifrs_equity,
        "intangibles": float(gain @ intangible),
        "assets": float(gain @ (~holdings.liability & ~intangible & ~due)),
        "investment_contracts": float(gain @ contracts),
        "provisions": -float(rise @ ~held),
        "recoverables": float(rise @ held),
        "amounts_due": float(gain @ due),
        "other_liabilities": float(gain @ (holdings.liability & ~contracts & ~due)),
        "deferred_tax": -assessment.net_assets.revaluation_tax,
        "subordinated": float(holdings.value @ (holdings.tier >= 0)),
        "own_shares": -float(holdings.value @ holdings.of_kind("own_shares")),
        "dividends": -figures.get("foreseeable_dividends", 0),
        "ancillary": figures.get("ancillary_tier_2", 0) + figures.get("ancillary_tier_3", 0),
        "ineligible": assessment.eligible.total - assessment.available.total,
    }
