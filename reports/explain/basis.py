"""All that one group's postings in one close were worked out from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.close.groups import texts
from ledger.close.state import padded
from ledger.closed import Closed
from ledger.contracts import tables as contracts
from ledger.intake.arrays import nulls, to_arrow, to_numpy, whole
from ledger.intake.schema import FILE, ROW
from ledger.risk import tables as risk
from ledger.view import View
from measurement.arrays import Floats, totals
from measurement.models.allocation import loss_parts
from measurement.models.facts import provided
from measurement.models.movements import Key
from reports.explain.formulas import NIL, Formula, Kind, Term, number, total
from reports.explain.sources import NO_ROWS, blocks, cells, history, input_rows
from reports.explain.valued import Valued
from reports.sums import among
from rules.chart import COMPONENTS, RULES

RECOGNITION = ("new_business", "new_business_onerous", "new_business_goodwill")
_MOVEMENT = "sum(CASE WHEN held THEN {0} ELSE -{0} END)::DOUBLE"


class Basis:
    """Amounts are in the group's currency and span what the close measured, which may be the year to date."""

    def __init__(self, view: View, closed: Closed, name: str) -> None:
        self.view, self.closed, self.name = view, closed, name
        self.group = int(closed.groups.index([name])[0])
        self.paa, self.vfa = (self.text("model") == model for model in ("PAA", "VFA"))
        self.held, self.currency = self.flag("held"), self.text("currency")
        self.foreign = self.currency != closed.settings.currency

    @cached_property
    def rows(self) -> Valued:
        return Valued(self.closed, self.group)

    def text(self, column: str) -> str:
        return str(self.closed.groups.text(column)[self.group])

    def flag(self, column: str) -> bool:
        return bool(self.closed.groups.flag(column)[self.group])

    def stored(self, name: str) -> float:
        return float(to_numpy(self.closed.required("values")[name])[self.group])

    def given(self, table: str, *columns: str, key: str = "group") -> list[pa.Table]:
        """The group's cells in an input table of the periods measured."""
        closes = [*self.rows.stretch.earlier, self.closed]
        return [cells(closed.dataset(f"input.{table}"), self.name, *columns, key=key) for closed in closes]

    def last_given(self, table: str, *columns: str) -> pa.Table:
        found = (cells(closed.dataset(f"input.{table}"), self.name, *columns) for closed in history(self.closed))
        return next((rows for rows in found if len(rows)), NO_ROWS)

    def fact(self, label: str, name: str, *sources: pa.Table, kind: Kind = "money") -> Formula:
        return number(label, self.stored(name), kind, *sources)

    def underlying(self, label: str, name: str, column: str) -> Formula:
        sources, funds = self.given("underlying", column), self.closed.dataset("input.fund_values")
        if funds is not None and not any(map(len, sources)):
            sources = [blocks(funds, "funds, shared by their accounts")]
        return self.fact(label, name, *sources)

    def rate(self, which: str) -> Formula:
        rates = self.rows.stretch.average_rate if which == "average" else self.closed.closing_rate
        closes = [*(self.rows.stretch.earlier if which == "average" else ()), self.closed]
        sources = [cells(closed.dataset("input.fx"), self.currency, which, key="currency") for closed in closes]
        return number(f"The {which} rate of {self.currency}", rates[self.group], "factor", *sources)

    def generated_from(self, terms: Sequence[Term]) -> list[pa.Table]:
        """The tables behind any of the terms' rows that the book worked out itself, as they were last given."""
        made = [term.rows.filter(to_arrow(nulls(term.rows["row"]))) for term in terms if term.rows is not None]
        rows = pa.concat_tables([NO_ROWS, *made])
        is_risk, projected = texts(rows["kind"]) == "risk_adjustment", self.closed.dataset("contracts.register")
        found, tables = [], list(risk.TABLES) if is_risk.any() else []
        if is_risk.any():
            found.append(input_rows("book.toml", 0, "the method under [risk_adjustment]"))
        if projected is not None and np.strings.startswith(texts(rows["file"]), "projection of").any():
            own = projected["contract"].filter(to_arrow(to_numpy(projected["group"]) == self.group))
            if (extract := self.closed.latest(contracts.CONTRACTS)) is not None:
                listed = to_numpy(pc.is_in(extract["contract"], value_set=whole(own)))
                found.append(blocks(extract, "the group's contracts", listed))
            tables += contracts.KEPT
        for table in tables:
            if (given := self.closed.latest(table)) is not None:
                mine = np.isin(texts(given["group"]), [self.name, ""]) if "group" in given.column_names else None
                found.append(blocks(given, table.name, mine))
        return found

    # Balances and movements

    @cached_property
    def _span(self) -> str:
        first = (self.rows.stretch.earlier or [self.closed])[0].end
        measured = among("step", (step for step in RULES if not step.startswith("adjustment")))
        return f"period BETWEEN DATE '{first}' AND DATE '{self.closed.end}' AND component <> '' AND {measured}"

    @cached_property
    def movements(self) -> dict[tuple[bool, bool], dict[Key, float]]:
        """By whether they are in the book's currency, and whether they are those of the earlier periods only."""
        found: dict[tuple[bool, bool], dict[Key, float]] = defaultdict(lambda: defaultdict(float))
        for period, step, component, detail, *amounts in self.view.query(
            f"SELECT period, step, component, detail, {_MOVEMENT.format('currency_amount')}, "
            f"{_MOVEMENT.format('amount')} FROM lines WHERE {self._span} AND {among('group', [self.name])} "
            "GROUP BY ALL ORDER BY min(line)"
        ):
            for in_book, amount in zip((False, True), amounts, strict=True):
                found[in_book, False][step, component, detail] += amount
                found[in_book, True][step, component, detail] += amount * (period < self.closed.end)
        return found

    def opening(self, component: str, label: str = "", *, in_book: bool = False) -> Formula:
        state, unit = self.rows.stretch.opening, self.closed.groups.unit[self.group]
        minor = (state.book if in_book else state.own)[component][self.group]
        label = label or f"{COMPONENTS[component].label}, at the start"
        return number(label, minor / (self.closed.settings.unit if in_book else unit))

    def moved(self, component: str, *steps: str, but: str | None = None, in_book: bool = False) -> Formula:
        """What these steps posted to a component, leaving out the detail `but`."""
        sums: dict[str, float] = dict.fromkeys(steps, 0.0)
        for (step, name, detail), amount in self.movements[in_book, False].items():
            if name == component and step in sums and detail != but:
                sums[step] += amount

        def label(step: str) -> str:
            where = f" (entry {self._entries[step]})" if step in self._entries else ""
            return f"{COMPONENTS[component].label}: {_lower(RULES[step].label)}{where}"

        return total(number(label(step), round(amount, 6)) for step, amount in sums.items() if amount)

    @cached_property
    def _entries(self) -> dict[str, str]:
        """Each step's entry; year to date, it has one for each close."""
        return dict(
            self.view.query(
                "SELECT step, string_agg(DISTINCT run || '-' || entry, ', ' ORDER BY run || '-' || entry) FROM lines "
                f"WHERE {self._span} AND {among('group', [self.name])} GROUP BY step"
            )
        )

    def after(self, component: str, *steps: str) -> Formula:
        return self.opening(component) + self.moved(component, *steps)

    def without(self, component: str, *steps: str, in_book: bool = False) -> Formula:
        """The balance after every step but these."""
        others = [step for step in RULES if step not in steps]
        return self.opening(component, in_book=in_book) + self.moved(component, *others, in_book=in_book)

    # What a held group recovers

    @cached_property
    def _covered(self) -> tuple[np.ndarray, Floats, dict[str, Floats]]:
        closed, groups = self.closed, self.closed.groups
        held, covered, share = closed.covers
        covered, share = covered[held == self.group], share[held == self.group]
        posted = self.view.arrow(
            f'SELECT "group", step, {_MOVEMENT.format("currency_amount")} AS amount FROM lines '
            f"WHERE {self._span} AND component = 'loss' AND NOT held GROUP BY ALL"
        )
        ids, steps, amounts = groups.index(posted["group"]), texts(posted["step"]), to_numpy(posted["amount"])

        def by(*names: str) -> Floats:
            sums: Floats = totals(ids, amounts * np.isin(steps, names), len(groups))[covered]
            return sums

        def stored(name: str) -> Floats:
            values: Floats = to_numpy(closed.required("values")[name])[covered]
            return values

        opened = (padded(self.rows.stretch.opening.own["loss"], len(groups)) / groups.unit)[covered]
        closing, paa = opened + by(*RULES), groups.text("model")[covered] == "PAA"
        outflow = stored("new_outflows") + stored("new_acquisition") + stored("new_inflows") + stored("new_ra")
        goodwill = by("new_business_goodwill")
        first, run_off = loss_parts(opened, closing, outflow, goodwill, provided(stored("units"), stored("kept_units")))
        first = np.where(paa, first, by(*RECOGNITION))
        goodwill = np.where(paa, goodwill, first * (groups.text("acquired")[covered] == "business_combination"))
        in_time = to_numpy(closed.required("in_time")["share"])[held == self.group]
        losses = {
            "first": first * in_time,
            "goodwill": goodwill * in_time,
            "closing": closing,
            "run_off": run_off * paa,
        }
        return covered, share, losses | {"later": by(*RECOGNITION, "onerous") - first + run_off * paa}

    def ceded(self, label: str, which: str) -> Formula:
        """The share of the covered groups' losses: `first`, its part in `goodwill`, `later`, `run_off` or `closing`."""
        covered, share, losses = self._covered
        rates = self.closed.closing_rate if which == "closing" else self.rows.stretch.average_rate
        amounts = losses[which] * share * rates[covered] / rates[self.group]
        used = np.flatnonzero(np.abs(amounts) > 1e-9)
        if not len(used):
            return NIL
        names = self.closed.groups.text("group")[covered[used]]
        files, numbers = np.full(len(used), "the treaty's cover", object), np.zeros(len(used), np.int64)
        for closed in reversed(list(history(self.closed))):
            if (table := closed.dataset("input.covers")) is not None:
                table = table.filter(to_arrow(texts(table["held_group"]) == self.name))
                place = np.full(len(self.closed.groups), -1)
                place[self.closed.groups.index(table["group"])] = np.arange(len(table))
                there = np.flatnonzero((place := place[covered[used]]) >= 0)
                files[there], numbers[there] = texts(table[FILE])[place[there]], to_numpy(table[ROW])[place[there]]
        kinds = np.strings.add("loss of ", names)
        rows = input_rows(files, numbers, kinds, given=losses[which][used], amount=amounts[used])
        return Formula.of(Term(label, float(amounts.sum()), rows=rows))

    def default(self, weights: Floats, *, new: bool = False) -> Formula:
        for term in self.rows.default(weights, new=new).terms():
            credit = self.last_given("credit", "default_probability", "loss_given_default")
            return Formula.of(replace(term, sources=[*term.sources, credit]))
        return NIL


def _lower(label: str) -> str:
    return label if label[1].isupper() else label[0].lower() + label[1:]
