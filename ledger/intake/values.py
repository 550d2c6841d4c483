"""Turns a column of cells into values of its declared type, and finds the cells that will not do."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ledger.intake import limits
from ledger.intake.arrays import Mask, nulls, to_arrow, to_numpy, to_strings
from ledger.intake.cells import UNCALCULATED, cleaned, is_error
from ledger.intake.dates import PERIOD, Calendar, read_period
from ledger.intake.locate import Severity
from ledger.intake.names import nearest, plain, quoted, uncased
from ledger.intake.numbers import is_text, parse_numbers
from ledger.intake.schema import Column
from ledger.intake.source import as_strings, coded, matching
from measurement.time import EARLIEST, LATEST, to_day

_MISSING = ("NA", "NULL", "null", "NaT", "\\N")
"""What R, SQL and pandas write for a blank. In a column of text they are names."""
_BOOLEANS = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "wahr", "vrai", "vero", "verdadero", "waar"), True)
_BOOLEANS |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "falso", "onwaar"), False)
_UNUSUAL = r"[^ -~]|^$|^[ #]| $|^Err:|^\d[.,]\d+E\+\d\d$"
_DAYS = range(to_day(EARLIEST), to_day(LATEST) + 1)
_MARKS = {".": "point", ",": "comma"}


class Complaint(NamedTuple):
    """`fault` follows the quoted cell to make a sentence."""

    fault: str
    remedy: str
    severity: Severity = "error"


@dataclass
class Values:
    array: pa.Array
    complaints: list[tuple[Mask, Complaint]] = field(default_factory=list)
    blank: Mask | None = None
    """None if no cell is."""
    skipped: Mask | None = None

    def complain(self, cells: Mask, fault: str, remedy: str, severity: Severity = "error") -> None:
        if cells.any():
            self.complaints.append((cells, Complaint(fault, remedy, severity)))


def formula_fault(text: str) -> Complaint | None:
    if text == UNCALCULATED:
        return Complaint("is a formula that was saved without its result.", "Recalculate the workbook and save it.")
    if is_error(text):
        return Complaint("is a spreadsheet error.", "Correct the formula or widen the column, and save the file again.")
    return None


def choice_of(text: str, choices: tuple[str, ...]) -> str | None:
    """In any case and spacing, and in the plural. A choice that is a number may have been saved as one, like `2.0`."""
    if text in choices:
        return text
    spellings = {f"{plain(choice)}s": choice for choice in choices} | {plain(choice): choice for choice in choices}
    return spellings.get(re.sub(r"(?<=\d)[.,]0{1,2}$", "", plain(text)))


def read_numbers(cells: pa.Array, stored: pa.Array | None, column: Column, decimal: str) -> Values:
    numbers, blank, bad = parse_numbers(cells, decimal, stored)
    found = Values(cells)
    if bad.any() and is_text(cells):
        texts = pc.utf8_trim_whitespace(as_strings(cells))
        if column.required:
            dash = matching(texts, r"^[$€£]?\s*[-\x{2013}\x{2014}]\s*[$€£]?$")
            found.complain(dash, "is read as zero, as accountants write it.", "Write 0 to be plain.", "warning")
            bad = bad & ~dash
        else:
            blank = blank | matching(texts, f"^({'|'.join(map(re.escape, _MISSING))})$")
        mixed = bad & ~parse_numbers(cells, "," if decimal == "." else ".").bad
        found.complain(
            mixed,
            f"does not fit the decimal {_MARKS[decimal]} that the file is read with.",
            "Write all of a file's numbers in one way, and check `decimal` under [intake] in book.toml.",
        )
        bad = bad & ~blank & ~mixed
        unread = bad | mixed
    else:
        if bad.any() and not column.required:
            # In a typed file, NaN is how pandas stores a blank.
            blank = blank | (matching(cells.cast(pa.string()), "nan") & bad)
        unread = bad = bad & ~blank
    found.complain(bad, "is not a number.", "Write one such as 1234.56, with no unit or other text.")
    _check_bounds(numbers, ~(blank | unread), column, found)
    if found.complaints:
        numbers = numbers.clip(-limits.NUMBER, limits.NUMBER)
    found.array = to_arrow(numbers.astype(np.int64) if column.type == "integer" else numbers, blank)
    found.blank = blank if blank.any() else None
    return found


def _check_bounds(numbers: NDArray[np.float64], read: Mask, column: Column, found: Values) -> None:
    largest = limits.WHOLE_NUMBER if column.type == "integer" else limits.NUMBER
    low = -largest if column.minimum is None else column.minimum
    high = largest if column.maximum is None else column.maximum
    remedy = column.remedy or "Check the value and its unit."
    if column.type == "integer":
        found.complain(numbers != np.rint(numbers), "is not a whole number.", "Write it without a fraction.")
    if numbers.min(initial=low) < low:
        found.complain(read & (numbers < low), f"is below {low:,.10g}, the least that it can be.", remedy)
    if numbers.max(initial=high) > high:
        found.complain(read & (numbers > high), f"is above {high:,.10g}, the most that it can be.", remedy)


@dataclass(frozen=True)
class Wording:
    """What a file's layout says of one column's values, by their `uncased` spelling."""

    renamed: Mapping[str, str] = field(default_factory=dict)
    skipped: frozenset[str] = frozenset()


class _Entry(NamedTuple):
    value: str | int | bool | None
    complaint: Complaint | None = None


def read_labels(cells: pa.Array, column: Column, wording: Wording, calendar: Calendar, order: str | None) -> Values:
    """Text, dates and booleans. Each distinct cell is read once."""
    codes, entries = coded(cells)
    looked_at = np.arange(len(entries))
    if column.type == "text" and len(entries) > 200 and not (column.choices or wording.renamed or wording.skipped):
        looked_at = np.flatnonzero(matching(entries, _UNUSUAL) | _too_long(entries))
    read = _reader(column, calendar, order)
    values, skipped = [], []
    complaints = defaultdict(list)
    for index, raw in zip(looked_at.tolist(), entries.take(to_arrow(looked_at)).to_pylist(), strict=True):
        text = cleaned(raw)
        if wording.skipped and uncased(text) in wording.skipped:
            skipped.append(index)
        text = wording.renamed.get(uncased(text), text) if wording.renamed else text
        missing = not text or (column.type != "text" and text in _MISSING)
        value, complaint = _Entry(None) if missing else read(text)
        values.append(value)
        if complaint:
            complaints[complaint].append(index)

    def rows(indexes: list[int] | NDArray[np.intp]) -> Mask:
        marked = np.zeros(len(entries), np.bool_)
        marked[indexes] = True
        return marked[codes]

    found = Values(_spread(values, looked_at, entries, codes, column), skipped=rows(skipped) if skipped else None)
    for complaint, indexes in complaints.items():
        found.complain(rows(indexes), *complaint)
    if found.array.null_count:
        found.blank = nulls(found.array)
        for marked, _ in found.complaints:
            found.blank = found.blank & ~marked
    return found


def _too_long(entries: pa.Array) -> Mask:
    long: Mask = to_numpy(pc.binary_length(entries)) > limits.CELL_CHARACTERS
    return long


def _spread(
    values: list[Any], looked_at: NDArray[np.intp], entries: pa.Array, codes: NDArray[np.int32], column: Column
) -> pa.Array:
    """From the values of the distinct cells to those of all."""
    indices = to_arrow(codes)
    if column.type != "text":
        missing = np.array([value is None for value in values])
        known = np.array([value or 0 for value in values], np.int32 if column.type == "date" else np.bool_)
        return to_arrow(known, missing, pa.date32() if column.type == "date" else None).take(indices)
    places = np.arange(len(entries))
    places[looked_at] = len(entries) + np.arange(len(looked_at))
    distinct = pa.concat_arrays([entries, to_strings(values)]).take(to_arrow(places)).dictionary_encode()
    used = int(codes.max()) + 1
    if not np.array_equal(to_numpy(distinct.indices, fill=-1)[:used], np.arange(used)):
        indices = distinct.indices.take(indices)
    return pa.DictionaryArray.from_arrays(indices, distinct.dictionary, safe=False)


def _reader(column: Column, calendar: Calendar, order: str | None) -> Callable[[str], _Entry]:
    if column.type == "date":
        return lambda text: _Entry(*read_day(text, calendar, order))
    if column.type == "boolean":
        return _boolean
    if column.choices:
        return _Choices(column).read
    return _text


def _text(text: str) -> _Entry:
    if len(text) > limits.CELL_CHARACTERS:
        return _Entry(
            None, Complaint(f"is longer than the limit of {limits.CELL_CHARACTERS:,} characters.", "Shorten it.")
        )
    if not text.isprintable() and re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]", text):
        return _Entry(None, Complaint("holds a control character.", "Type it again."))
    if "E+" in text and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        fault = "looks like a long code that a spreadsheet has rounded."
        return _Entry(text, Complaint(fault, "Format the column as text, and export it again.", "warning"))
    return _Entry(None, complaint) if (complaint := formula_fault(text)) else _Entry(text)


def _boolean(text: str) -> _Entry:
    value = _BOOLEANS.get(uncased(text))
    return _Entry(value, Complaint("is neither true nor false.", "Write true or false.") if value is None else None)


class _Choices:
    _GUESSES = 10

    def __init__(self, column: Column) -> None:
        self.column, self.unknown = column, 0

    def read(self, text: str) -> _Entry:
        column = self.column
        if choice := choice_of(text, column.choices):
            return _Entry(choice)
        self.unknown += 1
        guess = nearest(text, column.choices, 0.7) if self.unknown <= self._GUESSES else None
        remedy = column.remedy or f"Write one of {', '.join(column.choices)}, or map it under values in its layout."
        return _Entry(
            None, Complaint(f"is not a known {column.name}.", f"Is it {quoted(guess)}? " * bool(guess) + remedy)
        )


def read_day(
    text: str, calendar: Calendar, order: str | None, *, heading: bool = False
) -> tuple[int | None, Complaint | None]:
    reading = calendar.read(text, heading=heading)
    day = reading.month_first if order == "month_first" else reading.day_first
    if day is not None and day in _DAYS:
        severity: Severity = "note" if reading.caveat == PERIOD else "warning"
        return day, Complaint(*reading.caveat, severity) if reading.caveat else None
    if day is not None:
        fault = f"is outside the years {EARLIEST.year} to {LATEST.year}, which are the limit of any projection."
        return None, Complaint(fault, "Check the year.")
    if reading.day_first is not None or reading.month_first is not None:
        return None, Complaint(
            f"does not fit the order that the file's dates are read in, {str(order).replace('_', ' ')}.",
            "Write all of a file's dates in one way, and check `dates` under [intake] in book.toml.",
        )
    if read_period(text):
        remedy = 'Write a date, or say where in the period it falls with timing = "end" or "start" in its layout.'
        return None, Complaint("is a period, and not a date.", remedy)
    if text.isdecimal() and len(text) < 4:
        return None, Complaint("is not a date.", 'If it counts periods, write periods = "months" in its layout.')
    return None, Complaint("is not a date.", "Write one such as 2025-12-31.")
