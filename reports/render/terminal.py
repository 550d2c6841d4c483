"""A report in plain text. Labels wrap to fit the width, then columns move below; a figure is never cut."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from rich.cells import cell_len

from reports.model import Chart, Listing, Report
from reports.render.grid import Grid, GridRow, grid
from reports.rounding import rounded

RECORDS = 500
_WORDS = 44
"""The width at which a column of text wraps."""
_LABELS = 24
"""The least width to which labels wrap."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _safe(text: str) -> str:
    return _CONTROL.sub(" ", text)


def _wrapped(text: str, width: int) -> list[str]:
    lines = textwrap.wrap(_safe(text), width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\xa0", " ") for line in lines] or [""]


def _joined(cells: Sequence[str], widths: Sequence[int], right: Sequence[bool]) -> str:
    gaps = [" " * (width - cell_len(text)) for text, width in zip(cells, widths, strict=True)]
    return "  ".join(g + t if r else t + g for t, g, r in zip(cells, gaps, right, strict=True)).rstrip()


def _spans(row: GridRow) -> bool:
    """A heading runs across the columns, so it does not widen the first."""
    return row.style == "heading" and not any(cell.text for cell in row.cells)


def _table(table: Grid, width: int, *, wrap_labels: bool) -> Iterator[tuple[str, bool]]:
    """Lines of text, each with whether it is bold."""
    right = [False, *(column.unit != "text" for column in table.columns)]
    # A space stands in for the bracket that a positive figure lacks, so that digits line up.
    body = [
        [_safe(c.text) + (" " if c.numeric and not c.text.endswith(")") else "") for c in row.cells]
        for row in table.rows
    ]
    widths = [0]
    for n, column in enumerate(table.columns):
        longest = max((cell_len(cells[n]) for cells in body), default=0)
        head = [cell_len(text) + right[n + 1] for text in _wrapped(column.label, max(len(column.label) // 3, 10))]
        word = max((cell_len(word) for cells in body for word in cells[n].split()), default=0)
        widths.append(max(*head, longest if right[n + 1] else min(longest, max(_WORDS, word))))
    labels = [cell_len(text) for text in table.corner]
    labels += [cell_len(row.label) + 2 * row.indent for row in table.rows if not _spans(row)]
    room = max(width - sum(widths) - 2 * len(table.columns), _LABELS)
    widths[0] = min(max(labels, default=0), room) if wrap_labels else max(labels, default=0)
    words = (cell_len(word) + 2 * row.indent + 2 for row in table.rows for word in row.label.split())
    widths[0] = max(widths[0], max(words, default=0) * wrap_labels, 1)

    heads = [[part for text in table.corner for part in _wrapped(text, widths[0])]]
    for column, size, numeric in zip(table.columns, widths[1:], right[1:], strict=True):
        heads.append([text + " " * numeric for text in _wrapped(column.label, max(size - numeric, 1))])
    for texts in reversed(list(zip_longest(*map(reversed, heads), fillvalue=""))):
        yield _joined(texts, widths, right), True
    yield "─" * (sum(widths) + 2 * len(table.columns)), False

    ruled = True
    for row, cells in zip(table.rows, body, strict=True):
        margin = "  " * row.indent
        if _spans(row):
            yield from ((margin + part, True) for part in _wrapped(row.label, width - len(margin)))
            continue
        if row.style == "total" and not ruled:
            yield (
                _joined(
                    ["", *("─" * size * numeric for size, numeric in zip(widths[1:], right[1:], strict=True))],
                    widths,
                    right,
                ),
                False,
            )
        first, *rest = textwrap.wrap(
            _safe(row.label), widths[0], initial_indent=margin, subsequent_indent=margin + "  "
        ) or [""]
        stacks = [[first, *rest]]
        for text, size, numeric in zip(cells, widths[1:], right[1:], strict=True):
            stacks.append([*[""] * len(rest), text] if numeric else _wrapped(text, max(size, 1)))
        for texts in zip_longest(*stacks, fillvalue=""):
            yield _joined(texts, widths, right), row.style != "item"
        ruled = False


def _panels(table: Grid, width: int, *, wrap_labels: bool) -> Iterator[tuple[str, bool]]:
    """As many columns as fit, and the rest below them with the labels again."""
    start = 0
    while True:
        for stop in range(len(table.columns), start, -1):
            rows = [replace(row, cells=row.cells[start:stop]) for row in table.rows]
            panel = replace(table, columns=table.columns[start:stop], rows=rows)
            rule = next(line for line, _ in _table(panel, width, wrap_labels=wrap_labels) if line.startswith("─"))
            if len(rule) <= width:
                break
        yield from _table(panel, width, wrap_labels=wrap_labels)
        if (start := stop) == len(table.columns):
            return
        yield "", False


def text(report: Report, width: int = 120, *, bold: bool = False, fit: bool = False) -> str:
    """With `fit`, for a screen that would fold a longer line, a wide table is shown in parts."""
    (report,) = rounded([report])
    prose = min(width, 100)
    lines = [(_safe(report.title), True)]
    lines += [
        (part, False) for head in (report.style.entity, report.subtitle) if head for part in _wrapped(head, prose)
    ]
    for part in report.parts:
        if isinstance(part, Chart):
            continue
        table = grid(part, report.style, RECORDS)
        lines.append(("", False))
        if table.title and table.title != report.title:
            lines.append((_safe(table.title), True))
        lay_out = _panels if fit and table.columns else _table
        lines += lay_out(table, width, wrap_labels=not isinstance(part, Listing))
        if table.remark:
            lines.append((table.remark, False))
    for note in report.notes:
        lines += [("", False), *((part, False) for part in _wrapped(note, prose))]
    return "".join(f"\x1b[1m{line}\x1b[0m\n" if bold and strong else f"{line}\n" for line, strong in lines)


def plain(report: Report) -> bytes:
    return text(report).encode()
