"""The book as the risk adjustment sees it: cells, two to a group, and the basis on which each is measured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.close.period import Period
from measurement.arrays import Flags, Floats, Ints
from measurement.risk.valuation import cell_of
from rules.risk.risks import RETAINED, UNNAMED
from rules.risk.settings import Basis, Level, RiskAdjustment

_NAMED = 5


class Entity:
    """Arrays here are by cell: a group's remaining coverage, then its incurred claims."""

    def __init__(self, period: Period) -> None:
        groups = period.groups
        self.period, self.size = period, 2 * len(groups)
        self.names = groups.text("group")
        self.group: Ints = np.arange(self.size) // 2
        self.incurred: Flags = np.arange(self.size) % 2 == 1
        self.held: Flags = groups.flag("held")[self.group]
        self.portfolios, portfolio = np.unique(groups.text("portfolio"), return_inverse=True)
        self.portfolio: Ints = portfolio[self.group]
        self.currency: Ints = np.unique(groups.text("currency"), return_inverse=True)[1][self.group]
        self.minor_units: Floats = groups.unit[self.group]
        self.rate: Floats = period.closing_rate[self.group]
        held, covered, share = period.covers
        self.cover_held, self.cover_covered = (
            np.append(cell_of(ids, False), cell_of(ids, True)) for ids in (held, covered)
        )
        self.cover_share: Floats = np.tile(share, 2)
        self.covering: Flags = np.bincount(self.cover_held, minlength=self.size) > 0
        self.risks = [UNNAMED]
        self.kept: Floats = np.ones(self.size)
        """The share that is left after derecognition, which comes after every re-estimate."""
        if period.removal:
            self.kept -= period.removal.share[self.group] * (period.removal.claims[self.group] | ~self.incurred)

    @property
    def retained(self) -> Flags:
        """By number, the risks that no cover passes on."""
        return np.isin(self.risks, RETAINED)

    def code(self, risk: str | None) -> int:
        """A risk's number. With no name it is 0."""
        if risk and risk not in self.risks:
            self.risks.append(risk)
        return self.risks.index(risk or UNNAMED)

    def codes(self, risks: Sequence[str | None]) -> Ints:
        return np.array([self.code(risk) for risk in risks], np.int64)

    def unit(self, level: Level) -> Ints:
        """Each cell's group, portfolio or entity. Reinsurance held never shares one with contracts issued."""
        unit = {"group": self.group, "portfolio": self.portfolio, "entity": 0 * self.group}[level]
        return 2 * unit + self.held

    def describe(self, cells: Flags) -> str:
        """The cells in words, for a message."""
        sides = []
        for side, words in ((cells[::2], "remaining coverage"), (cells[1::2], "incurred claims")):
            names = [repr(str(name)) for name in self.names[side][:_NAMED]]
            more = f" and {side.sum() - _NAMED:,} more" if side.sum() > _NAMED else ""
            if names:
                sides.append(f"the {words} of {'group' if len(names) == 1 else 'groups'} {', '.join(names)}{more}")
        return " and ".join(sides)


@dataclass(frozen=True, eq=False)
class Plan:
    """The settings that join the cells, and each cell's basis by its place in `bases`."""

    settings: RiskAdjustment
    bases: Sequence[Basis]
    index: Ints

    @classmethod
    def of(cls, settings: RiskAdjustment, entity: Entity) -> "Plan":
        names = [None, *settings.portfolios]
        place = np.array([names.index(name) if name in names else 0 for name in entity.portfolios.tolist()], np.int64)
        bases = [settings.basis(name, incurred=incurred) for name in names for incurred in (False, True)]
        return cls(settings, bases, 2 * place[entity.portfolio] + entity.incurred)

    def __getitem__(self, setting: str) -> NDArray[Any]:
        """One setting by cell. A number that is not set is NaN."""
        values = [getattr(basis, setting) for basis in self.bases]
        return np.array([np.nan if value is None else value for value in values])[self.index]

    def each(self, read: Callable[[Basis], Any]) -> NDArray[Any]:
        return np.array([read(basis) for basis in self.bases])[self.index]

    def split(self, cells: Flags) -> list[tuple[Basis, Flags]]:
        return [(self.bases[index], cells & (self.index == index)) for index in np.unique(self.index[cells])]

    def where(self, cells: Flags, other: "Plan") -> "Plan":
        """This plan, with the other's bases in the given cells."""
        index = np.where(cells, other.index + len(self.bases), self.index)
        return Plan(self.settings, [*self.bases, *other.bases], index)

    def amended(self, **changes: Any) -> "Plan":
        return Plan(self.settings, [basis.model_copy(update=changes) for basis in self.bases], self.index)

    def taking(self, settings: Sequence[str], other: "Plan") -> "Plan":
        """This plan, with some settings of each cell as the other has them."""
        by_cell = [name for name in settings if name in Basis.model_fields]
        pairs, index = np.unique(self.index * len(other.bases) + other.index, return_inverse=True)
        bases = [
            self.bases[own].model_copy(update={name: getattr(other.bases[theirs], name) for name in by_cell})
            for own, theirs in zip(*np.divmod(pairs, len(other.bases)), strict=True)
        ]
        shared = self.settings.model_copy(update={name: getattr(other.settings, name) for name in settings})
        return Plan(shared, bases, index)

    def same_as(self, other: "Plan", cells: Flags) -> bool:
        pairs = np.unique(np.column_stack([self.index, other.index])[cells], axis=0)
        joining = set(RiskAdjustment.model_fields) - {*Basis.model_fields, "portfolios", "incurred"}
        return all(vars(self.bases[own]) == vars(other.bases[theirs]) for own, theirs in pairs) and all(
            getattr(self.settings, name) == getattr(other.settings, name) for name in joining
        )
