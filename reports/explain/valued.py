"""The sums of one group's valuation, row by row. A close keeps only the sums, so the rows are priced again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.close.measure import stored_tranches, terms_of
from ledger.close.rerun import restored
from ledger.close.year import Stretch, with_removal
from ledger.closed import Closed
from measurement.arrays import Flags, Floats
from measurement.models.cells import (
    LATER,
    NOW,
    NOW_PAID,
    NOW_UNPAID,
    OUTFLOW,
    OUTGO,
    RA,
    SERVED,
    TIMINGS,
    UNITS,
    Cells,
)
from measurement.models.prices import Prices, Span
from measurement.models.rows import Rows
from measurement.models.stages import apply_stages, shortfall
from measurement.models.yields import Tranches
from measurement.time import to_date, years
from reports.explain.formulas import NIL, Formula, Term
from reports.explain.sources import curve_rows, flow_rows

Codes = Sequence[int]


def among(cells: Cells, roles: Codes, timings: Codes = TIMINGS) -> Flags:
    return np.isin(cells.role, roles) & np.isin(cells.timing, timings)


class Valued:
    """Its arrays have a value for each row of the projection, and zero for a row that they do not apply to."""

    def __init__(self, closed: Closed, group: int) -> None:
        period = restored(closed)
        self.closed, self.group, self.sources = closed, group, period.sources
        self.stretch = stretch = Stretch.of(period)
        mine, only = slice(group, group + 1), np.arange(len(closed.groups)) == group

        def own(rows: Rows, offset: int = 0) -> Rows:
            rows = rows[rows.group == group]
            return replace(rows, group=np.zeros_like(rows.group), stage=rows.stage + np.int16(offset))

        parts = [own(stretch.base.projection(only))] if stretch.base else []
        parts += [own(c.flows(only), at) for c, at in zip([*stretch.earlier, closed], stretch.offsets, strict=True)]
        rows = Rows.join(parts)
        if closed.is_opening:
            rows = replace(rows, stage=np.where(rows.stage == 1, np.int16(0), rows.stage))
        (terms, curves), joined = terms_of(period), stored_tranches(closed if closed.is_opening else stretch.base)
        joined = joined[joined.group == group]
        self.terms, self.stages = terms[mine], [with_removal(stage, mine) for stage in stretch.stages]
        start, end = stretch.start, period.last_day
        tranches = Tranches(joined.group * 0, joined.day, joined.weight)
        self.span = Span(start, end, self.stages, self.terms, curves, tranches, np.zeros(1))
        self.actual_rows, self.cash_rows = own(stretch.actual), own(stretch.cash)
        lives = apply_stages(rows, self.stages, 1)
        lives = lives.extended(shortfall(lives, self.actual_rows, self.stages, self.terms, start, end).rows)
        self.prices = Prices(lives, self.span)
        self.cells, self.happened = self.prices.cells, Cells(self.actual_rows, self.terms, start, end)
        self._price()

    def _spread(self, places: np.ndarray, values: Floats | float) -> Floats:
        spread = np.zeros(len(self.prices.rows))
        spread[places] = values
        return spread

    def _price(self) -> None:
        prices, cells, base = self.prices, self.cells, self.prices.base
        self.base, self.new, self.alive = (self._spread(which, 1) for which in (base, prices.new, prices.alive))
        self.units_expected = self._spread(prices.units_still_expected(self.actual_rows), 1)
        self.kept = self._spread(prices.kept, prices.kept_weight)
        self.at_start, self.rolled = self._spread(base, prices.at_start), self._spread(base, prices.rolled)
        to_incurred = prices.opening.back_to(prices.origin, prices.owner, cells.incurred[base])
        self.released = self._spread(base, cells.value(base, prices.base_log - to_incurred))
        self.outflow: Floats = OUTFLOW[cells.role]
        self.remaining: Floats = self.outflow * ((cells.role != OUTGO) | (cells.timing == LATER))
        """The sign of each row in the present value of remaining coverage."""
        back = -prices.opening.back_to(self.span.end, cells.group, cells.incurred) * cells.discounted
        self.unpaid_when_incurred = prices.current * self.kept * np.exp(back * (cells.timing == NOW_UNPAID))
        log, done = prices.opening.log, self.happened
        moved = log(done.group, self.actual_rows.date) - log(done.group, done.incurred)
        self.paid_when_incurred = done.value(np.arange(len(moved)), moved)

    def curves(self, *which: str, column: str = "curve") -> list[pa.Table]:
        """The rows of the group's `opening`, `recognition`, `closing` or `locked_in` curves."""
        if self.terms.curve[0] < 0:
            return []
        prices, text = self.prices, self.closed.groups.text
        days = {
            "opening": [self.span.start] * bool((self.base > self.new).any()) + prices.joined.day.tolist(),
            "recognition": prices.joined.day.tolist(),
            "closing": [self.span.end],
            "locked_in": prices.all_tranches.day.tolist(),
        }
        name = str(text(column)[self.group] or text("curve")[self.group])
        known = self.closed.curves.dates(name)
        used = {max((d for d in known if d <= to_date(day)), default=None) for key in which for day in set(days[key])}
        return [curve_rows(self.closed, name, day) for day in sorted(filter(None, used))]

    def _term(self, label: str, rows: Rows, cells: Cells, values: Floats, curves: Sequence[str]) -> Formula:
        used = np.flatnonzero(np.abs(values) > 1e-11 * np.abs(rows.amount))
        if not len(used):
            return NIL
        table = flow_rows(rows[used], values[used], self.sources)
        sources = self.curves(*curves) if cells.discounted[used].any() else []
        units = (cells.role[used] == UNITS).all()
        return Formula.of(Term(label, float(values[used].sum()), "units" if units else "money", table, sources))

    def projected(self, label: str, values: Floats, *curves: str) -> Formula:
        return self._term(label, self.prices.rows, self.cells, values, curves)

    def actual(self, label: str, values: Floats, *curves: str) -> Formula:
        return self._term(label, self.actual_rows, self.happened, values, curves)

    def paid(self, label: str, roles: Codes, timings: Codes = TIMINGS) -> Formula:
        """What happened: cash or, where policy says so, amounts that fell due."""
        return self.actual(label, self.happened.amount * among(self.happened, roles, timings))

    def cash(self, label: str, roles: Codes) -> Formula:
        cells = Cells(self.cash_rows, self.terms, self.span.start, self.span.end)
        return self._term(label, self.cash_rows, cells, cells.amount * among(cells, roles), ())

    def of(self, roles: Codes, timings: Codes = TIMINGS) -> Floats:
        return among(self.cells, roles, timings).astype(np.float64)

    def expected(self, label: str, roles: Codes, timings: Codes) -> Formula:
        return self.projected(label, self.cells.amount * self.base * self.of(roles, timings))

    def closing(self, label: str, weights: Floats) -> Formula:
        return self.projected(label, self.prices.current * self.alive * weights, "closing")

    def curve_change(self, weights: Floats) -> Formula:
        unpaid = self.base * self.cells.unpaid * weights
        after = self.projected("Before re-estimates, on the closing curve", self.prices.current * unpaid, "closing")
        return after - self.projected("The same, on the opening curve", self.rolled * unpaid, "opening")

    def unwinding(self, weights: Floats, *, until_incurred: bool) -> Formula:
        """Each row grows until the close, or until it leaves the balance by being incurred or paid."""
        reached = np.where(self.cells.unpaid, self.rolled, self.cells.amount * self.base)
        if until_incurred:
            reached = np.where(among(self.cells, [OUTGO, RA], NOW), self.released, reached)
        return self.projected("Growth along the opening curve", (reached - self.at_start) * weights, "opening")

    def unwinding_since_incurred(self, role: int) -> Formula:
        paid = (self.happened.amount - self.paid_when_incurred) * among(self.happened, [role], [NOW_PAID])
        unpaid = (self.prices.current * self.kept - self.unpaid_when_incurred) * self.of([role], [NOW_UNPAID])
        growth = self.actual("Growth of the period's claims until paid", paid, "opening")
        return growth + self.projected("Growth of the period's unpaid claims", unpaid, "opening", "closing")

    def stages_named(self, name: str) -> list[int]:
        return [n for n, each in enumerate([*(stage.name for stage in self.stages), "still_due"]) if each == name]

    def re_estimate(self, name: str, weights: Floats, *, locked_in: bool = False) -> Formula:
        """The rows that a step brought, less those that it replaced."""
        prices, numbers = self.prices, self.stages_named(name)
        weights = weights * self.cells.unpaid
        values = {n: (prices.locked_in if locked_in else prices.at_stage(n)) * weights for n in numbers}
        curve, on = ("locked_in", "locked-in") if locked_in else ("closing", "closing")
        after, before = (
            sum((values[n] * (stage == n) for n in numbers), np.zeros(len(weights)))
            for stage in (prices.rows.stage, prices.lives.left)
        )
        label = "{} the step, on the {} curve"
        return self.projected(label.format("After", on), after, curve) - self.projected(
            label.format("Before", on), before, curve
        )

    def after_derecognition(self, weights: Floats) -> Formula:
        """Year to date, what an earlier close derecognised has no finance from that day on."""
        prices, values = self.prices, np.zeros(len(weights))
        for number in self.stages_named("derecognition"):
            change = 1.0 * (prices.rows.stage == number) - (prices.lives.left == number)
            values += (prices.current - prices.at_stage(number)) * change
        return self.projected("Finance taken back on derecognised contracts", values * weights, "closing")

    @property
    def unserved(self) -> Floats:
        return np.where(self.cells.role == SERVED, 0, self.remaining)

    def default(self, weights: Floats, *, new: bool = False) -> Formula:
        """What the reinsurer is expected to fail to pay (¶63)."""
        prices, terms = self.prices, self.terms
        origin = self._spread(prices.base, years(prices.origin[prices.owner])) if new else years(self.span.end)
        term = np.maximum(years(prices.rows.date) - origin, 0)
        lost = terms.loss_given_default[0] * (1 - (1 - terms.default_probability[0]) ** term)
        values = self.at_start * self.new if new else prices.current * self.alive
        label = "Recoveries expected to be lost by default"
        return self.projected(label, values * lost * weights, "recognition" if new else "closing")

    def above_locked_in(self, weights: Floats) -> Formula:
        """Present value on the closing curve less that on the locked-in one. PAA claims lock in when incurred."""
        prices, cells, terms = self.prices, self.cells, self.terms
        weights, locked = weights * (self.outflow + (cells.role == RA)) * cells.discounted, prices.locked_in
        if terms.paa[0]:
            weights = weights * self.of([OUTGO, RA]) * (cells.timing != LATER)
            every = np.arange(len(weights))
            locked = cells.value(every, prices.when_incurred(every).back_to(self.span.end, every, prices.rows.date))
        current = self.projected("Present value on the closing curve", prices.current * weights, "closing")
        return current - self.projected("Present value at locked-in rates", locked * weights, "locked_in")
