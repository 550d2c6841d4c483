"""book.toml."""

from calendar import monthrange
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rules.contracts.settings import Contracts
from rules.currencies import digits
from rules.intake import Intake
from rules.kinds import NEW_BUSINESS
from rules.nonlife.settings import NonLife
from rules.policy import Policy
from rules.reports import Reports
from rules.risk.settings import RiskAdjustment
from rules.section import Section
from rules.solvency.settings import DerivedCurve, Solvency

FIXED = ("currency", "opening", "year_end", "policy")
"""What holds for every period of a book alike. To change one is to restate them all (IAS 8)."""
PRESENTATION = ("entity", "months", "reports")
"""What no posting depends on."""
_RESERVED = (NEW_BUSINESS, "carried", "experience", "derecognition", "still_due", "variable_fee", "to_loss")


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def months_between(start: date, end: date) -> int:
    return (end.year - start.year) * 12 + end.month - start.month


def _month_end(day: date) -> date:
    if not is_month_end(day) or not 1900 <= day.year < 2200:
        raise ValueError("It must be the last day of a month, the day before the first period, such as 2024-12-31.")
    return day


def _currency(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError('Write a three-letter code, such as "EUR".')
    return code.upper()


class Step(Section):
    name: str = Field(min_length=1)
    cause: Literal["non_financial", "financial"]


def _distinct(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    names = [step.name for step in steps]
    for name in names:
        if name in _RESERVED or names.count(name) > 1:
            raise ValueError(f"The name {name!r} is taken. Give each step its own, and none of {', '.join(_RESERVED)}.")
    return steps


_STEPS = (Step.model_construct(name=cause, cause=cause) for cause in ("non_financial", "financial"))


class Settings(Section):
    entity: str = Field(min_length=1)
    currency: Annotated[str, AfterValidator(_currency)]
    opening: Annotated[date, AfterValidator(_month_end)]
    year_end: int = Field(12, ge=1, le=12, strict=True)
    months: int | None = Field(None, ge=1, strict=True)
    policy: Policy = Field(default_factory=Policy)
    steps: Annotated[tuple[Step, ...], AfterValidator(_distinct)] = Field(tuple(_STEPS), max_length=100)
    intake: Intake = Field(default_factory=Intake)
    contracts: Contracts = Field(default_factory=Contracts)
    risk_adjustment: RiskAdjustment = Field(default_factory=RiskAdjustment)
    non_life: NonLife = Field(default_factory=NonLife)
    solvency: Solvency = Field(default_factory=Solvency)
    curves: dict[str, DerivedCurve] = Field(default_factory=dict)
    reports: Reports = Field(default_factory=Reports)

    @property
    def unit(self) -> int:
        """Minor units in one unit of the book's currency."""
        return int(10 ** digits(self.currency))

    def year_ends(self, start: date, end: date) -> int:
        """How many year ends fall after `start`, up to and including `end`."""
        first, last = ((day.year * 12 + day.month - self.year_end) // 12 for day in (start, end))
        return last - first
