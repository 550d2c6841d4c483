"""From a position to its technical provisions, SCR, MCR and own funds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Flags, Floats, ratio
from measurement.solvency import factors, own_funds
from measurement.solvency.charges import Aggregate, Charge, aggregate, correlations
from measurement.solvency.counterparty import counterparty_gaps, counterparty_risk
from measurement.solvency.life import Life, life_risk
from measurement.solvency.margin import Margin, risk_margin
from measurement.solvency.market import Market, market_risk
from measurement.solvency.non_life import Underwriting, exposure_by_line, non_life_risk
from measurement.solvency.own_funds import NetAssets, Tiers
from measurement.solvency.position import Gap, Position
from measurement.solvency.valuation import Valued
from rules.solvency.lines import PLACES
from rules.solvency.modules import BASIC, LINES_OF, UNDERWRITING, lineage
from rules.solvency.parameters import Parameters, Rows


@dataclass(frozen=True, eq=False)
class Requirement:
    basic: Aggregate
    net_basic: float
    operational: float
    adjustment_provisions: float
    """Like the next, the amount by which it lowers the SCR."""
    adjustment_tax: float = 0

    @property
    def bscr(self) -> float:
        return self.basic.amounts["bscr"]

    @property
    def scr(self) -> float:
        return max(self.bscr + self.operational - self.adjustment_provisions - self.adjustment_tax, 0)


@dataclass(frozen=True)
class Minimum:
    linear: float
    floor: float
    mcr: float


@dataclass(frozen=True, eq=False)
class Assessment:
    valued: Valued
    market: Market
    life: Life
    non_life: Underwriting
    mitigation: float
    margin: Margin
    requirement: Requirement
    minimum: Minimum
    net_assets: NetAssets
    basic: Tiers
    available: Tiers
    eligible: Tiers
    eligible_minimum: Tiers
    gaps: list[Gap]

    @property
    def ratio(self) -> float:
        return float(ratio(self.eligible.total, self.requirement.scr, np.nan))

    @property
    def minimum_ratio(self) -> float:
        return float(ratio(self.eligible_minimum.total, self.minimum.mcr, np.nan))


def _given(valued: Valued) -> dict[str, Charge]:
    """The user's own figures, each shared among the lines that bear its risk."""
    entity, exposure = valued.position.entity, exposure_by_line(valued)
    given = {}
    for module in BASIC:
        if module in entity.figures:
            lines = next((LINES_OF[name] for name in lineage(module) if name in LINES_OF), ())
            given[module] = Charge.shared(entity.figures[module], exposure * np.isin(np.arange(len(PLACES)), lines))
    return given


def _basic(charges: Mapping[str, Charge], matrices: Mapping[str, Rows]) -> Aggregate:
    return aggregate({name: charge.gross for name, charge in charges.items()}, matrices)


def _only(charges: Mapping[str, Charge], modules: Iterable[str]) -> dict[str, Charge]:
    return {name: charge for name, charge in charges.items() if set(lineage(name)) & set(modules)}


def _requirement(
    valued: Valued,
    charges: Mapping[str, Charge],
    matrices: Mapping[str, Rows],
    given: Mapping[str, float],
    lines: Flags = factors.EVERY_LINE,
) -> Requirement:
    """Before tax (Art. 204–206)."""
    groups, basic = valued.position.groups, _basic(charges, matrices)
    bscr = basic.amounts["bscr"]
    net = aggregate({name: charge.net for name, charge in charges.items()}, matrices).amounts["bscr"]
    absorbed = max(min(bscr - net, float(np.nan_to_num(groups.discretionary) @ groups.sign)), 0)
    operational = given.get("operational", factors.operational_risk(valued, bscr, lines))
    return Requirement(basic, net, operational, given.get("adjustment_provisions", absorbed))


def by_line(requirement: Requirement) -> Floats:
    """The SCR by line: Euler contributions to the basic SCR, with the rest in proportion to them."""
    if requirement.bscr == 0:
        return Charge.shared(requirement.scr).gross
    return requirement.basic.contributions["bscr"] * requirement.scr / requirement.bscr


def _risk_margin(valued: Valued, charges: Mapping[str, Charge], matrices: Mapping[str, Rows], life: Life) -> Margin:
    """A composite's life and non-life obligations pass to two undertakings, which do not diversify (Art. 38(1)(b))."""
    figures, exposure = valued.position.entity.figures, exposure_by_line(valued)
    undertakings = factors.reference_undertakings(valued)
    capital, risk = np.zeros(len(PLACES)), np.zeros(len(valued.position.groups))
    for lines in undertakings:
        # What belongs to no line is divided by outflows.
        share = float(ratio(exposure @ lines, exposure @ np.any(undertakings, axis=0), 1 / len(undertakings)))
        weight = np.where(np.any(undertakings, axis=0), lines, share)
        mine = {name: Charge(charge.gross * weight, charge.net * weight) for name, charge in charges.items()}
        given = {name: figures[name] * share for name in ("operational",) if name in figures}
        reference = _requirement(valued, mine, matrices, given, lines)
        capital += by_line(reference)
        risk += np.sum([reference.basic.marginal(module) * losses for module, losses in life.by_group.items()], axis=0)
    return risk_margin(valued, capital, risk)


def assess(position: Position, rules: Parameters) -> Assessment:
    valued = Valued(position, rules)
    groups, holdings, figures = position.groups, position.holdings, position.entity.figures
    market, life, non_life = market_risk(valued), life_risk(valued), non_life_risk(valued)
    matrices = correlations(rules, rates_fall=market.rates_fall)
    given = _given(valued)

    underwriting = life.charges | non_life.charges
    unprotected = underwriting | life.without_reinsurance | non_life.without_reinsurance
    gross, net = (
        _basic(charges | _only(given, UNDERWRITING), matrices).amounts for charges in (unprotected, underwriting)
    )
    mitigation = figures.get("risk_mitigation", sum(max(gross[module] - net[module], 0) for module in UNDERWRITING))

    transferred = underwriting | counterparty_risk(valued, mitigation, transferred=True)
    transferred |= _only(given, (*UNDERWRITING, "counterparty"))
    margin = _risk_margin(valued, transferred, matrices, life)
    assets = own_funds.net_assets(position, float(valued.provisions @ groups.sign + margin.by_group.sum()))

    intangibles = Charge.shared(rules.basic.intangibles * float(holdings.value @ holdings.treated("intangible")))
    charges = underwriting | counterparty_risk(valued, mitigation) | {"intangibles": intangibles}
    if position.entity.lists_assets:
        charges |= market.charges
    requirement = _requirement(valued, charges | given, matrices, figures)
    tax = own_funds.tax_absorption(position, requirement.scr, assets.tax_liability)
    requirement = replace(requirement, adjustment_tax=figures.get("adjustment_tax", tax))

    scr, linear, floor = requirement.scr, factors.linear_minimum(valued), factors.absolute_floor(valued)
    low, high = rules.minimum.corridor
    minimum = Minimum(linear, floor, max(min(max(linear, low * scr), high * scr), floor))

    basic, limits = own_funds.basic_own_funds(position, assets), rules.own_funds
    ancillary = figures.get("ancillary_tier_2", 0), figures.get("ancillary_tier_3", 0)
    available = replace(basic, second=basic.second + ancillary[0], third=basic.third + ancillary[1])
    eligible = own_funds.eligible(available, limits, limits.lower_tiers * scr, limits.tier_3 * scr)
    for_minimum = own_funds.eligible(basic, limits, limits.tier_2_minimum * minimum.mcr, 0)

    gaps = [*position.gaps, *valued.gaps, *market.gaps, *life.gaps, *non_life.gaps, *margin.gaps]
    gaps += [*counterparty_gaps(valued), *factors.factor_gaps(valued)]
    if position.entity.tax_rate is None:
        gaps.append(Gap(("adjustment_tax", "deferred_tax"), "tax_rate"))
    return Assessment(
        valued, market, life, non_life, mitigation, margin, requirement, minimum, assets,
        basic, available, eligible, for_minimum, gaps,
    )  # fmt: skip
