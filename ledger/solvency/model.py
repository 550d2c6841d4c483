"""The projection of contracts, as the standard formula's shocks need it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ledger.close.period import Period
from ledger.intake.locate import flag
from ledger.solvency.cashflows import Basis
from ledger.solvency.columns import numbers, texts
from ledger.solvency.tables import RETURNS
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.curves import Curve
from measurement.projection.points import Run
from measurement.projection.run import OUTGO, cash_flows, present_values
from measurement.projection.shock import Shock
from measurement.solvency.flows import DISCOUNT, EXPENSE, Flows
from measurement.solvency.position import Model, Scenario
from measurement.solvency.returns import YEARS, forward_change, given_returns

_PROBE = 0.001
"""The extra chance of death that measures the capital at risk."""


def shocked_returns(period: Period, funds: Sequence[str]) -> dict[tuple[str, str | None], Floats]:
    """By fund and interest shock."""
    rows = period.table(RETURNS)
    fund, shock, year, rate = texts(rows, "fund"), texts(rows, "shock"), numbers(rows, "year"), numbers(rows, "rate")
    message = "{fund} is not a fund of projected contracts with returns in fund_returns."
    flag(period.problems, rows, ~np.isin(fund, funds), "fund", message, "Correct the name, or remove the row.")
    found: dict[tuple[str, str | None], Floats] = {}
    for name, its_shock in sorted(set(zip(fund.tolist(), shock.tolist(), strict=True))):
        mine = np.flatnonzero((fund == name) & (shock == its_shock))
        mine = mine[np.argsort(year[mine])]
        first = (np.arange(len(rows)) == mine[0]) & (year > 1)
        flag(period.problems, rows, first, "year", "The returns of {fund} start in year {year}.", "Start at year 1.")
        found[name, its_shock] = rate[mine][np.searchsorted(year[mine], np.arange(1, YEARS + 1), side="right") - 1]
    return found


@dataclass(frozen=True, eq=False)
class Projection:
    """`run` numbers its groups as the book does. Other arrays are by group."""

    period: Period
    run: Run
    basis: Basis
    currency: Ints
    funds: Sequence[str]
    curves: tuple[Curve, ...]
    """The risk-free curves of the closing date."""
    returns: dict[tuple[str, str | None], Floats]

    @property
    def groups(self) -> Flags:
        return np.bincount(self.run.points.group, minlength=len(self.currency)) > 0

    def _fund_returns(self, scenario: Scenario, part: Run, currency: int) -> dict[str, Floats]:
        """Given returns move with the forward rates, unless `solvency_returns` has them for the shock."""
        moved = forward_change(self.curves[currency], scenario.curves[currency])
        return {
            fund: self.returns[fund, scenario.interest] + scenario.shift
            if (fund, scenario.interest) in self.returns
            else given + moved
            for fund, given in given_returns(part).items()
        }

    def _parts(self, scenario: Scenario, which: Flags) -> list[tuple[Flags, Run, Shock]]:
        """The contracts of each currency, with the scenario in the projection's terms."""
        currency, parts = self.currency[self.run.points.group], []
        for place in np.unique(currency[which]).tolist():
            mine = which & (currency == place)
            part = self.run.only(mine)
            shock = Shock(
                mortality=scenario.mortality,
                disability=np.array([scenario.disability_first_year, scenario.disability]),
                lapse=scenario.lapse,
                lapse_limit=scenario.lapse_limit,
                mass_lapse=scenario.mass_lapse,
                catastrophe=scenario.catastrophe,
                expense=scenario.expense,
                inflation=scenario.inflation,
                curves={market.name: scenario.curves[place] for market in part.markets},
                # The change in each fund comes from its assets, as they are listed.
                revalue_bonds=False,
                assets=dict(zip(self.funds, scenario.funds, strict=True)),
                fund_returns=self._fund_returns(scenario, part, place),
            )
            parts.append((mine, part, shock))
        return parts

    def flows(self, scenario: Scenario, which: Flags) -> Flows:
        rows = (cash_flows(part, shock, self.period.map) for _, part, shock in self._parts(scenario, which))
        return self.basis.adjusted(Flows.join([self.basis.cash(each) for each in rows]))

    def values(self, which: Flags, scenario: Scenario) -> Floats:
        """By contract, 0 for the others. A boundary cuts a group's cash flows, so its contracts share its value."""
        group, size = self.run.points.group, len(self.currency)
        values, bounded = np.zeros(len(group)), np.isfinite(self.basis.boundary)[group] & which
        for mine, part, shock in self._parts(scenario, which & ~bounded):
            by_kind = next(present_values(part, [shock], self.period.map))
            values[mine] = by_kind @ OUTGO + by_kind[:, EXPENSE] * self.basis.overheads[group[mine]]
        values *= self.basis.exchange[group]
        if bounded.any():
            flows = self.flows(scenario, bounded)
            by_group = totals(flows.group, flows.present(scenario.curves, self.currency), size)
            values[bounded] = by_group[group[bounded]] / np.bincount(group[bounded])[group[bounded]]
        return values

    @property
    def scenario(self) -> Scenario:
        return Scenario(curves=self.curves, funds=(0.0,) * len(self.funds))

    def model(self) -> Model:
        linked = self.run.by_product(lambda product: product.linked).astype(np.bool_)
        in_funds, others = (lru_cache(4)(partial(self.values, which)) for which in (linked, ~linked))

        def values(scenario: Scenario) -> Floats:
            return in_funds(scenario) + others(replace(scenario, funds=self.scenario.funds))

        return Model(self.groups, self.run.points.group.astype(np.int64), values, self.scenario)

    def at_risk_free_rates(self) -> Flows:
        """What changes in the benefits that follow a fund, when it earns risk-free rates and not those of IFRS 17."""
        linked = self.run.by_product(lambda each: each.linked and not (each.fund and each.fund.returns)).astype(
            np.bool_
        )
        if not linked.any():
            return Flows.join([])
        before = self.basis.adjusted(self.basis.cash(cash_flows(self.run.only(linked), spread=self.period.map)))
        change = Flows.join([self.flows(self.scenario, linked).scaled(1, DISCOUNT), before.scaled(-1, DISCOUNT)])
        return replace(change, modelled=np.ones(len(change), np.bool_))

    def amounts(self, model: Model) -> dict[str, Floats]:
        """What `solvency_groups` would otherwise have to give."""
        base = model.values(model.scenario)
        sharing = self.run.by_product(lambda product: product.type == "with_profits").astype(np.bool_)
        discretionary = np.zeros(len(base))
        if sharing.any():
            floors = self.run.with_products(lambda product: replace(product, benefits="guaranteed"))
            guaranteed = replace(self, run=floors.deterministic()).values(sharing, model.scenario)
            discretionary = np.maximum(base - guaranteed, 0) * sharing
        by_contract = {
            "discretionary_benefits": discretionary,
            "surrender_value": model.values(replace(model.scenario, mass_lapse=1)),
            "capital_at_risk": np.maximum(model.values(replace(model.scenario, catastrophe=_PROBE)) - base, 0) / _PROBE,
        }
        size = len(self.currency)
        return {
            name: np.where(model.groups, totals(model.owner, each, size), np.nan) for name, each in by_contract.items()
        }
