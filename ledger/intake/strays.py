"""Finds the rows of a file that are not data: totals, repeated headers and footnotes."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ledger.intake import limits
from ledger.intake.arrays import Mask
from ledger.intake.cells import is_total
from ledger.intake.header import Header
from ledger.intake.locate import Place
from ledger.intake.names import plain, quoted
from ledger.intake.source import Chunk

Amounts = dict[int, NDArray[np.float64]]
"""The values of each column of amounts, by position, with zero for a blank."""

_SUBTOTAL = re.compile(r"^(sub-? ?)?total\b|\btotal$", re.IGNORECASE)
_ROUNDING = 1e-4
_BATCH = 500


class Strays:
    """Keeps a file's running sums, since a total is known by its label and by what it adds up."""

    def __init__(self, header: Header, place: Place) -> None:
        self.header, self.place = header, place
        self.sums: dict[int, float] = {}
        self.at_last_total: dict[int, float] = {}
        self.rows = self.totals = 0

    def find(self, chunk: Chunk, amounts: Amounts, faulty: Mask, blank: Mask) -> Mask:
        """Only faulty rows and the last row are looked at: a whole and valid row in mid-file is data."""
        strays = np.zeros(len(faulty), np.bool_)
        valid = ~faulty & ~blank
        last_valid = len(valid) - 1 - int(np.argmax(valid[::-1])) if valid.any() else -1
        suspects = faulty & ~blank
        suspects[last_valid] |= last_valid >= 0
        done = misses = 0
        for index, cells in _cells(chunk, np.flatnonzero(suspects)):
            self._add(amounts, done, index)
            done = index
            ending = index >= last_valid
            own = {at: float(values[index]) for at, values in amounts.items() if cells[at]}
            if self._is_stray(cells, own, int(chunk.rows[index]), bool(faulty[index]), ending):
                strays[index], done = True, index + 1
            elif (misses := misses + 1) > limits.FAULTS:
                break
        self._add(amounts, done, len(faulty))
        return strays

    def _add(self, amounts: Amounts, start: int, end: int) -> None:
        self.rows += end - start
        for at, values in amounts.items():
            self.sums[at] = self.sums.get(at, 0) + float(values[start:end].sum())

    def _is_stray(self, cells: dict[int, str], own: dict[int, float], row: int, faulty: bool, ending: bool) -> bool:
        header = self.header
        if faulty and all(plain(cells[at]) == plain(header.names[at]) for at in header.wanted):
            return True
        labels = [text for at, text in cells.items() if text and (not header.wanted.get(at) or is_total(text))]
        named = any(map(is_total, labels))
        only_named = named and faulty and all(map(is_total, labels))
        adds_up = self._adds_up(own)
        if (adds_up and (named or any(map(_SUBTOTAL.search, labels)))) or only_named:
            self._tell_total(row, agrees=adds_up or not any(own.values()), plainly=faulty)
            return True
        if adds_up and faulty and ending and not labels and self.rows > 1:
            self._tell_total(row, agrees=True, plainly=False)
            return True
        texts = [text for text in cells.values() if text]
        if (
            faulty
            and row - 1 == header.row
            and own
            and not re.search(r"[1-9]", "".join(texts))
            and "" in cells.values()
        ):
            remedy = "Remove it. If amounts are in thousands, write scale = 1000 in its layout in book.toml."
            self.place.tell("error", f"{quoted(', '.join(texts))} looks like a row of units, not of data.", remedy, row)
            return True
        if faulty and ending and len(texts) == 1 and not any(own.values()) and re.search(r"\S \S+ \S|: ", texts[0]):
            message = f"{quoted(texts[0])} is below the table, and is left out as a footnote."
            self.place.tell("warning", message, "Remove it, or start it with # and a space.", row)
            return True
        return False

    def _adds_up(self, own: dict[int, float]) -> bool:
        """Whether a row's amounts are the sums of all the rows above, or of those since the last total."""
        return any(own.values()) and any(
            all(abs(self.sums[at] - base.get(at, 0) - value) <= _ROUNDING * abs(value) for at, value in own.items())
            for base in ({}, self.at_last_total)
        )

    def _tell_total(self, row: int, *, agrees: bool, plainly: bool) -> None:
        self.at_last_total = dict(self.sums)
        self.totals += 1
        if not agrees and self.totals <= limits.FAULTS:
            message = "This totals row is left out, but it is not the sum of the rows above it."
            self.place.tell("warning", message, "Check that no row is missing, and remove the total.", row)
        elif not plainly:
            message = "This row is the sum of the rows above it, and is left out as a total."
            self.place.tell("warning", message, "Remove it if it is one. If it is data, move it up.", row)
        elif self.totals == 1:
            self.place.tell("note", "This totals row agrees with the rows above it, and is left out.", "", row)


def _cells(chunk: Chunk, indexes: NDArray[np.intp]) -> Iterator[tuple[int, dict[int, str]]]:
    for start in range(0, len(indexes), _BATCH):
        batch = indexes[start : start + _BATCH]
        columns = [chunk.texts(at, batch) for at in chunk.columns]
        for index, *cells in zip(batch.tolist(), *columns, strict=True):
            yield index, dict(zip(chunk.columns, cells, strict=True))
