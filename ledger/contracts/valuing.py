"""The last passes over a period's contracts: their new register, their cash, and their projections."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.contracts.arrival import Part
from ledger.contracts.basis import Basis
from ledger.contracts.cash import supply_actuals
from ledger.contracts.funds import add_accounts, share_funds
from ledger.contracts.markets import NO_CURVE, Markets, warn_of_time_value
from ledger.contracts.partitions import Partitions, Tally
from ledger.contracts.projected import in_force
from ledger.contracts.recognition import Recognition
from ledger.contracts.register import NEW, REGISTER, points_table
from ledger.contracts.steps import Observed, ReEstimates, closing_points
from ledger.intake.arrays import to_arrow, to_strings
from ledger.tables import ACTUALS
from measurement.arrays import Flags, Floats, totals
from measurement.models.rows import Rows
from measurement.projection.cells import allocated
from measurement.projection.points import Points, Run
from measurement.projection.run import cash_flows, merged

COUNTS = "contracts.counts"
"""In `shared`: what pools of expenses may be shared by."""


@dataclass(frozen=True, eq=False)
class _Moved:
    """A partition's contracts at the closing date: as they last stood, as they were expected to be, and as they are."""

    stood: Points
    expected: Points
    actual: Points


class Valuing:
    def __init__(
        self,
        period: Period,
        basis: Basis,
        opening: Basis,
        partitions: Partitions,
        recognition: Recognition,
        source: str | None,
    ) -> None:
        self.period, self.basis, self.opening, self.partitions = period, basis, opening, partitions
        self.recognition, self.source = recognition, source
        self._old, self._markets = recognition.markets, Markets(basis, period.curves)
        self._steps, self._accounts, self._first = ReEstimates(period, source), Tally(3, 3), list[Rows]()
        self._counts: dict[str, Floats] = {}

    def run(self, parts: Iterable[Part]) -> None:
        period, each = self.period, self.partitions.each
        moved = each(self._move, zip(parts, self.partitions.rows(ACTUALS), strict=True), "registering contracts")
        for rows in self._first:
            rows = replace(rows, stage=np.full_like(rows.stage, NEW_BUSINESS_STAGE))
            period.add_flows(rows, f"projection of {self.source}")
        each(self._re_estimate, moved, "re-estimating contracts")
        self._steps.add_flows()
        if self._counts:
            share_funds(period, self.basis, self._accounts)
            period.shared[COUNTS] = self._counts

    def _runs(self, moved: _Moved) -> tuple[Run, Points, Run]:
        opening = Run(moved.stood, self.opening.products, self._old.all)
        return opening, moved.expected, Run(moved.actual, self.basis.products, self._markets.all)

    def _move(self, partition: tuple[Part, pa.Table]) -> _Moved | None:
        period, basis, (part, cash) = self.period, self.basis, partition
        before, row, waiting = part.before.points, part.row, to_strings([])
        register = part.before.with_points(replace(before, market=self._old.on(before.product, period.first_day - 1)))
        if part.new:
            new = self.recognition.place(part.new)
            register, row, waiting = register.joined(new.register), np.append(row, new.rows), new.waiting
        stood, is_new = register.points, np.arange(len(register)) >= len(before)
        fresh, moved = is_new & (stood.group >= 0) & (not period.is_opening), None
        if len(register):
            moved = self._close(stood, None if part.extract is None else Observed(part.extract, row, register.retained))
            self._project_first(stood[fresh], moved)
            self._count(stood, moved.actual, is_new)
            register = register.with_points(moved.actual)
        period.store_part(REGISTER, register.table(basis))
        period.store_part(NEW, points_table(stood[fresh], basis, contract=register.contract.filter(to_arrow(fresh))))
        supply_actuals(period, cash, register, basis, waiting, summed=ACTUALS.name in period.inputs.parts)
        if moved is None or period.is_opening:
            return None
        self._steps.note(*self._runs(moved))
        return moved

    def _close(self, stood: Points, observed: Observed | None) -> _Moved:
        period, later = self.period, stood.at_close(self.period.last_day)
        expected, actual = closing_points(period, Run(later, self.opening.products, self._old.all), observed)
        actual = replace(actual, market=self._markets.on(actual.product, period.last_day))
        assert (actual.market != NO_CURVE).all()
        live, left = _live(actual), actual.term - actual.elapsed
        warn_of_time_value(self.basis, self._markets.all, actual.product[live], left[live], period.problems)
        return _Moved(later, expected, actual)

    def _project_first(self, fresh: Points, moved: _Moved) -> None:
        """The period's new business or, where the book opens, all that is in force."""
        run = Run(fresh, self.opening.products, self._old.all, new=True)
        run = self._runs(moved)[2].only(_live(moved.actual)) if self.period.is_opening else run
        if len(run.points):
            self._first = [merged(Rows.join([*self._first, cash_flows(run, spread=self.period.map)]))]

    def _re_estimate(self, moved: _Moved | None) -> None:
        if moved:
            self._steps.project(*self._runs(moved))

    def _count(self, was: Points, now: Points, new: Flags) -> None:
        """What the funds and the pools of expenses are shared by."""
        period = self.period
        present = np.clip((period.last_day - was.valued + 1) / max(period.last_day - period.first_day + 1, 1), 0, 1)

        def mean(before: Floats, after: Floats) -> Floats:
            means: Floats = present * (was.count * in_force(was) * before + now.count * in_force(now) * after) / 2
            return means

        account = np.where(new, allocated(Run(was, self.opening.products, ())), was.account)
        add_accounts(self._accounts, self.basis, now, mean(account, now.account), new * present * was.count * account)
        counts = {
            "policies": mean(np.ones(1), np.ones(1)),
            "new_policies": was.count * new,
            "sum_assured": mean(was.benefit, now.benefit) * ~self.basis.of_type("annuity")[now.product],
        }
        for name, amounts in counts.items():
            self._counts[name] = self._counts.get(name, 0) + totals(now.group + 1, amounts, len(period.groups) + 1)[1:]


def _live(points: Points) -> Flags:
    flags: Flags = in_force(points) & (points.group >= 0)
    return flags
