"""The pieces of a risk adjustment, whatever the method that measured them, and what reinsurance takes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Flags, Floats, Ints, ratio, totals

_TYPES = {"alone": np.float64, "amount": np.float64, "simulated": np.bool_, "capital": np.bool_}


@dataclass(frozen=True, eq=False)
class Parts:
    """One row for each cell and risk, and for each year too where it is a cost of capital. Risks are numbers here."""

    cell: Ints
    risk: Ints
    alone: Floats
    """Before any offsetting or diversification."""
    amount: Floats
    """After offsetting, or after the diversification within a joint simulation."""
    joins: Ints
    """The risk that it stands for in the correlation matrix."""
    simulated: Flags
    """Whether `amount` is a share of a joint simulation's total."""
    capital: Flags
    year: Ints

    @classmethod
    def of(cls, cell: ArrayLike, risk: ArrayLike, alone: ArrayLike, **others: ArrayLike) -> "Parts":
        given: dict[str, Any] = {"amount": alone, "joins": risk, "simulated": False, "capital": False, "year": 0}
        given |= {"cell": cell, "risk": risk, "alone": alone} | others
        shape = np.broadcast_shapes((1,), *(np.shape(column) for column in given.values()))
        columns: dict[str, Any] = {
            name: np.broadcast_to(column, shape).astype(_TYPES.get(name, np.int64)).ravel()
            for name, column in given.items()
        }
        return cls(**columns)

    @classmethod
    def join(cls, parts: Sequence["Parts"]) -> "Parts":
        every = [cls.of([], [], []), *parts]
        return cls(**{name: np.concatenate([getattr(part, name) for part in every]) for name in COLUMNS})

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, which: NDArray[Any]) -> "Parts":
        return Parts(**{name: getattr(self, name)[which] for name in COLUMNS})

    def scaled(self, factor: Floats | float) -> "Parts":
        return replace(self, alone=self.alone * factor, amount=self.amount * factor)

    def present(self, size: int) -> Flags:
        """Which cells have a part."""
        return np.bincount(self.cell, minlength=size) > 0


COLUMNS = tuple(column.name for column in fields(Parts))


def matches(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of a place in `wanted` and a place in `keys` that hold the same number."""
    order = np.argsort(keys, kind="stable")
    first, last = np.searchsorted(keys[order], wanted), np.searchsorted(keys[order], wanted, side="right")
    asking = np.repeat(np.arange(len(wanted)), last - first)
    within = np.arange(len(asking)) - np.searchsorted(asking, asking)
    return asking, order[first[asking] + within]


@dataclass(frozen=True, eq=False)
class Cession:
    """For each cover, the share of a covered cell's risk that passes to a held cell (¶64)."""

    held: Ints
    covered: Ints
    share: Floats

    @classmethod
    def of(cls, held: Ints, covered: Ints, share: Floats, claims: Floats) -> "Cession":
        """A treaty takes as much risk for each unit of recoveries as the covered cells carry for each unit of `claims`.

        That is its stated share while the two projections agree, and it stays right when the treaty ends before the
        business does, or covers business that is still to be written.
        """
        expected = totals(held, share * claims[covered], len(claims))
        return cls(held, covered, share * np.maximum(ratio(claims, expected, 1.0), 0)[held])

    def to(self, cells: Flags) -> "Cession":
        own = cells[self.held]
        return Cession(self.held[own], self.covered[own], self.share[own])

    def taken(self, gross: Parts, retained: Flags) -> Parts:
        """The held cells' parts. `retained` is by risk."""
        cover, part = matches(gross.cell, self.covered)
        return replace(gross[part].scaled(self.share[cover] * ~retained[gross.risk[part]]), cell=self.held[cover])
