"""The best estimate, and what is recoverable from reinsurers (Art. 22–42)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from measurement.arrays import Flags, Floats, ratio, totals
from measurement.curves import Curve
from measurement.solvency.flows import BENEFITS, OUTFLOWS, OUTSTANDING, PREMIUM, REMAINING
from measurement.solvency.position import Gap, Groups, Position, Scenario, gaps_for
from rules.solvency.holdings import NO_RATING, UNRATED
from rules.solvency.lines import UNASSIGNED
from rules.solvency.modules import SOLVENCY_1
from rules.solvency.parameters import Counterparty, Parameters


def default_probability(groups: Groups, rules: Counterparty) -> Floats:
    """For a year (Art. 199). NaN for a reinsurer of which nothing is said."""
    by_ratio = np.interp(groups.solvency_ratio, rules.solvency_ratios, rules.ratio_probability)
    rated = np.array([*rules.probability, rules.unrated_other, np.nan])[groups.step]
    return np.where(np.isin(groups.step, (UNRATED, NO_RATING)) & ~np.isnan(by_ratio), by_ratio, rated)


@dataclass(frozen=True, eq=False)
class Valued:
    """A position under a parameter set. Arrays are by group."""

    position: Position
    rules: Parameters

    @cached_property
    def present(self) -> Floats:
        """By flow."""
        return self.position.flows.present(self.position.curves, self.position.groups.currency)

    @cached_property
    def by_role(self) -> Floats:
        return self.position.flows.by_role(self.present, len(self.position.groups))

    def part(self, roles: Sequence[int]) -> Floats:
        part: Floats = self.by_role[:, roles].sum(axis=1)
        return part

    @cached_property
    def probability(self) -> Floats:
        groups = self.position.groups
        return np.where(groups.held, default_probability(groups, self.rules.counterparty), 0)

    @cached_property
    def default(self) -> Floats:
        """What each reinsurer is expected to fail to pay (Art. 42)."""
        flows, groups = self.position.flows, self.position.groups
        owed = np.flatnonzero(groups.held[flows.group] & flows.having(OUTFLOWS))
        group = flows.group[owed]
        failed = 1 - (1 - np.nan_to_num(self.probability)[group]) ** flows.term[owed]
        return (1 - self.rules.counterparty.recovery) * totals(group, self.present[owed] * failed, len(groups))

    @cached_property
    def fund_share(self) -> Floats:
        """Each issued group's share of its fund, by the value of its benefits."""
        groups = self.position.groups
        weight = np.maximum(self.part(BENEFITS), 0) * ~groups.held * (groups.fund >= 0)
        return ratio(weight, totals(groups.fund + 1, weight, 0)[groups.fund + 1])

    @cached_property
    def fund_value(self) -> Floats:
        position = self.position
        return self.fund_share * position.by_fund(position.holdings.value)[position.groups.fund]

    @cached_property
    def as_a_whole(self) -> Floats:
        """Replicated benefits are worth the price of the assets that replicate them (Art. 40)."""
        return self.fund_value * self.position.groups.replicated

    @cached_property
    def best_estimate(self) -> Floats:
        """Of the flows that are not replicated. For a held group, the recoverable."""
        total: Floats = self.by_role.sum(axis=1) - self.part(BENEFITS) * self.position.groups.replicated
        return total - self.default

    @cached_property
    def provisions(self) -> Floats:
        """Technical provisions without the risk margin."""
        return self.best_estimate + self.as_a_whole

    @cached_property
    def remaining(self) -> Floats:
        """The part of the provisions that is for cover still to be given."""
        return self.part(REMAINING) + self.as_a_whole - self.part(BENEFITS) * self.position.groups.replicated

    @cached_property
    def outstanding(self) -> Floats:
        """The best estimate of claims, which for a held group bears its share of the expected default."""
        return self.part(OUTSTANDING) * (1 - ratio(self.default, self.part(OUTFLOWS)))

    @cached_property
    def in_force(self) -> Flags:
        """Issued groups that have cover left."""
        covering: Flags = (self.by_role[:, [*BENEFITS, PREMIUM]] != 0).any(axis=1)
        return ~self.position.groups.held & covering

    @cached_property
    def live(self) -> Flags:
        live: Flags = (self.by_role != 0).any(axis=1)
        return live

    def discounting(self, curves: Sequence[Curve]) -> Floats:
        """What other curves do to the flows that are not projected, by group and role."""
        flows, groups = self.position.flows, self.position.groups
        return flows.by_role((flows.present(curves, groups.currency) - self.present) * ~flows.modelled, len(groups))

    def projected_change(self, scenario: Scenario, *, adverse: bool = False) -> Floats:
        """What a scenario does to the projected contracts, or only to those whose value it raises."""
        model, size = self.position.model, len(self.position.groups)
        if model is None or scenario == model.scenario:
            return np.zeros(size)
        change = model.values(scenario) - model.values(model.scenario)
        return totals(model.owner, np.maximum(change, 0) if adverse else change, size)

    @property
    def gaps(self) -> list[Gap]:
        groups = self.position.groups
        everywhere = ("life", "health", "non_life", "operational", "mcr_linear", "mcr_floor", *SOLVENCY_1)
        return [
            *gaps_for(self.live & (groups.line == UNASSIGNED), "group", "line_of_business", *everywhere),
            *gaps_for(self.live & np.isnan(self.probability), "group", "rating", "recoverables", "counterparty_type_1"),
        ]
