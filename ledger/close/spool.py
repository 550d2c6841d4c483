"""A period's rows as they arrive, kept so that any batch of groups can be drawn without holding them all.

Batch `number` of `count` has the groups whose number leaves that remainder, and `count` is a power of two. Rows are
sorted by the bits of their group's number in reverse, so whatever `count` turns out to be, a batch is one run of them.
"""

from dataclasses import dataclass

import numpy as np

from ledger.storage.blobs import Scratch
from measurement.arrays import Ints
from measurement.models.rows import COLUMNS, Rows

MOST_BATCHES = 2048
BATCH_ROWS = 200_000
IN_MEMORY = 12_000_000
"""Rows beyond these wait in a temporary file."""

_BUCKET = np.array([int(f"{number:011b}"[::-1], 2) for number in range(MOST_BATCHES)], np.uint16)
_RECORD = np.dtype([(name, getattr(Rows.join([]), name).dtype) for name in COLUMNS])


def batch_count(rows: int, groups: int, at_least: int) -> int:
    count = max(at_least, 1)
    while count * BATCH_ROWS < rows and 2 * count <= min(groups, MOST_BATCHES):
        count *= 2
    return count


@dataclass(frozen=True)
class _Chunk:
    bounds: Ints
    rows: Rows | int
    """The rows, or where they start in the temporary file."""


class Spool:
    def __init__(self) -> None:
        self._chunks: list[_Chunk] = []
        self._scratch = Scratch()
        self.size = 0

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        bucket = _BUCKET.take(rows.group & (MOST_BATCHES - 1))
        order = np.argsort(bucket, kind="stable")
        bounds = np.append(0, np.cumsum(np.bincount(bucket, minlength=MOST_BATCHES)))
        self.size += len(rows)
        if self.size <= IN_MEMORY:
            self._chunks.append(_Chunk(bounds, rows[order]))
            return
        records = np.empty(len(rows), _RECORD)
        for name in COLUMNS:
            records[name] = getattr(rows, name).take(order)
        self._chunks.append(_Chunk(bounds, self._scratch.add(records.view(np.uint8).data)))

    def batch(self, number: int = 0, count: int = 1) -> Rows:
        first = int(_BUCKET[number])
        parts = []
        for chunk in self._chunks:
            start, end = int(chunk.bounds[first]), int(chunk.bounds[first + MOST_BATCHES // count])
            if start == end:
                continue
            if isinstance(chunk.rows, Rows):
                parts.append(chunk.rows[start:end])
            else:
                data = self._scratch.read(chunk.rows + start * _RECORD.itemsize, (end - start) * _RECORD.itemsize)
                records = np.frombuffer(data, _RECORD)
                parts.append(Rows(**{name: np.ascontiguousarray(records[name]) for name in COLUMNS}))
        return Rows.join(parts)
