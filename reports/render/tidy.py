"""A report as rows of `line`, `column` and `amount`, for programs. Amounts are never scaled."""

import io
import json
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings, whole
from reports.model import Listing, Report, Statement

if TYPE_CHECKING:
    import pandas as pd


def _table(lines: pa.Array, columns: pa.Array, amounts: pa.Array) -> pa.Table:
    return pa.Table.from_arrays([lines, columns, amounts], names=["line", "column", "amount"])


def _statement(part: Statement) -> pa.Table:
    figures = [figure for figure in part.figures() if figure[0].tidy]
    # Amounts that are not the ledger's are left unrounded, but for the noise in a float's last digits.
    amounts = [round(v, 9) + 0.0 if (line.unit or column.unit) == "money" else v for line, column, v in figures]
    return _table(
        to_strings([line.key for line, _, _ in figures]),
        to_strings([column.key for _, column, _ in figures]),
        to_arrow(np.array(amounts, np.float64)),
    )


def _floats(column: pa.ChunkedArray) -> pa.Array:
    # A decimal's own cast to a float can miss the nearest one; the way through text cannot.
    return whole((column.cast(pa.string()) if pa.types.is_decimal(column.type) else column).cast(pa.float64()))


def _listing(part: Listing) -> pa.Table:
    name, rows = part.columns[0].key, part.rows
    measures = [_floats(rows[measure]) for measure in part.measures]
    shape = len(measures), len(rows)
    record, measure = np.nonzero(~np.array([nulls(column) for column in measures], np.bool_).reshape(shape).T)
    amounts = np.array([to_numpy(column) for column in measures]).reshape(shape)[measure, record] + 0.0
    picked = to_arrow(record)
    tidy = _table(
        whole(rows[name].cast(pa.string())).take(picked),
        to_strings(part.measures).take(to_arrow(measure)),
        to_arrow(amounts),
    )
    for field in rows.column_names if part.described else ():
        if field not in (name, *part.measures, *tidy.column_names):
            column = _floats(rows[field]) if pa.types.is_decimal(rows[field].type) else rows[field]
            tidy = tidy.append_column(field, column.take(picked))
    return tidy


def table(report: Report) -> pa.Table:
    tables = [
        _statement(part) if isinstance(part, Statement) else _listing(part)
        for part in (report.parts if report.data is None else report.data)
        if isinstance(part, Statement | Listing)
    ]
    return pa.concat_tables(tables or [_statement(Statement("", [], []))], promote_options="permissive")


def frame(report: Report) -> "pd.DataFrame":
    tidy: pd.DataFrame = table(report).to_pandas()
    return tidy


def _cell(column: pa.ChunkedArray) -> pa.Array:
    """A column as CSV cells. An apostrophe keeps a spreadsheet from running text that looks like a formula."""
    text = whole(column.cast(pa.string()))
    if pa.types.is_floating(column.type):
        text = pc.replace_substring_regex(text, "^-0$", "0")
        odd = pc.match_substring(text, "e").fill_null(to_arrow(np.zeros(1, np.bool_))[0])
        plain = [np.format_float_positional(value, trim="-") for value in to_numpy(whole(column).filter(odd))]
        return pc.replace_with_mask(text, odd, to_strings(plain))
    if not pa.types.is_string(column.type) and not pa.types.is_dictionary(column.type):
        return text
    coded = text.dictionary_encode()
    names = pc.replace_substring_regex(coded.dictionary, r"^(\s*[=+\-@]|[\t\r])", r"'\1")
    names = pc.replace_substring_regex(pc.replace_substring(names, '"', '""'), '(?s)^(.*[",;\t\r\n].*)$', r'"\1"')
    return names.take(coded.indices)


def as_csv(report: Report) -> bytes:
    tidy, written = table(report), io.BytesIO()
    comma, newline, nothing = to_strings([",", "\n", ""])
    written.write(",".join(_cell(pa.chunked_array([to_strings(tidy.column_names)])).to_pylist()).encode() + b"\n")
    for first in range(0, len(tidy), 100_000):
        cells = [_cell(column) for column in tidy.slice(first, 100_000).columns]
        rows = pc.binary_join_element_wise(*cells, comma, null_handling="replace")
        rows = pc.binary_join_element_wise(rows, newline, nothing)
        written.write(rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()])
    return written.getvalue()


def as_json(report: Report) -> bytes:
    rows = (json.dumps(row, ensure_ascii=False, default=str) for row in table(report).to_pylist())
    return ("[\n" + ",\n".join(rows) + "\n]\n").encode()
