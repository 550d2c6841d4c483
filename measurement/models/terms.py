"""What measurement needs to know of each group, and of the span that it measures."""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Flags, Floats, Ints

Cause = Literal["carried", "new_business", "non_financial", "financial", "derecognition"]


@dataclass(frozen=True, eq=False)
class ByGroup:
    """A record of arrays whose last axis is the group."""

    def __getitem__(self, groups: slice) -> Self:
        return replace(self, **{item.name: getattr(self, item.name)[..., groups] for item in fields(self)})


@dataclass(frozen=True, eq=False)
class Terms(ByGroup):
    """Each group's model, curves and policies. A curve is its number in the book's History."""

    paa: Flags
    vfa: Flags
    held: Flags
    recognised: Ints
    combination: Flags
    past_events: Flags
    curve: Ints
    accretion_curve: Ints
    crediting_curve: Ints
    finance: NDArray[np.str_]
    expense_acquisition: Flags
    accrete_premiums: Flags
    discount_ra: Flags
    discount_coverage_units: Flags
    still_due: Flags
    amounts_due: Flags
    default_probability: Floats
    loss_given_default: Floats
    unit: Floats
    """Minor units in one unit of the group's currency."""

    def __len__(self) -> int:
        return len(self.paa)


@dataclass(frozen=True, eq=False)
class Removal(ByGroup):
    """The share of each group that is derecognised, and whether its incurred claims go with it."""

    share: Floats
    claims: Flags


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of one close. A span measured year to date has the steps of each of its closes, in turn."""

    name: str
    cause: Cause
    day: int
    """The closing date of the period that the step belongs to."""
    removal: Removal | None = None

    @property
    def adds(self) -> bool:
        return self.cause in ("carried", "new_business")
