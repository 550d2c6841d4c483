"""What every kind of file is turned into before its cells are understood: chunks of columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ledger.intake.arrays import Mask, nulls, to_arrow, to_numpy, to_strings
from ledger.intake.cells import Cell, as_text
from ledger.intake.locate import Place

Wanted = Mapping[int, bool]
"""The positions of the columns to read, and whether each holds numbers."""


@dataclass(frozen=True)
class Chunk:
    """Some rows of a file, by the position of each column. A blank cell is null."""

    columns: dict[int, pa.Array]
    rows: NDArray[np.int64]
    stored: dict[int, pa.Array] = field(default_factory=dict)
    """Numbers that a workbook stores as numbers, and so need no convention. Their cells in `columns` are null."""
    short: Mask | None = None
    """The rows that end before the header does."""

    def texts(self, position: int, indexes: NDArray[np.intp]) -> list[str]:
        """Some cells of a column, as they were typed."""
        chosen = to_arrow(indexes)
        texts = [(text or "").strip() for text in as_strings(self.columns[position].take(chosen)).to_pylist()]
        if position not in self.stored:
            return texts
        numbers = self.stored[position].take(chosen).to_pylist()
        return [text if number is None else as_text(number) for text, number in zip(texts, numbers, strict=True)]


class Source(Protocol):
    """A text file, a sheet or a typed table."""

    place: Place
    head: list[list[str]]
    """The first rows, among which is the header."""
    typed: bool
    """Whether the header is a schema, and so not a row."""
    separator: str | None

    def chunks(self, header: int, wanted: Wanted) -> Iterator[Chunk]:
        """The rows below `head[header]`. It can be asked for more than once."""


def chunk_of(rows: Sequence[Sequence[Cell]], numbers: Sequence[int], wanted: Wanted, short: Mask | None) -> Chunk:
    """From rows of equal width."""
    columns, stored = {}, {}
    for position, cells in enumerate(zip(*rows, strict=True)):
        if wanted.get(position) and (native := [type(cell) in (float, int) for cell in cells]).count(True):
            values = np.array([cell if own else 0 for cell, own in zip(cells, native, strict=True)], np.float64)
            stored[position] = to_arrow(values, ~np.array(native))
            cells = tuple("" if own else cell for cell, own in zip(cells, native, strict=True))
        columns[position] = to_strings([as_text(cell) or None for cell in cells])
    return Chunk(columns, np.array(numbers, np.int64), stored, short)


def as_strings(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return as_strings(column.dictionary).take(column.indices)
    if pa.types.is_floating(column.type):
        return to_strings([None if cell is None or cell != cell else as_text(cell) for cell in column.to_pylist()])
    return column.cast(pa.string())


def coded(column: pa.Array) -> tuple[NDArray[np.int32], pa.Array]:
    """Each cell's index among the column's distinct texts, and those texts. The last of them is the blank."""
    if pa.types.is_null(column.type):
        return np.zeros(len(column), np.int32), to_strings([""])
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    blank = to_strings([""])
    entries = pa.concat_arrays([pc.fill_null(as_strings(column.dictionary), blank[0]), blank])
    return to_numpy(column.indices.cast(pa.int32()), fill=len(entries) - 1), entries


def matching(texts: pa.Array, pattern: str) -> Mask:
    found: Mask = to_numpy(pc.match_substring_regex(texts, pattern))
    return found


def filled(chunk: Chunk, position: int) -> Mask:
    column = chunk.columns[position]
    found = ~nulls(column)
    if found.any() and pa.types.is_dictionary(column.type):
        codes, entries = coded(column)
        found = matching(entries, r"[^\s\x00\x{a0}]")[codes]
    elif found.any() and pa.types.is_string(column.type):
        found = matching(column, r"[^\s\x00\x{a0}]")
    return found | ~nulls(chunk.stored[position]) if position in chunk.stored else found
