"""A figure that is a sum of journal lines: by group, by step and by entry, and its entries worked out."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from ledger.intake.arrays import to_strings
from ledger.intake.names import quoted
from ledger.view import View
from reports.explain.basis import Basis
from reports.explain.formulas import Term
from reports.explain.layout import Explanation, text_columns
from reports.explain.working import Entry, Posted, Working, balances, entered, workings
from reports.model import Request, Selection
from reports.style import day
from reports.sums import among
from rules.chart import RULES
from rules.problems import refusal

WORKED, MOST = 3, 2_000
"""How many entries are worked out unasked, and on request."""


def _summed(view: View, selection: Selection, columns: str, keys: str) -> pa.Table:
    # Through whole thousandths, because a decimal's own cast to a float can miss the nearest one.
    amount = f"({selection.sign} * sum(amount) * 1000)::HUGEINT::DOUBLE / 1000"
    return view.arrow(
        f"SELECT {columns}, {amount} AS amount FROM lines AS l WHERE {selection.where} GROUP BY {keys} "
        f"HAVING sum(l.amount) <> 0 ORDER BY abs(sum(l.amount)) DESC, {keys}"
    )


def _labelled(rows: pa.Table, *fields: str) -> pa.Table:
    places = pc.index_in(rows["step"], value_set=to_strings(list(RULES)))
    for name in fields:
        rows = rows.append_column(name, to_strings([getattr(rule, name) for rule in RULES.values()]).take(places))
    return rows


def read_entries(view: View, keys: Sequence[str], where: str = "true") -> list[Entry]:
    """In the order given, each with its lines marked by whether they meet the condition."""
    runs, numbers = (", ".join({str(int(key.split("-")[n])) for key in keys}) for n in (0, 1))
    entries: dict[str, Entry] = {}
    for key, period, group, step, *line in view.query(
        "SELECT run || '-' || entry, period, \"group\", step, line, component, detail, account, amount::DOUBLE, "
        f"currency_amount::DOUBLE, ({where}) FROM lines WHERE run IN ({runs}) AND entry IN ({numbers}) ORDER BY line"
    ):
        entries.setdefault(key, Entry(key, period, group, step, [])).lines.append(Posted(*line))
    return [entries[key] for key in keys]


def _chosen(entries: pa.Table, entry: str | None) -> list[str]:
    if entry is None:
        return list(entries["entry"][: WORKED if len(entries) > 2 * WORKED else None].to_pylist())
    if entry == "all":
        if len(entries) > MOST:
            message = f"The figure has {len(entries):,} entries, and at most {MOST:,} are worked out at once."
            raise refusal(message, "Narrow it with --group or --portfolio.")
        return list(entries["entry"].to_pylist())
    if not pc.any(pc.is_in(entries["entry"], to_strings([entry]))).as_py():
        example = f", such as {entries['entry'][0]}" if len(entries) else ""
        raise refusal(f"The figure has no entry {quoted(entry)}.", f"Give one of those that it lists{example}, or all.")
    return [entry]


def explain_sum(out: Explanation, view: View, selection: Selection, request: Request, entry: str | None) -> None:
    groups = _summed(view, selection, '"group", portfolio, model', '"group", portfolio, model')
    steps = _labelled(_summed(view, selection, "step", "step"), "label", "paragraph")
    keys = 'run, l.entry, period, "group", step'
    entries = _labelled(
        _summed(view, selection, "run || '-' || l.entry AS entry, period, \"group\", step", keys), "label"
    )
    worked = _chosen(entries, entry)
    if not len(entries):
        out.notes.append("No journal entry adds to this figure.")
        return
    if entry in (None, "all"):
        out.breakdown("By group", text_columns(group="Group", portfolio="Portfolio", model="Model"), groups)
        out.breakdown("By step", text_columns(step="Step", label="What it is", paragraph="IFRS 17"), steps)
    else:
        entries = entries.filter(pc.is_in(entries["entry"], to_strings(worked)))
    out.breakdown("By entry", text_columns(entry="Entry", period="Period", group="Group", label="Step"), entries)

    @lru_cache(maxsize=16)
    def basis(period: date, group: str) -> Basis:
        return Basis(view, view.closed(period), group)

    if len(groups) == 1 and entry in (None, "all"):
        name = groups["group"][0].as_py()
        if components := _balances_in(view, selection, request, name):
            _explain_balances(out, basis(request.end, name), components, whole=entry is not None)
    for found in read_entries(view, worked, selection.where):
        _explain_entry(out, basis(found.period, found.group), found, whole=entry is not None)
    if steps["step"].to_pylist() == ["year_end"]:
        out.notes.append(
            "A year-end entry has no inputs of its own. For those of the results that it moves, explain a line of "
            "`income` with --year-to-date."
        )
    if len(worked) < len(entries):
        out.notes.append(
            f"The {len(worked)} largest of {len(entries):,} entries are worked out. Choose another, with all its input "
            "rows, by --entry; or narrow the figure with --group."
        )


def _balances_in(view: View, selection: Selection, request: Request, group: str) -> list[str]:
    """The components of which the figure holds every line up to the close, and so the closing balance."""
    found = view.query(
        f"SELECT component FROM lines WHERE {among('group', [group])} AND period <= DATE '{request.end}' "
        f"AND component <> '' GROUP BY ALL HAVING bool_and({selection.where}) AND count(DISTINCT step) > 1"
    )
    return [component for (component,) in found]


def _terms(basis: Basis, found: Sequence[Working]) -> list[Term]:
    terms = [term for working in found for term in working.terms()]
    return [*terms, Term("", 0, sources=basis.generated_from(terms))]


def _signs(basis: Basis) -> str:
    return "Assets are positive." if basis.held else "Liabilities are positive."


def _explain_balances(out: Explanation, basis: Basis, components: Sequence[str], *, whole: bool) -> None:
    if found := list(balances(basis, components)):
        rule = f"Each row of the closing projection is valued on the closing curve. {_signs(basis)}"
        out.working("closing", f"The balances of {basis.name} at {day(basis.closed.end)} (¶40)", rule, found, "{}")
        out.inputs("closing", _terms(basis, found), whole=whole)


def _explain_entry(out: Explanation, basis: Basis, entry: Entry, *, whole: bool) -> None:
    rule, found = RULES[entry.step], list(workings(basis, entry))
    out.entry(entry)
    title = f"The rule ({rule.paragraph})" if rule.paragraph else "The rule"
    out.working(entry.key, title, f"{rule.rule} {_signs(basis)}" if found else rule.rule, found, "Change in: {}")
    out.inputs(entry.key, [*_terms(basis, found), *entered(basis, entry)], whole=whole)
