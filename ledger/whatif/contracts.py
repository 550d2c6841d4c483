"""Shocks to the groups that the book projects: their contracts are projected again."""

from dataclasses import replace

import numpy as np

from ledger.close.period import Period
from ledger.closed import Closed
from ledger.contracts.projected import projected
from ledger.whatif.shocks import Cause, re_estimate, revalue
from measurement.arrays import Flags, Floats, ratio, totals
from measurement.guarantees.funds import fund_paths
from measurement.models.rows import Rows
from measurement.projection.cells import distinct
from measurement.projection.points import Run
from measurement.projection.run import cash_flows
from measurement.projection.shock import Shock
from rules.sensitivities import Sensitivity


def _netted(rows: Rows) -> Rows:
    sample, place = distinct(rows.group, rows.kind, rows.date, rows.incurred, rows.dated.astype(np.int8))
    amount, size = (totals(place, values, len(sample)) for values in (rows.amount, np.abs(rows.amount)))
    return replace(rows[sample], amount=np.where(np.abs(amount) > 1e-12 * size, amount, 0))


class Contracts:
    def __init__(self, closed: Closed) -> None:
        found = projected(closed)
        assert found is not None
        self.run, self.size = found.closing, len(closed.groups)
        self.covered: Flags = np.isin(np.arange(self.size), self.run.points.group)
        self._unshocked: dict[bytes, Rows] = {}

    def re_project(self, shock: Sensitivity, period: Period, scope: Flags) -> None:
        within = scope[self.run.points.group]
        lives = None
        if shock.mortality or shock.disability or shock.lapse or shock.inflation:
            lives = Shock(shock.mortality, shock.disability, shock.lapse, inflation=shock.inflation)
            self._step(shock.name, "non_financial", period, within, None, lives)
        if shock.rates or shock.equities or shock.underlying:
            markets = replace(lives or Shock(), rates=shock.rates, equity=shock.equities, assets=shock.underlying)
            linked = within & self.run.by_product(lambda product: product.linked).astype(np.bool_)
            self._step(shock.name, "financial", period, linked, lives, markets)
            revalue(period, self._change_in_funds(self.run.only(linked), markets))

    def _step(self, name: str, cause: Cause, period: Period, which: Flags, before: Shock | None, after: Shock) -> None:
        """Adds the difference, so that rows which the projection did not make, such as overheads, stay as they are."""
        if not which.any():
            return
        run = self.run.only(which)
        if before is None and which.tobytes() not in self._unshocked:
            self._unshocked[which.tobytes()] = cash_flows(run)
        old = cash_flows(run, before) if before else self._unshocked[which.tobytes()]
        difference = Rows.join([cash_flows(run, after), replace(old, amount=-old.amount)])

        def change(rows: Rows) -> Rows:
            return _netted(Rows.join([rows, difference[np.isin(difference.group, rows.group)]])) if len(rows) else rows

        re_estimate(period, name, cause, np.isin(np.arange(self.size), run.points.group), change)

    def _change_in_funds(self, run: Run, shock: Shock) -> Floats:
        """By group: the funds' relative change in value, weighted by the accounts that follow them."""
        points = run.points
        if not len(points):
            return np.zeros(self.size)
        sample, place = distinct(points.product, points.market)
        changes = np.zeros(len(sample))
        for number, at in enumerate(sample):
            product, market = run.products[points.product[at]], run.markets[points.market[at]]
            if product.fund:
                changes[number] = np.expm1(fund_paths(shock.market(market, product), product.fund, 1).market[0].mean())
        weight = points.count * points.account
        return ratio(totals(points.group, weight * changes[place], self.size), totals(points.group, weight, self.size))
