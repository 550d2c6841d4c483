"""Life liabilities under random mortality, lapses and expenses.

Cash flows are linear in the number of policies in force. So a simulation needs no new projection: it tracks the
survivors as a multiple of the best estimate's, year by year, and scales the best estimate's present values by that.
"""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.risk.lee_carter import LeeCarter, index_surprises

RISKS = ("mortality", "lapse", "expense")
_AGES = 256
_POINTS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Policies:
    """A best-estimate projection as points × years. Within a year deaths come before lapses.

    What is paid on leaving is that on those who were there, less that on those who stayed. So the present value of
    outgo is a sum of weights on the survivors: `at_start` on those at each anniversary from the valuation date on,
    which has one column more, and `between` on those between the year's deaths and its lapses.
    """

    group: Ints
    age: Ints
    death: Floats
    lapse: Floats
    """With `death`, the odds of leaving."""
    at_start: Floats
    between: Floats
    expenses: Floats
    """Each year's, which the weights include."""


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
    amounts = (policies.at_start, policies.between, policies.expenses)
    return Policies(
        policies.group[first],
        policies.age[first],
        policies.death[first],
        policies.lapse[first],
        *(np.add.reduceat(amount[order], starts) for amount in amounts),
    )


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
    mortality_noise, lapse_noise, expense_noise = rng.standard_normal((years, 3, size)).transpose(1, 0, 2)
    year, horizon = np.arange(years), uncertainty.horizon[policies.group, None]

    ages = np.minimum(policies.age[:, None] + year, _AGES - 1)
    cells, mortality_row = np.unique(np.minimum(year, horizon - 1) * _AGES + ages, return_inverse=True)
    mortality = np.zeros((len(cells), size))
    if uncertainty.mortality:
        paths, variance = index_surprises(uncertainty.mortality, mortality_noise, drift_noise)
        b = uncertainty.mortality.sensitivity((cells % _AGES).astype(np.float64))[:, None]
        mortality = np.expm1(b * paths[cells // _AGES] - b**2 * variance[cells // _AGES, None] / 2)
    lapse, lapse_row = _lognormal(uncertainty.lapse[policies.group], year < horizon, lapse_noise)
    expense, expense_row = _lognormal(uncertainty.expense, year < uncertainty.horizon[:, None], expense_noise)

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
    # Weights are years × groups × points, so that one product both applies them and adds up each group.
    member, size = policies.group[at] == groups[:, None], factors[0].shape[1]
    amounts = (policies.expenses, policies.at_start, policies.between)
    costs, at_start, between = (own[at].T[:, None] * member for own in amounts)
    used = at_start[1:].any(axis=(1, 2)) | costs.any(axis=(1, 2)) | between.any(axis=(1, 2))
    changes = np.zeros((len(RISKS) + 1, len(groups), size))
    mortality, lapse, expense, together = changes
    alive, staying, in_force = np.ones((3, member.shape[1], size))

    def count(weights: Floats) -> None:
        mortality[:] += _gain(weights, alive)
        lapse[:] += _gain(weights, staying)
        together[:] += _gain(weights, np.multiply(alive, staying, out=in_force))

    for year in range(int(np.flatnonzero(used).max(initial=-1)) + 1):
        _thin(alive, policies.death[at, year], factors[0][rows[0][:, year]])
        count(between[year])
        _thin(staying, policies.lapse[at, year], factors[1][rows[1][:, year]])
        count(at_start[year + 1])
        dearer = factors[2][rows[2][:, year]]
        expense += dearer * costs[year].sum(axis=1, keepdims=True)
        together += dearer * (costs[year] @ in_force)
    return changes


def _gain(weights: Floats, survivors: Floats) -> Floats:
    result: Floats = weights @ survivors - weights.sum(axis=1, keepdims=True)
    return result


def _thin(survivors: Floats, odds: Floats, excess: Floats) -> None:
    """Takes out those who leave above the best estimate's rate, in place. `excess` is overwritten."""
    excess *= -odds[:, None]
    excess += 1
    survivors *= np.maximum(excess, 0, out=excess)
