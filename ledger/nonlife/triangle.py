"""A triangle put together from its cells, each of which remembers the row that it came from."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_numpy, whole
from ledger.intake.locate import flag
from ledger.intake.schema import FILE, ROW
from ledger.nonlife.origins import FORMS, Origin, label_like, parse_origins
from measurement.arrays import Flags, Floats, Ints
from rules.nonlife.settings import Projection
from rules.problems import Problem, Problems

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
Severity = Literal["error", "warning", "note"]
_STEPS = (12, 6, 4, 3, 2, 1)


@dataclass(frozen=True, eq=False)
class Triangle:
    origins: tuple[Origin, ...]
    ages: Ints
    """As the user wrote them."""
    months: Ints
    """Each age in months since the start of the origin."""
    step: int
    """Months from one age to the next."""
    cumulative: Floats
    cells: pa.Table
    source: Ints
    """Origins × ages: the row of `cells`, or −1 for a blank."""

    @property
    def valued(self) -> Ints:
        """Origins × ages: the month, counted as origins' are, at whose start each cell is known."""
        return np.add.outer(np.array([origin.start for origin in self.origins], np.int64), self.months)

    @property
    def last(self) -> Ints:
        """The column of each origin's latest cell."""
        return np.asarray(np.where(self.source >= 0, np.arange(len(self.ages)), 0).max(axis=1))

    @property
    def latest_valued(self) -> Ints:
        return self.valued[np.arange(len(self.origins)), self.last]

    def cell(self, origin: int, age: int) -> str:
        return f"origin {self.origins[origin].label}, age {self.ages[age]}"

    def problem(self, origin: int, age: int, message: str, remedy: str, severity: Severity = "error") -> Problem:
        """A problem at a cell or, if that is blank, at the origin's nearest one."""
        filled = np.flatnonzero(self.source[origin] >= 0)
        row = self.cells.slice(self.source[origin, filled[np.abs(filled - age).argmin()]], 1).to_pylist()[0]
        return Problem(message=message, remedy=remedy, file=row[FILE], row=row[ROW], severity=severity)


def assemble(
    cells: pa.Table, settings: Projection, problems: Problems, *, closing: int | None = None, known: int = 0
) -> Triangle | None:
    """The triangle, or None once its faults are reported. `cells` has at least one amount and no blank ones.

    In a book, `closing` is the month that follows the closing date, and the first `known` cells are from earlier
    periods. Later cells may restate those.
    """
    errors = problems.errors
    origins, row = _origins(cells, problems, dated=closing is not None)
    if problems.errors > errors:
        return None
    written = to_numpy(cells["age"])
    ages, column = np.unique(written, return_inverse=True)
    place = row * len(ages) + column
    repeated = np.arange(len(place)) >= known
    repeated[known + np.unique(place[known:], return_index=True)[1]] = False
    flag(problems, cells, repeated, "age", "Origin {origin}, age {age} is given twice.", "Keep one amount for a cell.")
    stride = int(np.gcd.reduce(np.diff(ages))) or int(ages[0]) or 1
    _check_spacing(cells, ages, stride, problems)

    source = np.full((len(origins), len(ages)), -1)
    np.maximum.at(source, (row, column), np.arange(len(place)))
    amounts = np.where(source >= 0, to_numpy(cells["amount"])[source], np.nan)
    # Ages that start at zero count the periods before the cell's own.
    steps = ages / stride + (ages[0] == 0)
    step = _step(origins, steps, source >= 0, stride, settings, closing)
    if step is None:
        flag(problems, cells, np.arange(len(place)) == source.max(), "age", *_unreadable_ages(settings, closing))
    if step is None or problems.errors > errors:
        return None
    cumulative = np.cumsum(amounts, axis=1) if settings.incremental else amounts
    triangle = Triangle(origins, ages, np.rint(steps * step).astype(np.int64), step, cumulative, cells, source)
    problems.add(*_blanks(triangle, settings.incremental), *_missing_origins(triangle))
    return None if problems.errors > errors else triangle


def _origins(cells: pa.Table, problems: Problems, *, dated: bool) -> tuple[tuple[Origin, ...], Ints]:
    encoded = whole(cells["origin"]).dictionary_encode()
    labels, code = encoded.dictionary.to_pylist(), to_numpy(encoded.indices)
    parsed = {label: origin for label, origin in parse_origins(labels).items() if origin.dated or not dated}
    first = np.zeros(len(code), np.bool_)
    first[np.unique(code, return_index=True)[1]] = True
    unknown = np.array([label not in parsed for label in labels])[code]
    flag(problems, cells, unknown & first, "origin", "The origin {origin!r} is not an accident period.", FORMS)
    origins = tuple(sorted(dict.fromkeys(parsed[label] for label in labels if label in parsed)))
    if unknown.any():
        return origins, code
    usual = Counter(_kind(origin) for origin in origins).most_common(1)[0][0]
    flag(
        problems,
        cells,
        np.array([_kind(parsed[label]) != usual for label in labels])[code] & first,
        "origin",
        "The origin {origin!r} is not the same kind of period as the others.",
        "Use years, quarters or months throughout, and write years in full.",
    )
    return origins, np.array([origins.index(parsed[label]) for label in labels])[code]


def _kind(origin: Origin) -> tuple[int, int, bool]:
    return origin.months, origin.start % origin.months, origin.dated


def _check_spacing(cells: pa.Table, ages: Ints, stride: int, problems: Problems) -> None:
    gaps = np.diff(ages)
    if (gaps == stride).all():
        return
    usual = Counter(gaps.tolist()).most_common(1)[0][0]
    odd = int(np.argmax(gaps != usual))
    flag(
        problems,
        cells,
        np.arange(len(cells)) == np.argmax(to_numpy(cells["age"]) == ages[odd + 1]),
        "age",
        f"Origin {{origin}}, age {{age}} follows age {ages[odd]}, but the other ages are {usual} apart.",
        "Correct the age, or add the ages that are missing.",
    )


def _step(
    origins: tuple[Origin, ...],
    steps: Floats,
    known: Flags,
    stride: int,
    settings: Projection,
    closing: int | None,
) -> int | None:
    """Months from one age to the next: as set, or such that the latest cells lie on one diagonal."""
    starts = np.array([origin.start for origin in origins])
    reached = np.where(known, steps, 0).max(axis=1)
    if settings.age_unit:
        step = stride * MONTHS_IN[settings.age_unit]
        return step if step in _STEPS else None
    if closing is not None:
        return next((step for step in _STEPS if (starts + np.rint(reached * step)).max() == closing), None)
    falling = np.diff(reached) < 0
    # An origin at the last age may have stopped there long ago, so it is evidence only when there is no other.
    for telling in (falling & (reached[:-1] < steps[-1]), falling):
        slopes = np.round(np.diff(starts)[telling] / -np.diff(reached)[telling], 6)
        if votes := Counter(int(slope) for slope in slopes if slope in _STEPS):
            return votes.most_common(1)[0][0]
    return stride if stride in (3, 6, 12) else origins[0].months


def _unreadable_ages(settings: Projection, closing: int | None) -> tuple[str, str]:
    if settings.age_unit:
        return (
            f"Counted in {settings.age_unit}s, the ages are not a year or an even part of a year apart.",
            "Correct `age_unit`: it is what the numbers in the ages count.",
        )
    return (
        "No latest diagonal ends on the closing date, whether ages such as origin {origin}, age {age} count years, "
        "quarters or months.",
        "Give the cells up to the closing date and none after it, with ages in months if it is not a year's end. "
        "Setting `age_unit` under [non_life] names the cells that do not fit.",
    )


def _blanks(triangle: Triangle, incremental: bool) -> list[Problem]:
    blank = (triangle.source < 0) & (np.arange(len(triangle.ages)) < triangle.last[:, None])
    message, remedy = "is blank, so the link ratios on either side of it are left out.", "Fill it in if it is known."
    if incremental:
        message, remedy = "is blank, so the later totals of that origin are unknown.", "Write 0 if nothing was paid."
    return [
        triangle.problem(
            origin,
            age := int(blank[origin].argmax()),
            f"The cell at {triangle.cell(origin, age)} {message}",
            remedy,
            "error" if incremental else "warning",
        )
        for origin in np.flatnonzero(blank.any(axis=1)).tolist()
    ]


def _missing_origins(triangle: Triangle) -> list[Problem]:
    return [
        triangle.problem(
            index,
            0,
            f"Origin {label_like(earlier.end, earlier.months)} is missing before {origin.label}, so it has no reserve.",
            "If it had business but no claims yet, give it zeros.",
            "warning",
        )
        for index, (earlier, origin) in enumerate(zip(triangle.origins, triangle.origins[1:], strict=False), start=1)
        if earlier.end < origin.start
    ]
