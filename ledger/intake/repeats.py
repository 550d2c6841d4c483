"""Finds what would count twice: the same rows in two files or in one, two rows with one key, a name spelt twice."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings, whole
from ledger.intake.locate import SHOWN, Place, and_more
from ledger.intake.names import quoted, uncased
from ledger.intake.schema import FILE, ROW
from rules.problems import Problems

_COMPARED = 20_000
"""A column with more names than this holds codes, which a system writes."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def checksum(chunk: pa.Table) -> int:
    """A sum of the bits of a chunk's numbers: quick, and the same in any order of rows."""
    numbers = [column for column in chunk.columns if column.type == pa.float64()]
    return len(chunk) + sum(int((to_numpy(column) + 0.0).view(np.uint64).sum()) for column in numbers)


def fingerprint(chunks: Iterable[pa.Table], names: Iterable[str]) -> int:
    """The same for files with the same rows, whatever their order and format. It holds within one process."""
    total, names = 0, list(names)
    for chunk in chunks:
        mixed = np.zeros(len(chunk), np.uint64)
        for column in (whole(chunk[name]) for name in names):
            if pa.types.is_dictionary(column.type):
                hashes = np.array([*map(hash, column.dictionary.to_pylist()), 0], np.int64)
                bits = hashes[to_numpy(column.indices, fill=-1)].view(np.uint64)
            else:
                bits = np.where(nulls(column), np.inf, to_numpy(column) + 0.0).view(np.uint64)
            mixed = (mixed ^ bits) * _MIXER
            mixed ^= mixed >> np.uint64(29)
        total += int(mixed.sum())
    return total % 2**64


def doubt_doubled(chunk: pa.Table, place: Place) -> None:
    """Rows that were pasted or appended twice. It costs one comparison of two rows unless they were."""
    half, values = len(chunk) // 2, chunk.drop_columns([ROW])
    if half < 2 or len(chunk) % 2 or not values.slice(0, 1).equals(values.slice(half, 1)):
        return
    if values.slice(0, half).equals(values.slice(half)) and not values.slice(0, 1).equals(values.slice(1, 1)):
        message = "From here on the file repeats the rows above, so they count twice."
        place.tell("warning", message, "Remove the second copy.", chunk[ROW][half].as_py())


def without_repeated_keys(rows: pa.Table, key: tuple[str, ...], problems: Problems) -> pa.Table:
    if not key or len(rows) < 2:
        return rows
    codes = np.array([to_numpy(whole(rows[name]).dictionary_encode().indices, fill=-1) for name in key])
    order = np.lexsort(codes)
    same = (np.diff(codes[:, order]) == 0).all(axis=0)
    if not same.any():
        return rows
    later, earlier = order[1:][same], order[:-1][same]
    for count, pair in enumerate(np.argsort(later)[:SHOWN], start=1):
        row, first = (rows.slice(int(index[pair]), 1).to_pylist()[0] for index in (later, earlier))
        values = ", ".join(f"{name} {quoted(row[name])}" for name in key if row[name] is not None) or "blank key"
        where = f"row {first[ROW]}" + f" of {first[FILE]}" * (first[FILE] != row[FILE])
        problems.error(
            f"The {values} is given twice: here and in {where}." + and_more(len(later) - SHOWN) * (count == SHOWN),
            "Keep one of the two rows.",
            file=row[FILE],
            row=row[ROW],
            column=key[0],
        )
    kept = np.ones(len(rows), np.bool_)
    kept[later] = False
    return rows.filter(to_arrow(kept))


def doubt_lookalikes(rows: pa.Table, column: str, problems: Problems) -> None:
    """`Life` and `LIFE` are two names, and would be two portfolios, but are seldom meant to be."""
    cells = whole(rows[column])
    if len(rows) - cells.null_count < 2 or len(names := cells.unique().drop_null()) > _COMPARED:
        return
    first: dict[str, str] = {}
    pairs = [(first.setdefault(uncased(name), name), name) for name in names.to_pylist()]
    for earlier, name in [pair for pair in pairs if pair[0] != pair[1]][:SHOWN]:
        row = rows.slice(int(np.argmax(to_numpy(pc.is_in(cells, to_strings([name]))))), 1).to_pylist()[0]
        problems.warn(
            f"{quoted(name)} and {quoted(earlier)} differ only in case or spacing, and are read as two names.",
            "Spell them alike if they are one.",
            file=row[FILE],
            row=row[ROW],
            column=column,
        )
