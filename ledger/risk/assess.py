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
from measurement.risk import quantiles
from measurement.risk.aggregation import round_together
from measurement.risk.joining import allocate
from measurement.risk.parts import Cession, Parts
from measurement.risk.valuation import by_kind
from rules.kinds import Kind
from rules.problems import Problems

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
    shocks, capital, quantile = method == "shocks", method == "cost_of_capital", np.isin(method, QUANTILES)
    own = [working.has(evidence.SHOCK), own_capital(working), distributions.own_distribution(working)]
    through_covers = position.at_risk & entity.covering & ~np.select([shocks, capital, quantile], own, True)
    direct = position.at_risk & ~through_covers

    claims, driver = position.value("claims"), _allocation_driver(working)
    before = in_force or InForce(Parts.join([]), 0 * claims, 0 * driver)
    covers = entity.cover_held, entity.cover_covered, entity.cover_share
    cession = Cession.of(*covers, claims + before.claims * ~entity.held)
    ceded = cession.to(through_covers)

    shocked = shock_parts(working, direct & shocks)
    working.lacks(direct & shocks & ~shocked.present(entity.size), "shocks", distributions.REMEDIES["shocks"])
    costs = cost_of_capital(working, direct & capital)
    tail = method == "tail_value_at_risk"
    spread = distributions.measure(working, direct & quantile, plan["confidence"], tail, cession=ceded)
    distributions.require(working, direct & quantile, spread)
    problems.raise_errors()

    # What is ceded of a joint simulation has been measured within it. A new treaty may also cover old contracts.
    within = spread.amounts.simulated
    amounts = Parts.join([_stated(working), costs.amounts, shocked, spread.amounts[~within]])
    taken = ceded.taken(Parts.join([amounts, before.parts]), entity.retained)
    amounts = Parts.join([amounts, taken, spread.amounts[within]])

    plain = direct & ~shocks & ~quantile
    borrowing = plain & entity.covering & ~own[2] & ~capital
    found = [distributions.normal_deviations(working, shocked), spread.deviations[~within]]
    deviations = Parts.join([*found, _yardstick(working, amounts, plain & ~borrowing, costs.deviations)])
    deviations = Parts.join([deviations, ceded.taken(deviations, entity.retained), spread.deviations[within]])
    deviations = Parts.join([deviations, cession.to(borrowing).taken(deviations, entity.retained)])
    left = borrowing & ~deviations.present(entity.size)
    deviations = Parts.join([deviations, _yardstick(working, amounts, left, Parts.join([]))])
    problems.raise_errors()
    return _joined(working, InForce(amounts, claims, driver), deviations, before, through_covers)


def _yardstick(working: Working, amounts: Parts, cells: Flags, implied: Parts) -> Parts:
    """Deviations for methods that name no confidence level: from a distribution, as stated, or as capital implies."""
    size, plan = working.entity.size, working.plan
    if not cells.any():
        return Parts.join([])
    target = totals(amounts.cell, amounts.amount, size)
    found = distributions.measure(working, cells, plan["confidence"], np.zeros_like(cells), target=target).deviations
    score = plan.each(lambda basis: quantiles.z(basis.stated_confidence or 0.5))
    stated = amounts[(cells & ~found.present(size) & (score > 0))[amounts.cell]]
    working.distribution[stated.cell] = "stated"
    found = Parts.join([found, stated.scaled(1 / score[stated.cell])])
    return Parts.join([found, implied[~found.present(size)[implied.cell]]])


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


def row_shares(working: Working) -> Floats:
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
    amount = totals(working.position.valuation.cell, row_shares(working), entity.size) * entity.rate
    cells = np.flatnonzero(np.isin(method, ("supplied", "percentage")) & (working.position.at_risk | (amount != 0)))
    supplied = method[cells] == "supplied"
    risk = np.where(supplied, 0, working.plan.each(lambda basis: entity.code(basis.risk))[cells])
    return Parts.of(cells, risk, np.where(supplied, amount[cells], np.maximum(amount[cells], 0)))


def _allocation_driver(working: Working) -> Floats:
    position = working.position
    if working.plan.settings.allocation != "driver":
        return np.zeros(working.entity.size)
    levels = position.evidence.drivers[position.vintage]
    driver = working.driver("outflows")
    rate = np.where(driver == DRIVERS.index("coverage_units"), 1, working.entity.rate)
    result: Floats = levels[driver, np.arange(len(driver))] * rate
    return result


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
