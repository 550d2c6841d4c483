"""The `[non_life]` section of book.toml."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rules.section import Section

Method = Literal["chain_ladder", "bornhuetter_ferguson", "cape_cod"]
AgeUnit = Literal["month", "quarter", "year"]
TAIL_CURVES = ("exponential", "inverse_power")
HIGHEST_LOSS_RATIO = 10
_DEGREES_OF_FREEDOM = 4.0


def _tail(tail: float | str) -> float | str:
    if tail in TAIL_CURVES or (not isinstance(tail, str) and 0.5 <= tail <= 100):
        return tail
    raise ValueError('A tail is a factor from 0.5 to 100, such as 1.05, or "exponential" or "inverse_power".')


def _loss_ratio(ratio: float) -> float:
    if ratio > HIGHEST_LOSS_RATIO:
        raise ValueError(f"A loss ratio is a fraction: write {ratio / 100:g} for {ratio:g}%.")
    return ratio


def _strength(value: float | str) -> float | str:
    if value == "history" or (not isinstance(value, str) and -1 <= value <= 1):
        return value
    raise ValueError('Dependence is a number from -1 to 1, or "history" to estimate it from `loss_history`.')


class Projection(Section):
    """How a triangle is read and developed."""

    method: Method = "chain_ladder"
    incremental: bool = False
    age_unit: AgeUnit | None = None
    tail: Annotated[float | str, AfterValidator(_tail)] = 1.0
    tail_years: int | None = Field(None, ge=1, le=100)
    exclude: tuple[str, ...] = ()
    """Link ratios to leave out, each as ORIGIN:AGE, with the age at which the link starts."""
    loss_ratio: Annotated[float, Field(ge=0), AfterValidator(_loss_ratio)] | None = None


class Line(Projection):
    """How a line's triangle becomes its liability for incurred claims."""

    basis: Literal["paid", "incurred"] | None = None
    distribution: Literal["bootstrap", "mack", "none"] = "bootstrap"
    recoveries: bool = False
    """Whether held groups take their `covers` share of the claims."""
    reserves_ceded: float = Field(0.0, ge=0, le=1)
    """The share of reserve risk that reinsurers bear, in the capital model."""

    @model_validator(mode="after")
    def _mack_is_chain_ladder(self) -> Self:
        if self.distribution == "mack" and self.method != "chain_ladder":
            raise ValueError(f'Mack measures the chain ladder alone: use distribution = "bootstrap" for {self.method}.')
        return self


class Pair(Section):
    lines: tuple[str, str]
    value: float = Field(ge=-1, le=1)

    @model_validator(mode="after")
    def _two_lines(self) -> Self:
        if self.lines[0] == self.lines[1]:
            raise ValueError("A pair names two different lines.")
        return self


class Dependence(Section):
    """A copula, and how strong it is."""

    copula: Literal["gaussian", "student_t", "clayton", "gumbel"] = "gaussian"
    measure: Literal["correlation", "kendall", "spearman"] = "correlation"
    value: Annotated[float | str, AfterValidator(_strength)] = 0.5
    degrees_of_freedom: float = Field(_DEGREES_OF_FREEDOM, ge=1, le=1000)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.copula != "student_t" and self.degrees_of_freedom != _DEGREES_OF_FREEDOM:
            raise ValueError('Only copula = "student_t" has degrees_of_freedom.')
        if self.value == "history" and self.measure == "correlation":
            raise ValueError('Dependence is estimated from ranks: set measure = "kendall" or "spearman".')
        return self


class LineDependence(Dependence):
    pairs: tuple[Pair, ...] = ()
    """The pairs of lines that differ from `value`."""


class Capital(Section):
    confidence: float = Field(0.995, gt=0.5, lt=1)
    allocation: Literal["value_at_risk", "tail_value_at_risk"] = "value_at_risk"
    cost_of_capital: float = Field(0.06, ge=0, lt=1)
    premium: LineDependence = Field(default_factory=LineDependence)
    reserve: LineDependence = Field(default_factory=LineDependence)
    between: Dependence = Field(default_factory=Dependence)


class NonLife(Line):
    """The settings of every line, what differs by line, and the capital model."""

    simulations: int = Field(10_000, ge=100, le=1_000_000)
    seed: int = Field(0, ge=0)
    lines: dict[str, Line] = Field(default_factory=dict)
    capital: Capital = Field(default_factory=Capital)

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, given: Any) -> Any:
        """Fills each line from the section, so that stored settings read back the same."""
        if not isinstance(given, dict) or not isinstance(given.get("lines"), dict):
            return given
        common = {key: value for key, value in given.items() if key in Line.model_fields}
        lines = {name: common | own if isinstance(own, dict) else own for name, own in given["lines"].items()}
        return given | {"lines": lines}

    def line(self, name: str) -> Line:
        return self.lines.get(name, self)
