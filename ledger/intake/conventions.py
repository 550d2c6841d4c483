"""Settles a file's decimal mark and its order of day and month, from the file itself or from book.toml."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ledger.intake import numbers
from ledger.intake.cells import cleaned
from ledger.intake.dates import read_date
from ledger.intake.locate import Place
from ledger.intake.names import quoted
from ledger.intake.source import Chunk, as_strings, coded
from rules.problems import BookError

_SAMPLE = 10_000
"""Cells enough to show a convention. Any later cell that breaks it is refused."""
_STORED_DATE = re.compile(r"\d{4}-(?P<month>\d\d)-(?P<day>\d\d)")


class Doubt(NamedTuple):
    """A cell that can be read in two ways."""

    text: str
    row: int | None
    column: str | None


@dataclass
class Evidence:
    votes: Counter[str] = field(default_factory=Counter)
    doubt: Doubt | None = None


def decimal_evidence(chunk: Chunk, columns: dict[int, str]) -> Evidence:
    found = Evidence()
    for position, name in columns.items():
        if not numbers.is_text(chunk.columns[position]):
            continue
        texts = as_strings(chunk.columns[position])
        if numbers.holds(texts, ".") or numbers.holds(texts, ","):
            votes, either = numbers.evidence(texts[:_SAMPLE])
            if not votes and len(texts) > _SAMPLE:
                votes, either = numbers.evidence(texts)
            found.votes += votes
            if either.any() and not (found.doubt and "," in found.doubt.text):
                first = int(np.argmax(either))
                found.doubt = Doubt(texts[first].as_py().strip(), int(chunk.rows[first]), name)
    return found


def date_evidence(chunk: Chunk, columns: dict[int, str], headings: Sequence[str], header: int | None) -> Evidence:
    found = Evidence()
    if (index := _weigh(headings, found.votes)) is not None:
        found.doubt = Doubt(headings[index], header, None)
    for position, name in columns.items():
        codes, entries = coded(chunk.columns[position])
        texts = [cleaned(text) for text in entries.to_pylist()]
        if (index := _weigh(texts, found.votes)) is not None and not found.doubt:
            found.doubt = Doubt(texts[index], int(chunk.rows[np.argmax(codes == index)]), name)
    return found


def _weigh(texts: Sequence[str], votes: Counter[str]) -> int | None:
    """Counts the dates that show their order, and returns the first that could have either."""
    doubtful = None
    for index, (day_first, month_first, _) in enumerate(map(read_date, texts)):
        if day_first == month_first:
            continue
        if day_first is None or month_first is None:
            votes["month_first" if day_first is None else "day_first"] += 1
        elif doubtful is None:
            doubtful = index
    return doubtful


def doubt_swapped(chunk: Chunk, columns: dict[int, str], place: Place) -> None:
    """Excel, given dates in the other order than its own, swaps those that it can and leaves the rest as text."""
    for position, name in columns.items():
        codes, entries = coded(chunk.columns[position])
        texts = [cleaned(text) for text in entries.to_pylist()]
        stored = {at: found for at, text in enumerate(texts) if (found := _STORED_DATE.match(text))}
        left: Counter[str] = Counter()
        if _weigh(texts, left) is not None or not left or any(int(found["day"]) > 12 for found in stored.values()):
            continue
        if turned := [at for at, found in stored.items() if found["day"] != found["month"]]:
            place.tell(
                "warning",
                f"The day and month of {quoted(texts[turned[0]])} may be swapped: this column holds as text just those "
                "dates that could not be, which is what Excel does to a file from another country.",
                "Give the original file, or import it into Excel again and state the order of its dates.",
                int(chunk.rows[np.argmax(codes == turned[0])]),
                name,
            )


@dataclass
class Convention:
    """One choice that holds for a whole file. It is made at the first chunk that depends on it."""

    stated: str | None
    weigh: Callable[[Chunk], Evidence]
    whole_file: Callable[[], Iterable[Chunk]]
    undecided: Callable[[Doubt], str]
    """The choice when nothing shows it. It raises BookError if there is none to make."""
    native: str | None = None
    """The choice that the file's format favours, as commas between the cells favour a decimal point."""
    chosen: str | None = None

    def settle(self, chunk: Chunk) -> str | None:
        """None while nothing has depended on it."""
        if self.chosen is None:
            self.chosen = self._choose(self.weigh(chunk))
        return self.chosen

    def _choose(self, found: Evidence) -> str | None:
        shown = found.votes.most_common(1)[0][0] if found.votes else None
        if self.stated and (found.votes or found.doubt):
            # A setting is for doubtful cells. It does not stop a file that is plainly written the other way.
            plainly_other = shown and self.stated not in found.votes and (not found.doubt or shown == self.native)
            return shown if plainly_other else self.stated
        if shown or not found.doubt:
            return shown
        if self.native and "," not in found.doubt.text:
            return self.native
        for chunk in self.whole_file():
            if votes := self.weigh(chunk).votes:
                return votes.most_common(1)[0][0]
        return self.undecided(found.doubt)


def undecided_decimal(place: Place, native: str | None, doubt: Doubt) -> str:
    remedy = 'Write decimal = "." or decimal = "," under [intake] in book.toml, or in the layout of this file.'
    if native:
        message = f"The comma in {quoted(doubt.text)} is read as a thousands separator, as commas also part the cells."
        place.tell("warning", message, remedy, doubt.row, doubt.column)
        return native
    remedy += " Outside a book, `reserve` takes --decimal."
    raise _ambiguous(place, doubt, "its mark could be a decimal one or a thousands separator", "number", remedy)


def undecided_order(place: Place, doubt: Doubt) -> str:
    remedy = (
        'Write dates = "day_first" or dates = "month_first" under [intake] in book.toml, or in the layout of this file.'
    )
    raise _ambiguous(place, doubt, "the day or the month could come first", "date", remedy)


def _ambiguous(place: Place, doubt: Doubt, cause: str, kind: str, remedy: str) -> BookError:
    message = f"{quoted(doubt.text)} is ambiguous: {cause}, and no other {kind} in the file shows which."
    return place.refusal(message, remedy, doubt.row, doubt.column)
