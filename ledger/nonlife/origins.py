"""Accident periods, from the labels that people give them."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import gcd

from measurement.time import EARLIEST, EPOCH, LATEST

FORMS = "Write a year (2024), a quarter (2024Q1), a month (2024-01), or the period's first or last day (2024-12-31)."
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS = {"h": 6, "q": 3, "m": 1}


@dataclass(frozen=True, order=True)
class Origin:
    """`start` counts months from January 1970. Origins that are only numbered (1, 2, 3) pass for years."""

    start: int
    months: int
    label: str = field(compare=False)

    @property
    def end(self) -> int:
        return self.start + self.months

    @property
    def dated(self) -> bool:
        return self.start >= _month(EARLIEST.year, 1)


def parse_origins(labels: Iterable[str], months: int | None = None) -> dict[str, Origin]:
    """The period of each label that names one.

    A date does not say how long its period is. That is `months`, or else it is read off the other labels.
    """
    distinct = set(labels)
    found = {label: origin for label in distinct if (origin := _named(without_exponent(label.strip()).casefold()))}
    dates = {label: read for label in distinct - set(found) if (read := _day(label.strip()))}
    edges = [_month(year, month) + (day > 1) for year, month, day in dates.values()]
    months = months or min((origin.months for origin in found.values()), default=0)
    months = months or gcd(12, *(edge - edges[0] for edge in edges))
    for (label, (year, month, day)), turn in zip(dates.items(), edges, strict=True):
        found[label] = Origin(turn - months * (day > 1), months, f"{year}-{month:02}-{day:02}")
    return found


def without_exponent(label: str) -> str:
    """A whole number that a spreadsheet saved as `1.2E+01`, in plain digits."""
    if re.fullmatch(r"\d(?:[.,]\d+)?[eE]\+?0*\d", label) and (number := float(label.replace(",", "."))).is_integer():
        return str(int(number))
    return label


def label_like(start: int, months: int) -> str:
    year, month = EPOCH.year + start // 12, start % 12
    if month % months or months not in (12, *_PARTS.values()):
        return f"{year}-{month + 1:02}-01"
    if months == 1:
        return f"{year}-{month + 1:02}"
    return str(year) if months == 12 else f"{year}{'H' if months == 6 else 'Q'}{month // months + 1}"


def _month(year: int, month: int) -> int:
    return (year - EPOCH.year) * 12 + month - 1


def _period(year: int, part: int, months: int) -> Origin | None:
    if not (EARLIEST.year <= year < LATEST.year - 100 and 1 <= part <= 12 // months):
        return None
    start = _month(year, (part - 1) * months + 1)
    return Origin(start, months, label_like(start, months))


def _named(label: str) -> Origin | None:
    if whole := re.fullmatch(r"(?:ay ?)?(\d{1,4})(?:[.,]0{1,2})?", label):
        year = int(whole[1])
        return Origin(_month(year, 1), 12, str(year)) if year < 1000 else _period(year, 1, 12)
    if part := re.fullmatch(r"(\d{4})[ _/-]?([hqm])(\d\d?)", label):
        return _period(int(part[1]), int(part[3]), _PARTS[part[2]])
    if part := re.fullmatch(r"([hq])(\d)[ _/-]?(\d{4})", label):
        return _period(int(part[3]), int(part[2]), _PARTS[part[1]])
    if month := re.fullmatch(r"(\d{4})[/-]?(\d\d)", label):
        return _period(int(month[1]), int(month[2]), 1)
    if (month := re.fullmatch(r"([a-z]{3})[a-z]*[ -](\d{4})", label)) and month[1] in _MONTHS:
        return _period(int(month[2]), _MONTHS.index(month[1]) + 1, 1)
    return None


def _day(label: str) -> tuple[int, int, int] | None:
    """A month's first or last day. Only one order of day and month can give that, so neither is guessed."""
    readings = []
    if iso := re.fullmatch(r"(\d{4})[-/](\d\d)[-/](\d\d)(?:[ T]00:00(?::00)?)?", label):
        readings = [(int(iso[1]), int(iso[2]), int(iso[3]))]
    elif local := re.fullmatch(r"(\d\d?)[./-](\d\d?)[./-](\d{4})", label):
        first, second, year = map(int, local.groups())
        readings = [(year, second, first), (year, first, second)]
    for year, month, day in readings:
        if _period(year, month, 1) and day in (1, monthrange(year, month)[1]):
            return year, month, day
    return None
