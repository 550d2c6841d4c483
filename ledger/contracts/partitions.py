"""A book's contracts in partitions, so that a close holds one at a time.

A contract's partition follows from its number alone. Their count is a power of two that never falls, so each finds
its contracts in one part of the last close's register.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.close import inputs
from ledger.close.period import Period
from ledger.contracts.columns import Column, taken
from ledger.contracts.register import REGISTER
from ledger.contracts.tables import CONTRACTS
from ledger.intake.arrays import nulls, whole
from ledger.intake.read import joined
from ledger.intake.schema import Table
from ledger.storage.blobs import Scratch, pack, unpack
from ledger.tables import ACTUALS
from measurement.arrays import Floats, Ints, totals
from measurement.projection.cells import distinct

Item = TypeVar("Item")
Result = TypeVar("Result")

_CASH_A_CONTRACT = 2
"""Rows of `actuals` that take as much memory as one contract."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def partition_of(contract: Column, count: int) -> Ints:
    """Stored registers are split by this, so it must never change."""
    text = whole(contract)
    if count == 1 or not len(text):
        return np.zeros(len(text), np.int64)
    bounds = np.frombuffer(text.buffers()[1], np.int32)[text.offset : text.offset + len(text) + 1]
    letters = np.frombuffer(text.buffers()[2] or b"", np.uint8)[bounds[0] : bounds[-1]]
    bounds = bounds - bounds[0]
    place = np.arange(len(letters), dtype=np.int32) - np.repeat(bounds[:-1], np.diff(bounds))
    powers = np.cumprod(np.full(int(place.max(initial=0)) + 1, _MIXER))
    sums = np.diff(np.append(np.uint64(0), np.cumsum(powers[place] * letters))[bounds])
    mixed = (sums ^ (sums >> np.uint64(31))) * _MIXER
    partition: Ints = (mixed >> np.uint64(32)).astype(np.int64) % count
    return partition


class Partitions:
    def __init__(self, period: Period) -> None:
        self.period, self._before = period, period.previous.parts(REGISTER) if period.previous else []
        listed, paid = (period.inputs.shelved.get(own.name, len(period.table(own))) for own in (CONTRACTS, ACTUALS))
        known = len(self._stored(0)) * len(self._before) if self._before else 0
        paid *= ACTUALS.name in period.inputs.parts
        self.count, self.any_contract = max(len(self._before), 1), bool(listed or known or len(self._before) > 1)
        while self.count * inputs.PART_ROWS < max(listed, known, paid // _CASH_A_CONTRACT):
            self.count *= 2

    def _stored(self, number: int) -> pa.Table:
        return unpack(self.period.shelf.get(self._before[number % len(self._before)]))

    def register(self, number: int) -> pa.Table | None:
        """As the last close left it."""
        if not self._before:
            return None
        rows = self._stored(number)
        same = self.count == len(self._before)
        return rows if same else taken(rows, partition_of(rows["contract"], self.count) == number)

    def rows(self, table: Table) -> Iterator[pa.Table]:
        """For each partition in turn, the table's rows that name one of its contracts, in the order of the files."""
        parts = self.period.inputs.parts.get(table.name)
        chunks = (unpack(self.period.shelf.get(part)) for part in parts) if parts else [self.period.table(table)]
        named = (taken(chunk, ~nulls(chunk["contract"])) for chunk in chunks)
        if self.count == 1:
            yield joined(table, named)
            return
        scratch, pieces = Scratch(), [list[tuple[int, int]]() for _ in range(self.count)]
        for chunk in named:
            partition = partition_of(chunk["contract"], self.count)
            order = np.argsort(partition, kind="stable")
            for own, rows in zip(
                pieces, np.split(order, np.searchsorted(partition[order], range(1, self.count))), strict=True
            ):
                data = pack(taken(chunk, rows))
                own.append((scratch.add(data), len(data)))
            del chunk
        for own in pieces:
            yield joined(table, (unpack(scratch.read(*piece)) for piece in own))

    def each(self, work: Callable[[Item], Result], items: Iterable[Item], label: str) -> "Parked[Result]":
        """One pass over the partitions. Of rows with one and the same fault, only the first partition's are listed."""
        problems, results, said = self.period.problems, Parked[Result](self.count > 1), set[tuple[object, ...]]()
        remaining = iter(items)
        for done in range(self.count):
            self.period.workers.progress(f"{self.period.end}: {label}", done, self.count)
            start = len(problems.found)
            results.add(work(next(remaining)))
            kinds = {problem: (problem.file, problem.column, problem.remedy) for problem in problems.found[start:]}
            again = [problem for problem, kind in kinds.items() if problem.row and kind in said]
            problems.found[start:] = [problem for problem in kinds if problem not in again]
            for problem in again:
                problems.add(replace(problem, row=None, message="More rows are like those above, and are not listed."))
            said.update(kinds.values())
        return results


class Parked(Generic[Item]):
    """What each partition carries from one pass to the next. Where there are several, it waits in a temporary file."""

    def __init__(self, spilled: bool) -> None:
        self._scratch, self._items = Scratch() if spilled else None, list[Any]()

    def add(self, item: Item) -> None:
        if self._scratch is None:
            self._items.append(item)
            return
        buffers: list[pickle.PickleBuffer] = []
        frame = pickle.dumps(item, 5, buffer_callback=buffers.append)
        pieces = [memoryview(frame), *(buffer.raw() for buffer in buffers)]
        self._items.append([(self._scratch.add(piece), len(piece)) for piece in pieces])

    def __iter__(self) -> Iterator[Item]:
        """Each item is given once."""
        while self._items:
            yield self._next()

    def _next(self) -> Item:
        item = self._items.pop(0)
        if self._scratch is not None:
            frame, *buffers = (self._scratch.read(*piece) for piece in item)
            item = pickle.loads(frame, buffers=buffers)
        found: Item = item
        return found


class Tally:
    """Sums by whole-number keys, over all the partitions. Both have one row a column, and the keys are in order."""

    def __init__(self, keys: int, sums: int) -> None:
        self.keys: Ints = np.zeros((keys, 0), np.int64)
        self.sums: Floats = np.zeros((sums, 0))

    def add(self, keys: Sequence[NDArray[Any]], amounts: Sequence[NDArray[Any]]) -> None:
        own, sums = _summed(keys, amounts)
        self.keys, self.sums = _summed(list(np.hstack([self.keys, own])), list(np.hstack([self.sums, sums])))

    def find(self, keys: Sequence[NDArray[Any]]) -> Ints:
        """The places of keys that have been added."""
        sample, place = distinct(*keys)
        both = np.hstack([self.keys, np.array([key[sample] for key in keys], np.int64)])
        return distinct(*both)[1][self.keys.shape[1] :][place]


def _summed(keys: Sequence[NDArray[Any]], amounts: Sequence[NDArray[Any]]) -> tuple[Ints, Floats]:
    sample, place = distinct(*keys)
    sums = np.array([totals(place, amount, len(sample)) for amount in amounts])
    return np.array([key[sample] for key in keys], np.int64), sums
