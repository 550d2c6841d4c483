"""Life risk (Art. 136–143), and health risk where it is managed like life (Art. 151–159)."""

from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Flags, Floats, totals
from measurement.solvency.charges import Charge, worst
from measurement.solvency.flows import CLAIM, EXPENSE, INCURRED, INCURRED_EXPENSE
from measurement.solvency.position import Gap, Scenario, gaps_for
from measurement.solvency.response import Response, absorbed, with_own
from measurement.solvency.specific import credible
from measurement.solvency.valuation import Valued
from rules.solvency.lines import HEALTH_SLT, LIFE, LIFE_TECHNIQUE, MEDICAL_SLT, PLACES
from rules.solvency.modules import LIFE_SHOCKS, life_module

_RETAINED = ("lapse", "expense")
"""A treaty that recovers a share of claims leaves these risks with the insurer."""
_LACKS = {"lapse_mass": "surrender_value", "catastrophe": "capital_at_risk"}


@dataclass(frozen=True, eq=False)
class Life:
    charges: dict[str, Charge]
    without_reinsurance: dict[str, Charge]
    shocks: dict[str, Floats]
    """The rise in net provisions under each shock, by line."""
    by_group: dict[str, Floats]
    """What each issued group loses under the shock that decides each charge."""
    gaps: list[Gap]


def compounded(scenario: Scenario, **changes: float) -> Scenario:
    """The scenario after further relative changes."""
    both = {name: (1 + getattr(scenario, name)) * (1 + change) - 1 for name, change in changes.items()}
    return replace(scenario, **both)


def _scenario(base: Scenario, shock: str, sizes: dict[str, float]) -> Scenario:
    match shock:
        case "mortality" | "longevity":
            return compounded(base, mortality=sizes[shock])
        case "disability":
            return compounded(base, disability=sizes[shock], disability_first_year=sizes["disability_first_year"])
        case "expense":
            return replace(
                compounded(base, expense=sizes[shock]), inflation=base.inflation + sizes["expense_inflation"]
            )
        case "lapse_up":
            return compounded(base, lapse=sizes[shock])
        case "lapse_down":
            return replace(compounded(base, lapse=sizes[shock]), lapse_limit=sizes["lapse_down_limit"])
        case "lapse_mass":
            return replace(base, mass_lapse=1 - (1 - base.mass_lapse) * (1 - sizes[shock]))
        case _:
            return replace(base, catastrophe=base.catastrophe + sizes[shock])


def _inflated(valued: Valued, roles: list[int], level: float, inflation: float) -> Floats:
    flows = valued.position.flows
    mine = np.flatnonzero(flows.having(roles))
    growth = (1 + level) * (1 + inflation) ** flows.term[mine] - 1
    return totals(flows.group[mine], valued.present[mine] * growth, len(valued.position.groups))


def _revision_sizes(valued: Valued) -> Floats:
    rules = valued.rules
    sizes = np.where(np.isin(np.arange(len(PLACES)), HEALTH_SLT), rules.health.revision, rules.life.shocks["revision"])
    return credible(sizes, valued.position.entity.specific, "revision", rules.non_life)


def _from_flows(valued: Valued, shock: str) -> Floats:
    """What the cash flows and the amounts in `solvency_groups` show of a shock. NaN where they show nothing."""
    groups, sizes, health = valued.position.groups, valued.rules.life.shocks, valued.rules.health
    match shock:
        case "expense":
            return _inflated(valued, [EXPENSE, INCURRED_EXPENSE], sizes[shock], sizes["expense_inflation"])
        case "revision":
            return _revision_sizes(valued)[groups.line] * valued.part([CLAIM, INCURRED]) * groups.revisable
        case "lapse_mass":
            share = np.where(groups.group_pension, sizes["lapse_mass_group_pension"], sizes[shock])
            return share * (groups.surrender_value - valued.remaining)
        case "catastrophe":
            return sizes[shock] * groups.capital_at_risk
        case "disability":
            dearer = _inflated(valued, [CLAIM, INCURRED], health.medical, health.medical_inflation)
            return np.where(groups.line == MEDICAL_SLT, dearer, np.nan)
        case _:
            return np.full(len(groups), np.nan)


def shock_response(valued: Valued, shock: str) -> Response:
    """Each group's rise in value: by the user's own model, or else by the projection, or else from its cash flows."""
    position, groups, sizes = valued.position, valued.position.groups, valued.rules.life.shocks
    change = _from_flows(valued, shock)
    if position.model is not None and shock != "revision":
        projected = valued.projected_change(
            _scenario(position.model.scenario, shock, sizes), adverse=shock != "expense"
        )
        if shock == "lapse_mass":
            projected *= np.where(groups.group_pension, sizes["lapse_mass_group_pension"] / sizes[shock], 1)
        if shock == "expense":
            projected += _inflated(valued, [INCURRED_EXPENSE], sizes[shock], sizes["expense_inflation"])
        change = np.where(
            position.projected & ~((groups.line == MEDICAL_SLT) & (shock == "disability")), projected, change
        )
    exempt = groups.exempt.get(LIFE_SHOCKS[shock], np.False_)
    change = np.where(exempt | (np.isnan(change) & ~valued.in_force), 0, change)
    change = np.where(groups.held, np.nan, change)
    return with_own(position, shock, Response(change, absorbed(position, np.nan_to_num(change))))


def with_ceded(valued: Valued, shock: str, change: Floats, struck: Flags) -> Floats:
    """The change in the issued groups that are struck, and what their reinsurers then pay."""
    position, groups = valued.position, valued.position.groups
    issued = np.nan_to_num(change) * struck
    ceded = position.covers.ceded(issued) * (LIFE_SHOCKS[shock] not in _RETAINED)
    return np.where(groups.held, np.where(np.isnan(change), ceded, change), issued)


def life_risk(valued: Valued) -> Life:
    groups = valued.position.groups
    families = {health: np.isin(np.arange(len(PLACES)), HEALTH_SLT if health else LIFE) for health in (False, True)}
    issued = groups.within(LIFE_TECHNIQUE) & ~groups.held
    candidates: dict[str, dict[str, Charge]] = {}
    gross: dict[str, dict[str, Charge]] = {}
    shocks, losses, gaps = {}, {}, []
    for shock, risk in LIFE_SHOCKS.items():
        response = shock_response(valued, shock)
        # A shock applies only where it raises the provisions (Art. 137(2)), but for expenses and revision.
        struck = issued & ((response.change > 0) | (shock in ("expense", "revision")))
        change = with_ceded(valued, shock, response.change, struck)
        shocks[shock] = loss = groups.by_line(change * groups.sign)
        taken, own = groups.by_line(response.absorbed * struck), groups.by_line(change * struck)
        losses[shock] = change * struck
        for health, lines in families.items():
            if health and risk == "catastrophe":
                continue
            module = life_module(risk, health=health)
            candidates.setdefault(module, {})[shock] = Charge.of(loss * lines, (loss - taken) * lines)
            gross.setdefault(module, {})[shock] = Charge.of(own * lines)
            unknown = np.isnan(response.change) & issued & lines[groups.line]
            gaps += gaps_for(unknown, "group", _LACKS.get(shock, shock), module)
    return Life(
        {module: each[worst(each)] for module, each in candidates.items()},
        {module: each[worst(each)] for module, each in gross.items()},
        shocks,
        {
            module: losses[worst(each)] * families[module.startswith("health")][groups.line]
            for module, each in candidates.items()
        },
        gaps,
    )
