"""The risk adjustment of one valuation under one plan: each cell by its method, then all of them together."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.risk import distributions, evidence
from ledger.risk.capital import cost_of_capital, own_capital
from ledger.risk.dependence import dependence
from ledger.risk.entity import Plan
from ledger.risk.evidence import DRIVERS
from ledger.risk.position import Position, Working
from ledger.risk.samples import triangle_shares
from ledger.risk.shocked import shock_parts
from measurement.arrays import Flags, Floats, totals
from measurement.models.rows import Rows
from measurement.risk import quantiles, release
from measurement.risk.aggregation import round_together
from measurement.risk.joining import allocate
from measurement.risk.parts import Parts, cede
from measurement.risk.valuation import by_kind
from rules.kinds import Kind
from rules.problems import Problems
from rules.risk.risks import RETAINED

QUANTILES = ("value_at_risk", "tail_value_at_risk")


@dataclass(frozen=True, eq=False)
class InForce:
    """The book at the last close. New business diversifies with it, and a new treaty may cover it."""

    parts: Parts
    claims: Floats
    driver: Floats


@dataclass(frozen=True, eq=False)
class Assessment:
    """Arrays are by cell, and in the book's currency but for `own`."""

    working: Working
    standing: InForce
    allocated: Floats
    """By part."""
    own: Floats
    """The risk adjustment, rounded, in the group's currency."""
    deviation: Floats
    """The cell's share of the deviation behind the confidence level; NaN where it has no distribution."""
    through_covers: Flags

    @property
    def computed(self) -> Flags:
        flags: Flags = self.working.plan["method"] != "supplied"
        return flags


def assess(position: Position, plan: Plan, problems: Problems, in_force: InForce | None = None) -> Assessment:
    """Raises BookError if an input is missing."""
    entity = position.entity
    working = Working(position, _with_triangles(Working(position, plan, problems)), problems)
    plan, method = working.plan, working.plan["method"]
    shocks, capital, tail = method == "shocks", method == "cost_of_capital", method == "tail_value_at_risk"
    quantile, covering = np.isin(method, QUANTILES), np.bincount(entity.cover_held, minlength=entity.size) > 0
    own_distribution = distributions.own_distribution(working)
    own = np.select(
        [shocks, capital, quantile], [working.has(evidence.SHOCK), own_capital(working), own_distribution], True
    )
    through_covers = position.at_risk & covering & ~own
    direct = position.at_risk & ~through_covers

    shocked = shock_parts(working, direct & shocks) if (direct & shocks).any() else Parts.join([])
    remedy = "Add their shocked cash flows to a `risk_cashflows` table, or project them from `contracts`."
    working.lacks(direct & shocks & ~shocked.present(entity.size), "shocks", remedy)
    costs = cost_of_capital(working, direct & capital)
    spread = distributions.measure(working, direct & quantile, plan["confidence"], tail)
    distributions.require(working, direct & quantile, spread)
    problems.raise_errors()
    amounts = Parts.join([_stated(working), costs.amounts, spread.amounts, shocked])

    # The other methods say nothing of a confidence level, so they are held up against any distribution there is.
    target = totals(amounts.cell, amounts.amount, entity.size)
    plain = direct & ~shocks & ~quantile
    borrowing = plain & covering & ~own_distribution & ~capital
    found = [
        spread.deviations,
        distributions.normal_deviations(working, shocked),
        distributions.measure(working, plain & ~borrowing, plan["confidence"], tail, target).deviations,
    ]
    found.append(_as_stated(working, amounts, plain & ~borrowing & ~Parts.join(found).present(entity.size)))
    found.append(costs.deviations[~Parts.join(found).present(entity.size)[costs.deviations.cell]])
    deviations = Parts.join(found)
    problems.raise_errors()

    claims, driver = position.value("claims"), _allocation_driver(working)
    before = in_force or InForce(Parts.join([]), 0 * claims, 0 * driver)
    amounts = Parts.join([amounts, _ceded(working, amounts, through_covers, before)])
    nothing = replace(before, parts=Parts.join([]), claims=0 * claims)
    deviations = Parts.join([deviations, _ceded(working, deviations, through_covers | borrowing, nothing)])
    if (left := borrowing & ~deviations.present(entity.size)).any():
        deviations = Parts.join(
            [deviations, distributions.measure(working, left, plan["confidence"], tail, target).deviations]
        )
        deviations = Parts.join([deviations, _as_stated(working, amounts, left & ~deviations.present(entity.size))])
    return _joined(working, InForce(amounts, claims, driver), deviations, before, through_covers)


def _with_triangles(working: Working) -> Plan:
    """Claims from a triangle, and the treaties on them, are at value at risk if their basis has nothing to go on."""
    entity, valuation, method = working.entity, working.position.valuation, working.plan["method"]
    reserved = np.asarray(triangle_shares(working)[1].any(axis=1))
    if not reserved.any():
        return working.plan
    reserved[entity.cover_held[reserved[entity.cover_covered]]] = True
    supplied = totals(valuation.cell, valuation.supplied, entity.size) > 0
    bare = ((method == "supplied") & ~supplied) | ((method == "shocks") & ~working.has(evidence.SHOCK))
    return working.plan.where(reserved & bare, working.plan.amended(method="value_at_risk"))


def _weights(working: Working) -> Floats:
    """Each row's part in its cell's supplied or percentage risk adjustment."""
    valuation, plan = working.position.valuation, working.plan
    rates = np.array(
        [
            by_kind(dict.fromkeys(basis.kind_codes, (basis.rate or 0) * (basis.method == "percentage")))
            for basis in plan.bases
        ]
    )
    discounted = working.entity.period.groups.flag("discount_ra")[valuation.cell // 2]
    is_supplied = (valuation.kind == Kind.RISK_ADJUSTMENT) & (plan["method"] == "supplied")[valuation.cell]
    supplied = np.where(discounted, valuation.value, valuation.amount)
    return np.where(is_supplied, supplied, valuation.value * rates[plan.index[valuation.cell], valuation.kind])


def _stated(working: Working) -> Parts:
    """A supplied risk adjustment is taken as diversified already. So is a percentage that names no risk."""
    entity, method = working.entity, working.plan["method"]
    amount = totals(working.position.valuation.cell, _weights(working), entity.size) * entity.rate
    cells = np.flatnonzero(np.isin(method, ("supplied", "percentage")) & (working.position.at_risk | (amount != 0)))
    supplied = method[cells] == "supplied"
    risk = np.where(supplied, 0, working.plan.each(lambda basis: entity.code(basis.risk))[cells])
    return Parts.of(cells, risk, np.where(supplied, amount[cells], np.maximum(amount[cells], 0)))


def _as_stated(working: Working, amounts: Parts, cells: Flags) -> Parts:
    score = working.plan.each(lambda basis: quantiles.z(basis.stated_confidence or 0.5))
    parts = amounts[(cells & (score > 0))[amounts.cell]]
    working.distribution[parts.cell] = "stated"
    return parts.scaled(1 / score[parts.cell])


def _allocation_driver(working: Working) -> Floats:
    position = working.position
    if working.plan.settings.allocation != "driver":
        return np.zeros(working.entity.size)
    levels = position.evidence.drivers[position.vintage]
    driver = working.driver("outflows")
    rate = np.where(driver == DRIVERS.index("coverage_units"), 1, working.entity.rate)
    result: Floats = levels[driver, np.arange(len(driver))] * rate
    return result


def _ceded(working: Working, gross: Parts, cells: Flags, before: InForce) -> Parts:
    """A treaty's own new business may cover old contracts as well as new ones."""
    entity, covers = working.entity, cells[working.entity.cover_held]
    claims = working.position.value("claims") + before.claims * ~entity.held
    retained = np.isin(entity.risks, RETAINED)
    terms = entity.cover_held[covers], entity.cover_covered[covers], entity.cover_share[covers]
    return cede(Parts.join([gross, before.parts]), *terms, claims, retained)


def _joined(working: Working, now: InForce, deviations: Parts, before: InForce, through_covers: Flags) -> Assessment:
    entity, settings, parts = working.entity, working.plan.settings, now.parts
    every = Parts.join([parts, replace(before.parts, cell=before.parts.cell + entity.size)])
    joining = dependence(entity, settings, np.append(every.joins, deviations.joins))
    held, driver = np.tile(entity.held, 2), np.append(now.driver, before.driver)
    allocated = allocate(every, held, driver, joining, settings.allocation)[: len(parts)]
    spread = totals(deviations.cell, allocate(deviations, held, driver, joining, settings.allocation), entity.size)
    known = deviations.present(entity.size) | (through_covers & ~parts.present(entity.size))

    shared = totals(parts.cell, joining.known[parts.joins] | parts.simulated, entity.size) > 0
    pool = np.where(shared, entity.size + 2 * entity.currency + entity.held, np.arange(entity.size))
    minor = totals(parts.cell, allocated, entity.size) / entity.rate * entity.minor_units
    own = round_together(minor, pool) / entity.minor_units
    return Assessment(working, now, allocated, own, np.where(known, spread, np.nan), through_covers)


def releases(assessment: Assessment) -> Rows:
    """The computed risk adjustment, as the rows in which it is expected to be released."""
    working, parts = assessment.working, assessment.standing.parts
    valuation, method = working.position.valuation, working.plan["method"]
    amounts = assessment.own * assessment.computed

    yearly = np.flatnonzero((method == "cost_of_capital") & ~assessment.through_covers & (amounts > 0))
    at = np.isin(parts.cell, yearly)
    costs = np.zeros((len(yearly), int(parts.year[at].max(initial=0)) + 1))
    np.add.at(costs, (np.searchsorted(yearly, parts.cell[at]), parts.year[at]), assessment.allocated[at])
    costs = np.maximum(costs, 0)
    found = [release.by_year(valuation, yearly, costs * (amounts[yearly] / costs.sum(axis=1))[:, None])]
    amounts[yearly] = 0

    weights, driver = np.abs(valuation.weights("outflows")), working.driver("outflows")
    for number in np.unique(driver[amounts != 0]):
        if DRIVERS[number] not in ("outflows", "best_estimate"):
            own = np.abs(valuation.weights(DRIVERS[number]))
            fits = (driver == number) & (totals(valuation.cell, own, valuation.size) > 0)
            weights = np.where(fits[valuation.cell], own, weights)
    if (method == "percentage").any():
        own = _weights(working)
        fits = (method == "percentage") & (totals(valuation.cell, own, valuation.size) > 0)
        weights = np.where(fits[valuation.cell], own, weights)
    found.append(release.with_flows(valuation, weights, amounts))
    return release.grossed_up(Rows.join(found), valuation, working.entity.period.groups.flag("discount_ra"))
