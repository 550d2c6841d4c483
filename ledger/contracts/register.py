"""Every contract that the book has recognised or left out of scope, and how it stood at the last close."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.contracts.basis import Basis
from ledger.contracts.columns import labelled, places
from ledger.contracts.extract import Extract
from ledger.intake.arrays import to_numpy, to_strings, whole
from ledger.intake.locate import flag
from ledger.storage.blobs import table_of
from measurement.arrays import Days, Floats, Ints
from measurement.projection.points import FIELDS, Counts, Points
from rules.problems import Problems

REGISTER, NEW = "contracts.register", "contracts.new"
"""Each has one part for each partition."""
_OWN = ("issued", "starts", "written", "retained", "scope")


def points_table(points: Points, basis: Basis, **more: Any) -> pa.Table:
    """Products are stored by name, because their places change as products are added. Markets are not stored."""
    columns = {name: getattr(points, name) for name in FIELDS if name != "market"}
    return table_of(columns | {"product": labelled(points.product, basis.names)} | more)


def table_points(table: pa.Table, basis: Basis) -> Points:
    columns = {name: to_numpy(table[name]) for name in FIELDS if name not in ("market", "product")}
    return Points.of(product=places(table["product"], basis.names), **columns)


@dataclass(frozen=True, eq=False)
class Register:
    """In order of recognition and then of number, whatever the order of the extracts. Out of scope, the group is −1."""

    contract: pa.Array
    points: Points
    issued: Days
    starts: Days
    written: Floats
    retained: Floats
    """The share of each premium that is left after components were separated."""
    scope: Counts

    @classmethod
    def of(cls, table: pa.Table | None, basis: Basis) -> "Register":
        if table is None:
            days, amounts = np.zeros(0, np.int32), np.zeros(0)
            return cls(
                to_strings([]), Points.of(valued=days, term=0), days, days, amounts, amounts, np.zeros(0, np.int16)
            )
        return cls(whole(table["contract"]), table_points(table, basis), *(to_numpy(table[name]) for name in _OWN))

    def __len__(self) -> int:
        return len(self.points)

    def table(self, basis: Basis) -> pa.Table:
        return points_table(self.points, basis, contract=self.contract, **{name: getattr(self, name) for name in _OWN})

    def joined(self, new: "Register") -> "Register":
        own = {name: np.concatenate([getattr(self, name), getattr(new, name)]) for name in _OWN}
        return Register(pa.concat_arrays([self.contract, new.contract]), Points.join([self.points, new.points]), **own)

    def with_points(self, points: Points) -> "Register":
        return replace(self, points=points)


def check_unchanged(extract: Extract, register: Register, place: Ints, named: Ints, problems: Problems) -> None:
    """What decided a contract's group must not change, for it is never regrouped (¶24).

    `place` is each row's place in the register, and `named` the group that the row names; both are −1 for none.
    """
    if not len(register):
        return
    fault, known = partial(flag, problems, extract.rows), place >= 0
    remedy = "Restore it, or correct the earlier extract. A contract that was replaced needs a new number (¶72)."
    fixed: dict[str, tuple[str, np.ndarray, np.ndarray]] = {
        "issued": ("date of issue", extract.issued, register.issued),
        "product": ("product", extract.points.product, register.points.product),
        "starts": ("start of cover", extract.starts, register.starts),
    }
    same_issue = True
    for column, (what, now, before) in fixed.items():
        changed = known & (now != before[place]) & (same_issue | (column != "starts"))
        fault(changed, column, f"The {what} of {{contract!r}} is not what an earlier extract gave.", remedy)
        same_issue &= ~changed
    message = "{contract!r} has more policies than when it was recognised."
    more = known & (extract.points.count > register.written[place] * (1 + 1e-9))
    fault(more, "policies", message, "Give new policies a row of their own, with its own number and date of issue.")
    moved = known & (named >= 0) & (named != register.points.group[place])
    fault(moved, "group", "{contract!r} is in another group, and is never regrouped (¶24).", "Leave this blank.")
