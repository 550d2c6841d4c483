"""Dated amounts of many groups, column by column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Days, Flags, Floats
from rules.kinds import Kind

NO_SOURCE = -1
_TYPES = {"stage": np.int16, "kind": np.int8, "amount": np.float64, "dated": np.bool_}


@dataclass(frozen=True, eq=False)
class Rows:
    """A projection, or actual amounts. Amounts are positive in their natural direction."""

    group: NDArray[np.int32]
    stage: NDArray[np.int16]
    """The place of the row's step among the steps of the close; 0 for a row carried forward."""
    kind: NDArray[np.int8]
    date: Days
    incurred: Days
    dated: Flags
    """Whether `incurred` was stated, which marks a premium as being for the service of that day."""
    recognised: Days
    """The day on which a row of new business is first valued; 0 for any other row."""
    amount: Floats
    file: NDArray[np.int32]
    """With `row`, where the amount came from: a place in the book's list of files."""
    row: NDArray[np.int32]

    @classmethod
    def of(cls, group: ArrayLike, kind: ArrayLike, date: ArrayLike, amount: ArrayLike, **others: ArrayLike) -> "Rows":
        """Rows from arrays or single values, with defaults for the columns that are left out."""
        given: dict[str, Any] = {"stage": 0, "incurred": date, "dated": False, "recognised": 0, "file": NO_SOURCE}
        given |= {"row": 0, "group": group, "kind": kind, "date": date, "amount": amount} | others
        shape = np.broadcast_shapes((1,), *(np.shape(column) for column in given.values()))
        columns: dict[str, Any] = {
            name: np.ascontiguousarray(np.broadcast_to(column, shape), _TYPES.get(name, np.int32)).ravel()
            for name, column in given.items()
        }
        return cls(**columns)

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        filled = [part for part in parts if len(part)]
        if len(filled) <= 1:
            return filled[0] if filled else cls.of([], [], [], [])
        return cls(**{name: np.concatenate([getattr(part, name) for part in filled]) for name in COLUMNS})

    def __len__(self) -> int:
        return len(self.amount)

    def __getitem__(self, which: NDArray[Any] | slice) -> "Rows":
        return Rows(**{name: getattr(self, name)[which] for name in COLUMNS})

    def ordered(self) -> "Rows":
        """In an order that depends on the rows' content alone, so that sums do not depend on the order of a file."""
        if len(self) < 2:
            return self
        slot = (self.stage.astype(np.int64) * (int(self.group.max()) + 1) + self.group) * len(Kind) + self.kind
        key = (slot << 18) + (self.date - self.date.min())
        if (key[1:] > key[:-1]).all():
            return self
        order = np.argsort(key, kind="stable")
        same = np.diff(key[order]) == 0
        if same.any():
            places = np.flatnonzero(np.append(same, False) | np.insert(same, 0, False))
            tied = order[places]
            rest = (self.amount[tied], self.dated[tied], self.recognised[tied], self.incurred[tied], key[tied])
            order[places] = tied[np.lexsort(rest)]
        return self[order]


COLUMNS = tuple(column.name for column in fields(Rows))
