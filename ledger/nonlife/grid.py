"""A triangle laid out in the usual way: one row an origin and one column an age."""

import re

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_strings
from ledger.intake.cells import Cell, as_text, is_error, is_total
from ledger.intake.grid import Grid
from ledger.intake.names import plain, quoted
from ledger.intake.schema import ROW
from ledger.nonlife.origins import parse_origins, without_exponent
from rules.problems import Problems

OLDEST_AGE = 1200
_LABELS = ("portfolio", "line", "basis")
_HEADER_WITHIN = 30


def unpivot(grid: Grid, problems: Problems) -> pa.Table | None:
    """The cells of a grid as rows of origin, age and amount. None if the file is not a grid."""
    header = _header(grid.rows)
    if header is None:
        return None
    names = [as_text(cell) for cell in grid.rows[header]]
    ages = {column: age for column, name in enumerate(names) if column and (age := _age(name)) is not None}
    labels = {plain(name): column for column, name in enumerate(names) if plain(name) in _LABELS}
    body = [row for row in range(header + 1, len(grid.rows)) if not _is_remark(grid.rows[row], ages)]
    others = [
        column
        for column, name in enumerate(names)
        if column not in (*ages, *labels.values())
        and not is_total(name)
        and any(grid.rows[r][column] != "" for r in body)
    ]
    others.sort(key=lambda column: plain(names[column]) != "origin")
    labels["origin"] = others[0] if others else 0
    for column in others[1:]:
        if _is_name(names[column]):
            message = f"The column {quoted(names[column])} is not an age, and is left out."
            remedy = "If it holds cells of the triangle, head it with their age."
            problems.warn(message, remedy, file=grid.file, row=header + 1, column=names[column])
            continue
        problems.error(
            f"The heading {quoted(names[column])} is not an age, and a grid has only origins and ages.",
            "Head each column of amounts with a whole number, such as 1 or 12, and remove any other column.",
            file=grid.file,
            row=header + 1,
            column=names[column] or None,
        )
    body = [row for row in body if not any(is_total(as_text(grid.rows[row][column])) for column in labels.values())]
    amounts = grid.numbers(body, list(ages), problems, [names[column] for column in ages])
    rows, columns = np.nonzero(~np.isnan(amounts))
    texts = {
        name: to_strings([as_text(grid.rows[row][column]) or None for row in body]).take(to_arrow(rows))
        for name, column in labels.items()
    }
    return pa.table(
        texts
        | {
            "age": to_arrow(np.array(list(ages.values()), np.int64)[columns]),
            "amount": to_arrow(amounts[rows, columns]),
            ROW: to_arrow(np.array(body, np.int64)[rows] + 1),
        }
    )


def _age(name: str) -> int | None:
    """`12`, `12.0`, `1.2E+01`, `12m` and `Dev 12` are all 12."""
    name = without_exponent(name)
    found = re.fullmatch(r"(?:[^\W\d][^\d]*)?(\d{1,4})(?:[.,]0{1,2})?\s*[^\W\d]*", name)
    return int(found[1]) if found and int(found[1]) <= OLDEST_AGE else None


def _is_name(heading: str) -> bool:
    """Words such as `Premium`, and not what is left of an age that a formula or an export has lost."""
    lost = is_error(heading) or heading.casefold() in ("nan", "inf", "n/a", "na", "null")
    return any(map(str.isalpha, heading)) and not any(map(str.isdigit, heading)) and not lost


def _header(rows: list[list[Cell]]) -> int | None:
    """The first row with ages to the right of a heading, unless a long table's header or the data comes first."""
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        names = [as_text(cell) for cell in row]
        if not any(names) or names[0].startswith("#"):
            continue
        if {"origin", "age", "amount"} <= set(map(plain, names)) or parse_origins(names[:1]):
            return None
        ages = sum(_age(name) is not None for name in names[1:])
        if ages > 1 or (ages and names[0] and len(names) <= len(_LABELS) + 2):
            return index
    return None


def _is_remark(row: list[Cell], ages: dict[int, int]) -> bool:
    """A comment, a footnote or an origin with nothing in it yet."""
    return as_text(row[0]).startswith("#") or all(row[column] == "" for column in ages)
