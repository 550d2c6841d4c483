"""Finds a figure in a report, and the journal lines that it is the sum of."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from ledger.intake.arrays import to_strings
from ledger.intake.names import nearest, quoted
from reports.model import Column, Line, Listing, Report, Request, Selection, Statement, Unit
from reports.sums import CARRIED, among, every, until
from rules.problems import BookError, refusal

_COVERAGE = ("lrc_pv", "lrc_default", "premiums_due", "paa", "acquisition", "loss", "loss_offset")
_BALANCES: dict[str, tuple[tuple[str, ...], int]] = {
    "pv": (_COVERAGE, 1),
    "paa_coverage": (_COVERAGE, 1),
    "ra": (("lrc_ra",), 1),
    "lic": (("lic_pv", "lic_default", "lic_investment", "claims_payable"), 1),
    "carrying_amount": (CARRIED, 1),
    "loss_component": (("loss",), 1),
    "paa_liability": (("paa",), 1),
    "unamortised_acquisition": (("acquisition",), -1),
    **{name: ((name,), 1) for name in ("csm", "lic_ra", "claims_payable")},
    **{name: ((name,), -1) for name in ("oci", "premiums_due", "acquisition_asset")},
}
"""The components behind each column of `groups`, and their sign there."""


@dataclass(frozen=True)
class Figure:
    line: str
    column: str
    value: float
    label: str
    unit: Unit = "money"
    place: tuple[Statement, Line, Column] | None = None


def _keys(listing: Listing) -> pa.ChunkedArray:
    return listing.rows[listing.columns[0].key].cast(pa.string())


def find(report: Report, line: str, column: str) -> Figure | None:
    for part in (*report.parts, *(report.data or ())):
        if isinstance(part, Statement) and not part.request:
            for own, heading, value in part.figures():
                if (own.key, heading.key) == (line, column):
                    label = ", ".join(filter(None, (own.label or own.key, heading.label * (len(part.columns) > 1))))
                    return Figure(line, column, value, label, own.unit or heading.unit, (part, own, heading))
        elif isinstance(part, Listing) and column in part.measures:
            values = part.rows[column].filter(pc.is_in(_keys(part), to_strings([line]))).drop_null()
            heading = next((each for each in part.columns if each.key == column), Column(column, column))
            if len(values):
                label = f"{line}, {heading.label}" + f" (the sum of {len(values):,} records)" * (len(values) > 1)
                return Figure(line, column, float(pc.sum(values).as_py()), label, heading.unit)
    return None


def missing(report: Report, name: str, line: str, column: str) -> BookError:
    lines, columns = dict[str, None](), dict[str, None]()
    for part in (*report.parts, *(report.data or ())):
        if isinstance(part, Statement):
            lines |= dict.fromkeys(own.key for own, _, _ in part.figures())
            columns |= dict.fromkeys(heading.key for own, heading, _ in part.figures() if own.key == line)
        elif isinstance(part, Listing) and part.measures:
            lines |= dict.fromkeys(_keys(part)[:1000].drop_null().to_pylist())
            if pc.any(pc.is_in(_keys(part), to_strings([line]))).as_py():
                columns |= dict.fromkeys(measure for measure in part.measures if measure != column)
    what, given, known = ("column", column, list(columns)) if columns else ("line", line, list(lines))
    near = nearest(given, known, 0.7)
    listed = f"The {what}s are {', '.join(known[:40])}{', ...' * (len(known) > 40)}." if known else "It is empty."
    where = f"The line {quoted(line)} of {name}" if columns else f"The report {name}"
    return refusal(f"{where} has no {what} {quoted(given)}.", f"Did you mean {near}? {listed}" if near else listed)


def selection_of(report: Report, name: str, figure: Figure, request: Request, held: bool) -> Selection | None:
    """`held` is the side of the group that a line of `groups` names."""
    if name == "journal" and (found := re.fullmatch(r"([0-9]+)-([0-9]+)", figure.line)):
        return Selection(f"run = {found[1]} AND line = {found[2]}", 1 if figure.column == "debit" else -1)
    if name == "groups" and figure.column in _BALANCES:
        components, sign = _BALANCES[figure.column]
        where = every(until(request.end), among("group", [figure.line]), among("component", components))
        return Selection(where, sign if held else -sign)
    return report.selections.get((figure.line, figure.column))
