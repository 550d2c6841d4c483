"""Adds runs to the book: their journal lines, their datasets and their links in the chain."""

import hashlib
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from ledger.intake.arrays import to_arrow, to_numpy, whole
from ledger.storage.blobs import Shelf, table_of
from ledger.storage.records import Run, now
from ledger.storage.store import Store, damaged, driver

LINE_COLUMNS = (
    *("entry", "line", "group", "portfolio", "segment", "model", "held", "step", "detail", "component", "account"),
    *("amount", "currency", "currency_amount"),
)
MONEY = ("amount", "currency_amount")
"""In Arrow these are whole thousandths, and in the journal decimals."""
AS_JOURNAL = ", ".join(
    f"{name}::DECIMAL(18, 0) * 0.001 AS {name}" if name in MONEY else f'"{name}"' for name in LINE_COLUMNS
)
_PIECE = 50_000
"""Bytes of a blob to a row. To commit, DuckDB must hold 2,048 rows in memory at once."""


def lines_hash(lines: pa.Table) -> str:
    """Depends on the lines and their order alone, not on how their text happens to be encoded."""
    digest = hashlib.sha256()
    for name in LINE_COLUMNS if len(lines) else ():
        column = whole(lines[name])
        if pa.types.is_string(column.type) or pa.types.is_dictionary(column.type):
            coded = column.dictionary_encode()
            codes = to_numpy(coded.indices)
            used = np.flatnonzero(np.bincount(codes))
            texts = coded.dictionary.take(to_arrow(used))
            distinct = pc.unique(texts)
            distinct = distinct.take(pc.sort_indices(distinct))
            ranks = np.zeros(len(coded.dictionary), "<i4")
            ranks[used] = to_numpy(pc.index_in(texts, value_set=distinct))
            digest.update("".join(f"{len(text)}:{text}" for text in distinct.to_pylist()).encode())
            digest.update(ranks.take(codes).data)
        else:
            digest.update(to_numpy(column).astype("<i8", copy=False).data)
    return digest.hexdigest()


def stored_lines(connection: DuckDBPyConnection, run: Run) -> pa.Table:
    columns = (
        f"({name}::DECIMAL(38, 3) * 1000)::BIGINT AS {name}" if name in MONEY else f'"{name}"' for name in LINE_COLUMNS
    )
    where = f"run = {int(run.run)} AND period = DATE '{run.period}'"
    return connection.execute(f"SELECT {', '.join(columns)} FROM journal WHERE {where} ORDER BY line").to_arrow_table()


def post(store: Store, run: Run, lines: pa.Table, author: str, shelf: Shelf | None = None, detail: str = "") -> Run:
    with store.writing() as session:
        connection = driver(session)
        number = connection.execute("SELECT coalesce(max(run), 0) + 1 FROM runs").fetchall()[0][0]
        run = replace(run, run=number, time=now(), author=author, version=version("ifrs17"))
        run = replace(run, journal_hash=lines_hash(lines))
        _insert(connection, f"journal SELECT {number}, DATE '{run.period}', {AS_JOURNAL}", lines)
        if shelf is not None:
            _insert_blobs(connection, run, shelf)
        store.record(author, run.kind, run.period, detail, run)
    return run


def reverse(store: Store, run: Run, author: str, detail: str) -> Run:
    with store.writing() as session:
        lines = stored_lines(driver(session), run)
        if lines_hash(lines) != run.journal_hash:
            raise damaged(f"the journal of run {run.run} is not as it was posted")
        opposite = {name: pc.negate(lines[name]) if name in MONEY else lines[name] for name in LINE_COLUMNS}
        reversal = Run(kind="reversal", start=run.start, period=run.period, reverses=run.run)
        return post(store, reversal, table_of(opposite), author, detail=detail)


def _insert(connection: DuckDBPyConnection, into: str, rows: pa.Table) -> None:
    # As a bare stream: given a Table, DuckDB imports Arrow's dataset module, and that imports pandas.
    connection.register("incoming", rows.to_reader(122_880).__arrow_c_stream__())
    connection.execute(f"INSERT INTO {into} FROM incoming")
    connection.unregister("incoming")


def _insert_blobs(connection: DuckDBPyConnection, run: Run, shelf: Shelf) -> None:
    known = {digest for (digest,) in connection.execute("SELECT hash FROM blobs").fetchall()}
    wanted = sorted({digest for parts in run.datasets.values() for digest in parts} - known)
    # DuckDB would compress them again as one stream, and then unpack all those before a blob to read it.
    columns = "hash VARCHAR NOT NULL, piece INTEGER NOT NULL, data BLOB NOT NULL USING COMPRESSION uncompressed"
    connection.execute(f"CREATE TABLE stored.run_{run.run} ({columns})")
    # It would also keep all that it has written in memory, up to its limit.
    connection.execute("SET memory_limit = '600MB'")
    waiting: dict[str, bytes] = {}
    for digest in wanted:
        waiting[digest] = shelf.get(digest)
        if sum(map(len, waiting.values())) > shelf.AT_ONCE or digest == wanted[-1]:
            _insert(connection, f"stored.run_{run.run} SELECT hash, piece, data", _pieces(waiting))
            waiting.clear()
    _insert(connection, f"blobs SELECT hash, {run.run}", table_of({"hash": wanted}))


def _pieces(blobs: dict[str, bytes]) -> pa.Table:
    starts = [(digest, start) for digest, blob in blobs.items() for start in range(0, len(blob), _PIECE)]
    sizes = [min(_PIECE, len(blobs[digest]) - start) for digest, start in starts]
    buffers = [None, pa.py_buffer(np.cumsum([0, *sizes], dtype=np.int64)), pa.py_buffer(b"".join(blobs.values()))]
    return table_of(
        {
            "hash": [digest for digest, _ in starts],
            "piece": np.array([start // _PIECE for _, start in starts], np.int32),
            "data": pa.Array.from_buffers(pa.large_binary(), len(starts), buffers),
        }
    )
