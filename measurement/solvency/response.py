"""How the groups' values follow a move in the markets, and how much of a loss their policyholders bear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Flags, Floats, ratio
from measurement.curves import Curve
from measurement.solvency.flows import BENEFITS, PREMIUM
from measurement.solvency.position import Gap, Position, Scenario, gaps_for
from measurement.solvency.valuation import Valued
from rules.solvency.lines import LINKED, WITH_PROFITS


@dataclass(frozen=True, eq=False)
class Response:
    """By group: the rise in its value, and the fall in its discretionary benefits that follows."""

    change: Floats
    absorbed: Floats


def absorbed(position: Position, loss: Floats) -> Floats:
    """Policyholders take their share of a group's loss or gain, but lose no more than their discretionary benefits."""
    groups = position.groups
    sharing = (groups.line == WITH_PROFITS) & ~groups.held & ~position.projected & ~np.isnan(groups.discretionary)
    share = np.minimum(np.nan_to_num(groups.participation) * loss, np.nan_to_num(groups.discretionary))
    return np.where(sharing, share, 0)


def with_own(position: Position, shock: str, response: Response) -> Response:
    """The user's own results go before any other."""
    own = position.own_results.get(shock)
    if own is None:
        return response
    given = ~np.isnan(own.change)
    taken = np.where(np.isnan(own.absorbed), absorbed(position, np.nan_to_num(own.change)), own.absorbed)
    return Response(np.where(given, own.change, response.change), np.where(given, taken, response.absorbed))


def moved_funds(position: Position, scenario: Scenario, moves: Floats) -> Scenario:
    """The scenario after the holdings have moved by these amounts."""
    growth = 1 + ratio(position.by_fund(moves), position.by_fund(position.holdings.value))[:-1]
    return replace(scenario, funds=tuple(((1 + np.array(scenario.funds)) * growth - 1).tolist()))


def without_model(valued: Valued, moves: Floats, curves: Sequence[Curve] | None = None) -> Response:
    """From the cash flows alone: they are discounted anew, unless they follow a fund."""
    position, groups = valued.position, valued.position.groups
    fund = valued.fund_share * position.by_fund(moves)[groups.fund]
    discounting = np.zeros_like(valued.by_role) if curves is None else valued.discounting(curves)
    benefits = discounting[:, BENEFITS].sum(axis=1)
    supplied = ~position.projected

    # The gross charge holds the value of discretionary benefits still (Art. 83(1)(c)).
    discretionary = np.clip(ratio(np.nan_to_num(groups.discretionary), valued.part(BENEFITS)), 0, 1) * supplied
    change = discounting.sum(axis=1) - benefits * discretionary

    # Future premiums buy units at the prices of their day, so only the units already bought follow the fund.
    units = np.clip(ratio(valued.part([*BENEFITS, PREMIUM]), valued.fund_value), 0, 1)
    follows = np.where(np.isnan(groups.participation), units, groups.participation)
    linked = (groups.line == LINKED) & (valued.fund_share > 0) & supplied
    change = np.where(linked, discounting.sum(axis=1) - benefits - discounting[:, PREMIUM] + follows * fund, change)
    change = np.where(groups.replicated, discounting.sum(axis=1) - benefits + fund, change)
    change *= 1 - ratio(valued.default, valued.by_role.sum(axis=1)).clip(0, 1)
    return Response(change, absorbed(position, change - fund) * ~groups.replicated)


def respond(valued: Valued, moves: Floats, curves: Sequence[Curve] | None = None, shock: str | None = None) -> Response:
    """To the holdings' moves and to new curves. `shock` names an interest shock."""
    position = valued.position
    response = without_model(valued, moves, curves)
    if position.model is None:
        return response
    scenario = moved_funds(position, position.model.scenario, moves)
    if curves is not None:
        scenario = replace(scenario, curves=tuple(curves), interest=shock if position.model.shocked_returns else None)
    groups = position.groups
    change = valued.projected_change(scenario) * ~groups.replicated
    # Guaranteed benefits do not follow a fund, so all that a fall in it takes off with-profits ones is discretionary.
    lost = np.clip(-change, 0, np.nan_to_num(groups.discretionary)) * (groups.line == WITH_PROFITS) * (curves is None)
    return Response(response.change + change + lost, response.absorbed + lost)


def sharing_gaps(valued: Valued) -> list[Gap]:
    position, groups = valued.position, valued.position.groups
    own: Flags = np.zeros(len(groups), np.bool_)
    if "equity" in position.own_results:
        own = ~np.isnan(position.own_results["equity"].change)
    supplied = valued.in_force & ~position.projected
    with_profits, linked = supplied & (groups.line == WITH_PROFITS), supplied & (groups.line == LINKED)
    unknown = with_profits & np.isnan(groups.discretionary)
    sharing = with_profits & (groups.discretionary > 0) & ~own
    return [
        *gaps_for(unknown, "group", "discretionary_benefits", "adjustment_provisions", "mcr_linear"),
        *gaps_for(sharing & np.isnan(groups.participation), "group", "participation", "adjustment_provisions"),
        *gaps_for(sharing & (groups.fund < 0), "group", "fund", "adjustment_provisions"),
        *gaps_for(linked & ~own & (groups.fund < 0), "group", "fund", "market"),
    ]
