"""Text columns as numbers."""

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_numpy, whole
from measurement.arrays import Ints


def coded(column: pa.ChunkedArray) -> tuple[list[str | None], Ints]:
    """A text column's distinct values, then None for blank, and each row's place among them."""
    encoded = whole(column).dictionary_encode()
    values = encoded.dictionary.to_pylist()
    return [*values, None], to_numpy(encoded.indices, len(values)).astype(np.int64)
