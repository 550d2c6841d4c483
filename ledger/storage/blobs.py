"""Tables as compressed bytes, and where those wait until they are stored."""

import hashlib
import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.intake.arrays import to_arrow, to_numpy, to_strings
from measurement.models.rows import COLUMNS, Rows
from rules.problems import refusal


def table_of(columns: Mapping[str, NDArray[Any] | list[str] | pa.Array | pa.ChunkedArray]) -> pa.Table:
    def column(values: Any) -> Any:
        if isinstance(values, list):
            return to_strings(values)
        if isinstance(values, np.ndarray):
            return to_strings(values.tolist()) if values.dtype.kind == "U" else to_arrow(values)
        return values

    return pa.Table.from_arrays([column(values) for values in columns.values()], names=list(columns))


def pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression=pa.Codec("zstd", 1), use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unpack(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def rows_table(rows: Rows) -> pa.Table:
    return table_of({name: getattr(rows, name) for name in COLUMNS})


def table_rows(table: pa.Table) -> Rows:
    return Rows(**{name: to_numpy(table[name]) for name in COLUMNS})


class Scratch:
    """A nameless temporary file, which the system removes however the process ends."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def add(self, data: bytes | memoryview) -> int:
        """Returns where the data starts."""
        try:
            with self._lock:
                if self._file is None:
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with this object)
                    weakref.finalize(self, self._file.close)
                offset = self._file.seek(0, 2)
                self._file.write(data)
                self._file.flush()
        except OSError as error:
            message = f"The temporary folder cannot take this close's working data: {error.strerror}."
            raise refusal(message, "Free some space there, or set TMPDIR to a larger disk.") from None
        return offset

    def read(self, offset: int, size: int) -> bytes:
        assert self._file is not None
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)


class Shelf:
    """Blobs by their hash: those made since the last commit, and behind them the stored ones."""

    IN_MEMORY = 200_000_000
    AT_ONCE = 16_000_000

    def __init__(self, stored: Callable[[str], bytes], reading: Callable[[], AbstractContextManager[object]]) -> None:
        self._stored, self._reading = stored, reading
        self._held: dict[str, bytes | tuple[int, int]] = {}
        self._size = 0
        self._scratch = Scratch()

    def put(self, data: bytes) -> str:
        digest = hashlib.sha256(data).hexdigest()
        if digest not in self._held:
            self._size += len(data)
            self._held[digest] = data if self._size <= self.IN_MEMORY else (self._scratch.add(data), len(data))
        return digest

    def get(self, digest: str) -> bytes:
        held = self._held.get(digest)
        if held is None:
            return self._stored(digest)
        return held if isinstance(held, bytes) else self._scratch.read(*held)

    def each(self, digests: Iterable[str]) -> Iterator[bytes]:
        """In order. Stored ones are fetched several at a time, and the book is not kept open in between."""
        waiting = deque(digests)
        while waiting:
            fetched, size = [], 0
            with self._reading() if sum(digest not in self._held for digest in waiting) > 1 else nullcontext():
                while waiting and size < self.AT_ONCE:
                    fetched.append(self.get(waiting.popleft()))
                    size += len(fetched[-1])
            yield from fetched

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)
