"""The requirements that are factors on volumes: operational risk, the linear MCR and the Solvency I margin."""

import numpy as np

from measurement.arrays import Flags, Floats, ratio
from measurement.solvency.non_life import written_lines
from measurement.solvency.position import Gap, gaps_for
from measurement.solvency.valuation import Valued
from rules.solvency.lines import (
    LIFE_TECHNIQUE,
    LINES,
    LINKED,
    NON_LIFE_TECHNIQUE,
    PLACES,
    WITH_PROFITS,
)

_PLACE = np.arange(len(PLACES))
_NON_LIFE, _LIFE, _LINKED = np.isin(_PLACE, NON_LIFE_TECHNIQUE), np.isin(_PLACE, LIFE_TECHNIQUE), _PLACE == LINKED
EVERY_LINE = np.ones(len(PLACES), np.bool_)


def _provisions(valued: Valued) -> tuple[Floats, Floats]:
    """By line, without the risk margin: gross, and net of reinsurance."""
    groups = valued.position.groups
    return groups.by_line(valued.provisions * ~groups.held), groups.by_line(valued.provisions * groups.sign)


def _businesses(valued: Valued) -> tuple[bool, bool]:
    """Whether an insurer is a life and whether a non-life undertaking. Unless it says, its lines tell."""
    undertaking, written = valued.position.entity.undertaking, written_lines(valued)
    if undertaking == "insurer":
        return bool(written[_LIFE].any()), bool(written[_NON_LIFE].any())
    return undertaking == "life_insurer", undertaking == "non_life_insurer"


def reference_undertakings(valued: Valued) -> list[Flags]:
    """The lines of each undertaking that would take over the obligations."""
    return [_LIFE, _NON_LIFE] if all(_businesses(valued)) else [EVERY_LINE]


def operational_risk(valued: Valued, bscr: float, within: Flags) -> float:
    """Art. 204, for some of the lines."""
    rules, premiums = valued.rules.operational, valued.position.premiums
    earned, prior = premiums.by_line("gross_earned"), premiums.by_line("gross_earned_prior")
    growth = np.nan_to_num(earned - rules.growth * prior)
    gross, _ = _provisions(valued)
    on_premiums = on_provisions = 0.0
    for lines, premium_rate, provision_rate in (
        (within & _LIFE & ~_LINKED, rules.life_premiums, rules.life_provisions),
        (within & _NON_LIFE, rules.non_life_premiums, rules.non_life_provisions),
    ):
        on_premiums += premium_rate * (np.nansum(earned[lines]) + max(growth[lines].sum(), 0))
        on_provisions += provision_rate * max(gross[lines].sum(), 0)
    expenses = float(np.nan_to_num(premiums.by_line("expenses")[LINKED]) * within[LINKED])
    return min(rules.cap * bscr, max(on_premiums, on_provisions)) + rules.linked_expenses * expenses


def _capital_at_risk(valued: Valued) -> tuple[float, float]:
    """Gross and net. A treaty with no figure of its own takes its share of the groups that it covers."""
    groups = valued.position.groups
    issued = np.maximum(np.nan_to_num(groups.capital_at_risk), 0) * (groups.within(LIFE_TECHNIQUE) & ~groups.held)
    ceded = np.where(np.isnan(groups.capital_at_risk), valued.position.covers.ceded(issued), groups.capital_at_risk)
    return float(issued.sum()), max(float(issued.sum() - ceded @ groups.held), 0)


def linear_minimum(valued: Valued) -> float:
    """Art. 249–251."""
    position, rules = valued.position, valued.rules.minimum
    _, net = _provisions(valued)
    factors = np.array([rules.segments[line] for line in LINES[: len(NON_LIFE_TECHNIQUE)]])
    written = np.nan_to_num(position.premiums.by_line("net_written"))
    non_life = factors[:, 0] @ np.maximum(net[_NON_LIFE], 0) + factors[:, 1] @ np.maximum(written[_NON_LIFE], 0)
    groups = position.groups
    discretionary = groups.by_line(np.nan_to_num(groups.discretionary) * groups.sign)[WITH_PROFITS]
    life = (
        rules.guaranteed * max(net[WITH_PROFITS] - discretionary, 0)
        + rules.discretionary * max(discretionary, 0)
        + rules.linked * max(net[LINKED], 0)
        + rules.other_life * max(net[_LIFE & ~_LINKED & (_PLACE != WITH_PROFITS)].sum(), 0)
        + rules.capital_at_risk * _capital_at_risk(valued)[1]
    )
    return float(non_life + life)


def absolute_floor(valued: Valued) -> float:
    """Directive Art. 129. An insurer with life and non-life business needs both floors (Art. 253)."""
    entity, rules, written = valued.position.entity, valued.rules.minimum, written_lines(valued)
    if entity.undertaking in rules.floors:
        return rules.floors[entity.undertaking] * (entity.euro or 0)
    liability = written[[LINES.index(line) for line in rules.liability_segments]].any()
    floors = rules.floors["life"], rules.floors["liability" if liability else "non_life"]
    return float(np.dot(floors, _businesses(valued))) * (entity.euro or 0)


def solvency_1_margins(valued: Valued) -> tuple[float, float]:
    """The required margins for life and for non-life business. The best estimate stands for the reserves."""
    position, rules = valued.position, valued.rules.solvency_1
    entity, groups, premiums = position.entity, position.groups, position.premiums
    gross, net = (np.maximum(amounts, 0) * _LIFE for amounts in _provisions(valued))
    kept = np.clip(ratio(net.sum(), gross.sum(), 1), rules.reserves_retention, 1)
    at_risk, net_at_risk = _capital_at_risk(valued)
    life = kept * (gross @ np.where(_LINKED, rules.linked_reserves, rules.reserves))
    life += rules.capital_at_risk * max(net_at_risk, rules.retention * at_risk)

    def banded(base: float, rates: tuple[float, float], threshold: float) -> float:
        return rates[0] * base + (rates[1] - rates[0]) * max(base - threshold * (entity.euro or 1), 0)

    weight = _NON_LIFE * np.where(np.isin(PLACES, rules.uplifted), rules.uplift, 1)
    premium = max(weight @ np.nan_to_num(premiums.by_line(name)) for name in ("gross_written", "gross_earned"))
    claims, net_claims = np.nan_to_num(entity.claims or np.zeros((2, len(PLACES))))
    retention = float(np.clip(ratio(net_claims @ _NON_LIFE, claims @ _NON_LIFE, 1), rules.retention, 1))
    non_life = retention * max(
        banded(float(premium), rules.premiums, rules.premium_threshold),
        banded(float(weight @ claims), rules.claims, rules.claims_threshold),
    )
    if "prior_solvency_1_margin" in entity.figures:
        reserves = groups.by_line(valued.outstanding * groups.sign) @ _NON_LIFE
        fall = min(float(ratio(reserves, entity.figures["prior_claims_reserves"], 1)), 1)
        non_life = max(non_life, entity.figures["prior_solvency_1_margin"] * fall)
    return float(life), float(non_life)


def factor_gaps(valued: Valued) -> list[Gap]:
    position, written = valued.position, written_lines(valued)
    groups, entity = position.groups, position.entity
    gaps = []
    for column, lines, figures in (
        ("gross_earned", _NON_LIFE, ("operational", "solvency_1_non_life")),
        ("gross_earned", _LIFE & ~_LINKED, ("operational",)),
        ("gross_earned_prior", (_NON_LIFE | _LIFE) & ~_LINKED, ("operational",)),
        ("expenses", _LINKED, ("operational",)),
        ("net_written", _NON_LIFE, ("mcr_linear",)),
        ("gross_written", _NON_LIFE, ("solvency_1_non_life",)),
    ):
        gaps += gaps_for(written & lines & np.isnan(position.premiums.by_line(column)), "line", column, *figures)
    unknown = np.isnan(entity.claims).any(axis=0) if entity.claims else True
    gaps += gaps_for(written & _NON_LIFE & unknown, "line", "claims_history", "solvency_1_non_life")
    mortal = valued.in_force & groups.within(LIFE_TECHNIQUE) & ~groups.exempt.get("mortality", np.False_)
    gaps += gaps_for(
        mortal & np.isnan(groups.capital_at_risk), "group", "capital_at_risk", "mcr_linear", "solvency_1_life"
    )
    if entity.euro is None:
        gaps.append(Gap(("mcr_floor", *["solvency_1_non_life"] * bool(written[_NON_LIFE].any())), "euro"))
    return gaps
