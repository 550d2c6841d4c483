"""Single cells of a sheet or a text file."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

Cell = str | float | int | bool | date | datetime | time | timedelta
"""A blank cell is the empty string. Only a workbook has cells that are not text."""

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale?s|totale|totaal|totaux|totali|sum|summe|summa|somme|suma|gesamt|gesamtsumme"
    r"|gesamtergebnis|insgesamt|razem|celkem|összesen|итого|всего|合計|合计|总计|합계)"
    r"( (general|général|generale|geral))?\s*:?"
)
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""

_ERROR = re.compile(r"#[A-ZÀ-Þ¡¿][A-ZÀ-Þ/0 .]{1,14}[!?]|#(N/[ADB]|NV|GETTING_DATA)|#{4,}|Err:\d{3}")
_INVISIBLE = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\xad\u200b\u200e\u200f\u2060\ufeff")


def as_text(cell: Cell) -> str:
    """A cell as a person would type it: the number 7 is `7`, and a date is `2025-12-31`."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ")
    return str(cell)


def is_total(text: str) -> bool:
    """Whether a label is the word for a total, in one of the usual languages."""
    return len(text) < 40 and _TOTAL.fullmatch(text.strip().casefold()) is not None


def is_error(text: str) -> bool:
    """Whether a cell shows a spreadsheet's error, such as #REF! or #N/A."""
    return text.startswith(("#", "Err:")) and _ERROR.fullmatch(text) is not None


def is_comment(row: Sequence[Cell], width: int) -> bool:
    """A row that starts with `# `, or with `#` and is not as wide as the table. `#1` can name a group."""
    first = row[0].strip() if row and isinstance(row[0], str) else ""
    if not first.startswith(("#", "```")) or is_error(first):
        return False
    return first.startswith(("# ", "##")) or len(row) < width or all(cell == "" for cell in row[1:])


def cleaned(text: str) -> str:
    """Without the differences that cannot be seen, so that one name is always the same name."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip().strip("\0").strip()
