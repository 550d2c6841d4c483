"""Capital, deviations, simulations and shocked values, each kept with the drivers of the day that it was given for.

A valuation with no figures of its own takes the latest ones, scaled with the driver.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Flags, Floats, Ints, ratio
from measurement.risk.valuation import Valuation
from rules.risk.settings import Driver

SOURCES = CAPITAL, DEVIATION, SIMULATION, SHOCK = range(4)
WHOLE = 2
"""The side of a figure that is for the whole group; 0 is remaining coverage and 1 incurred claims."""
DRIVERS: tuple[Driver, ...] = get_args(Driver)
OUTFLOWS = DRIVERS.index("outflows")
UNDATED = np.iinfo(np.int32).min


def vintage(end: int, closing: bool) -> int:
    """Orders the valuations: a period's new business comes before its close."""
    return 2 * end + closing


def drivers(valuation: Valuation) -> Floats:
    """Every driver by cell. Outflows count whatever their sign, as a recovery is uncertain too."""
    levels = np.array([valuation.level(driver) for driver in DRIVERS])
    levels[OUTFLOWS] = np.abs(levels[OUTFLOWS])
    return levels


@dataclass(frozen=True, eq=False)
class Figures:
    source: Ints
    vintage: Ints
    group: Ints
    side: Ints
    risk: Ints
    key: Ints
    """The day of a capital amount, or the number of a simulation."""
    amount: Floats
    fraction: Floats
    """A coefficient of variation, or the size of the shock that was run; NaN for none."""

    @classmethod
    def of(cls, source: int, group: ArrayLike, amount: ArrayLike, **others: ArrayLike) -> "Figures":
        given: dict[str, Any] = {"vintage": 0, "side": WHOLE, "risk": 0, "key": UNDATED, "fraction": np.nan}
        given |= {"source": source, "group": group, "amount": amount} | others
        columns: dict[str, Any] = {
            name: np.broadcast_to(column, np.shape(group)).astype(float if name in ("amount", "fraction") else np.int64)
            for name, column in given.items()
        }
        return cls(**columns)

    @classmethod
    def join(cls, parts: Sequence["Figures"]) -> "Figures":
        every = [cls.of(0, [], []), *parts]
        return cls(**{name: np.concatenate([getattr(part, name) for part in every]) for name in COLUMNS})

    def __getitem__(self, which: NDArray[Any]) -> "Figures":
        return Figures(**{name: getattr(self, name)[which] for name in COLUMNS})


COLUMNS = tuple(column.name for column in fields(Figures))


@dataclass(frozen=True, eq=False)
class Given:
    """The figures of one source that apply to a valuation. `share` is the cell's part of its group's outflows."""

    cell: Ints
    figures: Figures
    scale: Floats
    share: Floats

    @property
    def amount(self) -> Floats:
        return self.figures.amount * self.scale

    def __getitem__(self, which: NDArray[Any]) -> "Given":
        return Given(self.cell[which], self.figures[which], self.scale[which], self.share[which])

    def present(self, size: int) -> Flags:
        return np.bincount(self.cell, minlength=size) > 0


@dataclass(frozen=True, eq=False)
class Evidence:
    figures: Figures
    drivers: dict[int, Floats]
    """For each vintage, the drivers × cells of its valuation."""

    def latest(self) -> "Evidence":
        """Without what later figures have replaced."""
        rows = self.figures
        owner = (rows.group * len(SOURCES) + rows.source) * 3
        newest = np.full(int(owner.max(initial=0)) + 3, np.iinfo(np.int64).min)
        np.maximum.at(newest, owner + rows.side, rows.vintage)
        kept = rows[rows.vintage >= np.maximum(newest[owner + rows.side], newest[owner + WHOLE])]
        return Evidence(kept, {when: self.drivers[when] for when in np.unique(kept.vintage).tolist()})

    def given(self, source: int, now: int, driver: Ints) -> Given:
        """For each cell with outflows, the figures of vintage `now`, or else the latest. `driver` is by cell."""
        rows, today = self.figures[self.figures.source == source], self.drivers[now]
        whole = np.flatnonzero(rows.side == WHOLE)
        side = np.append(rows.side % WHOLE, np.ones(len(whole), np.int64))
        rows = rows[np.append(np.arange(len(rows.side)), whole)]
        cell = 2 * rows.group + side
        rank = np.where(rows.vintage == now, np.iinfo(np.int64).max, rows.vintage)
        best = np.full(len(driver), np.iinfo(np.int64).min)
        np.maximum.at(best, cell, rank)
        chosen = (rank == best[cell]) & (today[OUTFLOWS, cell] > 0)
        rows, cell = rows[chosen], cell[chosen]

        scale, every = np.ones(len(cell)), np.arange(len(driver))
        for when in np.unique(rows.vintage).tolist():
            then, at = self.drivers[when], rows.vintage == when
            moved = 1.0 if when == now else ratio(today[driver, every], then[driver, every])
            outflows, group = then[OUTFLOWS], then[OUTFLOWS] + then[OUTFLOWS, every ^ 1]
            # A side that was empty then, as incurred claims are at recognition, takes the group's rate on its outflows.
            of_whole = np.where(outflows > 0, ratio(outflows, group) * moved, ratio(today[OUTFLOWS], group))
            scale[at] = np.where(rows.side[at] == WHOLE, of_whole[cell[at]], (moved + 0 * outflows)[cell[at]])
        share = ratio(today[OUTFLOWS, cell], today[OUTFLOWS, cell] + today[OUTFLOWS, cell ^ 1])
        return Given(cell, rows, scale, np.where(rows.side == WHOLE, share, 1))
