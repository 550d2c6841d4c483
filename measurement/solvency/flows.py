"""The cash flows of the best estimate, and their present values."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measurement.arrays import Flags, Floats, Ints, totals
from measurement.curves import Curve
from measurement.models.rows import Rows
from measurement.time import years
from rules.kinds import Kind

ROLES = PREMIUM, CLAIM, EXPENSE, ACQUISITION, INVESTMENT, INCURRED, INCURRED_EXPENSE, DUE = range(8)
"""DUE takes out what is past due, which the balance sheet shows among its receivables and payables."""
REMAINING = [PREMIUM, CLAIM, EXPENSE, ACQUISITION, INVESTMENT]
BENEFITS = [CLAIM, INVESTMENT]
OUTSTANDING = [INCURRED, INCURRED_EXPENSE]
OUTFLOWS = [CLAIM, EXPENSE, INVESTMENT, INCURRED, INCURRED_EXPENSE]

STEPS = ("ifrs", "paa", "scope", "boundaries", "expenses", "receivables", "discount")
"""Where a flow comes from: the IFRS 17 projection, or the step of the bridge that adds it."""
IFRS, PAA, SCOPE, BOUNDARIES, EXPENSES, RECEIVABLES, DISCOUNT = range(len(STEPS))

_NO_CASH = -1
_ROLE = {
    Kind.PREMIUM: (PREMIUM, PREMIUM),
    Kind.CLAIM: (CLAIM, INCURRED),
    Kind.EXPENSE: (EXPENSE, INCURRED_EXPENSE),
    Kind.ACQUISITION: (ACQUISITION, ACQUISITION),
    Kind.INVESTMENT_COMPONENT: (INVESTMENT, INCURRED),
    Kind.COMMISSION: (ACQUISITION, ACQUISITION),
    Kind.CONTINGENT_COMMISSION: (CLAIM, INCURRED),
}
_ROLES = np.array([_ROLE.get(kind, (_NO_CASH, _NO_CASH)) for kind in Kind], np.int8)
_TYPES = {"group": np.int64, "role": np.int8, "step": np.int8, "modelled": np.bool_}
_LONGEST = 400.0


@dataclass(frozen=True, eq=False)
class Flows:
    """Amounts in the book's currency. Outflows are positive, and for a held group, what the reinsurer pays."""

    group: Ints
    role: NDArray[np.int8]
    step: NDArray[np.int8]
    term: Floats
    """Years from the closing date until the cash moves."""
    cover: Floats
    """Years until the insured event."""
    amount: Floats
    modelled: Flags
    """Whether it comes from the projection of contracts, which a shock runs again."""

    @classmethod
    def of(
        cls,
        group: ArrayLike,
        role: ArrayLike,
        term: ArrayLike,
        amount: ArrayLike,
        step: ArrayLike = IFRS,
        cover: ArrayLike | None = None,
    ) -> "Flows":
        given = {"group": group, "role": role, "step": step, "term": term, "amount": amount, "modelled": False}
        given["cover"] = term if cover is None else cover
        shape = np.broadcast_shapes((1,), *(np.shape(column) for column in given.values()))
        columns: dict[str, Any] = {
            name: np.ascontiguousarray(np.broadcast_to(column, shape), _TYPES.get(name, np.float64)).ravel()
            for name, column in given.items()
        }
        return cls(**columns)

    @classmethod
    def from_rows(cls, rows: Rows, closing: int, rates: Floats, step: ArrayLike = IFRS) -> "Flows":
        """The cash in a projection. `rates` turn each group's currency into the book's."""
        incurred = np.minimum(rows.incurred, rows.date)
        role = _ROLES[rows.kind, (incurred <= closing).view(np.int8)]
        amount = np.where(role == PREMIUM, -rows.amount, rows.amount) * rates[rows.group]
        start = years(closing)
        flows = cls.of(rows.group, role, years(rows.date) - start, amount, step, years(incurred) - start)
        return flows[(role != _NO_CASH) & (rows.date > closing) & (amount != 0)]

    @classmethod
    def join(cls, parts: Sequence["Flows"]) -> "Flows":
        filled = [part for part in parts if len(part)]
        if len(filled) <= 1:
            return filled[0] if filled else cls.of([], [], [], [])
        return cls(**{name: np.concatenate([getattr(part, name) for part in filled]) for name in _COLUMNS})

    def __len__(self) -> int:
        return len(self.amount)

    def __getitem__(self, which: NDArray[Any]) -> "Flows":
        return Flows(**{name: getattr(self, name)[which] for name in _COLUMNS})

    def having(self, roles: Sequence[int]) -> Flags:
        return np.isin(ROLES, roles)[self.role]

    def scaled(self, factor: ArrayLike, step: int | None = None) -> "Flows":
        steps = self.step if step is None else np.full_like(self.step, step)
        return replace(self, amount=self.amount * np.asarray(factor), step=steps)

    def present(self, curves: Sequence[Curve], curve_of: Ints) -> Floats:
        """Each flow's present value, on its group's curve."""
        return self.amount * discounts(curves, curve_of[self.group], self.term)

    def by_role(self, values: Floats, size: int) -> Floats:
        """Sums by group and role."""
        return totals(self.group * len(ROLES) + self.role, values, size * len(ROLES)).reshape(size, len(ROLES))


_COLUMNS = tuple(column.name for column in fields(Flows))


def discounts(curves: Sequence[Curve], which: Ints, term: Floats) -> Floats:
    """Discount factors, each on its own curve. A negative place means no discounting."""
    logs = np.zeros(len(term))
    for place in np.flatnonzero(np.bincount(which + 1)[1:]).tolist():
        curve, mine = curves[place], which == place
        knots = np.concatenate([[0], curve.terms, [max(_LONGEST, curve.terms[-1] + 1)]])
        logs[mine] = np.interp(term[mine], knots, curve.log_discount(knots))
    return np.exp(logs)


def adjusted(flows: Flows, boundary: Floats, overheads: Floats) -> Flows:
    """The flows, less those of cover beyond each group's boundary (Art. 18), plus its overheads (Art. 31)."""
    beyond = flows.cover > boundary[flows.group]
    costs = flows[flows.having([EXPENSE, INCURRED_EXPENSE]) & ~beyond & (overheads[flows.group] > 0)]
    return Flows.join([flows, flows[beyond].scaled(-1, BOUNDARIES), costs.scaled(overheads[costs.group], EXPENSES)])
