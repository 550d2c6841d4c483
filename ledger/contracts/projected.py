"""A period's contracts, ready to be projected again under other assumptions."""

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
from ledger.contracts.register import Register, table_points
from ledger.contracts.tables import KEPT, PRODUCTS
from ledger.intake.arrays import whole
from ledger.intake.read import read_table
from ledger.intake.schema import Table
from measurement.arrays import Flags
from measurement.projection.points import Points, Run
from rules.contracts.terms import SCOPES
from rules.intake import Intake
from rules.problems import Problems

REGISTER, NEW = "contracts.register", "contracts.new"
SHARED = "contracts"


@dataclass(frozen=True, eq=False)
class Projected:
    """A point's `group` is the group's number in the book, and so its place in `groups`."""

    period: Period | Closed
    basis: Basis
    opening: Basis
    register: Register
    new_points: Points
    new_contracts: pa.Array

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.period.groups.text("group").tolist())

    @property
    def covered(self) -> Flags:
        """The groups that are projected from contracts."""
        group = self.register.points.group
        return np.bincount(group[group >= 0], minlength=len(self.period.groups)) > 0

    def _in_force(self, scope: str) -> Run:
        points = self.register.points
        points = points[(self.register.scope == SCOPES.index(scope)) & in_force(points)]
        return valued(points, self.basis, Markets(self.basis, self.period.curves))

    @cached_property
    def closing(self) -> Run:
        """In force at the close, on the closing assumptions."""
        return self._in_force("IFRS 17")

    @cached_property
    def investment(self) -> Run:
        """The same for the contracts under IFRS 9. They have no group, so theirs is −1."""
        return self._in_force("IFRS 9")

    @cached_property
    def new_business(self) -> Run:
        """The period's new contracts, each at its recognition."""
        return replace(valued(self.new_points, self.opening, Markets(self.opening, self.period.curves)), new=True)


def in_force(points: Points) -> Flags:
    return (points.count > 0) & (points.elapsed < points.term)


def valued(points: Points, basis: Basis, markets: Markets) -> Run:
    points = replace(points, market=markets.on(points.product, points.valued))
    return Run(points, basis.products, markets.all)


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
    closing, opening = bases(period, kept_by(period), Problems())
    register, new = Register.of(period.dataset(REGISTER), closing), period.required(NEW)
    return Projected(period, closing, opening, register, table_points(new, closing), whole(new["contract"]))
