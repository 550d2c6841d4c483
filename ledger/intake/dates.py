"""Reads one date, or the name of one period, as people write it. Days count from 1970."""

import re
import unicodedata
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from measurement.time import EPOCH, to_day

_SERIAL_ZERO = to_day(date(1899, 12, 30))
_SERIALS = range(10_000, 146_099)
"""From 1927 to 2299. A smaller number is more likely a year or an amount in the wrong column."""
_MONTH_NAMES = (
    "january januar janvier gennaio enero januari janeiro janner",
    "february februar fevrier febbraio febrero februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril aprile abril",
    "may mai maggio mayo mei maio maj",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre dezembro",
)
_TIME = re.compile(
    r"(?:[t:]|,? +)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d)(?:\.0)?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?", re.ASCII)
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?(?P<m>[a-z]+)[-/., ]*(?:de )?(?P<y>\d{4}|\d\d)", re.A),
    re.compile(r"(?P<m>[a-z]+)[-/. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)", re.A),
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]+)[-/ ](?P<d>\d\d?)", re.A),
)
_LENGTHS = {"m": 1, "q": 3, "h": 6, "months": 1, "quarters": 3, "years": 12}

CENTURY = "has a year of two digits, which is read as one from 2000 to 2099.", "Save dates with the year in full."
ZONE = "has a time zone, and is read as the day that it shows.", "Save dates without a time if that is the wrong day."
PERIOD = (
    "is a period, so its amounts are dated at its last day.",
    'Say so with timing = "end" in the layout in book.toml, or write timing = "start".',
)


class Reading(NamedTuple):
    """The day that a text names if the day comes first, and if the month does. Most texts name the same in both."""

    day_first: int | None = None
    month_first: int | None = None
    caveat: tuple[str, str] | None = None


@dataclass(frozen=True)
class Calendar:
    """How the name or the number of a period becomes a date."""

    timing: str | None = None
    periods: str | None = None
    start: date | None = None

    def read(self, text: str, *, heading: bool = False) -> Reading:
        """Only a heading may be a period without the layout's say-so."""
        if self.periods and self.start and (count := re.fullmatch(r"[^\W\d]*[ _=]?(\d{1,4})(?:\.0+)?", text)):
            day = self._counted(int(count[1]), _LENGTHS[self.periods], self.start)
            return Reading(day, day)
        reading = read_date(text)
        if reading == Reading() and (heading or self.timing) and (period := read_period(text)):
            day = _edge(*period, self.timing)
            return Reading(day, day, None if self.timing else PERIOD)
        return reading

    def _counted(self, count: int, months: int, start: date) -> int | None:
        if not count:
            return to_day(start)
        first = start + timedelta(days=1)
        return _edge(_month(first.year, first.month) + (count - 1) * months, months, self.timing)


def _month(year: int, month: int) -> int:
    return year * 12 + month - 1


def _edge(first: int, months: int, timing: str | None) -> int | None:
    year, month = divmod(first if timing == "start" else first + months - 1, 12)
    return _day(year, month + 1, 1 if timing == "start" else monthrange(year, month + 1)[1])


def _day(year: int, month: int | None, day: int) -> int | None:
    try:
        return (date(year, month or 0, day) - EPOCH).days
    except ValueError:
        return None


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def _month_named(name: str) -> int | None:
    found = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(full.startswith(name) for full in names.split())]
    return found[0] if len(found) == 1 and len(name) >= 3 else None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


@lru_cache(maxsize=1 << 16)
def read_date(text: str) -> Reading:
    if len(text) > 60:
        return Reading()
    text = _WEEKDAY.sub("", text.lower() if text.isascii() else _folded(text))
    caveat = None
    if time := _TIME.search(text):
        text = text[: time.start()]
        caveat = ZONE if time["zone"] and time["clock"].strip("0:.,") else None
    if found := _YEAR_FIRST.fullmatch(text):
        day = _day(int(found[1]), int(found[2] or found[4]), int(found[3] or found[5]))
        return Reading(day, day, caveat) if day is not None else Reading()
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[2]), _year(found[3])
        return Reading(_day(year, second, first), _day(year, first, second), CENTURY if len(found[3]) == 2 else caveat)
    if (found := re.fullmatch(r"(\d{5,6})(?:[.,]\d+)?", text, re.ASCII)) and int(found[1]) in _SERIALS:
        return Reading(_SERIAL_ZERO + int(found[1]), _SERIAL_ZERO + int(found[1]))
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            day = _day(_year(found["y"]), _month_named(found["m"]), int(found["d"]))
            if day is not None:
                return Reading(day, day, CENTURY if len(found["y"]) == 2 else caveat)
    return Reading()


def read_period(text: str) -> tuple[int, int] | None:
    """The first month, counted from the year 0, and the length of `2026`, `2026Q1`, `2026-01` or `Jan-26`."""
    text = _folded(text[:40])
    year, part, months = "0", 0, 1
    if found := re.fullmatch(r"(?:[cf]y ?|year )?(\d{4})(?:\.0)?", text, re.ASCII):
        year, part, months = found[1], 1, 12
    elif found := re.fullmatch(r"(\d{4})(?:[ _/-]?([mqh])|[_/-]|(?=\d\d))(\d\d?)", text, re.ASCII):
        year, part, months = found[1], int(found[3]), _LENGTHS[found[2] or "m"]
    elif found := re.fullmatch(r"([mqh]?)(\d\d?)[ _/.-](\d{4})", text, re.ASCII):
        year, part, months = found[3], int(found[2]), _LENGTHS[found[1] or "m"]
    elif found := re.fullmatch(r"([a-z]+)[-/. ]*(\d{4}|\d\d)", text, re.ASCII):
        year, part = found[2], _month_named(found[1]) or 0
    if _year(year) < 1900 or not 1 <= part <= 12 // months:
        return None
    return _month(_year(year), 1) + (part - 1) * months, months
