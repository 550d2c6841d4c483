"""Single cells of a sheet or a text file."""

import re
from datetime import date, datetime, time, timedelta

Cell = str | float | int | bool | date | datetime | time | timedelta
"""A blank cell is the empty string. Only a workbook has cells that are not text."""

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale?s|totale|totaal|totaux|totali|sum|summe|summa|somme|suma|gesamt|gesamtsumme"
    r"|gesamtergebnis|insgesamt|razem|celkem|összesen|итого|всего|合計|合计|总计|합계)"
    r"( (general|général|generale|geral))?\s*:?"
)
_ERROR = re.compile(r"#[^\W\d_][\w/ .]{0,14}[!?]|#[¡¿]\S{2,14}|#(N/[AD]|NV|N/B|BUSY|GETTING_DATA)|#{3,}|Err:\d{3}")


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
