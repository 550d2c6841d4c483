"""The first pass over a period's contracts: each partition's extract is checked against its register."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.columns import places, taken
from ledger.contracts.extract import Extract, check_ages, read_extract
from ledger.contracts.overrides import check_overrides
from ledger.contracts.partitions import Partitions, partition_of
from ledger.contracts.projected import in_force
from ledger.contracts.recognition import Candidates, Recognition
from ledger.contracts.register import Register, check_unchanged
from ledger.contracts.tables import CONTRACTS, OVERRIDES
from ledger.intake.arrays import nulls, to_arrow, to_numpy, whole
from ledger.intake.locate import flag
from ledger.intake.repeats import without_repeated_keys
from ledger.intake.schema import FILE
from measurement.arrays import Ints

_SUSPECT = 0.5
"""An extract that lacks more than this share of the contracts that should be in force may have been cut short."""


@dataclass(frozen=True, eq=False)
class Part:
    """One partition. `row` is each known contract's place in the extract, or −1."""

    before: Register
    extract: Extract | None
    row: Ints
    new: Candidates | None


@dataclass(eq=False)
class Arrival:
    period: Period
    basis: Basis
    opening: Basis
    partitions: Partitions
    recognition: Recognition
    any_new: bool = False
    _files: frozenset[str] = frozenset()
    _running: int = 0
    _gone: int = 0

    @property
    def has_extract(self) -> bool:
        """One with no rows says that no contract is left."""
        return self.period.has(CONTRACTS) and self.partitions.any_contract

    @property
    def source(self) -> str | None:
        files = ", ".join(sorted(self._files)) or f"{self.period.folder}/{CONTRACTS.name}"
        return files if self.has_extract else None

    def read(self, partition: tuple[int, pa.Table]) -> Part:
        period, (number, rows) = self.period, partition
        before = Register.of(self.partitions.register(number), self.basis)
        if CONTRACTS.name in period.inputs.parts:
            rows = without_repeated_keys(rows, CONTRACTS.key, period.problems)
        place, row = places(rows["contract"], before.contract), np.full(len(before), -1)
        extract = self._extract(rows, before, place) if self.has_extract else None
        judged = period.table(OVERRIDES)
        judged = taken(judged, partition_of(judged["contract"], self.partitions.count) == number)
        if extract is not None or not self.has_extract:
            check_overrides(judged, self.basis, extract, before, period.groups, period.problems)
        period.problems.raise_errors()
        if extract is None:
            self._running += int(in_force(before.points).sum())
            return Part(before, None, row, None)

        row[place[place >= 0]] = np.flatnonzero(place >= 0)
        running = in_force(before.points.at_close(period.last_day))
        self._running, self._gone = self._running + int(running.sum()), self._gone + int((running & (row < 0)).sum())
        self._files |= set(rows[FILE].unique().to_pylist())
        new = None
        if len(unseen := np.flatnonzero(place < 0)):
            numbers = whole(rows["contract"]).take(to_arrow(unseen))
            unseen = unseen[to_numpy(pc.sort_indices(numbers)).astype(np.int64)]
            new, self.any_new = self.recognition.admit(extract[unseen], unseen), True
        return Part(before, replace(extract, rows=rows.select([])), row, new)

    def _extract(self, rows: pa.Table, register: Register, place: Ints) -> Extract | None:
        period, basis = self.period, self.basis
        extract = read_extract(rows, basis, self.opening, period.last_day, period.problems)
        if extract is None:
            return None
        check_unchanged(extract, register, place, period.groups.index(rows["group"]), period.problems)
        now = replace(extract.points.at_close(period.last_day), count=extract.in_force)
        check_ages(rows, now, basis, period.problems)
        message = "The cover of {contract!r} is over, so nothing is projected for it."
        remedy = "Leave it out once it is paid. A renewal beyond the boundary is a new contract, with a new number."
        over = (now.elapsed > now.term) & (now.count > 0) & ~basis.of_type("service")[now.product]
        flag(period.problems, rows, over, "term", message, remedy, "warning")
        unstated = in_force(now) & basis.each(lambda entry: entry.product.linked)[now.product] & nulls(rows["account"])
        message = "The account of {contract!r} is not given, so it is taken to have earned the forward rates."
        flag(period.problems, rows, unstated & (now.elapsed > 0), "account", message, "Give its value.", "warning")
        return extract

    def doubt(self) -> None:
        """Once every partition has been read."""
        problems, folder = self.period.problems, self.period.folder
        if self._gone > _SUSPECT * self._running:
            message = (
                f"The extract lacks {self._gone:,} of {self._running:,} contracts in force, so they count as having "
                "left."
            )
            problems.warn(message, "List every contract in force, not only the new ones.", file=folder)
        if self._running and not self.has_extract:
            message = "There is no extract, so policies are taken to have left as expected."
            problems.warn(message, "Add contracts.csv, with every contract in force.", file=folder)
