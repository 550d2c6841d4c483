"""One valuation of the book, at recognition or at the close, and the working papers of one assessment of it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ledger.risk import evidence
from ledger.risk.entity import Entity, Plan
from ledger.risk.evidence import DRIVERS, Evidence, Given
from ledger.risk.experience import Experience
from measurement.arrays import Flags, Floats, Ints
from measurement.models.rows import Rows
from measurement.models.yields import NO_CURVE
from measurement.risk import shocks
from measurement.risk.valuation import Discounting, Valuation
from measurement.time import to_day
from rules.problems import Problems
from rules.risk.settings import Basis, Driver

if TYPE_CHECKING:
    from ledger.risk.projected import Projection

SETTINGS = "book.toml"


def valuations(entity: Entity) -> tuple[Valuation, Valuation]:
    """The period's new business at recognition, and the closing projection."""
    period, groups, end = entity.period, entity.period.groups, to_day(entity.period.end)
    names, curve = np.unique(groups.text("curve"), return_inverse=True)
    history = period.curves.history(names.tolist())
    curve = np.where((groups.text("model") == "PAA") & ~groups.flag("discount_claims"), NO_CURVE, curve)
    first = np.full(len(groups), end, np.int32)
    new = Rows.join([]) if period.is_opening else period.new_business()
    np.minimum.at(first, new.group, new.recognised)
    return (
        Valuation.of(new, Discounting(history, curve, first), None),
        Valuation.of(period.projection().ordered(), Discounting(history, curve, np.full_like(first, end)), end),
    )


@dataclass(eq=False)
class Position:
    entity: Entity
    closing: bool
    valuation: Valuation
    evidence: Evidence
    experience: Experience
    projection: "Projection | None"
    joined: Flags
    """The cells of groups that were in force already, and took in new contracts in this period."""
    cache: dict[object, Floats] = field(default_factory=dict)

    @property
    def vintage(self) -> int:
        return evidence.vintage(to_day(self.entity.period.end), self.closing)

    @property
    def when(self) -> str:
        return "at the closing date" if self.closing else "at recognition"

    def value(self, driver: Driver) -> Floats:
        """A driver's present value by cell, in the book's currency."""
        return self.valuation.total(driver) * self.entity.rate

    @cached_property
    def at_risk(self) -> Flags:
        flags: Flags = self.valuation.total("outflows") != 0
        return flags

    @cached_property
    def projected(self) -> Flags:
        cells = np.zeros(self.entity.size, np.bool_)
        if self.projection:
            cells[2 * self.projection.groups] = True
        return cells & self.at_risk

    def horizon(self, basis: Basis, cells: Ints) -> Ints:
        if isinstance(basis.horizon, int):
            return np.full(len(cells), basis.horizon)
        outflows = self.valuation.by_year(self.valuation.weights("outflows"), cells)
        return shocks.run_off(outflows) if basis.horizon == "run_off" else shocks.duration(outflows)


class Working:
    """A position under one plan, with what the methods note down as they go."""

    def __init__(self, position: Position, plan: Plan, problems: Problems) -> None:
        self.position, self.plan, self.problems, self.entity = position, plan, problems, position.entity
        self.distribution = np.full(self.entity.size, "", object)
        self.used = np.zeros((len(evidence.SOURCES), self.entity.size), np.bool_)
        self.carried = self.used.copy()
        self.shocks: list[tuple[Ints, str, str, Ints, Floats, Floats]] = []
        """Cells, the shock, its calibration, and their horizons, level shocks and changes in value."""
        self.simulations: list[tuple[str, int, float, float]] = []
        """A distribution, the number of its simulations, their margin and its standard error."""

    def driver(self, default: Driver) -> Ints:
        """Each cell's driver, as a place in DRIVERS. Incurred claims have no premiums or cover left to follow."""
        chosen: Ints = self.plan.each(lambda basis: DRIVERS.index(basis.driver or default))
        unfit = np.isin(chosen, [DRIVERS.index("premiums"), DRIVERS.index("coverage_units")]) & self.entity.incurred
        return np.where(unfit, evidence.OUTFLOWS, chosen)

    def has(self, source: int) -> Flags:
        return self._given(source).present(self.entity.size)

    def as_run(self) -> Flags:
        """The cells with a shocked run of no stated size, which cannot be moved to another confidence level."""
        runs = self._given(evidence.SHOCK)
        return runs[np.isnan(runs.figures.fraction)].present(self.entity.size)

    def given(self, source: int, cells: Flags) -> Given:
        found = self._given(source)
        found = found[cells[found.cell]]
        self.used[source, found.cell] = True
        self.carried[source, found.cell[found.figures.vintage != self.position.vintage]] = True
        return found

    def _given(self, source: int) -> Given:
        outflows = np.full(self.entity.size, evidence.OUTFLOWS)
        driver = self.driver("best_estimate") if source == evidence.CAPITAL else outflows
        return self.position.evidence.given(source, self.position.vintage, driver)

    def refuse(self, cells: Flags, message: str, remedy: str, file: str = SETTINGS) -> None:
        """An error about some cells, if there are any. `message` has one {} for them."""
        if cells.any():
            self.problems.error(message.replace("{}", self.entity.describe(cells)), remedy, file=file)

    def warn(self, cells: Flags, message: str, remedy: str, file: str = SETTINGS) -> None:
        if cells.any():
            self.problems.warn(message.replace("{}", self.entity.describe(cells)), remedy, file=file)

    def needs_life(self, cells: Flags) -> None:
        """Refuses to revalue projected non-life cover as if mortality, lapses and expenses were all its risk."""
        if self.position.projection:
            self.refuse(
                cells & self.position.projected & np.isin(self.entity.group, self.position.projection.non_life),
                "The life shocks and the life simulation leave out the claims risk of {}.",
                "Give the portfolio a normal or lognormal distribution under [risk_adjustment.portfolios], or add its "
                "shocked claims to `risk_cashflows`.",
            )

    def lacks(self, cells: Flags, what: str, remedy: str) -> None:
        if cells[1::2].any():
            remedy += " Incurred claims may have a method of their own, under [risk_adjustment.incurred]."
        if (cells & self.entity.held).any():
            remedy += " A held group may instead take its risk from the groups that `covers` names."
        self.refuse(cells, f"Nothing gives {what} for {{}} {self.position.when}.", remedy, self.entity.period.folder)
