"""The distribution of each cell's present value: its margin at a confidence level, and its deviation."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.risk import evidence
from ledger.risk.position import Working
from ledger.risk.samples import Samples, simulated, supplied, triangles
from ledger.risk.shocked import shock_parts
from measurement.arrays import Flags, Floats, ratio, totals
from measurement.risk import quantiles
from measurement.risk.joint import Joint
from measurement.risk.parts import Cession, Parts
from rules.risk.settings import Basis

_SKEWED = (
    "The distribution of {} is so skewed that its quantile lies below its mean, so the risk adjustment is zero.",
    'Use method = "tail_value_at_risk", which counts the rare large losses, or a higher confidence level.',
)
REMEDIES = {
    "normal": "Set `variation` under [risk_adjustment], or add a `risk_deviations` table.",
    "supplied": "Add their simulated present values to a `risk_simulations` table.",
    "simulated": "Only groups projected from `contracts` can be simulated: choose another distribution for the others.",
    "shocks": "Add their shocked cash flows to a `risk_cashflows` table, or project them from `contracts`.",
}


@dataclass(frozen=True, eq=False)
class Measured:
    """Amounts, and the deviations of the normal laws that would put them at the same confidence levels (¶119)."""

    amounts: Parts
    deviations: Parts

    @classmethod
    def join(cls, found: list["Measured"]) -> "Measured":
        return cls(Parts.join([one.amounts for one in found]), Parts.join([one.deviations for one in found]))


def own_distribution(working: Working) -> Flags:
    """The cells that have figures of their own, for the distribution that their basis names."""
    distribution, position = working.plan["distribution"], working.position
    return np.select(
        [distribution == "supplied", distribution == "simulated", distribution == "shocks"],
        [working.has(evidence.SIMULATION), position.projected, position.projected | working.has(evidence.SHOCK)],
        working.has(evidence.DEVIATION),
    )


def require(working: Working, cells: Flags, found: Measured) -> Measured:
    missing, distribution = cells & ~found.deviations.present(working.entity.size), working.plan["distribution"]
    for name in np.unique(distribution[missing]).tolist():
        working.lacks(missing & (distribution == name), "a distribution", REMEDIES.get(name, REMEDIES["normal"]))
    return found


def measure(
    working: Working,
    cells: Flags,
    level: Floats,
    tail: Flags,
    *,
    target: Floats | None = None,
    cession: Cession | None = None,
) -> Measured:
    """Those of the cells that have a distribution, at each one's level.

    With a `target`, a risk adjustment found some other way, the deviations are those that match it. With a `cession`,
    its held cells join the simulations of the cells that they cover.
    """
    distribution, from_triangles = working.plan["distribution"], triangles(working, cells)
    rest = cells.copy()
    rest[from_triangles.cells] = False
    sets = (
        from_triangles,
        supplied(working, rest & (distribution == "supplied")),
        simulated(working, rest & (distribution == "simulated")),
    )
    found = [_law(working, rest & np.isin(distribution, ("normal", "lognormal")), level, tail, target)]
    if (shocked := rest & (distribution == "shocks")).any():
        deviations = normal_deviations(working, shock_parts(working, shocked))
        found.append(Measured(deviations.scaled(_normal_factors(level, tail)[deviations.cell]), deviations))
    named = working.plan.each(lambda basis: working.entity.code(basis.risk))
    for samples in sets:
        working.distribution[samples.cells] = samples.name
        measures, which = np.unique(np.column_stack([level, tail, named])[samples.cells], axis=0, return_inverse=True)
        for number, (at, in_tail, risk) in enumerate(measures):
            own = samples[which == number]
            if cession and working.plan.settings.diversification != "none":
                own = own.with_ceded(cession)
            found.append(_jointly(working, own, at, bool(in_tail), int(risk), target))
    return Measured.join(found)


def normal_deviations(working: Working, parts: Parts) -> Parts:
    """The deviations of amounts that stand at the book's confidence level under a normal law, as shocks do."""
    working.distribution[parts.cell] = "normal"
    return parts.scaled(1 / working.plan.each(_score)[parts.cell])


def _score(basis: Basis) -> float:
    return quantiles.z(basis.confidence)


def _normal_factors(level: Floats, tail: Flags) -> Floats:
    measures, which = np.unique(np.column_stack([level, tail]), axis=0, return_inverse=True)
    return np.array([quantiles.normal_factor(at, bool(in_tail)) for at, in_tail in measures])[which]


def _law(working: Working, cells: Flags, level: Floats, tail: Flags, target: Floats | None) -> Measured:
    entity, plan = working.entity, working.plan
    given, mean = working.given(evidence.DEVIATION, cells), np.abs(working.position.value("outflows"))
    by_setting = np.flatnonzero(cells & ~given.present(entity.size) & ~np.isnan(plan["variation"]))
    cell = np.append(given.cell, by_setting)
    variation = np.append(given.figures.fraction, plan["variation"][by_setting])
    stated = np.append(given.amount * entity.rate[given.cell], np.zeros(len(by_setting)))
    deviation, mean = np.where(np.isnan(variation), stated, variation * mean[cell]), mean[cell]
    risk = np.append(given.figures.risk, 0 * by_setting)
    risk = np.where(risk == 0, plan.each(lambda basis: entity.code(basis.risk))[cell], risk)

    lognormal, margin = plan["distribution"][cell] == "lognormal", np.zeros(len(cell))
    measures, which = np.unique(np.column_stack([level[cell], tail[cell], lognormal]), axis=0, return_inverse=True)
    for number, (at, in_tail, skewed) in enumerate(measures):
        own = which == number
        margin[own] = quantiles.law_margin(mean[own], deviation[own], at, lognormal=bool(skewed), tail=bool(in_tail))
    if target is None:
        working.warn(np.bincount(cell[margin < 0], minlength=entity.size) > 0, *_SKEWED)
    amount = np.maximum(margin, 0)
    aimed = amount if target is None else target[cell] * ratio(deviation, totals(cell, deviation, entity.size)[cell])
    score = quantiles.law_score(mean, deviation, aimed, lognormal=True)
    matched = np.where(lognormal & (aimed > 0), ratio(aimed, score), deviation)
    working.distribution[cell] = plan["distribution"][cell]
    return Measured(Parts.of(cell, risk, amount), Parts.of(cell, risk, matched))


def _jointly(
    working: Working, samples: Samples, level: float, tail: bool, joins: int, target: Floats | None
) -> Measured:
    entity, cells = working.entity, samples.cells
    joint = Joint(samples.together, entity.held[cells])
    by_risk = samples.by_risk if samples.by_risk is not None else samples.together[..., None]
    margins = np.column_stack([quantiles.margin(by_risk[..., at], level, tail) for at in range(by_risk.shape[2])])
    alone = amount = np.maximum(margins, 0)
    apart = working.plan.settings.diversification == "none"
    if not apart:
        # A cell's share is split among its risks by how each moves with the total.
        moves = np.abs(np.einsum("s,scr->cr", joint.total - joint.total.mean(), by_risk)) + np.finfo(float).tiny
        amount = joint.shares(level, tail)[:, None] * (moves / moves.sum(axis=1, keepdims=True))
    if target is None:
        margin = float(quantiles.margin(joint.total, level, tail))
        skewed = np.zeros(entity.size, np.bool_)
        skewed[cells] = (margins.sum(axis=1) < 0) if apart else margin < 0
        working.warn(skewed, *_SKEWED)
        error = quantiles.standard_error(joint.total, level, tail)
        working.simulations.append((samples.name, len(joint.samples), margin, error))
    risks = entity.codes(samples.risks) if samples.risks else joins
    amounts = Parts.of(cells[:, None], risks, alone, amount=amount, joins=joins, simulated=not apart)
    deviations = joint.deviations(amount.sum(axis=1) if target is None else target[cells])
    return Measured(amounts, replace(amounts, amount=(deviations[:, None] * _shares(amount)).ravel()))


def _shares(amounts: Floats) -> Floats:
    return ratio(amounts, amounts.sum(axis=1, keepdims=True), 1 / amounts.shape[1])
