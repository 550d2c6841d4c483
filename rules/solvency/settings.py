"""The [solvency] and [curves.NAME] sections of book.toml."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rules.section import Section
from rules.solvency.lines import LIFE_TECHNIQUE, LINES, LineName
from rules.solvency.parameters import SetName

Rate = Annotated[float, Field(gt=-0.2, lt=0.2)]
Share = Annotated[float, Field(ge=0, le=1)]
Change = Annotated[float, Field(ge=-1, le=10)]

_EXTRAPOLATION = {"ufr", "last_liquid", "quotes", "credit_adjustment"}
_SMITH_WILSON = {"alpha", "convergence"}
_SMOOTHING = {"speed", "forward_weights"}
_CURVE_SETTINGS = {
    "smith_wilson": ({"ufr", "last_liquid"}, _EXTRAPOLATION | _SMITH_WILSON),
    "first_smoothing_point": ({"ufr", "last_liquid"}, _EXTRAPOLATION | _SMOOTHING),
    "in_force": ({"ufr", "last_liquid"}, _EXTRAPOLATION | _SMITH_WILSON | _SMOOTHING),
    "bottom_up": ({"premium"}, {"premium", "application"}),
    "top_down": ({"credit"}, {"credit"}),
}


class DerivedCurve(Section):
    """A curve that each close builds from another. A spread is a number, or the name of a curve of spreads."""

    method: Literal["smith_wilson", "first_smoothing_point", "in_force", "bottom_up", "top_down"]
    base: str
    ufr: Rate | None = None
    last_liquid: Annotated[int, Field(ge=1, le=100)] | None = None
    quotes: Literal["spot", "par"] | None = None
    credit_adjustment: Rate | None = None
    alpha: Annotated[float, Field(ge=0.01, le=2)] | None = None
    convergence: Annotated[int, Field(ge=1, le=100)] | None = None
    speed: Annotated[float, Field(gt=0, le=2)] | None = None
    forward_weights: dict[Annotated[int, Field(ge=1, le=150)], Share] | None = None
    premium: Rate | str | None = None
    application: Share | None = None
    credit: Rate | str | None = None

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        needed, allowed = _CURVE_SETTINGS[self.method]
        given = {name for name, value in self if value is not None} - {"method", "base"}
        if needed - given:
            raise ValueError(f"the method {self.method} needs {' and '.join(sorted(needed - given))}")
        if given - allowed:
            raise ValueError(f"the method {self.method} has no use for {' or '.join(sorted(given - allowed))}")
        if self.alpha and self.convergence:
            raise ValueError("convergence serves to find alpha: give one of the two")
        if self.forward_weights is not None:
            if abs(sum(self.forward_weights.values()) - 1) > 1e-9:
                raise ValueError("forward_weights must add up to 1")
            if min(self.forward_weights) < (self.last_liquid or 0):
                raise ValueError("forward_weights are for terms from last_liquid on")
        return self


class RiskFree(Section):
    """`curve` discounts the best estimate. If it has a volatility adjustment, `basic_curve` is the one without."""

    curve: str
    basic_curve: str | None = None


class Specific(Section):
    """An undertaking-specific parameter, from the history unless a triangle or the figure itself is given."""

    line_of_business: LineName
    risk: Literal["premium", "reserve", "revision"]
    triangle: str | None = None
    deviation: Annotated[float, Field(ge=0, le=2)] | None = None
    years: Annotated[int, Field(ge=5)] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.risk == "revision") != (LINES.index(self.line_of_business) in LIFE_TECHNIQUE):
            raise ValueError("revision risk belongs to life lines, and premium and reserve risk to the others")
        if (self.deviation is None) != (self.years is None):
            raise ValueError("give deviation and years together")
        if self.triangle is not None and (self.risk != "reserve" or self.deviation is not None):
            raise ValueError("a triangle gives the deviation of reserve risk only, and in place of a given one")
        return self


class Stress(Section):
    """What happens at the closing date. Rates and spreads move by points, and all else in proportion."""

    interest: Rate = 0
    spread: Rate = 0
    government_spread: Rate = 0
    equity: Change = 0
    property: Change = 0
    currency: Change = 0
    mortality: Change = 0
    disability: Change = 0
    lapse: Change = 0
    mass_lapse: Share = 0
    expense: Change = 0
    claims: Change = 0
    loss: Annotated[float, Field(ge=0)] = 0
    target: Annotated[float, Field(gt=0, le=20)] | None = None
    """A coverage ratio, as a fraction. The stress is then also scaled until it leaves that ratio."""

    def shocks(self) -> dict[str, float]:
        return {name: size for name, size in self if size and name != "target"}

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if not self.shocks():
            raise ValueError("a stress needs at least one shock, such as equity = -0.3")
        return self


class Solvency(Section):
    """A book has a Solvency II balance sheet once `curve` is set."""

    curve: str | None = None
    basic_curve: str | None = None
    currencies: dict[Annotated[str, Field(pattern="^[A-Z]{3}$")], RiskFree] = Field(default_factory=dict)
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(tuple(range(1, 13)), min_length=1)
    parameters: SetName | None = None
    compare: SetName | None = None
    tax_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    unit: Annotated[float, Field(gt=0)] = 1
    undertaking: Literal["insurer", "life_insurer", "non_life_insurer", "reinsurer", "captive_reinsurer"] = "insurer"
    non_life: Literal["standard_formula", "internal_model"] = "standard_formula"
    run_off: Literal["outflows", "best_estimate"] = "outflows"
    claims_years: Literal[3, 7] = 3
    specific: tuple[Specific, ...] = ()
    stresses: dict[str, Stress] = Field(default_factory=dict)

    @field_validator("parameters", "compare", mode="before")
    @classmethod
    def _year_as_text(cls, value: object) -> object:
        return str(value).lower() if isinstance(value, int | str) else value

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        fields = type(self).model_fields
        if self.curve is None and any(
            value != fields[name].get_default(call_default_factory=True) for name, value in self
        ):
            raise ValueError("curve is needed: it names the risk-free curve of the book's currency")
        if len({(own.line_of_business, own.risk) for own in self.specific}) < len(self.specific):
            raise ValueError("specific has two entries for one line of business and risk")
        return self
