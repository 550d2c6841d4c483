"""Stress tests: the position after a scenario, and the size at which it brings the ratio to a target."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.solvency.flows import BENEFITS, CLAIM, DUE, EXPENSE, INCURRED, INCURRED_EXPENSE, REMAINING, Flows
from measurement.solvency.life import compounded, with_ceded
from measurement.solvency.market import (
    currency_moves,
    equity_exposure,
    equity_moves,
    spread_stress,
    symmetric_adjustment,
)
from measurement.solvency.position import OwnResult, Position, Scenario
from measurement.solvency.rates import Rates, shocked, under
from measurement.solvency.response import Response, absorbed, moved_funds, respond
from measurement.solvency.valuation import Valued
from rules.solvency.lines import LIFE_TECHNIQUE, LINKED, NON_LIFE_TECHNIQUE
from rules.solvency.parameters import Parameters

Shocks = Mapping[str, float]
"""The shocks of a stress that are not zero, by their names in book.toml."""

LARGEST_MULTIPLE = 20.0
_OWN = {"mortality": ("mortality", "longevity"), "disability": ("disability",), "lapse": ("lapse_up", "lapse_down")}


def _in_scenario(position: Position, change: Callable[[Scenario], Scenario]) -> Position:
    model = position.model
    return position if model is None else replace(position, model=replace(model, scenario=change(model.scenario)))


def _settled(before: Valued, after: Position, response: Response) -> Position:
    """Scales each group's benefits so that its value has changed as the response says."""
    now, flows, groups = Valued(after, before.rules), after.flows, after.groups
    short = before.provisions + response.change - response.absorbed - now.provisions
    benefits = now.part(BENEFITS) * ~groups.replicated
    flows = flows.scaled(1 + ratio(short, benefits)[flows.group] * flows.having(BENEFITS))
    rest = np.flatnonzero((benefits == 0) & (short != 0))
    flows = Flows.join([flows, Flows.of(rest, DUE, 0, short[rest])])
    return replace(after, flows=flows, groups=replace(groups, discretionary=groups.discretionary - response.absorbed))


def _scaled_own(position: Position, shock: str, weight: Floats | float, response: Response) -> Response:
    """The user's result for a standard shock, in proportion to the stress."""
    if shock not in position.own_results:
        return response
    own = position.own_results[shock]
    taken = np.where(np.isnan(own.absorbed), absorbed(position, own.change * weight), own.absorbed * weight)
    taken, unknown = np.fmin(taken, position.groups.discretionary), np.isnan(own.change)
    change = np.where(unknown, response.change, own.change * weight)
    return Response(change, np.where(unknown, response.absorbed, np.nan_to_num(taken)))


def _after_moves(valued: Valued, moves: Floats, factors: Floats | float = 1.0) -> Position:
    position, groups = valued.position, valued.position.groups
    growth = 1 + ratio(position.by_fund(moves), position.by_fund(position.holdings.value))[groups.fund]
    surrender_value = groups.surrender_value * np.where(groups.line == LINKED, growth, 1)
    after = _in_scenario(position, lambda scenario: moved_funds(position, scenario, moves))
    return replace(
        after, holdings=position.holdings.moved(moves, factors), groups=replace(groups, surrender_value=surrender_value)
    )


def _on_rates(position: Position, rates: tuple[Rates, ...], shift: float = 0) -> Position:
    curves = tuple(each.curve for each in rates)
    return _in_scenario(replace(position, rates=rates), lambda s: replace(s, curves=curves, shift=s.shift + shift))


def _discounting(valued: Valued, rules: Parameters, *, up: bool) -> Floats:
    """What an interest shock does to each group's cash flows as they stand."""
    change: Floats = valued.discounting([shocked(each, rules, up=up).curve for each in valued.position.rates]).sum(
        axis=1
    )
    return change


def rebased(valued: Valued, rules: Parameters) -> Position:
    """Ready for another parameter set: with its extrapolation, and the user's interest results scaled to its shocks.

    Assets keep their prices.
    """
    position = valued.position
    if rules.interest != valued.rules.interest:
        own = dict(position.own_results)
        for shock in own.keys() & {"interest_up", "interest_down"}:
            new, old = (_discounting(valued, each, up=shock == "interest_up") for each in (rules, valued.rules))
            own[shock] = OwnResult(own[shock].change * ratio(new, old, 1), own[shock].absorbed * ratio(new, old, 1))
        position = replace(
            position, own_results=own, model=position.model and replace(position.model, shocked_returns=False)
        )
    rates = tuple(under(each, rules.extrapolation) for each in position.rates)
    if rates == position.rates:
        return position
    response = respond(valued, np.zeros(len(position.holdings)), [each.curve for each in rates])
    return _settled(valued, _on_rates(position, rates), response)


def _interest(valued: Valued, size: float) -> Position:
    position, holdings = valued.position, valued.position.holdings
    rates = tuple(each.shifted(size) for each in position.rates)
    factors = holdings.rate_factors(position.basic_curves, [each.basic for each in rates])
    moves, curves = holdings.repriced(factors), [each.curve for each in rates]
    weight = ratio(valued.discounting(curves).sum(axis=1), _discounting(valued, valued.rules, up=size > 0))
    response = _scaled_own(
        position, "interest_up" if size > 0 else "interest_down", weight, respond(valued, moves, curves)
    )
    return _settled(valued, _on_rates(_after_moves(valued, moves, factors), rates, size), response)


def _spread(valued: Valued, size: float, *, government: bool = False) -> Position:
    position, holdings = valued.position, valued.position.holdings
    struck = (
        holdings.treated("member_state", "government")
        if government
        else holdings.treated("bond", "covered", "securitisation")
    )
    factors = np.exp(-size * holdings.payments.term * struck[holdings.payments.holding])
    moves = holdings.repriced(factors)
    standard = -np.nan_to_num(spread_stress(holdings, valued.rules.spread)) @ holdings.value
    response = _scaled_own(position, "spread", float(ratio(moves.sum(), standard)), respond(valued, moves))
    return _settled(valued, _after_moves(valued, moves, factors), response)


def _equity(valued: Valued, size: float) -> Position:
    position, rules = valued.position, valued.rules.equity
    moves = size * equity_exposure(position.holdings)
    weight = float(ratio(moves.sum(), equity_moves(position, rules)[0].sum()))
    response = _scaled_own(position, "equity", weight, respond(valued, moves))
    after = _settled(valued, _after_moves(valued, moves), response)
    adjustment = symmetric_adjustment(position, rules)
    if adjustment is None:
        return after
    # The index falls with the equities, and takes the symmetric adjustment with it.
    figures = position.entity.figures
    level = (
        figures["equity_index"] / figures["equity_index_average"]
        if "equity_index" in figures
        else 1 + rules.adjustment_margin + 2 * adjustment
    )
    moved = {"symmetric_adjustment": (level * (1 + size) - 1 - rules.adjustment_margin) / 2}
    return replace(after, entity=replace(after.entity, figures={**figures, **moved}))


def _property(valued: Valued, size: float) -> Position:
    position = valued.position
    moves = size * position.holdings.value * position.holdings.treated("property")
    response = _scaled_own(position, "property", -size / valued.rules.market.property, respond(valued, moves))
    return _settled(valued, _after_moves(valued, moves), response)


def _currency(valued: Valued, size: float) -> Position:
    position = valued.position
    changes = np.where(np.arange(len(position.rates)) > 0, size, 0.0)
    moves, response = currency_moves(valued, changes)
    factors = 1 + changes[position.holdings.currency[position.holdings.payments.holding]]
    after = _after_moves(valued, moves, factors)
    flows = position.flows.scaled(1 + changes[position.groups.currency[position.flows.group]])
    return _settled(valued, replace(after, flows=flows), response)


def _rate_of(valued: Valued, risk: str, size: float) -> Position:
    """Mortality, disability or lapses. Supplied groups follow their nearest standard shock in proportion."""
    position, groups = valued.position, valued.position.groups
    changes = {risk: size} | ({"disability_first_year": size} if risk == "disability" else {})
    after = _in_scenario(position, lambda scenario: compounded(scenario, **changes))
    change = valued.projected_change(after.model.scenario) if after.model else np.zeros(len(groups))
    response = Response(np.where(groups.held, np.nan, change), np.zeros(len(groups)))
    for shock in _OWN[risk][:: -1 if size > 0 else 1]:
        response = _scaled_own(position, shock, size / valued.rules.life.shocks[shock], response)
    issued = groups.within(LIFE_TECHNIQUE) & ~groups.held
    return _settled(
        valued, after, Response(with_ceded(valued, _OWN[risk][0], response.change, issued), response.absorbed)
    )


def _mass_lapse(valued: Valued, size: float) -> Position:
    position, groups, flows = valued.position, valued.position.groups, valued.position.flows
    after = _in_scenario(position, lambda s: replace(s, mass_lapse=1 - (1 - s.mass_lapse) * (1 - size)))
    leaving = size * (valued.in_force & ~np.isnan(groups.surrender_value) & ~groups.exempt.get("lapse", np.False_))
    paid = leaving * np.nan_to_num(groups.surrender_value)
    change = paid - leaving * valued.remaining
    if after.model:
        change = np.where(
            position.projected & groups.within(LIFE_TECHNIQUE), valued.projected_change(after.model.scenario), change
        )
    staying = 1 - leaving
    amounts = {
        name: getattr(groups, name) * staying for name in ("surrender_value", "capital_at_risk", "discretionary")
    }
    after = replace(
        after,
        flows=Flows.join(
            [
                flows.scaled(np.where(flows.having(REMAINING), staying[flows.group], 1)),
                Flows.of(np.arange(len(groups)), DUE, 0, paid),
            ]
        ),
        groups=replace(groups, **amounts),
        own_results={
            shock: OwnResult(own.change * staying, own.absorbed * staying)
            for shock, own in position.own_results.items()
        },
    )
    return _settled(valued, after, Response(change, np.zeros(len(groups))))


def _expense(valued: Valued, size: float) -> Position:
    position, flows = valued.position, valued.position.flows
    costs = flows.having([EXPENSE, INCURRED_EXPENSE]) & ~position.groups.held[flows.group]
    return _in_scenario(replace(position, flows=flows.scaled(1 + size * costs)), lambda s: compounded(s, expense=size))


def _claims(valued: Valued, size: float) -> Position:
    position, flows = valued.position, valued.position.flows
    claims = flows.having([CLAIM, INCURRED]) & position.groups.within(NON_LIFE_TECHNIQUE)[flows.group]
    return replace(position, flows=flows.scaled(1 + size * claims))


_STRIKES: dict[str, Callable[[Valued, float], Position]] = {
    "interest": _interest,
    "spread": _spread,
    "government_spread": lambda valued, size: _spread(valued, size, government=True),
    "equity": _equity,
    "property": _property,
    "currency": _currency,
    "mortality": lambda valued, size: _rate_of(valued, "mortality", size),
    "disability": lambda valued, size: _rate_of(valued, "disability", size),
    "lapse": lambda valued, size: _rate_of(valued, "lapse", size),
    "mass_lapse": _mass_lapse,
    "expense": _expense,
    "claims": _claims,
    "loss": lambda valued, size: replace(valued.position, entity=replace(valued.position.entity, loss=size)),
}


def stressed(position: Position, rules: Parameters, shocks: Shocks, multiple: float = 1) -> Position:
    """The shocks strike one after another, markets first."""
    for name, strike in _STRIKES.items():
        if shocks.get(name, 0) * multiple:
            position = strike(Valued(position, rules), shocks[name] * multiple)
    return position


def largest_multiple(shocks: Shocks) -> float:
    """Nothing can fall by more than all of it, and rates and spreads move by 20 points at most."""
    limits = [0.2 / abs(size) for name, size in shocks.items() if name in ("interest", "spread", "government_spread")]
    limits += [1 / abs(size) for name, size in shocks.items() if size < 0 or name == "mass_lapse"]
    return min([LARGEST_MULTIPLE, *limits])


def breaking_point(excess: Callable[[float], float], largest: float, tolerance: float = 5e-5) -> float | None:
    """The multiple of a stress at which `excess`, the ratio less its target, is zero. None if it is never reached."""
    low, at_low, high = 0.0, excess(0.0), min(1.0, largest)
    if not at_low > 0:
        return 0.0 if at_low <= 0 else None
    while not (at_high := excess(high)) <= 0:
        if high >= largest:
            return None
        low, at_low, high = high, at_high, min(2 * high, largest)
    # False position, halving the value at an end that stays (the Illinois rule).
    for _ in range(60):
        if abs(at_high) < tolerance:
            break
        trial = high - at_high * (high - low) / (at_high - at_low)
        at_trial = excess(trial)
        low, at_low = (high, at_high) if at_trial * at_high < 0 else (low, at_low / 2)
        high, at_high = trial, at_trial
    return high
