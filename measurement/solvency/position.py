"""All that the standard formula reads: the entity at a closing date, in the book's currency."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from measurement.arrays import Flags, Floats, Ints, totals
from measurement.curves import Curve
from measurement.solvency.flows import Flows
from measurement.solvency.holdings import Holdings
from measurement.solvency.rates import Rates
from rules.solvency.lines import PLACES

Subject = Literal["group", "holding", "line", "entity"]


@dataclass(frozen=True)
class Gap:
    """An input that is missing, the figures that it leaves incomplete, and the places in `subject` that lack it."""

    figures: tuple[str, ...]
    lacks: str
    subject: Subject = "entity"
    which: tuple[int, ...] = ()


def gaps_for(lacking: Flags, subject: Subject, lacks: str, *figures: str) -> list[Gap]:
    return [Gap(figures, lacks, subject, tuple(np.flatnonzero(lacking).tolist()))] if lacking.any() else []


@dataclass(frozen=True, eq=False)
class Groups:
    """Issued and held groups, and those that only Solvency II has. A number that was not given is NaN."""

    held: Flags
    line: Ints
    currency: Ints
    region: Ints
    fund: Ints
    replicated: Flags
    participation: Floats
    revisable: Flags
    group_pension: Flags
    exempt: Mapping[str, Flags]
    counterparty: Ints
    step: Ints
    solvency_ratio: Floats
    discretionary: Floats
    surrender_value: Floats
    capital_at_risk: Floats
    collateral: Floats

    def __len__(self) -> int:
        return len(self.held)

    @cached_property
    def sign(self) -> Floats:
        """How a rise in the group's value moves net technical provisions."""
        return np.where(self.held, -1.0, 1.0)

    def within(self, lines: range | tuple[int, ...]) -> Flags:
        return np.isin(np.arange(len(PLACES)), lines)[self.line]

    def by_line(self, amounts: Floats) -> Floats:
        return totals(self.line, amounts, len(PLACES))


@dataclass(frozen=True, eq=False)
class Covers:
    held: Ints
    covered: Ints
    share: Floats

    def ceded(self, amounts: Floats) -> Floats:
        """Each held group's share of its covered groups' amounts."""
        return totals(self.held, self.share * amounts[self.covered], len(amounts))


@dataclass(frozen=True, eq=False)
class OwnResult:
    """The user's own revaluation under one shock, by group: NaN where none was given."""

    change: Floats
    absorbed: Floats
    """The part of the loss that lower discretionary benefits then make good."""


@dataclass(frozen=True)
class Scenario:
    """What a projection is run under. Changes are relative, but for `catastrophe` and `inflation`, in points."""

    mortality: float = 0
    catastrophe: float = 0
    disability_first_year: float = 0
    disability: float = 0
    lapse: float = 0
    lapse_limit: float = 1
    mass_lapse: float = 0
    expense: float = 0
    inflation: float = 0
    curves: tuple[Curve, ...] = ()
    """By currency."""
    funds: tuple[float, ...] = ()
    """The instant change in each fund's value."""
    interest: str | None = None
    """The interest shock that the curves stand for, if they do."""
    shift: float = 0
    """What a stress has added to every rate."""


@dataclass(frozen=True, eq=False)
class Model:
    """The projection of the groups that come from contracts."""

    groups: Flags
    owner: Ints
    """The group of each contract."""
    values: Callable[[Scenario], Floats]
    """The best estimate of each contract's remaining coverage."""
    scenario: Scenario
    """The one that the position stands in."""
    shocked_returns: bool = True
    """Whether the user's fund returns for the interest shocks apply: they are for one parameter set only."""


@dataclass(frozen=True, eq=False)
class Premiums:
    """The rows of `solvency_premiums`."""

    line: Ints
    region: Ints
    amounts: Mapping[str, Floats]
    non_proportional: Flags
    shrinking: Flags

    def __getitem__(self, column: str) -> Floats:
        return self.amounts[column]

    def by_line(self, column: str) -> Floats:
        """NaN for a line that has no row, or a blank in one."""
        rows = totals(self.line, np.ones(len(self.line)), len(PLACES))
        return np.where(rows > 0, totals(self.line, self[column], len(PLACES)), np.nan)


@dataclass(frozen=True)
class OwnParameter:
    """An undertaking-specific deviation or shock, before credibility."""

    value: float
    years: int


@dataclass(frozen=True, eq=False)
class InternalModel:
    """Simulated capital for premium and reserve risk, and the lines of business whose risk it measures."""

    capital: float
    lines: Flags


@dataclass(frozen=True, eq=False)
class Entity:
    """What is said of the entity as a whole."""

    figures: Mapping[str, float] = field(default_factory=dict)
    lists_assets: bool = True
    """Without the assets there is no market risk to speak of, only that of the liabilities."""
    tax_rate: float | None = None
    undertaking: str = "insurer"
    euro: float | None = 1.0
    """One euro in the book's amounts, for the floors and thresholds."""
    run_off: str = "outflows"
    specific: Mapping[tuple[int, str], OwnParameter] = field(default_factory=dict)
    """By line and risk."""
    internal_model: InternalModel | None = None
    claims: tuple[Floats, Floats] | None = None
    """The yearly average of gross and of net claims, by line, for Solvency I."""
    insurance_liabilities: float = 0.0
    """Under IFRS 17, net of reinsurance held."""
    loss: float = 0.0
    """What a stress takes out of net assets before tax."""


@dataclass(frozen=True, eq=False)
class Position:
    rates: tuple[Rates, ...]
    """By currency, the book's first."""
    groups: Groups
    flows: Flows
    covers: Covers
    holdings: Holdings
    funds: int
    premiums: Premiums
    entity: Entity
    own_results: Mapping[str, OwnResult] = field(default_factory=dict)
    model: Model | None = None
    gaps: tuple[Gap, ...] = ()
    """Those that were found in reading the inputs."""

    @property
    def curves(self) -> tuple[Curve, ...]:
        return tuple(rates.curve for rates in self.rates)

    @property
    def basic_curves(self) -> tuple[Curve, ...]:
        return tuple(rates.basic for rates in self.rates)

    @property
    def projected(self) -> Flags:
        return self.model.groups if self.model else np.zeros(len(self.groups), np.bool_)

    def by_fund(self, amounts: Floats) -> Floats:
        """Sums of the holdings' amounts, and last a zero, which the groups with no fund pick."""
        return np.append(totals(self.holdings.fund + 1, amounts, self.funds + 1)[1:], 0)
