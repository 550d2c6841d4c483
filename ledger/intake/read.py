"""Reads a table from its files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv

from ledger.intake.arrays import to_arrow, to_strings
from ledger.intake.folder import has_own_reader, shown
from ledger.intake.grid import read_grid
from ledger.intake.schema import FILE, ROW, Table
from rules.intake import Intake
from rules.problems import Problems

TYPES = {"text": pa.string(), "number": pa.float64(), "integer": pa.int64(), "date": pa.date32(), "boolean": pa.bool_()}


def read_table(table: Table, files: Sequence[Path], root: Path, intake: Intake, problems: Problems) -> pa.Table:
    types = {column.name: TYPES[column.type] for column in table.columns} | {FILE: pa.string(), ROW: pa.int64()}
    parts = [pa.Table.from_arrays([pa.nulls(0, kind) for kind in types.values()], names=list(types))]
    for path in files:
        file = shown(path, root)
        skip = (
            next(n for n, line in enumerate(path.open("rb")) if not line.startswith(b"#"))
            if path.suffix == ".csv"
            else 0
        )
        if table.reader and has_own_reader(table, path):
            rows = table.reader(path, file, problems)
        elif not (table.grid and (rows := table.grid(read_grid(path, file), problems)) is not None):
            options = csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True)
            rows = csv.read_csv(path, csv.ReadOptions(skip_rows=skip), convert_options=options)
        found = {name: rows[name] for name in rows.column_names if table.attributes or name in types}
        found = {FILE: to_strings([file] * len(rows)), ROW: to_arrow(np.arange(len(rows)) + skip + 2)} | found
        columns = {name: pa.nulls(len(rows), kind) for name, kind in types.items()} | found
        columns = {name: column.cast(types.get(name, pa.string())) for name, column in columns.items()}
        parts.append(pa.Table.from_arrays(list(columns.values()), names=list(columns)))
    return pa.concat_tables(parts, promote_options="default").combine_chunks()


def stream_table(
    table: Table, files: Sequence[Path], root: Path, intake: Intake, problems: Problems
) -> Iterator[pa.Table]:
    rows = read_table(table, files, root, intake, problems)
    if len(rows):
        columns = [column.dictionary_encode() if column.type == pa.string() else column for column in rows.columns]
        yield pa.Table.from_arrays(columns, names=rows.column_names)
