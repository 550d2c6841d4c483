"""Contracts or model points, column by column, and a run of the projection over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Days, Flags, Floats
from measurement.guarantees.scenarios import Market
from measurement.projection.dates import anniversary, month_of
from measurement.projection.products import Product

Counts = NDArray[np.int16]
_TYPES: dict[str, type] = {
    **dict.fromkeys(("group", "valued", "due"), np.int32),
    **dict.fromkeys(("count", "premium", "benefit", "account", "maturity", "rating", "guarantee"), np.float64),
    "credited": np.bool_,
}
_TERMS = ("group", "start", "day", "elapsed", "since", "term", "premium_term", "interval", "deferment")


@dataclass(frozen=True, eq=False)
class Points:
    """Durations are in months, and amounts are for one policy."""

    group: NDArray[np.int32]
    product: Counts
    market: Counts
    valued: Days
    """The day of the valuation: the closing date, or the day of recognition."""
    start: Counts
    """The calendar month in which cover starts, counted from January 1970."""
    day: Counts
    """The day of the month on which policy months begin."""
    due: Days
    """The day of the first premium."""
    elapsed: Counts
    """Whole policy months before the valuation."""
    sex: Counts
    age: Counts
    term: Counts
    premium_term: Counts
    interval: Counts
    deferment: Counts
    count: Floats
    premium: Floats
    benefit: Floats
    """The sum assured, or the annuity for a year."""
    account: Floats
    since: Counts
    """The policy month at whose start `account` and `benefit` stand. The market is as it was then."""
    credited: Flags
    """Whether that month's premium is in the account already."""
    maturity: Floats
    rating: Floats
    guarantee: Floats
    """NaN where it is the product's."""

    @classmethod
    def of(cls, **given: ArrayLike) -> "Points":
        """Points from arrays or single values. By default, cover and premiums start on the day of the valuation."""
        valued = np.asarray(given["valued"])
        start = month_of(valued)
        values: dict[str, Any] = {"start": start, "day": valued - anniversary(start, 1) + 1, "due": valued}
        values |= {"premium_term": given["term"], "interval": 12, "count": 1, "rating": 1, "guarantee": np.nan}
        values |= {"since": given.get("elapsed", 0)} | given
        shape = np.broadcast_shapes((1,), *(np.shape(column) for column in values.values()))
        columns: dict[str, Any] = {
            name: np.broadcast_to(np.asarray(values.pop(name, 0), _TYPES.get(name, np.int16)), shape) for name in FIELDS
        }
        return cls(**columns, **values)

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        filled = [part for part in parts if len(part)] or parts[:1]
        if len(filled) == 1:
            return filled[0]
        return cls(**{name: np.concatenate([getattr(part, name) for part in filled]) for name in FIELDS})

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, which: NDArray[Any] | slice) -> "Points":
        if isinstance(which, np.ndarray) and which.dtype == np.bool_:
            which = slice(None) if which.all() else np.flatnonzero(which)
        return Points(**{name: getattr(self, name)[which] for name in FIELDS})

    def sharing(self) -> "Points":
        """With a single value in place of each duration or date that is the same for all, to be broadcast."""
        columns = {name: getattr(self, name) for name in _TERMS}
        same: dict[str, Any] = {name: own[:1] for name, own in columns.items() if (own == own[0]).all()}
        return replace(self, **same)

    def month_begins(self) -> Days:
        """The day on which the current policy month's premium is due, if it has one."""
        return np.where(self.elapsed == 0, self.due, anniversary(self.start + self.elapsed, self.day))

    def at_close(self, day: int) -> "Points":
        """The same contracts, valued at a month's end. Their accounts stay where they stood."""
        elapsed = np.maximum(int(month_of(day)) + (self.day == 1) - self.start, 0).astype(np.int16)
        return replace(self, valued=np.full(len(self), day, np.int32), elapsed=elapsed)


FIELDS = tuple(item.name for item in fields(Points))


@dataclass(frozen=True, eq=False)
class Run:
    """New business includes the cash of the day of its valuation. Any other run starts after that day."""

    points: Points
    products: tuple[Product, ...]
    markets: tuple[Market, ...]
    new: bool = False

    def only(self, which: NDArray[Any]) -> "Run":
        return replace(self, points=self.points[which])

    def with_products(self, change: Callable[[Product], Product]) -> "Run":
        return replace(self, products=tuple(map(change, self.products)))

    def with_markets(self, change: Callable[[Market], Market]) -> "Run":
        return replace(self, markets=tuple(map(change, self.markets)))

    def deterministic(self) -> "Run":
        """On the one path that follows the forward rates."""
        return self.with_markets(lambda market: replace(market, source=None))

    def by_product(self, read: Callable[[Product], Any]) -> NDArray[Any]:
        """Something of each point's product."""
        return np.array([read(product) for product in self.products])[self.points.product]
