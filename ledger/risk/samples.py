"""Simulated present values: the user's own, the bootstrap of the claims triangles, and the life simulation."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.intake.arrays import to_numpy, whole
from ledger.risk import evidence
from ledger.risk.columns import coded
from ledger.risk.position import Working
from measurement.arrays import Flags, Floats, Ints, ratio
from measurement.risk import calibration
from measurement.risk.parts import Cession
from measurement.risk.simulation import RISKS, Policies, Uncertainty, simulate_block
from rules.risk.risks import RETAINED

BLOCK = 500


@dataclass(frozen=True, eq=False)
class Samples:
    """As simulations × cells, in the book's currency. `by_risk` has a last axis, for each of `risks` on its own."""

    name: str
    cells: Ints
    together: Floats
    by_risk: Floats | None = None
    risks: tuple[str, ...] = ()

    def __getitem__(self, which: Flags) -> "Samples":
        if which.all():
            return self
        by_risk = None if self.by_risk is None else self.by_risk[:, which]
        return Samples(self.name, self.cells[which], self.together[:, which], by_risk, self.risks)

    def with_ceded(self, cession: Cession) -> "Samples":
        """With a further column for each held cell that covers some of these."""
        covers = np.isin(cession.covered, self.cells)
        if not covers.any():
            return self
        held, column = np.unique(cession.held[covers], return_inverse=True)
        shares = np.zeros((len(self.cells), len(held)))
        shares[np.searchsorted(self.cells, cession.covered[covers]), column] = cession.share[covers]
        if self.by_risk is None:
            by_risk, together = None, np.einsum("sc,ch->sh", self.together, shares)
        else:
            ceded = np.einsum("scr,ch->shr", self.by_risk, shares) * ~np.isin(self.risks, RETAINED)
            by_risk, together = np.concatenate([self.by_risk, ceded], axis=1), ceded.sum(axis=2)
        return Samples(
            self.name, np.append(self.cells, held), np.hstack([self.together, together]), by_risk, self.risks
        )


NONE = Samples("", np.zeros(0, np.int64), np.zeros((0, 0)))


def supplied(working: Working, cells: Flags) -> Samples:
    given, entity = working.given(evidence.SIMULATION, cells), working.entity
    if not len(given.cell):
        return NONE
    found, column = np.unique(given.cell, return_inverse=True)
    numbers, row = np.unique(given.figures.key, return_inverse=True)
    samples = np.full((len(numbers), len(found)), np.nan)
    samples[row, column] = given.amount * entity.rate[given.cell]
    if np.isnan(samples).any():
        older = np.bincount(given.cell[given.figures.vintage != working.position.vintage], minlength=entity.size) > 0
        message = "The simulations of {} are from an earlier valuation, and their numbers differ from those of others."
        working.refuse(older, message, "Supply simulations for all the groups together.", entity.period.folder)
        working.problems.raise_errors()
    return Samples("supplied", found, samples)


def triangle_shares(working: Working) -> tuple[Floats, Floats]:
    """Each line's reserve over its mean, as simulations × lines, and each line's part in each cell, cells × lines."""
    period, cache, size = working.entity.period, working.position.cache, working.entity.size
    outcomes, groups = period.dataset("nonlife_outcomes"), period.dataset("nonlife_groups")
    if not (working.position.closing and outcomes and groups):
        return np.zeros((0, 0)), np.zeros((size, 0))
    if "outcomes" not in cache:
        (lines, line), (names, name) = coded(outcomes["line"]), coded(groups["line"])
        number = to_numpy(outcomes["simulation"])
        cache["outcomes"] = np.ones((number.max() + 1, len(lines) - 1))
        cache["outcomes"][number, line] = to_numpy(outcomes["ratio"])
        # The last column gathers the lines that have no distribution.
        column = np.array([lines.index(one if one in lines else None) for one in names])[name]
        reserves = np.zeros((size, len(lines)))
        np.add.at(reserves, (2 * period.groups.index(whole(groups["group"])) + 1, column), to_numpy(groups["reserve"]))
        cache["shares"] = ratio(np.abs(reserves), np.abs(reserves).sum(axis=1, keepdims=True))[:, :-1]
    return cache["outcomes"], cache["shares"]


def triangles(working: Working, cells: Flags) -> Samples:
    outcomes, shares = triangle_shares(working)
    found = np.flatnonzero(cells & shares.any(axis=1))
    amounts = shares[found] * working.position.value("outflows")[found, None]
    return Samples("triangles", found, np.einsum("sl,cl->sc", outcomes, amounts))


def simulated(working: Working, cells: Flags) -> Samples:
    position, plan, entity = working.position, working.plan, working.entity
    cells = cells & position.projected
    if not (cells.any() and position.projection):
        return NONE
    working.needs_life(cells)
    found, frozen, horizon = np.flatnonzero(cells), plan["financial"] == "frozen", np.zeros(entity.size, np.int64)
    for basis, own in plan.split(cells):
        horizon[own] = position.horizon(basis, np.flatnonzero(own))
    lapse, expense = (_volatility(working, cells, risk) for risk in ("lapse", "expense"))
    inputs = np.array([cells, frozen, horizon, lapse, expense])[:, found]
    key = (plan.settings.simulations, plan.settings.seed, found.tobytes(), inputs.tobytes())
    if key not in position.cache:
        changes = np.zeros((plan.settings.simulations, len(found), len(RISKS) + 1))
        for kind in np.unique(frozen[found]).tolist():
            policies = position.projection.policies(cells & (frozen == kind), kind)
            _needs_uncertainty(working, policies, lapse, expense)
            moves = (np.nan_to_num(lapse[found]), np.nan_to_num(expense[found]), horizon[found])
            numbered = replace(policies, group=np.searchsorted(found, 2 * policies.group))
            _simulate(working, numbered, Uncertainty(position.experience.mortality, *moves), changes)
        changes *= entity.rate[found, None]
        position.cache[key] = changes
    changes = position.cache[key]
    return Samples("simulated", found, changes[..., -1], changes[..., :-1], RISKS)


def _simulate(working: Working, policies: Policies, uncertainty: Uncertainty, into: Floats) -> None:
    starts = range(0, len(into), BLOCK)
    seeds = np.random.SeedSequence(working.plan.settings.seed).spawn(len(starts))
    tasks = [(policies, uncertainty, min(BLOCK, len(into) - at), seed) for at, seed in zip(starts, seeds, strict=True)]
    label = f"Simulating the risk adjustment {working.position.when}"
    for at, block in zip(starts, working.entity.period.map(simulate_block, tasks, label), strict=True):
        into[at : at + BLOCK] += block


def _volatility(working: Working, cells: Flags, risk: str) -> Floats:
    """As set, or else from the history; NaN with neither."""
    sigma: Floats = working.plan[f"{risk}_volatility"].astype(np.float64)
    for series, own in working.position.experience.of(risk, cells & np.isnan(sigma)):
        sigma[own] = series.volatility(calibration.SHORTEST_HISTORY, "a volatility")
    return sigma


def _needs_uncertainty(working: Working, policies: Policies, lapse: Floats, expense: Floats) -> None:
    def exposed(amounts: Floats) -> Flags:
        return np.bincount(2 * policies.group[amounts.any(axis=1)], minlength=working.entity.size) > 0

    for risk, sigma, amounts in (("lapse", lapse, policies.lapse), ("expense", expense, policies.expenses)):
        working.refuse(
            exposed(amounts) & np.isnan(sigma),
            f"The simulation of {{}} needs the volatility of {risk}s.",
            f"Set {risk}_volatility under [risk_adjustment], or add its history to `risk_history`.",
        )
    if working.position.experience.mortality is None:
        working.refuse(
            exposed(policies.death),
            "The simulation of {} needs deaths and exposures, to fit the Lee-Carter model.",
            "Add a `risk_deaths` table, from your own experience or a national population.",
            working.entity.period.folder,
        )
    working.problems.raise_errors()
