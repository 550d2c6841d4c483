"""A period's contracts, ready to be projected again under other assumptions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.closed import Closed
from ledger.contracts.basis import Basis, read_basis
from ledger.contracts.kept import Kept, at_opening, dataset, stamped
from ledger.contracts.markets import Markets
from ledger.contracts.register import NEW, REGISTER, Register, table_points
from ledger.contracts.tables import KEPT, PRODUCTS
from ledger.intake.arrays import to_numpy, whole
from ledger.intake.read import read_table
from ledger.intake.schema import Table
from ledger.storage.blobs import unpack
from measurement.arrays import Flags
from measurement.curves import Curve
from measurement.guarantees.scenarios import Market
from measurement.projection.cells import condensed
from measurement.projection.points import Points, Run
from rules.contracts.terms import SCOPES
from rules.intake import Intake
from rules.problems import Problems

SHARED = "contracts"


@dataclass(frozen=True, eq=False)
class Projected:
    """A point's `group` is the group's number in the book, and so its place in `groups`.

    The contracts are read as they are asked for. Only `partitions` and `model_points` do without holding them all.
    """

    period: Period | Closed
    basis: Basis
    opening: Basis

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.period.groups.text("group").tolist())

    def _parts(self, name: str) -> Iterator[pa.Table]:
        return map(unpack, self.period.shelf.each(self.period.parts(name)))

    @cached_property
    def register(self) -> Register:
        return Register.of(pa.concat_tables(self._parts(REGISTER)), self.basis)

    @cached_property
    def new_contracts(self) -> pa.Array:
        return pa.concat_arrays([whole(part["contract"]) for part in self._parts(NEW)])

    @cached_property
    def covered(self) -> Flags:
        """The groups that are projected from contracts."""
        flags = np.zeros(len(self.period.groups) + 1, np.bool_)
        for part in self._parts(REGISTER):
            flags[to_numpy(part["group"])] = True
        return flags[:-1]

    def partitions(self, *, new: bool = False, scope: str = "IFRS 17") -> Iterator[Points]:
        """Those in force at the close, or the period's new ones. They have no markets yet."""
        for part in self._parts(NEW if new else REGISTER):
            points = table_points(part, self.basis)
            yield points if new else points[(to_numpy(part["scope"]) == SCOPES.index(scope)) & in_force(points)]

    def _valued(self, points: Points, *, new: bool = False) -> Run:
        basis = self.opening if new else self.basis
        markets = Markets(basis, self.period.curves)
        return Run(replace(points, market=markets.on(points.product, points.valued)), basis.products, markets.all, new)

    @cached_property
    def closing(self) -> Run:
        """In force at the close, on the closing assumptions."""
        return self._valued(Points.join(list(self.partitions())))

    @cached_property
    def investment(self) -> Run:
        """The same for the contracts under IFRS 9. They have no group, so theirs is −1."""
        return self._valued(Points.join(list(self.partitions(scope="IFRS 9"))))

    @cached_property
    def new_business(self) -> Run:
        """The period's new contracts, each at its recognition."""
        return self._valued(Points.join(list(self.partitions(new=True))), new=True)

    def model_points(self, *, new: bool) -> Run:
        """For results by group. Where there are several partitions, contracts that are alike become one point."""
        if len(self.period.parts(REGISTER)) == 1:
            return self.new_business if new else self.closing
        products, held = (self.opening if new else self.basis).products, list[Points]()
        for points in self.partitions(new=new):
            # The day of the valuation says which market a point is in, so none is needed to tell them apart.
            held = [condensed(Run(Points.join([*held, points]), products, (Market("", Curve.flat(0)),), new)).points]
        return self._valued(held[0], new=new)


def in_force(points: Points) -> Flags:
    return (points.count > 0) & (points.elapsed < points.term)


def kept_by(closed: Closed | None) -> Kept:
    """The tables of products and assumptions as a close left them. A column that was not declared then is blank."""

    def kept(table: Table) -> pa.Table:
        blank = stamped(read_table(table, [], Path(), Intake(), Problems()), 0)
        rows = closed.dataset(dataset(table)) if closed else None
        return blank if rows is None else pa.concat_tables([blank, rows], promote_options="default").combine_chunks()

    return {table: kept(table) for table in KEPT}


def bases(period: Period | Closed, kept: Kept, problems: Problems) -> tuple[Basis, Basis]:
    """The assumptions at the close, and those that the period began with."""
    closing, previous = read_basis(kept, period.settings, period.end, problems), period.previous
    problems.raise_errors()
    if previous is None or not previous.parts(dataset(PRODUCTS)):
        return closing, closing
    return closing, read_basis(at_opening(kept_by(previous), kept), previous.settings, previous.end, problems)


def projected(period: Period | Closed) -> Projected | None:
    """Of a period that is being closed, once its contracts are in, or of a closed one. None if it has no contracts."""
    if isinstance(period, Period):
        found: Projected | None = period.shared.get(SHARED)
        return found
    if not period.parts(REGISTER):
        return None
    return Projected(period, *bases(period, kept_by(period), Problems()))
