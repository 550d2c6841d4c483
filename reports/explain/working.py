"""One journal entry worked out: its lines, the rule with the numbers put in, and the input rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from ledger.intake.arrays import to_arrow, to_numpy
from reports.explain.basis import Basis
from reports.explain.formulas import Formula, Term, number
from reports.explain.rules import rule_for
from reports.explain.rules.opening import VALUED, valuation
from reports.explain.sources import NO_ROWS, cells
from rules.chart import COMPONENTS


@dataclass(frozen=True)
class Posted:
    """A line of the journal."""

    line: int
    component: str
    detail: str
    account: str
    amount: float
    currency_amount: float
    in_figure: bool


@dataclass(frozen=True)
class Entry:
    key: str
    period: date
    group: str
    step: str
    lines: list[Posted]


@dataclass(frozen=True)
class Working:
    """A formula, and the amount that the ledger holds for it. They differ by rounding."""

    label: str
    formula: Formula
    posted: float
    currency: str

    @property
    def rounding(self) -> float:
        return self.posted - self.formula.value

    def terms(self) -> list[Term]:
        return list({(term.label, term.value): term for term in self.formula.terms()}.values())


def _earlier(basis: Basis, key: tuple[str, str, str], *, in_book: bool) -> Formula:
    return number("Posted earlier in the year (B137)", round(basis.movements[in_book, True][key], 6))


def workings(basis: Basis, entry: Entry) -> Iterator[Working]:
    """For each line that is in the figure. The other side of an entry is the sum of all its movements."""
    rule, book = rule_for(basis, entry.step), basis.closed.settings.currency
    if rule is None:
        return
    # What adjusts the CSM on recognition or on a change of estimates is the entry's other lines.
    whole = any(line.in_figure and line.component in ("", "csm") for line in entry.lines)
    lines = [line for line in entry.lines if line.component and (whole or line.in_figure)]
    if {"loss", "loss_offset"} <= {line.component for line in lines}:
        lines = [line for line in lines if line.component != "loss_offset"]
    sign = 1 if basis.held else -1
    for line in lines:
        key, formula = (entry.step, line.component, line.detail), rule(basis, line.component, line.detail)
        label = COMPONENTS[line.component].label + (f" ({line.detail.replace('_', ' ')})" if line.detail else "")
        if not basis.foreign or entry.step == "fx":
            yield Working(label, formula - _earlier(basis, key, in_book=True), sign * line.amount, book)
            continue
        earlier = _earlier(basis, key, in_book=False)
        yield Working(label, formula - earlier, sign * line.currency_amount, basis.currency)
        own = number(f"The change in {basis.currency}", round(basis.movements[False, False][key], 6))
        converted = own * basis.rate("average") - _earlier(basis, key, in_book=True)
        yield Working(label, converted, sign * line.amount, book)


def balances(basis: Basis, components: Sequence[str]) -> Iterator[Working]:
    """The closing balances that are the value of the group's projection."""
    closed = basis.closed
    for component in (name for name in VALUED if name in components):
        if minor := closed.state.own[component][basis.group]:
            held = minor / closed.groups.unit[basis.group]
            yield Working(COMPONENTS[component].label, valuation(basis, component), held, basis.currency)


def entered(basis: Basis, entry: Entry) -> list[Term]:
    """The row of a manual adjustment, which is in the period before if this is its reversal."""
    if not entry.step.startswith("adjustment"):
        return []
    line, closed = entry.lines[0], basis.closed
    source = closed.previous if line.detail.startswith("Reversal: ") and closed.previous else closed
    rows = cells(source.dataset("input.adjustments"), basis.name, "amount")
    same = abs(to_numpy(rows["given"]) - abs(line.amount)) <= 1 / closed.settings.unit
    found: pa.Table = rows.filter(to_arrow(same)) if len(rows) else NO_ROWS
    return [Term("As entered", abs(line.amount), sources=[found])]
