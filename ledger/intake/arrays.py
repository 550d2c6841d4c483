"""Between Arrow and NumPy by their buffers: `pa.array`, `pa.scalar` and `to_numpy` would each import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


def _bits(mask: Mask) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def _unpacked(bits: pa.Buffer, array: pa.Array) -> Mask:
    flags = np.unpackbits(np.frombuffer(bits, np.uint8), count=array.offset + len(array), bitorder="little")
    return flags[array.offset :].view(np.bool_)


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)


def to_arrow(values: NDArray[Any], missing: Mask | None = None, kind: pa.DataType | None = None) -> pa.Array:
    """Numbers or booleans, null where `missing`. `kind` reinterprets them, as int32 days become date32."""
    data = _bits(values) if values.dtype == np.bool_ else pa.py_buffer(np.ascontiguousarray(values))
    valid = _bits(~missing) if missing is not None and missing.any() else None
    return pa.Array.from_buffers(kind or pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def to_strings(texts: Sequence[str | None]) -> pa.Array:
    encoded = [text.encode(errors="replace") if text else b"" for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    valid = _bits(np.array([text is not None for text in texts])) if None in texts else None
    return pa.Array.from_buffers(
        pa.string(), len(texts), [valid, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def nulls(column: pa.Array | pa.ChunkedArray) -> Mask:
    array = whole(column)
    if array.null_count in (0, len(array)):
        return np.full(len(array), array.null_count > 0)
    return ~_unpacked(array.buffers()[0], array)


def to_numpy(column: pa.Array | pa.ChunkedArray, fill: float = 0) -> NDArray[Any]:
    """Numbers, booleans or dates (as days since 1970), with `fill` for null. The result may be read-only."""
    array = whole(column)
    values: NDArray[Any]
    if pa.types.is_boolean(array.type):
        values = _unpacked(array.buffers()[1], array) if len(array) else np.zeros(0, np.bool_)
    else:
        letter = "f" if pa.types.is_floating(array.type) else "u" if pa.types.is_unsigned_integer(array.type) else "i"
        data = array.buffers()[1] if len(array) else b""
        values = np.frombuffer(data, f"{letter}{array.type.bit_width // 8}", array.offset + len(array) if data else 0)
        values = values[array.offset :]
    return np.where(nulls(array), values.dtype.type(fill), values) if array.null_count else values
