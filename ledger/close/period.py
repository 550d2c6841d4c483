"""A period while it is being closed: what its inputs have said so far, and what it will store."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from ledger.close.curves import Curves
from ledger.close.groups import Groups
from ledger.close.inputs import Inputs, folder_name
from ledger.close.spool import Spool, batch_count
from ledger.close.state import NEVER, State, padded
from ledger.close.workers import Result, Task, Workers
from ledger.closed import Closed, of_groups
from ledger.intake.arrays import to_numpy
from ledger.intake.schema import Table
from ledger.storage.blobs import Shelf, pack, table_rows, unpack
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.models.rows import Rows
from measurement.models.stages import apply_stages
from measurement.models.terms import Removal, Stage
from measurement.time import to_day
from rules.kinds import NEW_BUSINESS, Kind
from rules.problems import Problems
from rules.settings import Settings

NEW_BUSINESS_STAGE = 1


class Period:
    def __init__(
        self,
        end: date,
        settings: Settings,
        previous: Closed | None,
        inputs: Inputs,
        shelf: Shelf,
        workers: Workers,
        problems: Problems,
    ) -> None:
        self.start, self.end = previous.end if previous else settings.opening, end
        self.first_day, self.last_day = to_day(self.start) + 1, to_day(end)
        self.folder, self.is_opening = folder_name(end), self.start == end
        self.settings, self.previous, self.inputs = settings, previous, inputs
        self.shelf, self.workers, self.problems = shelf, workers, problems
        self.shared: dict[str, Any] = {}
        self.datasets: dict[str, list[str]] = {}

        self.curves = previous.curves.copy() if previous else Curves()
        self.groups = previous.groups if previous else Groups()
        self.groups_complete = True
        """False once an error has kept contracts from being grouped, so that unknown groups prove nothing."""
        self.covers = previous.covers if previous else (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self.rates: dict[str, tuple[float, float]] = {settings.currency: (1.0, 1.0)}
        """Closing and average."""
        self.sources = previous.sources if previous else []
        self.stages = [Stage("carried", "carried", self.last_day), Stage(NEW_BUSINESS, "new_business", self.last_day)]
        self.stages += [Stage(step.name, step.cause, self.last_day) for step in settings.steps]
        self.removal: Removal | None = None
        self.spool = Spool()
        self.actuals = self.due = Rows.join([])
        self._opening = previous.state if previous else State.blank()
        self._by_group: dict[str, Floats] = {}
        self.balances: dict[str, Floats] = {}
        """Once measured."""

    # Inputs and datasets

    def table(self, table: Table) -> pa.Table:
        return self.inputs.table(table)

    def has(self, table: Table) -> bool:
        return table.name in self.inputs.tables

    def latest(self, table: Table) -> pa.Table:
        earlier = self.previous.latest(table) if self.previous and not self.has(table) else None
        return self.table(table) if earlier is None else earlier

    def store(self, name: str, table: pa.Table) -> None:
        self.datasets[name] = [self.shelf.put(pack(table))]

    def store_part(self, name: str, table: pa.Table) -> None:
        self.datasets.setdefault(name, []).append(self.shelf.put(pack(table)))

    def parts(self, name: str) -> list[str]:
        return self.datasets.get(name, [])

    def dataset(self, name: str) -> pa.Table | None:
        """What an earlier hook has stored in this close."""
        return unpack(self.shelf.get(self.datasets[name][0])) if name in self.datasets else None

    def source(self, name: str) -> int:
        if name not in self.sources:
            self.sources.append(name)
        return self.sources.index(name)

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], label: str, total: int | None = None
    ) -> Iterator[Result]:
        return self.workers.map(function, tasks, f"{self.end}: {label}", total)

    # Groups

    def add_groups(self, rows: pa.Table) -> None:
        self.groups = self.groups.joined(Groups.resolved(rows, self.settings))

    def add_covers(self, rows: pa.Table) -> None:
        """A later share replaces an earlier one, and a share of zero ends the cover."""
        given = self.groups.index(rows["held_group"]), self.groups.index(rows["group"]), to_numpy(rows["share"])
        held, covered, share = (np.append(new, old) for new, old in zip(given, self.covers, strict=True))
        _, first = np.unique(held * len(self.groups) + covered, return_index=True)
        first = first[share[first] > 0]
        self.covers = held[first], covered[first], share[first]

    @property
    def opening(self) -> State:
        if len(self._opening.rows) < len(self.groups):
            self._opening = self._opening.grown(len(self.groups))
        return self._opening

    def by_group(self, name: str, blank: float = 0.0) -> Floats:
        """An array that the close keeps for each group, to be read or changed in place."""
        known = self._by_group.get(name, np.zeros(0))
        if len(known) < len(self.groups):
            self._by_group[name] = known = padded(known, len(self.groups), blank)
        return known

    def rate(self, currency: str) -> float | None:
        return self.rates[currency][0] if currency in self.rates else None

    def _rates(self, which: int) -> Floats:
        """A group whose currency has no rate has nothing left to convert, and keeps its last one."""
        codes, place = np.unique(self.groups.text("currency"), return_inverse=True)
        given = np.array([self.rates.get(code, (np.nan, np.nan))[which] for code in codes])[place]
        return np.where(np.isnan(given), np.nan_to_num(self.opening.closing_rate, nan=1.0), given)

    @property
    def closing_rate(self) -> Floats:
        return self._rates(0)

    @property
    def average_rate(self) -> Floats:
        return self._rates(1)

    def add_underlying(self, groups: Ints, fair_value: Floats, returns: Floats) -> None:
        self.by_group("fair_value", np.nan)[groups] = fair_value
        self.by_group("underlying_return")[groups] = returns

    @property
    def underlying(self) -> Floats:
        return np.nan_to_num(self.by_group("fair_value", np.nan))

    # Cash flows

    def step(self, name: str, cause: Literal["non_financial", "financial"]) -> int:
        names = [stage.name for stage in self.stages]
        if name in names:
            return names.index(name)
        self.stages.append(Stage(name, cause, self.last_day))
        return len(names)

    def add_flows(self, rows: Rows, source: str | None = None) -> None:
        if source is not None:
            rows = replace(rows, file=np.full_like(rows.file, self.source(source)))
        size, new = len(self.groups), np.flatnonzero(rows.stage == NEW_BUSINESS_STAGE)
        if len(new):
            group, amount, stated = rows.group[new], rows.amount[new], rows.recognised[new]
            rows = replace(rows, recognised=np.zeros_like(rows.recognised))
            rows.recognised[new] = np.where(stated == 0, self.groups.recognised[group], stated)
            self.by_group("new_size")[:] += totals(group, np.abs(amount), size)
            self.by_group("new_units")[:] += totals(group, amount * (rows.kind[new] == Kind.COVERAGE_UNITS), size)
            starts = new[np.flatnonzero(np.diff(group, prepend=-1))][::-1]
            self.by_group("new_file")[rows.group[starts]] = rows.file[starts]
            self.by_group("new_row")[rows.group[starts]] = rows.row[starts]
        np.maximum.at(self.by_group("last_day", NEVER), rows.group, np.where(rows.amount != 0, rows.date, 1.0 * NEVER))
        self.spool.add(rows)

    def add_actuals(self, rows: Rows, source: str | None = None) -> None:
        if source is not None:
            rows = replace(rows, file=np.full_like(rows.file, self.source(source)))
        self.actuals = Rows.join([self.actuals, rows])

    @property
    def has_new_business(self) -> Flags:
        return self.by_group("new_size") > 0

    def runs_beyond(self, day: int) -> Flags:
        """The groups with rows after a day, in the opening projection or among this period's."""
        return np.maximum(self.opening.last_day, self.by_group("last_day", NEVER)) > day

    @property
    def batches(self) -> int:
        """Never fewer than before, so that a batch finds its rows in one stored part."""
        before = len(self.previous.parts("projection")) if self.previous else 1
        return batch_count(self.spool.size + int(self.opening.rows.sum()), len(self.groups), before)

    def flows(self, groups: Flags | None = None) -> Rows:
        return Rows.join([rows.ordered() for _, rows in self._spooled(groups)])

    def new_business(self, groups: Flags | None = None) -> Rows:
        return Rows.join([rows[rows.stage == NEW_BUSINESS_STAGE].ordered() for _, rows in self._spooled(groups)])

    def _spooled(self, groups: Flags | None) -> Iterator[tuple[int, Rows]]:
        count = self.batches
        for number in range(count):
            if groups is None or groups[number::count].any():
                yield number, of_groups(self.spool.batch(number, count), groups)

    def projections(self, groups: Flags | None = None) -> Iterator[Rows]:
        """The closing projection as it stands, in batches that each have all the rows of their groups."""
        if "projection" in self.datasets:
            for part in self.datasets["projection"]:
                yield of_groups(table_rows(unpack(self.shelf.get(part))), groups)
            return
        count, parts = self.batches, self.previous.parts("projection") if self.previous else []
        for number, fresh in self._spooled(groups):
            carried = table_rows(unpack(self.shelf.get(parts[number % len(parts)]))) if parts else Rows.join([])
            carried = of_groups(carried[carried.group % count == number], groups)
            lives = apply_stages(Rows.join([carried, fresh.ordered()]), self.stages, len(self.groups))
            yield lives.closing(self.last_day)

    def projection(self, groups: Flags | None = None) -> Rows:
        return Rows.join(list(self.projections(groups)))
