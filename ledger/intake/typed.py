"""Tables whose columns have types of their own: a Parquet file, or what a table's own reader returns."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.intake import limits
from ledger.intake.arrays import to_numpy, whole
from ledger.intake.locate import Place
from ledger.intake.schema import ROW
from ledger.intake.source import Chunk, Wanted
from rules.problems import BookError

_CELLS = 4_000_000


class Typed:
    typed = True
    separator: str | None = None

    def __init__(self, place: Place, names: list[str], batches: Callable[[Wanted], Iterable[Chunk]]) -> None:
        self.place, self.head, self._batches = place, [names], batches

    def chunks(self, header: int, wanted: Wanted) -> Iterator[Chunk]:
        return iter(self._batches(wanted))


def from_table(table: pa.Table, place: Place) -> Typed:
    names = [name for name in table.column_names if name != ROW]
    rows = to_numpy(table[ROW]) if ROW in table.column_names else np.arange(len(table)) + 1
    return Typed(place, names, lambda wanted: [Chunk({at: whole(table[names[at]]) for at in wanted}, rows)])


def from_parquet(path: Path, place: Place, most_rows: int) -> Typed:
    """Its rows are numbered as they would be in a sheet, from 2."""
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream:
            metadata = pq.read_metadata(stream)
        schema = metadata.schema.to_arrow_schema()
        names = list(schema.names)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(place, error) from None
    if metadata.num_rows > most_rows:
        raise too_many_rows(place, most_rows)

    def batches(wanted: Wanted) -> Iterator[Chunk]:
        for at in wanted:
            if pa.types.is_nested(schema.types[at]):
                message = f"The column holds values of the type {schema.types[at]}, which no table has."
                raise place.refusal(message, "Store it as text, numbers or dates.", column=names[at])
        texts = [names[at] for at, numbers in wanted.items() if not numbers]
        size = min(max(_CELLS // max(len(wanted), 1), 1), limits.MIB)
        row = 2
        try:
            with pa.OSFile(os.fsencode(path)) as stream:
                file = pq.ParquetFile(
                    stream,
                    read_dictionary=texts,
                    buffer_size=limits.MIB,
                    pre_buffer=False,
                    page_checksum_verification=True,
                )
                for batch in file.iter_batches(size, columns=[names[at] for at in wanted]):
                    columns = {at: _checked(batch.column(names[at])) for at in wanted}
                    yield Chunk(columns, np.arange(row, row + len(batch)))
                    row += len(batch)
            if row - 2 != metadata.num_rows:
                raise ValueError(f"it lists {metadata.num_rows:,} rows and holds {row - 2:,}")
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise _damaged(place, error) from None

    return Typed(place, ["" if name.startswith("__index_level_") else name for name in names], batches)


def too_many_rows(place: Place, most: int) -> BookError:
    return place.refusal(
        f"The table has more rows than the limit of {most:,}.",
        "Add together the rows that differ only in their amount, or split the business between books.",
    )


def _checked(column: pa.Array) -> pa.Array:
    """A damaged file can hold text that is not UTF-8, which nothing after this expects."""
    values = column
    if pa.types.is_dictionary(column.type):
        values = column.dictionary
        column.validate(full=True)
    if not pa.types.is_primitive(values.type):
        values.cast(pa.string()).validate(full=True)
    elif pa.types.is_timestamp(values.type):
        values[:1].cast(pa.string())
    return column


def _damaged(place: Place, error: Exception) -> BookError:
    cause = "".join(letter for letter in str(error).split("\n")[0][:120] if letter.isprintable()).rstrip(". ")
    return place.refusal(f"The Parquet file is cut short or damaged ({cause}).", "Export it again.")
