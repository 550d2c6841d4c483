"""Workings and input rows as the parts of a report, for people and as tidy rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ledger.close.groups import texts
from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings
from ledger.storage.blobs import table_of
from reports.explain.formulas import Term
from reports.explain.sources import NO_ROWS, extent, input_rows
from reports.explain.working import Entry, Working
from reports.model import Column, Line, Listing, Part, Statement
from reports.style import Style, day
from rules.chart import ACCOUNTS, RULES
from rules.currencies import digits

AMOUNT = Column("amount", "Amount")
_BRIEF, _LARGEST_ROWS = 12, 3
_ROUNDING = 25
"""The most minor units that the rounding of one formula's terms comes to."""


def text_columns(**labels: str) -> list[Column]:
    return [Column(key, label, "text") for key, label in labels.items()]


def _with(rows: pa.Table, **fields: str) -> pa.Table:
    for name, text in fields.items():
        rows = rows.append_column(name, to_strings([text]).take(to_arrow(np.zeros(len(rows), np.int32))))
    return rows


@dataclass
class Explanation:
    """As it is gathered. In the tidy rows, the column says what each one is: a group's part, a term, an input row."""

    style: Style
    brief: bool = False
    """Whether long lists end in one line for all the rest."""
    parts: list[Part] = field(default_factory=list)
    data: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def tidy(self, column: str, rows: pa.Table, line: str, amount: str = "amount") -> None:
        others = {name: rows[name] for name in rows.column_names if name not in ("amount", amount)}
        table = table_of({"line": rows[line], column: rows[amount], **others})
        self.data.append(Listing("", text_columns(line=""), table, [column], described=True))

    def breakdown(self, title: str, columns: Sequence[Column], rows: pa.Table) -> None:
        """Parts that add up to the figure, largest first."""
        key = columns[0].key
        self.tidy(f"by_{key}", rows, key)
        if self.brief and len(rows) > _BRIEF + 1:
            rest = to_numpy(rows["amount"].cast(pa.float64()))[_BRIEF:]
            others = table_of({key: [f"{len(rest):,} more"], "amount": rest.sum(keepdims=True)})
            rows = pa.concat_tables([rows.slice(0, _BRIEF), others], promote_options="permissive")
        self.parts.append(Listing(title, [*columns, AMOUNT], rows, ["amount"]))

    def entry(self, entry: Entry) -> None:
        lines = []
        for posted in entry.lines:
            label = f"{posted.account} {ACCOUNTS[posted.account].name}" + f" ({posted.detail})" * bool(posted.detail)
            side = "debit" if posted.amount >= 0 else "credit"
            mark = "yes" if posted.in_figure else ""
            lines.append(Line(str(posted.line), label, {side: abs(posted.amount), "in_figure": mark}))
        rule = RULES[entry.step]
        title = f"Entry {entry.key}: {rule.label}; {entry.group}; {day(entry.period)}"
        columns = [Column("debit", "Debit"), Column("credit", "Credit"), *text_columns(in_figure="In the figure")]
        self.parts.append(Statement(title, columns, lines, f"entry-{entry.key}"))

    def _number(self, term: Term, currency: str) -> str:
        if term.kind == "money":
            return self.style.digits(term.value, digits(currency))
        places = 8 if term.kind == "factor" else max(2, 7 - len(str(int(abs(term.value)))))
        return self.style.digits(term.value, places).rstrip("0").rstrip(self.style.point)

    def _shown(self, term: Term, currency: str) -> float | str:
        if term.kind == "money" and currency == self.style.currency:
            return term.value
        return f"({self._number(term, currency)})" if term.value < 0 else self._number(term, currency)

    def working(self, key: str, title: str, rule: str, workings: Sequence[Working], heading: str) -> None:
        lines = [Line("rule", rule)]
        records: list[tuple[str, str, str, float, str]] = []
        for working in workings:
            currency, named = working.currency, heading.format(working.label)
            own = currency != self.style.currency

            def add(column: str, term: Term, formula: str = "", currency: str = currency, of: str = named) -> None:
                label = " = ".join(filter(None, (term.label, formula))) if column != "result" else f"= {formula}"
                values = {"amount": self._shown(term, currency)}
                lines.append(Line(f"{len(lines)}", label, values, "subtotal" if column == "result" else "item", 1))
                records.append((column, term.label, formula, term.value, of + f", in {currency}"))

            def write(term: Term, currency: str = currency) -> str:
                return self._number(term, currency)

            lines.append(Line(f"{len(lines)}", named + f", in {currency}" * own, style="heading"))
            for term in working.terms():
                add("value", term, term.formula.written(write) if term.formula else "")
            add("result", Term(working.label, working.formula.value), working.formula.written(write))
            if minor := abs(round(working.rounding * 10 ** digits(currency))):
                label = "Rounding" if minor <= _ROUNDING else "Not explained by this rule"
                add("difference", Term(label, working.rounding))
        self.parts.append(Statement(title, [AMOUNT], lines, f"working-{key}"))
        if records:
            columns, labels, formulas, values, of = zip(*records, strict=True)
            fields = {"label": list(labels), "formula": list(formulas), "working": list(of)}
            table = _with(table_of(fields | {"amount": np.array(values)}), entry=key, rule=rule)
            for column in dict.fromkeys(columns):
                self.tidy(column, table.filter(to_arrow(np.array(columns) == column)), "label")

    def inputs(self, key: str, terms: Sequence[Term], *, whole: bool) -> None:
        """Each term's rows, which add up to it, and then the inputs that it only refers to."""
        terms = list({(term.label, term.value): term for term in terms}.values())
        summed = [_with(term.rows, term=term.label) for term in terms if term.rows is not None]
        sources: dict[tuple[object, ...], pa.Table] = {}
        for rows in (rows for term in terms for rows in term.sources):
            for place, row in enumerate(rows.to_pylist()):
                sources.setdefault(tuple(row.values()), _with(rows.slice(place, 1), term=""))
        for rows in summed:
            self.tidy("by_row", _with(rows.drop_columns(["rows"]), entry=key), "file")
        shown = [rows if whole else _largest(rows) for rows in summed]
        self.sources(key, pa.concat_tables([_with(NO_ROWS, term=""), *sources.values()]), shown)

    def sources(self, key: str, referred: pa.Table, summed: Sequence[pa.Table] = ()) -> None:
        self.tidy("source", _with(referred.drop_columns(["factor"]), entry=key), "file", "rows")
        rows = pa.concat_tables([*summed, referred])
        if not len(rows):
            return
        factors = np.strings.replace(np.strings.mod("%.6f", to_numpy(rows["factor"])), ".", self.style.point)
        shown = to_strings(np.where(nulls(rows["factor"]), "", factors).tolist())
        rows = rows.set_column(rows.column_names.index("factor"), "factor", shown)
        columns = text_columns(file="File", row="Row", term="Term", kind="What", date="Date")
        columns += [Column("given", "Given", "number"), Column("factor", "Factor", "number")]
        columns = [
            column
            for column in (*columns, replace(AMOUNT, label="Value", unit="number"))
            if column.key in rows.column_names and (column.key == "file" or _filled(rows[column.key]))
        ]
        self.parts.append(Listing("Input rows" if summed else "Inputs", columns, rows, ["amount"]))


def _filled(column: pa.ChunkedArray) -> bool:
    return bool((texts(column) != "").any() if pa.types.is_string(column.type) else column.null_count < len(column))


def _largest(rows: pa.Table) -> pa.Table:
    """A term's largest rows, and one line for the rest of each file."""
    if len(rows) <= 2 * _LARGEST_ROWS:
        return rows
    amounts, given, files = to_numpy(rows["amount"]), to_numpy(rows["given"]), texts(rows["file"])
    order = np.argsort(-np.abs(amounts), kind="stable")
    parts, rest = [rows.take(to_arrow(np.sort(order[:_LARGEST_ROWS])))], order[_LARGEST_ROWS:]
    for file in np.unique(files[rest]):
        own = rest[files[rest] == file]
        numbers = to_numpy(rows["row"])[own]
        line = input_rows(file, 0, f"and {extent(numbers)}", np.nan, given[own].sum(), amounts[own].sum(), len(own))
        line = line.set_column(line.column_names.index("factor"), "factor", pa.nulls(1, pa.float64()))
        parts.append(rows.take(to_arrow(own)) if len(own) == 1 else _with(line, term=rows["term"][0].as_py()))
    return pa.concat_tables(parts)
