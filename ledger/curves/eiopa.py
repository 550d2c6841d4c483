"""Reads the two sheets of spot rates in EIOPA's monthly workbook."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_strings
from ledger.intake.grid import read_grid
from ledger.intake.schema import ROW
from measurement.arrays import Floats, Ints
from measurement.time import to_day
from rules.problems import Problem, Problems

_SHEETS = {"RFR_spot_no_VA": "", "RFR_spot_with_VA": "_VA"}
# The caption on the menu sheet can be stale, so the date comes from each curve's code: EUR_31_12_2024_SWP_LLP_20…
_CODE = re.compile(r"([A-Z]{2,3})_(\d{1,2})_(\d{1,2})_(\d{4})_")
_REMEDY = "Use the file of term structures as EIOPA publishes it."


class _Published(NamedTuple):
    name: str
    day: int
    rows: Ints
    terms: Floats
    rates: Floats
    last_liquid: float
    ufr: float
    alpha: float


def _number(cell: object) -> float:
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else np.nan


def _curves(cells: Sequence[Sequence[object]], sheet: str, file: str, problems: Problems) -> Iterator[_Published]:
    def fault(message: str, row: int | None = None) -> None:
        problems.add(Problem(message=message, remedy=_REMEDY, file=file, sheet=sheet, row=row))

    top = next((i for i, row in enumerate(cells[:20]) if any(_CODE.match(str(cell)) for cell in row)), None)
    if top is None:
        fault("No row holds the curves' codes, such as EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30.")
        return
    codes = {column: code for column, cell in enumerate(cells[top]) if (code := _CODE.match(str(cell)))}
    side = max(min(codes) - 1, 0)
    numbers = np.array([[_number(cell) for cell in row] for row in cells])
    labelled = {str(row[side]).strip().lower(): numbers[index] for index, row in enumerate(cells)}
    rows = np.flatnonzero((numbers[:, side] > 0) & (np.arange(len(cells)) > top))
    if not len(rows) or not {"llp", "ufr", "alpha"} <= labelled.keys():
        fault("The terms, or the rows LLP, UFR and alpha, are not beside the first curve.")
        return
    for column, code in codes.items():
        name, rates = f"EIOPA_{code[1]}{_SHEETS[sheet]}", numbers[rows, column]
        try:
            day = to_day(date(int(code[4]), int(code[3]), int(code[2])))
        except ValueError:
            fault(f"The code of {name} does not hold a date.", top + 1)
            continue
        unreadable = ~(np.abs(rates) < 1)
        if unreadable.any():
            fault(f"{name} has a cell that is not a rate.", int(rows[unreadable][0]) + 1)
            continue
        llp, ufr, alpha = (labelled[label][column] for label in ("llp", "ufr", "alpha"))
        yield _Published(name, day, rows + 1, numbers[rows, side], rates, llp, ufr / 100, alpha)


def read_workbook(path: Path, name: str, problems: Problems) -> pa.Table:
    sheets = {sheet: read_grid(path, name, sheet).rows for sheet in _SHEETS}
    curves = [curve for sheet, cells in sheets.items() for curve in _curves(cells, sheet, name, problems)]
    index = np.repeat(np.arange(len(curves)), [len(curve.terms) for curve in curves])

    def each(field: str) -> pa.Array:
        values = np.array([getattr(curve, field) for curve in curves], np.float64)[index]
        return to_arrow(values, np.isnan(values))

    return pa.table(
        {
            "curve": to_strings([curve.name for curve in curves]).take(to_arrow(index)),
            "date": to_arrow(np.array([curve.day for curve in curves], np.int32)[index], kind=pa.date32()),
            "term": to_arrow(np.concatenate([np.zeros(0), *(curve.terms for curve in curves)])),
            "rate": to_arrow(np.concatenate([np.zeros(0), *(curve.rates for curve in curves)])),
            **{field: each(field) for field in ("last_liquid", "ufr", "alpha")},
            ROW: to_arrow(np.concatenate([np.zeros(0, np.int64), *(curve.rows for curve in curves)])),
        }
    )
