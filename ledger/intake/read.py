"""Reads a table from its files.

Faults go to `problems` and their rows are left out, so call `problems.raise_errors()` before trusting the result.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.intake import limits
from ledger.intake.arrays import to_arrow, to_strings
from ledger.intake.convert import Columns, Converter
from ledger.intake.dates import Calendar
from ledger.intake.folder import shown
from ledger.intake.header import Vocabulary, read_header
from ledger.intake.locate import Place
from ledger.intake.opening import open_source
from ledger.intake.repeats import checksum, doubt_doubled, doubt_lookalikes, fingerprint, without_repeated_keys
from ledger.intake.schema import FILE, ROW, Table
from ledger.intake.signs import Signs
from ledger.intake.text import unreadable
from ledger.intake.typed import too_many_rows
from rules.intake import Intake
from rules.problems import BookError, Problems

TYPES = {"text": pa.string(), "number": pa.float64(), "integer": pa.int64(), "date": pa.date32(), "boolean": pa.bool_()}


def read_table(
    table: Table, files: Sequence[Path], root: Path, intake: Intake, problems: Problems, held: Collection[str] = ()
) -> pa.Table:
    """Every declared column, then `_file` and `_row`, then any attributes.

    `held` names the groups of reinsurance held, for a layout whose outflows are negative.
    """
    return checked(
        table, joined(table, _chunks(table, files, root, intake, problems, held, limits.HELD_ROWS)), problems
    )


def joined(table: Table, chunks: Iterable[pa.Table]) -> pa.Table:
    """Chunks as one table, with plain text."""
    types = {column.name: TYPES[column.type] for column in table.columns} | {FILE: pa.string(), ROW: pa.int64()}
    parts = []
    for chunk in chunks:
        columns = [
            column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column for column in chunk.columns
        ]
        parts.append(pa.Table.from_arrays(columns, names=chunk.column_names))
    if not parts:
        return pa.Table.from_arrays([pa.nulls(0, kind) for kind in types.values()], names=list(types))
    return pa.concat_tables(parts, promote_options="default").combine_chunks()


def checked(table: Table, rows: pa.Table, problems: Problems) -> pa.Table:
    """The checks that need all the rows together."""
    for column in table.columns:
        if column.type == "text" and not column.choices:
            doubt_lookalikes(rows, column.name, problems)
    return without_repeated_keys(rows, table.key, problems)


def stream_table(
    table: Table, files: Sequence[Path], root: Path, intake: Intake, problems: Problems, held: Collection[str] = ()
) -> Iterator[pa.Table]:
    """The same in chunks, with text dictionary-encoded, each chunk in its own way. The table's key is not checked."""
    return _chunks(table, files, root, intake, problems, held, limits.STREAMED_ROWS)


def _chunks(
    table: Table,
    files: Sequence[Path],
    root: Path,
    intake: Intake,
    problems: Problems,
    held: Collection[str],
    most_rows: int,
) -> Iterator[pa.Table]:
    read = partial(_read_file, table, root, intake, held, most_rows)
    names = [column.name for column in table.columns]
    seen: dict[int, dict[Path, int | None]] = {}
    for path in files:
        total = 0
        for chunk in read(path, problems):
            total += checksum(chunk) if len(files) > 1 else 0
            yield chunk
        # Only files whose numbers add up alike are read a second time, to compare them in full.
        alike = seen.setdefault(total % 2**64, {})
        alike[path] = None
        if total and len(alike) > 1:
            for other, known in alike.items():
                alike[other] = known or fingerprint(read(other, Problems()), names)
            if original := next((other for other in alike if other != path and alike[other] == alike[path]), None):
                message = f"This file has the same rows as {original.name}, so they would count twice."
                problems.error(message, "Remove one of the two.", file=shown(path, root))


def _read_file(
    table: Table, root: Path, intake: Intake, held: Collection[str], most_rows: int, path: Path, problems: Problems
) -> Iterator[pa.Table]:
    place, layout = Place(shown(path, root), problems), intake.layout(path)
    vocabulary = Vocabulary(table, layout, Calendar(layout.timing, layout.periods, layout.start or _closing(path)))
    errors, rows = problems.errors, 0
    try:
        source = open_source(path, place, vocabulary, most_rows)
        if (header := read_header(source, vocabulary)) is None:
            return
        signs = Signs(layout, held, source.place)
        for columns in Converter(source, header, vocabulary):
            rows += len(columns[ROW])
            if rows > most_rows:
                raise too_many_rows(place, most_rows)
            if len(columns[ROW]):
                chunk = _completed(table, signs.apply(columns), place.file)
                if rows == len(chunk) and not table.key:
                    doubt_doubled(chunk, source.place)
                yield chunk
            if problems.errors - errors >= limits.FAULTS:
                raise place.refusal("With so many errors, the file was read no further.", "Correct these first.")
        signs.finish()
    except BookError as error:
        problems.add(*error.problems)
    except OSError as error:
        problems.add(*unreadable(place, error).problems)


def _closing(path: Path) -> date | None:
    with suppress(ValueError):
        closing = date.fromisoformat(path.parent.name)
        return closing if closing.year < date.max.year else None
    return None


def _completed(table: Table, columns: Columns, file: str) -> pa.Table:
    count = len(columns[ROW])
    coded = TYPES | {"text": pa.dictionary(pa.int32(), pa.string())}
    declared = {c.name: columns[c.name] if c.name in columns else pa.nulls(count, coded[c.type]) for c in table.columns}
    files = pa.DictionaryArray.from_arrays(to_arrow(np.zeros(count, np.int32)), to_strings([file]), safe=False)
    ordered = declared | {FILE: files, ROW: columns[ROW]} | columns
    return pa.Table.from_arrays(list(ordered.values()), names=list(ordered))
