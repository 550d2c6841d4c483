"""The `[risk_adjustment]` section of book.toml."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rules.kinds import Kind
from rules.risk.risks import EXCLUDED, risk_name
from rules.section import Section

Method = Literal["supplied", "percentage", "cost_of_capital", "value_at_risk", "tail_value_at_risk", "shocks"]
Driver = Literal["best_estimate", "outflows", "claims", "expenses", "premiums", "coverage_units"]
Spread = Literal["ramp", "level", "exposure_weighted"]
Level = Literal["group", "portfolio", "entity"]
Diversification = Literal["none", "matrix", "gaussian", "student_t", "clayton", "gumbel"]
Allocation = Literal["euler", "stand_alone", "driver"]
CashKind = Literal["premium", "claim", "expense", "acquisition", "investment_component"]

LONGEST_HORIZON = 150


def confidence_level(level: float) -> float:
    if 50 < level < 100:
        raise ValueError(f"A confidence level is a fraction: write {level / 100:g} for {level:g}%.")
    if not 0.5 < level < 1:
        raise ValueError(f"A confidence level lies above 0.5 and below 1, such as 0.8, and {level:g} does not.")
    return level


def _fraction(rate: float) -> float:
    if rate >= 1:
        raise ValueError(f"A rate is a fraction: write {rate / 100:g} for {rate:g}%.")
    return rate


def _variation(variation: float) -> float:
    if variation > 3:
        raise ValueError(f"A coefficient of variation is a fraction: write {variation / 100:g} for {variation:g}%.")
    return variation


def _horizon(horizon: int | str) -> int | str:
    if horizon in ("run_off", "duration") or (isinstance(horizon, int) and 1 <= horizon <= LONGEST_HORIZON):
        return horizon
    raise ValueError(f'The horizon is "run_off", "duration" or a whole number of years from 1 to {LONGEST_HORIZON}.')


def _risk(text: str) -> str:
    if risk_name(text) in ("", *EXCLUDED):
        raise ValueError(f"Name a non-financial risk of the contracts, such as mortality: {text!r} is not one (B89).")
    return risk_name(text)


Rate = Annotated[float, Field(ge=0), AfterValidator(_fraction)]
Confidence = Annotated[float, AfterValidator(confidence_level)]


class Basis(Section):
    """How one liability's risk adjustment is measured, before any diversification."""

    method: Method = "supplied"
    confidence: Confidence = 0.75
    stated_confidence: Confidence | None = None
    driver: Driver | None = None
    risk: Annotated[str, AfterValidator(_risk)] | None = None

    rate: Rate | None = None
    kinds: tuple[CashKind, ...] = Field(("claim", "expense", "acquisition", "investment_component"), min_length=1)

    cost_of_capital: Rate = 0.06
    capital: Literal["supplied", "shocks", "distribution"] = "supplied"
    timing: Literal["end", "start"] = "end"

    distribution: Literal["normal", "lognormal", "supplied", "simulated", "shocks"] = "normal"
    variation: Annotated[float, Field(ge=0), AfterValidator(_variation)] | None = None
    lapse_volatility: Rate | None = None
    expense_volatility: Rate | None = None
    financial: Literal["frozen", "nested"] = "frozen"

    horizon: Annotated[int | str, AfterValidator(_horizon)] = "run_off"
    calibration: Literal["solvency_ii", "confidence_interval", "equilibrium"] = "solvency_ii"
    spread: Spread = "ramp"
    catastrophe: bool = True
    mass_lapse: bool = True

    @property
    def kind_codes(self) -> tuple[Kind, ...]:
        return tuple(Kind[kind.upper()] for kind in dict.fromkeys(self.kinds))


class Portfolio(Basis):
    incurred: Basis | None = None
    """What differs for incurred claims."""


class RiskAdjustment(Portfolio):
    """The entity's basis, what differs by portfolio, and how the parts are joined."""

    portfolios: dict[str, Portfolio] = Field(default_factory=dict)

    lapse_level: Level = "group"
    offset_level: Level = "group"
    diversification: Diversification = "matrix"
    degrees_of_freedom: float = Field(4, gt=2, le=1000)
    allocation: Allocation = "euler"
    simulations: int = Field(10_000, ge=100, le=1_000_000)
    seed: int = Field(0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, given: Any) -> Any:
        """Fills each override from the levels above it, so that stored settings read back to the same bases."""
        if not isinstance(given, dict):
            return given
        entity = {key: value for key, value in given.items() if key in Basis.model_fields}
        filled, claims = dict(given), given.get("incurred")
        if isinstance(claims, dict):
            filled["incurred"] = entity | claims
        if isinstance(given.get("portfolios"), dict):
            filled["portfolios"] = {name: _portfolio(own, entity, claims) for name, own in given["portfolios"].items()}
        return filled

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        for name in (None, *self.portfolios):
            for basis in (self.basis(name), self.basis(name, incurred=True)):
                if basis.method == "percentage" and basis.rate is None:
                    where = f" for portfolio {name!r}" if name else ""
                    raise ValueError(f"The percentage method needs a rate{where}, such as rate = 0.025.")
        return self

    def basis(self, portfolio: str | None = None, *, incurred: bool = False) -> Basis:
        """The basis of a portfolio's remaining coverage or incurred claims; with no portfolio, the entity's."""
        chosen: Portfolio = self.portfolios.get(portfolio, self) if portfolio else self
        source = chosen.incurred if incurred and chosen.incurred else chosen
        return Basis.model_construct(**{name: getattr(source, name) for name in Basis.model_fields})


def _portfolio(own: Any, entity: dict[str, Any], entity_claims: Any) -> Any:
    if not isinstance(own, dict):
        return own
    coverage = {key: value for key, value in own.items() if key != "incurred"}
    if "incurred" in own and not isinstance(own["incurred"], dict):
        return entity | own
    inherited = entity_claims if isinstance(entity_claims, dict) else {}
    if not inherited and "incurred" not in own:
        return entity | coverage
    return entity | coverage | {"incurred": entity | inherited | coverage | own.get("incurred", {})}
