"""The part of a wide file that runs across the page: its headings, and the amounts below them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_strings
from ledger.intake.dates import Calendar
from ledger.intake.header import Header
from ledger.intake.locate import Place
from ledger.intake.names import quoted
from ledger.intake.source import Chunk
from ledger.intake.values import Values, read_day, read_numbers
from measurement.arrays import Days
from measurement.time import month_ends


def read_across(chunk: Chunk, header: Header, decimal: str) -> Values | None:
    """The columns one after another, as a single column. None if the file is not wide."""
    if header.across is None:
        return None
    cells = [chunk.columns[at] for at in header.headings]
    if all(part.type == pa.string() for part in cells):
        none = pa.nulls(len(chunk.rows), pa.float64())
        stored = pa.concat_arrays([chunk.stored.get(at, none) for at in header.headings]) if chunk.stored else None
        return read_numbers(pa.concat_arrays(cells), stored, replace(header.across[1], required=True), decimal)
    # A typed file's NaN is a blank here, as it is what a pivot leaves where there is no amount.
    parts = [read_numbers(part, None, replace(header.across[1], required=False), decimal) for part in cells]
    joined, unmarked = Values(pa.concat_arrays([part.array for part in parts])), np.zeros(len(chunk.rows), np.bool_)
    found = [{complaint: marks for marks, complaint in part.complaints} for part in parts]
    for complaint in dict.fromkeys(complaint for own in found for complaint in own):
        joined.complain(np.concatenate([own.get(complaint, unmarked) for own in found]), *complaint)
    return joined


def heading_values(header: Header, calendar: Calendar, order: str | None, place: Place) -> pa.Array:
    """The kind, term or date of each column."""
    assert header.across
    texts = list(header.headings.values())
    if header.across[0].type != "date":
        values = to_strings(texts)
        return values.cast(pa.float64()) if header.across[0].type == "number" else values.dictionary_encode()
    days: dict[int, str] = {}
    told = set()
    for text in texts:
        day, complaint = read_day(text, calendar, order, heading=True)
        if complaint and day is None:
            raise place.refusal(f"{quoted(text)} {complaint.fault}", complaint.remedy, header.row, text)
        if complaint and complaint not in told:
            told.add(complaint)
            place.tell(complaint.severity, f"{quoted(text)} {complaint.fault}", complaint.remedy, header.row, text)
        if day in days:
            message = f"The headings {quoted(days[day])} and {quoted(text)} give the same date."
            raise place.refusal(message, "Remove one if it is a subtotal.", header.row, text)
        days[day or 0] = text
    return to_arrow(_timed(np.array(list(days), np.int32), calendar), kind=pa.date32())


def _timed(days: Days, calendar: Calendar) -> Days:
    """Headings that are all first days, as Excel stores `Jan-26`, or all last days, stand for their periods."""
    if not calendar.timing or calendar.periods:
        return days
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    length = int(np.gcd.reduce([12, *np.diff(months)])) if len(days) > 1 else 1
    if calendar.timing == "end" and (days == month_ends(days, -1) + 1).all():
        return month_ends(days, length - 1)
    if calendar.timing == "start" and (days == month_ends(days, 0)).all():
        return month_ends(days, -length) + 1
    return days
