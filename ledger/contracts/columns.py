"""Text columns of Arrow tables as codes, without a Python object for each row."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from ledger.intake.arrays import to_arrow, to_numpy, to_strings, whole
from measurement.arrays import Days, Ints

Column: TypeAlias = pa.Array | pa.ChunkedArray


def places(column: Column, among: Column | Sequence[str]) -> Ints:
    """Each value's place among others, or −1."""
    array, known = whole(column), to_strings(among) if isinstance(among, Sequence) else whole(among)
    if pa.types.is_dictionary(array.type):
        return np.append(places(array.dictionary, known), -1).take(to_numpy(array.indices, -1))
    return to_numpy(pc.index_in(array, value_set=known), -1).astype(np.int64)


def coded(column: Column) -> Ints:
    """Equal values get equal codes, and a blank gets −1."""
    return to_numpy(whole(column).dictionary_encode().indices, -1).astype(np.int64)


def labelled(codes: ArrayLike, labels: Sequence[str]) -> pa.Array:
    """The labels that the codes point to, and null for −1."""
    indices = np.asarray(codes, np.int32)
    return pa.DictionaryArray.from_arrays(to_arrow(np.maximum(indices, 0), indices < 0), to_strings(labels), safe=False)


def dated(days: Days) -> pa.Array:
    return to_arrow(np.asarray(days, np.int32), kind=pa.date32())


def taken(table: pa.Table, rows: np.ndarray) -> pa.Table:
    """Rows by their places, or by a mask."""
    if rows.dtype == np.bool_:
        return table if rows.all() else table.filter(to_arrow(rows))
    return table.take(to_arrow(rows))
