"""Life liabilities under random mortality, lapses and expenses.

Cash flows are linear in the number of policies in force. So a simulation needs no new projection: it tracks the
survivors as a multiple of the best estimate's, year by year, and scales the best estimate's present values by that.
"""

from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.risk.lee_carter import LeeCarter, index_surprises

RISKS = ("mortality", "lapse", "expense")
_AGES = 256
_POINTS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Policies:
    """A best-estimate projection as points × years. Amounts are present values of outgo, so premiums are negative.

    Within a year deaths come before lapses. `on_survival` and `expenses` go with those in force at each anniversary,
    from the valuation date on, and so have one column more.
    """

    group: Ints
    age: Ints
    death: Floats
    lapse: Floats
    on_death: Floats
    on_lapse: Floats
    on_survival: Floats
    expenses: Floats


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How far each assumption moves. Volatilities and the `horizon` in years are by group."""

    mortality: LeeCarter | None
    lapse: Floats
    expense: Floats
    horizon: Ints


def merge_alike(policies: Policies) -> Policies:
    """One point for those of a group that leave at the same rates, in order of group."""
    keys = np.column_stack([policies.group, policies.age, policies.death, policies.lapse])
    _, first, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(merged, kind="stable")
    starts = np.searchsorted(merged[order], np.arange(len(first)))
    amounts = (policies.on_death, policies.on_lapse, policies.on_survival, policies.expenses)
    return Policies(
        policies.group[first],
        policies.age[first],
        policies.death[first],
        policies.lapse[first],
        *(np.add.reduceat(amount[order], starts) for amount in amounts),
    )


def with_value(policies: Policies, change: Floats) -> Policies:
    """With each group's value raised by an amount, in proportion to its benefits."""
    benefits = {name: np.maximum(getattr(policies, name), 0) for name in ("on_death", "on_lapse", "on_survival")}
    whole = totals(policies.group, sum(paid.sum(axis=1) for paid in benefits.values()), len(change))
    share = ratio(change, whole)[policies.group, None]
    return replace(policies, **{name: getattr(policies, name) + share * paid for name, paid in benefits.items()})


def simulate_block(task: tuple[Policies, Uncertainty, int, np.random.SeedSequence]) -> Floats:
    """A block has its own random stream, so it gives the same result on any worker."""
    policies, uncertainty, size, seed = task
    return simulate(policies, uncertainty, size, np.random.default_rng(seed))


def simulate(policies: Policies, uncertainty: Uncertainty, size: int, rng: np.random.Generator) -> Floats:
    """The change in each group's present value, as simulations × groups × (each of `RISKS` alone, then all together).

    Every factor has a mean of one. After a group's horizon, mortality stays where it got to, and lapses and expenses
    are at their best estimate.
    """
    years = policies.death.shape[1]
    drift_noise = rng.standard_normal(size)
    # Years come first in the draw, so a longer projection extends the same paths.
    mortality_noise, lapse_noise, expense_noise = rng.standard_normal((years + 1, 3, size)).transpose(1, 0, 2)
    year, horizon = np.arange(years + 1), uncertainty.horizon[policies.group, None]

    ages = np.minimum(policies.age[:, None] + year[:-1], _AGES - 1)
    cells, mortality_row = np.unique(np.minimum(year[:-1], horizon - 1) * _AGES + ages, return_inverse=True)
    mortality = np.zeros((len(cells), size))
    if uncertainty.mortality:
        paths, variance = index_surprises(uncertainty.mortality, mortality_noise, drift_noise)
        b = uncertainty.mortality.sensitivity((cells % _AGES).astype(np.float64))[:, None]
        mortality = np.expm1(b * paths[cells // _AGES] - b**2 * variance[cells // _AGES, None] / 2)
    lapse, lapse_row = _lognormal(uncertainty.lapse[policies.group], year < horizon, lapse_noise)
    expense, expense_row = _lognormal(uncertainty.expense, year <= uncertainty.horizon[:, None], expense_noise)

    changes = np.zeros((len(RISKS) + 1, len(uncertainty.horizon), size))
    for start in range(0, len(policies.group), _POINTS_AT_ONCE):
        at = slice(start, start + _POINTS_AT_ONCE)
        groups = np.unique(policies.group[at])
        rows = mortality_row[at], lapse_row[at], expense_row[groups]
        changes[:, groups] += _revalue(policies, at, groups, (mortality, lapse, expense), rows)
    return changes.transpose(2, 1, 0)


def _lognormal(sigma: Floats, random: np.ndarray, noise: Floats) -> tuple[Floats, Ints]:
    """Factors less one for each volatility and year, then a row of zeros; and the row of each σ in each year."""
    sigmas, which = np.unique(sigma, return_inverse=True)
    spread = sigmas[:, None, None]
    table = np.vstack([*np.expm1(spread * noise - spread**2 / 2), np.zeros(noise.shape[1])])
    return table, np.where(random, which[:, None] * len(noise) + np.arange(len(noise)), len(table) - 1)


def _revalue(
    policies: Policies, at: slice, groups: Ints, factors: tuple[Floats, ...], rows: tuple[Ints, ...]
) -> Floats:
    """The four changes, as risks × groups × simulations."""
    death_odds, if_all_die = _exits(policies.death[at], policies.on_death[at])
    lapse_odds, if_all_lapse = _exits(policies.lapse[at], policies.on_lapse[at])
    # What is paid on leaving is that on those who were there, less that on those who stayed. So every amount is a
    # weight on the survivors: those at an anniversary, or those between the year's deaths and its lapses.
    expenses = policies.expenses[at]
    at_start = policies.on_survival[at] + expenses
    at_start[:, :-1] += policies.on_death[at] + if_all_die
    at_start[:, 1:] -= if_all_lapse
    between = policies.on_lapse[at] + if_all_lapse - if_all_die

    # Weights are years × groups × points, so that one product both applies them and adds up each group.
    member, size = policies.group[at] == groups[:, None], factors[0].shape[1]
    costs, at_start, between = (amounts.T[:, None] * member for amounts in (expenses, at_start, between))
    used = (at_start != 0).any(axis=(1, 2)) | (costs != 0).any(axis=(1, 2)) | np.append(between.any(axis=(1, 2)), False)
    changes = np.zeros((len(RISKS) + 1, len(groups), size))
    mortality, lapse, expense, together = changes
    alive, staying, in_force = np.ones((3, member.shape[1], size))
    for year in range(int(np.flatnonzero(used).max(initial=-1)) + 1):
        dearer = factors[2][rows[2][:, year]]
        expense += dearer * costs[year].sum(axis=1, keepdims=True)
        together += _gain(at_start[year], in_force) + dearer * (costs[year] @ in_force)
        mortality += _gain(at_start[year], alive)
        lapse += _gain(at_start[year], staying)
        if year < len(between):
            _thin(alive, death_odds[:, year], factors[0][rows[0][:, year]])
            mortality += _gain(between[year], alive)
            lapse += _gain(between[year], staying)
            together += _gain(between[year], np.multiply(alive, staying, out=in_force))
            _thin(staying, lapse_odds[:, year], factors[1][rows[1][:, year]])
            np.multiply(alive, staying, out=in_force)
    return changes


def _gain(weights: Floats, survivors: Floats) -> Floats:
    result: Floats = weights @ survivors - weights.sum(axis=1, keepdims=True)
    return result


def _thin(survivors: Floats, odds: Floats, excess: Floats) -> None:
    """Takes out those who leave above the best estimate's rate, in place. `excess` is overwritten."""
    excess *= -odds[:, None]
    excess += 1
    survivors *= np.maximum(excess, 0, out=excess)


def _exits(probability: Floats, paid: Floats) -> tuple[Floats, Floats]:
    """The odds of leaving, and what the stayers would get if they left too. An exit that is certain stays certain."""
    odds = ratio(probability, 1 - probability)
    return odds, ratio(paid, odds)
