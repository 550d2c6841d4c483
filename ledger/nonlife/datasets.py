"""What a close stores about non-life reserves and capital."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_strings
from measurement.time import to_day

Record = Mapping[str, Any]


def _schema(texts: str, numbers: str, dates: str = "") -> pa.Schema:
    kinds = ((texts, pa.string()), (dates, pa.date32()), (numbers, pa.float64()))
    return pa.schema([(name, kind) for names, kind in kinds for name in names.split()])


SCHEMAS = {
    "nonlife_lines": _schema(
        "line portfolio method distribution",
        "years reserve chain_ladder_reserve standard_error one_year_error rate",
        "valued",
    ),
    "nonlife_origins": _schema("line portfolio origin", "paid ultimate reserve", "start end"),
    "nonlife_groups": _schema("group line", "reserve"),
    "nonlife_factors": _schema("line", "months factor"),
    "nonlife_capital": _schema("line sector measure", "amount"),
    "nonlife_streams": _schema("line sector stream", "count damages forfaits_received forfaits_paid gross net"),
    "nonlife_dependence": _schema("stage first second copula source", "tau lower_tail upper_tail"),
    "nonlife_distribution": _schema("", "loss share"),
}


def dataset(name: str, records: Sequence[Record]) -> pa.Table:
    """A field that a record lacks is null."""
    schema = SCHEMAS[name]
    columns = [_column([record.get(field.name) for record in records], field.type) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def records(stored: pa.Table | None) -> list[Record]:
    return [] if stored is None else list(stored.to_pylist())


def _column(values: list[Any], kind: pa.DataType) -> pa.Array:
    if kind == pa.string():
        return to_strings(values)
    missing = np.array([value is None for value in values], np.bool_)
    if kind == pa.date32():
        return to_arrow(np.array([to_day(value or date.min) for value in values], np.int32), missing, kind)
    return to_arrow(np.array([value or 0 for value in values], np.float64), missing)
