"""Reads a column of numbers as people write them, given which mark is the decimal one."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ledger.intake.arrays import Mask, nulls, to_arrow, to_numpy
from ledger.intake.source import as_strings, matching

_EITHER = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,%]*$"
_SIGNS = (
    (r"[\x{a0}\x{2007}\x{2009}\x{202f}\x{3000}]", " "),
    (r"[\x{2010}-\x{2015}\x{2212}\x{ff0d}]", "-"),
    (r"\x{2019}", "'"),
    (r"[€£¥₹]", "$"),
    (r"[\x{200b}\x{200e}\x{200f}\x{feff}]", ""),
)
_FULL_WIDTH = r"[\x{ff01}-\x{ff5e}]"


class Numbers(NamedTuple):
    values: NDArray[np.float64]
    """Zero where the cell is blank or bad."""
    blank: Mask
    bad: Mask


def is_text(column: pa.Array) -> bool:
    return not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type) or _is_decimal(column))


def _is_decimal(column: pa.Array) -> bool:
    return bool(pa.types.is_decimal(column.type))


def holds(texts: pa.Array, mark: str) -> bool:
    """Whether any cell may hold a character: quick, because it looks at the bytes of all at once."""
    data = texts.buffers()[2]
    return data is not None and bool((np.frombuffer(data, np.uint8) == ord(mark)).any())


def evidence(texts: pa.Array) -> tuple[Counter[str], Mask]:
    """How many cells can only have each decimal mark, and which cells could have either, as `1.234` could."""
    either = matching(texts, _EITHER)
    votes: Counter[str] = Counter()
    for mark, other in (".,", ",."):
        shows = rf"^[^{mark}]*[{mark}]\d+([eE][-+]?\d+)?[^\d.,]*$|\d[{other}]\d{{2,3}}[{other}]\d{{3}}(\D|$)"
        votes[mark] = int((matching(texts, shows) & ~either).sum())
    return +votes, either


def parse_numbers(column: pa.Array, decimal: str, stored: pa.Array | None = None) -> Numbers:
    """`stored` holds a workbook's own numbers, for cells that have no text."""
    if is_text(column):
        parsed = _from_text(as_strings(column), decimal)
    elif pa.types.is_float32(column.type) or _is_decimal(column):
        # By way of its digits, so that 0.1 is the same number as in a text file.
        parsed = column.cast(pa.string()).cast(pa.float64())
    else:
        parsed = column.cast(pa.float64(), safe=False)
    if stored is not None:
        parsed = pc.coalesce(stored, parsed)
    values, blank = to_numpy(parsed), nulls(parsed)
    bad = ~np.isfinite(values)
    return Numbers(np.where(bad, 0, values) if bad.any() else values, blank, bad)


@cache
def _grammar(decimal: str) -> str:
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in ("," if decimal == "." else ".", " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    digits = rf"(?:(?:\d+|{groups}{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    amount = rf"(?:\$ *)?{digits}(?:[eE][-+]?\d{{1,3}}| *%| *\$)?"
    return rf"^(?:(?:\$ *)?[-+]? *{amount}|{amount} ?-|(?:\$ *)?\( *{amount} *\)(?: *\$)?|\({digits}\) ?%)$"


def _from_text(texts: pa.Array, decimal: str) -> pa.Array:
    """Null for a blank, and NaN for what is not a number."""
    if decimal == "." or not holds(texts, "."):
        try:
            return (texts if decimal == "." else pc.replace_substring(texts, ",", ".")).cast(pa.float64())
        except pa.ArrowInvalid:
            pass
    if not to_numpy(pc.string_is_ascii(texts), fill=True).all():
        for pattern, replacement in _SIGNS:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        # Only these cells are normalised, since that would also turn a footnote's ² into a digit.
        wide = matching(texts, _FULL_WIDTH) & ~matching(texts, r"[^\x20-\x7e\x{ff01}-\x{ff5e}]")
        texts = pc.if_else(to_arrow(wide), pc.utf8_normalize(texts, "NFKC"), texts)
    texts = pc.utf8_trim(texts, " \t\r\n\0")
    blank, good = to_numpy(pc.binary_length(texts)) == 0, matching(texts, _grammar(decimal))
    texts = texts.filter(to_arrow(good))
    negative = matching(texts, r"(^|[^eE])[-(]")
    digits = pc.replace_substring_regex(texts, rf"([eE]-)|[^\deE%{decimal}]", r"\1")
    digits = pc.replace_substring(pc.replace_substring(digits, ",", "."), "%", "e-2")
    values = np.full(len(good), np.nan)
    values[good] = to_numpy(digits.cast(pa.float64())) * np.where(negative, -1, 1)
    return to_arrow(values, blank)
