"""Reports as the sheets of a workbook: real numbers, accountants' formats, and subtotals as formulas with values."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from reports.model import Column, Key, Listing, Report, Statement
from reports.render.grid import corner, has_money
from reports.render.tidy import table
from reports.rounding import relations, rounded
from reports.style import NIL, Style, places
from rules.problems import refusal

NAVY, TEAL, MUTED, TINT = "#12355B", "#1F7A74", "#5B6875", "#EEF3F8"
ROWS = 1_048_576
_LINE = 12.5
"""The height of a line of text, in points."""
_EMPHASIS: dict[str, dict[str, Any]] = {
    "item": {"bottom": 7, "bottom_color": "#B8C2CC"},
    "heading": {"bold": True, "font_color": NAVY},
    "subtotal": {"bold": True, "top": 1, "top_color": "#9AA6B2"},
    "total": {"bold": True, "font_color": NAVY, "top": 1, "bottom": 1, "border_color": NAVY},
}


class Workbook:
    def __init__(self, title: str, style: Style) -> None:
        self._file = io.BytesIO()
        options = {"in_memory": True, "default_format_properties": {"font_name": "Arial", "font_size": 9}}
        self.book = xlsxwriter.Workbook(self._file, options)
        self.book.set_properties({"title": title, "company": style.entity})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def sheet(self, name: str, widths: Sequence[float], style: Style) -> "Sheet":
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:31].strip("' ") or "Report"
        return Sheet(self, self.book.add_worksheet(name), widths, style)

    def close(self) -> bytes:
        self.book.close()
        return self._file.getvalue()


def _number_format(value: float, unit: str, style: Style) -> str:
    decimals = style.decimals if unit == "money" else 2 if unit == "fraction" else places(value, unit)
    digits = "#,##0" + ("." + "0" * decimals) * bool(decimals) + "%" * (unit == "fraction")
    return f"{digits}_);({digits})" + f';"{NIL}"_);@' * (unit == "money")


def _lines(text: str, width: float) -> int:
    """A column is measured in digits, which are a little wider than the average letter."""
    return len(textwrap.wrap(text, max(int(width * 1.05), 1))) or 1


def _text(text: str) -> str:
    """XlsxWriter would take text within <r> and </r> for its own markup, and write it unescaped."""
    return text + " " * (text.startswith("<r>") and text.endswith("</r>"))


def _formula(terms: list[tuple[tuple[int, int], int]]) -> str:
    cells = sorted(cell for cell, _ in terms)
    (top, left), (bottom, right) = cells[0], cells[-1]
    if len(cells) > 1 and (bottom - top + 1) * (right - left + 1) == len(cells) and all(s > 0 for _, s in terms):
        return f"=SUM({xl_rowcol_to_cell(top, left)}:{xl_rowcol_to_cell(bottom, right)})"
    return "=" + "".join("+-"[sign < 0] + xl_rowcol_to_cell(*cell) for cell, sign in terms).lstrip("+")


class Sheet:
    """Writes downwards. Text always goes in as a string, so it can never become a formula or a link."""

    def __init__(self, book: Workbook, sheet: Any, widths: Sequence[float], style: Style) -> None:
        self.book, self.cells, self.widths, self.style, self.row = book, sheet, widths, style, 0
        self._breaks: list[int] = []
        self._used = 0.0
        for n, width in enumerate(widths):
            sheet.set_column(n, n, width)
        wide = sum(widths) > 150
        self._page = (500 if wide else 750) / min((140 if wide else 96) / sum(widths), 1)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_margins(0.55, 0.55, 0.6, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&8&A&R&8&P / &N")
        if wide:
            sheet.set_landscape()

    def advance(self, lines: float = 1) -> None:
        height = min(_LINE * lines + 2, 409)
        self.cells.set_row(self.row, height)
        self._used += height
        self.row += 1

    def _keep(self, rows: int) -> None:
        """Starts a new page if so many rows would not fit on this one."""
        if self._used > 120 and self._used % self._page + rows * (_LINE + 3) > self._page > rows * (_LINE + 3):
            self._breaks.append(self.row)
            self.cells.set_h_pagebreaks(self._breaks)
            self._used = 0

    def put(self, column: int, value: object, unit: str = "text", formula: str = "", **look: Any) -> None:
        if isinstance(value, bool):
            value = self.style.write(value, unit)
        if isinstance(value, int | float | Decimal) and math.isfinite(value):
            number = float(value) / (self.style.scale if unit == "money" else 1)
            shown = {"align": "left"} if unit == "text" else {"num_format": _number_format(number, unit, self.style)}
            if formula:
                self.cells.write_formula(self.row, column, formula, self.book.format(**look | shown), number)
            else:
                self.cells.write_number(self.row, column, number, self.book.format(**look | shown))
        elif isinstance(value, date) and not isinstance(value, datetime):
            shown = {"num_format": "yyyy-mm-dd", "align": "left"}
            self.cells.write_datetime(self.row, column, value, self.book.format(**look | shown))
        elif value is None or value != value or value == "":
            self.cells.write_blank(self.row, column, None, self.book.format(**look))
        else:
            shown = {} if unit == "text" else {"align": "right"}
            self.cells.write_string(self.row, column, _text(str(value)), self.book.format(**shown | look))

    def paragraph(self, text: str, **look: Any) -> None:
        """Text that wraps across the sheet."""
        look = {"text_wrap": True, "valign": "top", **look}
        if len(self.widths) > 1:
            self.cells.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self.book.format(**look))
        self.put(0, text, **look)
        self.advance(_lines(text, sum(self.widths) * 1.08) + 0.3)

    def heading(self, title: str, subtitle: str) -> None:
        if self.style.entity:
            self.put(0, self.style.entity, bold=True, font_color=TEAL)
            self.advance()
        self.put(0, title, bold=True, font_size=14, font_color=NAVY)
        self.advance(1.6)
        self.put(0, subtitle, font_color=MUTED)
        self.advance()
        self.advance()

    def header(self, title: str, first: Sequence[str], columns: Sequence[Column]) -> None:
        if title:
            self.put(0, title, bold=True, font_size=10, font_color=NAVY)
            self.advance(1.2)
        look: dict[str, Any] = {"bold": True, "font_color": NAVY, "bottom": 2, "bottom_color": NAVY, "text_wrap": True}
        self.put(0, "\n".join(first), **look)
        for n, column in enumerate(columns, 1):
            self.put(n, column.label, column.unit, indent=int(column.unit != "text"), **look)
        self.advance(max([len(first), *(_lines(c.label, self.widths[n] - 2) for n, c in enumerate(columns, 1))]))

    def statement(self, part: Statement) -> None:
        self._keep(len(part.lines) + 5)
        self.header(part.title, corner(part, self.style), part.columns)
        place: dict[Key, tuple[int, int]] = {
            (line.key, column.key): (self.row + r, c)
            for r, line in enumerate(part.lines)
            for c, column in enumerate(part.columns, 1)
        }
        formulas: dict[Key, str] = {}
        for total, terms in relations(part):
            formulas.setdefault(total, _formula([(place[key], sign) for key, sign in terms]))
        for line in part.lines:
            look, bare = _EMPHASIS[line.style], line.style == "heading" and not line.values
            self.put(0, line.label, indent=line.indent, text_wrap=not bare, **look)
            depth = 1.2 if bare else _lines(line.label, self.widths[0] - 2 * line.indent)
            for c, column in enumerate(() if bare else part.columns, 1):
                value, formula = line.values.get(column.key), formulas.get((line.key, column.key), "")
                extra: dict[str, Any] = {"bg_color": TINT} if column.adds else {}
                if isinstance(value, str):
                    extra, depth = extra | {"text_wrap": True}, max(depth, _lines(value, self.widths[c]))
                self.put(c, value, line.unit or column.unit, formula * (len(formula) < 8000), **look | extra)
            self.advance(depth)
        self.advance()

    def listing(self, part: Listing, *, alone: bool) -> None:
        if self.row + len(part.rows) + 20 > ROWS:
            raise refusal(
                f"{len(part.rows):,} rows are more than a sheet holds.", "Use --format csv, a shorter span or a filter."
            )
        if self.style.caption and has_money(part):
            self.put(0, self.style.say(f"Amounts are in {self.style.caption}."), font_color=MUTED)
            self.advance()
        self.header(part.title, [part.columns[0].label], part.columns[1:])
        if alone:
            self.cells.freeze_panes(self.row, 1)
            self.cells.repeat_rows(self.row - 1)
            self.cells.autofilter(self.row - 1, 0, self.row - 1 + len(part.rows), len(part.columns) - 1)
        for record in zip(*(part.rows[column.key].to_pylist() for column in part.columns), strict=True):
            for n, (column, value) in enumerate(zip(part.columns, record, strict=True)):
                self.put(n, value, column.unit)
            self.row += 1
        self._used += len(part.rows) * _LINE
        self.advance()

    def report(self, report: Report) -> None:
        """The parts and notes of a report that is already rounded."""
        tables = [part for part in report.parts if isinstance(part, Statement | Listing)]
        for part in tables:
            if isinstance(part, Statement):
                self.statement(part)
            else:
                self.listing(part, alone=len(tables) == 1)
        for note in report.notes:
            self.paragraph(note)


def widths(report: Report) -> list[float]:
    """Wide enough for every figure, so that none shows as ####."""
    found: dict[int, float] = {0: 12}
    for part in report.parts:
        if isinstance(part, Statement):
            found[0] = max(found[0], 44, *(min(len(line.label) + 2 * line.indent, 62) for line in part.lines))
            columns = [(c, [line.values.get(c.key) for line in part.lines]) for c in part.columns]
        elif isinstance(part, Listing):
            sample = part.rows.slice(0, 2_000)
            columns = [(column, sample[column.key].to_pylist()) for column in part.columns]
        else:
            continue
        for n, (column, values) in enumerate(columns, isinstance(part, Statement)):
            sizes = [len(report.style.write(value, column.unit)) + 3 for value in values]
            least = max([14 if column.unit == "money" else 9, *(len(word) + 4 for word in column.label.split())])
            found[n] = max(found.get(n, 0), least, min(max(sizes, default=0), 60))
    return [found[n] for n in range(len(found))]


def exact_figures(book: Workbook, reports: Sequence[tuple[str, Report]], style: Style) -> Sheet:
    """A sheet of the tidy rows, so that a rounded figure can be traced to the ledger's."""
    sheet = book.sheet(style.say("Data"), [30, 36, 26, 20], style)
    sheet.header("", ["report"], [Column("", "line", "text"), Column("", "column", "text"), Column("", "amount")])
    sheet.cells.freeze_panes(1, 0)
    figure = book.format(num_format="#,##0.00####_);(#,##0.00####)")
    for name, report in reports:
        for row in table(report).select(["line", "column", "amount"]).to_pylist():
            for n, text in enumerate((name, row["line"], row["column"])):
                sheet.put(n, text)
            if math.isfinite(row["amount"]):
                sheet.cells.write_number(sheet.row, 3, row["amount"], figure)
            sheet.row += 1
    sheet.cells.autofilter(0, 0, sheet.row - 1, 3)
    return sheet


def as_xlsx(report: Report) -> bytes:
    (report,) = rounded([report])
    book = Workbook(report.title, report.style)
    sheet = book.sheet(
        report.title if len(report.title) <= 31 else report.style.say("Report"), widths(report), report.style
    )
    sheet.heading(report.title, report.subtitle)
    sheet.report(report)
    if report.style.scale > 1:
        exact_figures(book, [(report.title, report)], report.style)
    return book.close()
