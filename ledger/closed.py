"""A closed period, whether it is stored or only computed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from ledger.close.curves import Curves
from ledger.close.groups import Groups
from ledger.close.state import State
from ledger.intake.arrays import to_numpy
from ledger.intake.schema import Table
from ledger.storage.blobs import Shelf, table_rows, unpack
from ledger.storage.records import Run
from measurement.arrays import Flags, Floats, Ints
from measurement.models.rows import Rows
from rules.settings import Settings


def of_groups(rows: Rows, groups: Flags | None) -> Rows:
    return rows if groups is None else rows[np.flatnonzero(groups[rows.group])]


@dataclass(frozen=True, eq=False)
class Closed:
    record: Run
    shelf: Shelf
    previous: "Closed | None"
    _read: dict[str, pa.Table] = field(default_factory=dict, repr=False)
    unposted: str | None = None
    """The hash on the shelf of the journal lines, while they are not in the book."""

    @property
    def run(self) -> int:
        return self.record.run

    @property
    def start(self) -> date:
        return self.record.start

    @property
    def end(self) -> date:
        return self.record.period

    @property
    def is_opening(self) -> bool:
        return self.start == self.end

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.record.settings)

    @property
    def lines(self) -> pa.Table:
        assert self.unposted is not None
        return unpack(self.shelf.get(self.unposted))

    def parts(self, name: str) -> list[str]:
        return self.record.datasets.get(name, [])

    def dataset(self, name: str) -> pa.Table | None:
        if name in self._read:
            return self._read[name]
        if not self.parts(name):
            return None
        table = pa.concat_tables([unpack(part) for part in self.shelf.each(self.parts(name))])
        if table.nbytes < 5_000_000:
            self._read[name] = table
        return table

    def required(self, name: str) -> pa.Table:
        """A dataset that every close stores."""
        table = self.dataset(name)
        assert table is not None, name
        return table

    def latest(self, table: Table) -> pa.Table | None:
        """An input table as it was last supplied, in this period or before."""
        closed: Closed | None = self
        while closed and not closed.parts(f"input.{table.name}"):
            closed = closed.previous
        return closed.dataset(f"input.{table.name}") if closed else None

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.required("groups"))

    @cached_property
    def curves(self) -> Curves:
        return Curves.of(self.required("curves"))

    @cached_property
    def state(self) -> State:
        return State.of(self.required("state"))

    @property
    def sources(self) -> list[str]:
        return list(self.required("sources")["source"].to_pylist())

    @property
    def stages(self) -> list[str]:
        return list(self.required("stages")["name"].to_pylist())

    @property
    def covers(self) -> tuple[Ints, Ints, Floats]:
        covers = self.required("covers")
        return to_numpy(covers["held"]), to_numpy(covers["covered"]), to_numpy(covers["share"])

    @property
    def closing_rate(self) -> Floats:
        return self.state.closing_rate

    @property
    def average_rate(self) -> Floats:
        return self.state.average_rate

    @cached_property
    def balances(self) -> dict[str, Floats]:
        """By component and group, in the book's currency, with manual adjustments."""
        return self.state.balances(self.groups.unit, self.settings.unit)

    def _batches(self, name: str, groups: Flags | None) -> Iterator[Rows]:
        parts = self.parts(name)
        wanted = (part for number, part in enumerate(parts) if groups is None or groups[number :: len(parts)].any())
        for part in self.shelf.each(wanted):
            yield of_groups(table_rows(unpack(part)), groups)

    def projections(self, groups: Flags | None = None) -> Iterator[Rows]:
        """The closing projection in batches, each with all the rows of its groups."""
        return self._batches("projection", groups)

    def projection(self, groups: Flags | None = None) -> Rows:
        return Rows.join(list(self.projections(groups)))

    def flows(self, groups: Flags | None = None) -> Rows:
        """The period's new business and re-estimates, supplied or generated."""
        return Rows.join(list(self._batches("flows", groups)))

    @property
    def actuals(self) -> Rows:
        return table_rows(self.required("actuals"))
