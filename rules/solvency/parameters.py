"""The parameter sets, read from the TOML files beside this one."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Literal, get_args

from pydantic import Field

from rules.section import Section

SetName = Literal["2026", "2027", "qis5"]
SETS: tuple[SetName, ...] = get_args(SetName)
Numbers = tuple[float, ...]
Rows = tuple[Numbers, ...]


def symmetric(triangle: Rows) -> Rows:
    """The correlation matrix whose lower triangle, without the diagonal, is given."""
    size = range(len(triangle) + 1)
    return tuple(tuple(1.0 if i == j else triangle[max(i, j) - 1][min(i, j)] for j in size) for i in size)


class Cited(Section):
    source: str
    unconfirmed: tuple[str, ...] = ()


class Module(Cited):
    risks: tuple[str, ...]
    correlation: Rows

    @property
    def matrix(self) -> Rows:
        return symmetric(self.correlation)


class Basic(Module):
    intangibles: float


class Market(Module):
    correlation_down: Rows
    property: float
    currency: float


class Interest(Cited):
    terms: Numbers
    up: Numbers
    down: Numbers
    least_rise: float
    shift_terms: Numbers = ()
    shift_up: Numbers = ()
    shift_down: Numbers = ()
    floor_terms: Numbers = ()
    floor: Numbers = ()
    ufr_shift: float | None = None


class EquityClass(Section):
    shock: float
    adjustment: float
    type_1: bool


class Equity(Cited):
    correlation: float
    adjustment_limit: float
    adjustment_margin: float
    classes: dict[str, EquityClass]


class Spread(Cited):
    bands: Numbers
    start: Rows
    slope: Rows
    covered_start: Rows
    covered_slope: Rows
    government_start: Rows
    government_slope: Rows
    securitisation: Numbers


class Concentration(Cited):
    threshold: Numbers
    factor: Numbers
    other_government_factor: Numbers
    unrated_step: int
    covered_threshold: float
    property_threshold: float
    property_factor: float


class Counterparty(Cited):
    probability: Numbers
    solvency_ratios: Numbers
    ratio_probability: Numbers
    unrated_bank: float
    unrated_other: float
    recovery: float
    mitigation: float
    collateral: float
    derivative: float
    mortgage: float
    limits: tuple[float, float]
    multiples: tuple[float, float]
    overdue: float
    other_type_2: float
    correlation: float


class Life(Module):
    shocks: dict[str, float]


class Health(Module):
    segment_correlation: float
    revision: float
    medical: float
    medical_inflation: float


class Deviations(Section):
    premium: float
    reserve: float


class NonLife(Module):
    method: Literal["three_sigma", "lognormal"]
    premium_reserve_correlation: float
    undiversified: float
    future_multi_year: float
    non_proportional: float
    lapse: float
    segment_correlation: Rows
    credibility: Numbers
    credibility_long_tail: Numbers
    long_tail: tuple[str, ...]
    non_proportional_segments: tuple[str, ...]
    undiversified_segments: tuple[str, ...]
    segments: dict[str, Deviations]


class Operational(Cited):
    cap: float
    life_premiums: float
    non_life_premiums: float
    growth: float
    life_provisions: float
    non_life_provisions: float
    linked_expenses: float


class Minimum(Cited):
    corridor: tuple[float, float]
    guaranteed: float
    discretionary: float
    linked: float
    other_life: float
    capital_at_risk: float
    floors: dict[str, float]
    liability_segments: tuple[str, ...]
    segments: dict[str, tuple[float, float]]


class OwnFunds(Cited):
    restricted: float
    lower_tiers: float
    tier_3: float
    tier_2_minimum: float


class RiskMargin(Cited):
    cost_of_capital: float
    decay: float
    least_weight: float


class Extrapolation(Cited):
    method: Literal["smith_wilson", "first_smoothing_point"]
    least_alpha: float
    tolerance: float
    speed: float | None = None
    speeds: dict[str, float] = Field(default_factory=dict)


class Solvency1(Cited):
    reserves: float
    linked_reserves: float
    reserves_retention: float
    capital_at_risk: float
    retention: float
    premiums: tuple[float, float]
    premium_threshold: float
    claims: tuple[float, float]
    claims_threshold: float
    uplift: float
    uplifted: tuple[str, ...]


class Parameters(Section):
    name: SetName
    title: str
    applies_from: date | None
    basic: Basic
    market: Market
    interest: Interest
    equity: Equity
    spread: Spread
    concentration: Concentration
    counterparty: Counterparty
    life: Life
    health: Health
    non_life: NonLife
    operational: Operational
    minimum: Minimum
    own_funds: OwnFunds
    risk_margin: RiskMargin
    extrapolation: Extrapolation
    solvency_1: Solvency1


def _amended(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _amended(base[key], value) if isinstance(value, dict) and key in base else value
        for key, value in changes.items()
    }


def _read(name: str) -> dict[str, Any]:
    values = {"applies_from": None} | tomllib.loads((files("rules.solvency") / f"{name}.toml").read_text("utf-8"))
    base = values.pop("based_on", None)
    return _amended(_read(base), values) if base else values


@cache
def parameter_set(name: SetName) -> Parameters:
    return Parameters(name=name, **_read(name))


def in_force(on: date) -> Parameters:
    """The set that applies on a closing date."""
    started = {rules.applies_from: rules for rules in map(parameter_set, SETS) if rules.applies_from}
    return started[max(start for start in started if start <= on)]


def applied(chosen: SetName | None, on: date) -> Parameters:
    return parameter_set(chosen) if chosen else in_force(on)
