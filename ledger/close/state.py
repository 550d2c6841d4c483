"""What a close hands to the next about each group, apart from its projection."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.intake.arrays import to_numpy
from ledger.storage.blobs import table_of
from measurement.arrays import Floats, Ints
from measurement.models.movements import BALANCES, UNAMORTISED, Balances
from rules.chart import COMPONENTS, RESULT_ACCOUNTS

T = TypeVar("T", bound=np.generic)
NEVER = -(1 << 19)
"""A day before any other."""

_NAMED = {"own": BALANCES, "book": COMPONENTS, "manual": COMPONENTS, "year": RESULT_ACCOUNTS}


def padded(values: NDArray[T], size: int, fill: Any = 0) -> NDArray[T]:
    """An array by group, lengthened for the groups that have joined since."""
    return np.concatenate([values, np.full(size - len(values), fill, values.dtype)])


@dataclass(frozen=True, eq=False)
class State:
    own: Balances
    """Measured balances in minor units of each group's currency."""
    book: Balances
    """The same in the book's currency."""
    manual: Balances
    """What manual adjustments have added to `book`."""
    year: Balances
    """By account, the result since the last year end, in thousandths."""
    closing_rate: Floats
    average_rate: Floats
    revenue: Floats
    """The period's, in each group's currency."""
    last_day: Ints
    """The last date in the closing projection."""
    rows: Ints
    """The number of rows in it."""

    @classmethod
    def of(cls, table: pa.Table) -> "State":
        def column(name: str) -> NDArray[Any]:
            return to_numpy(table[name]) if name in table.column_names else np.zeros(len(table), np.int64)

        named: dict[str, Any] = {key: {name: column(f"{key}.{name}") for name in _NAMED[key]} for key in _NAMED}
        named |= {item.name: column(item.name) for item in fields(cls) if item.name not in _NAMED}
        return cls(**named)

    @classmethod
    def blank(cls) -> "State":
        none = np.zeros(0)
        return cls.of(table_of({"closing_rate": none, "average_rate": none, "revenue": none}))

    def table(self) -> pa.Table:
        plain = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in _NAMED}
        named = {f"{key}.{name}": amounts for key in _NAMED for name, amounts in getattr(self, key).items()}
        return table_of(plain | {name: amounts for name, amounts in named.items() if amounts.any()})

    def grown(self, size: int) -> "State":
        if size == len(self.rows):
            return self
        named: dict[str, Any] = {
            key: {name: padded(amounts, size) for name, amounts in getattr(self, key).items()} for key in _NAMED
        }
        return State(
            **named,
            closing_rate=padded(self.closing_rate, size, np.nan),
            average_rate=padded(self.average_rate, size, np.nan),
            revenue=padded(self.revenue, size),
            last_day=padded(self.last_day, size, NEVER),
            rows=padded(self.rows, size),
        )

    def balances(self, group_unit: Floats, book_unit: int) -> dict[str, Floats]:
        carried = {name: (self.book[name] + self.manual[name]) / book_unit for name in COMPONENTS}
        return carried | {UNAMORTISED: self.own[UNAMORTISED] / group_unit * self.closing_rate}
