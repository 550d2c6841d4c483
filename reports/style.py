"""How figures and words are written: the scale, the separators and the language."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
NIL = "–"
_FRAMED = re.compile(r"(R?\d{4} +|)([^;]+?)( [-+−][\d.]+(?:%| bp)|)")
"""Words after the code of an account or a template's row, or before the size of a shock."""
_STOP = re.compile(r"(?<=\.) (?=[A-Z])")
_NUMBER = re.compile(r"\d+\.\d+%|^[-+]?\d{1,3}(,\d{3})*(\.\d+)?$")
_DATE = re.compile(rf"\b(\d{{1,2}}) ({'|'.join(MONTHS)}) (\d{{4}})\b")


def day(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def months_between(start: date, end: date) -> int:
    first, last = start + timedelta(1), end + timedelta(1)
    return (last.year - first.year) * 12 + last.month - first.month


def span(start: date, end: date) -> str:
    months = months_between(start, end)
    return f"{ {1: 'Month', 12: 'Year'}.get(months, f'{months} months') } ended {day(end)}"


@dataclass(frozen=True)
class Style:
    entity: str = ""
    currency: str = ""
    scale: int = 1
    decimals: int = 2
    thousands: str = ","
    point: str = "."
    language: str = "en"
    months: Sequence[str] = MONTHS
    words: Mapping[str, str] = field(default_factory=dict)
    """Replacements for whole English phrases. `{}` stands for a part that varies, such as a date."""
    names: frozenset[str] = frozenset()
    """The book's own names, which stay as they are within a phrase."""

    @property
    def step(self) -> float:
        """The smallest amount of money that shows."""
        return float(self.scale / 10**self.decimals)

    @property
    def caption(self) -> str:
        scale = {1: "", 1_000: "{} thousands", 1_000_000: "{} millions"}[self.scale]
        return self.say(scale.format(self.currency)).strip() if scale else self.currency

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        phrases = sorted((phrase for phrase in self.words if "{}" in phrase), key=len, reverse=True)
        return [(re.compile("(.+?)".join(map(re.escape, p.split("{}"))), re.DOTALL), self.words[p]) for p in phrases]

    def _separated(self, number: str) -> str:
        return number.translate({ord(","): self.thousands, ord("."): self.point})

    def say(self, text: str) -> str:
        """An English phrase in the layout's words: whole, or else sentence by sentence."""
        if not text or (not self.words and self.months == MONTHS):
            return text
        if text in self.words:
            return self.words[text]
        if (framed := _FRAMED.fullmatch(text)) and framed[2] != text and (words := self.say(framed[2])) != framed[2]:
            return framed[1] + words + self._separated(framed[3])
        for pattern, wording in self._patterns:
            found = pattern.fullmatch(text)
            if found and all(part in self.names or not _STOP.search(part) for part in found.groups()):
                first, *pieces = wording.split("{}")
                parts = (part if part in self.names else self.say(part) for part in found.groups())
                return first + "".join(part + rest for part, rest in zip(parts, pieces, strict=True))
        if _STOP.search(text):
            return " ".join(map(self.say, _STOP.split(text)))
        text = _NUMBER.sub(lambda found: self._separated(found[0]), text)
        return _DATE.sub(lambda found: f"{found[1]} {self.months[MONTHS.index(found[2])]} {found[3]}", text)

    def digits(self, value: float | Decimal, places: int) -> str:
        """The size of a number, with halves rounded away from zero."""
        exact = Decimal(str(abs(value)))
        if exact.is_finite() and exact.adjusted() < 20:
            exact = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
        return self._separated(f"{exact:,f}")

    def write(self, value: object, unit: str) -> str:
        """A cell as an accountant writes it: negative amounts in brackets, and nil as a dash."""
        if value is None or value != value:
            return ""
        if isinstance(value, bool):
            return self.say("yes" if value else "no")
        if unit == "text" or not isinstance(value, int | float | Decimal):
            return str(value)
        if unit == "money":
            text = self.digits(value / self.scale, self.decimals)
        elif unit == "fraction":
            text = self.digits(value * 100, 2) + "%"
        else:
            text = self.digits(value, places(float(value), unit))
        if not re.search("[1-9In]", text):
            return NIL if unit == "money" else text
        return f"({text})" if value < 0 else text


def places(value: float, unit: str) -> int:
    """The decimals of a count or a plain number: a factor needs more than an amount does."""
    return 0 if unit == "count" else 4 if abs(value) < 10 else 2
