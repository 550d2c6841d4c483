"""Many curves at once: a book's history of them, and the one that each group uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.curves import Curve
from measurement.time import years

NO_CURVE = -1
"""As a name or as a curve: no discounting."""


@dataclass(frozen=True, eq=False)
class History:
    """Curves by name and day, on one grid of terms. Names are numbers here."""

    names: Ints
    days: Ints
    grid: Floats
    logs: Floats
    """Log discount factors by curve and term. A last row of zeros serves NO_CURVE."""

    @classmethod
    def of(cls, curves: Mapping[tuple[int, int], Curve]) -> "History":
        keys = sorted(curves)
        grid = np.unique(np.concatenate([[0.0, 1.0], *(curve.terms for curve in curves.values())]))
        logs = np.array([*(curves[key].log_discount(grid) for key in keys), np.zeros(len(grid))])
        names, days = np.array([*keys, (1 << 30, 0)], np.int64).T
        return cls(names, days, grid, logs)

    def latest(self, name: ArrayLike, day: ArrayLike) -> Ints:
        """The latest curve of each name on or before each day."""
        wanted = np.asarray(name, np.int64)
        found = np.searchsorted((self.names << 20) + self.days, (wanted << 20) + np.asarray(day), side="right") - 1
        return np.where(self.names[found] == wanted, found, NO_CURVE)

    def log_discount(self, curve: Ints, term: Floats) -> Floats:
        segment = np.clip(np.searchsorted(self.grid, term, side="right") - 1, 0, len(self.grid) - 2)
        left, right = self.logs[curve, segment], self.logs[curve, segment + 1]
        result: Floats = left + (right - left) * (term - self.grid[segment]) / np.diff(self.grid)[segment]
        return result

    def anchored(self, name: ArrayLike, day: ArrayLike, otherwise: ArrayLike | None = None) -> "Yields":
        """For each name, its latest curve on `day` (or else on `otherwise`), with the terms counted from that day."""
        names, days = np.broadcast_arrays(name, day)
        if otherwise is not None:
            days = np.where(self.latest(names, days) == NO_CURVE, otherwise, days)
        return Yields(self, self.latest(names, days)[:, None], years(days)[:, None], np.ones((len(days), 1)))


@dataclass(frozen=True, eq=False)
class Tranches:
    """The days on which contracts joined each group, with their weights in its locked-in curve (¶28, B73)."""

    group: Ints
    day: Ints
    weight: Floats

    def __getitem__(self, which: ArrayLike) -> "Tranches":
        index = np.asarray(which)
        return Tranches(self.group[index], self.day[index], self.weight[index])

    def __add__(self, other: "Tranches") -> "Tranches":
        joined = Tranches(
            np.append(self.group, other.group), np.append(self.day, other.day), np.append(self.weight, other.weight)
        )
        return joined[np.lexsort((joined.day, joined.group))]

    def average(self, history: History, names: Ints) -> "Yields":
        """Each group's weighted average of its tranches' forward rates. The tranches are in order of group."""
        size = len(names)
        place = np.arange(len(self.group)) - np.searchsorted(self.group, self.group)
        shape = (size, int(place.max(initial=0)) + 1)
        curve, anchor, weight = np.full(shape, NO_CURVE), np.zeros(shape), np.zeros(shape)
        curve[self.group, place] = history.latest(names[self.group], self.day)
        anchor[self.group, place] = years(self.day)
        weight[self.group, place] = ratio(self.weight, totals(self.group, self.weight, size)[self.group])
        return Yields(history, curve, anchor, weight)


NO_TRANCHES = Tranches(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Yields:
    """A weighted average of anchored curves for each of many owners. The arrays are by owner and part."""

    history: History
    curve: Ints
    anchor: Floats
    weight: Floats

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        parts = np.ascontiguousarray(np.hstack([self.curve, self.anchor, self.weight]))
        _, first, which = np.unique(parts.view(f"V{parts.shape[1] * 8}").ravel(), True, True)
        return first, which

    def _evaluate(self, owner: Ints, instant: Floats) -> Floats:
        result = np.zeros(np.broadcast_shapes(owner.shape, instant.shape))
        for curve, anchor, weight in zip(self.curve.T, self.anchor.T, self.weight.T, strict=True):
            result += weight[owner] * self.history.log_discount(curve[owner], instant - anchor[owner])
        return result

    def log(self, owner: ArrayLike, day: ArrayLike) -> Floats:
        """Log discount factors, up to a constant for each owner: only differences between days mean anything."""
        owners, days = np.broadcast_arrays(owner, day)
        if len(days) > 4 * len(self.curve) + 1000:
            # Rows share few curves and few days, so a table of them all is far cheaper than interpolating each row.
            first, which = self._distinct
            offset = days - days.min()
            present = np.zeros(offset.max() + 1, np.bool_)
            present[offset] = True
            used = np.flatnonzero(present)
            if len(first) * len(used) <= len(days):
                table = self._evaluate(first[:, None], years(used + days.min())[None, :]).ravel()
                result: Floats = table.take((which * len(used)).take(owners) + (np.cumsum(present) - 1).take(offset))
                return result
        return self._evaluate(owners, years(days))

    def back_to(self, origin: ArrayLike, owner: ArrayLike, day: ArrayLike) -> Floats:
        """The log of the factor that moves an amount from `day` to its owner's `origin`, along the forward rates."""
        at_origin = self.log(np.arange(len(self.curve)), origin)
        result: Floats = self.log(owner, day) - at_origin[np.asarray(owner)]
        return result
