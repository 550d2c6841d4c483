"""Time bands, in whole years after the reporting date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Floats, Ints
from measurement.time import month_ends, to_day
from reports.model import Column


@dataclass(frozen=True)
class Bands:
    start: date
    years: Sequence[int]
    """Where each band ends. One more holds all that comes later."""

    def __len__(self) -> int:
        return len(self.years) + 1

    @property
    def columns(self) -> list[Column]:
        first, last = self.years[0], self.years[-1]
        bands = [
            Column(f"0-{first}", "Up to 1 year" if first == 1 else f"Up to {first} years"),
            *(Column(f"{low}-{high}", f"{low} to {high} years") for low, high in pairwise(self.years)),
            Column(f"over_{last}", "Over 1 year" if last == 1 else f"Over {last} years"),
        ]
        return [*bands, Column("total", "Total", adds=[band.key for band in bands])]

    def of(self, days: ArrayLike) -> Ints:
        """The band of each day. An anniversary of the reporting date is the last day of its band."""
        return np.searchsorted(month_ends(to_day(self.start), 12 * np.array(self.years)), np.asarray(days))

    def values(self, amounts: Floats) -> dict[str, float]:
        """A line's figures, from its amount in each band."""
        figures = [*amounts.tolist(), float(amounts.sum())]
        return {column.key: figure for column, figure in zip(self.columns, figures, strict=True)}
