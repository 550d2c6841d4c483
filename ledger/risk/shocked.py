"""The shocks method: each risk's change in the best estimate, from the projection or from the user's shocked runs."""

from dataclasses import dataclass

import numpy as np

from ledger.risk import evidence
from ledger.risk.position import Working
from measurement.arrays import Flags, Floats, Ints
from measurement.risk import aggregation, calibration, shocks
from measurement.risk.parts import Parts
from rules.problems import Problem
from rules.risk.risks import LAPSES, OBSERVED_AS, ONCE, PART_OF, SHOCKS
from rules.risk.settings import Basis, Driver
from rules.solvency.parameters import in_force

_LEVELS = ("group", "portfolio", "entity")
_MOVED_BY: dict[str, Driver] = {"mortality": "claims", "disability": "claims", "expense": "expenses"}


@dataclass(frozen=True, eq=False)
class Sizes:
    """One shock for some cells: as cells × years, and as the one level shock that stands for that."""

    cells: Ints
    horizon: Ints
    path: Floats
    level: Floats
    calibration: str


def shock_parts(working: Working, cells: Flags, *, one_year: bool = False) -> Parts:
    """With `one_year`, the shocks are those of capital: at 99.5%, and level from the first year."""
    position, entity = working.position, working.entity
    if not cells.any():
        return Parts.join([])
    given = working.given(evidence.SHOCK, cells)
    working.needs_life(cells & ~given.present(entity.size))
    names = np.array(entity.risks)[given.figures.risk]
    results = {name: np.full(entity.size, np.nan) for name in dict.fromkeys([*SHOCKS, *np.unique(names).tolist()])}
    run_at = {name: np.full(entity.size, np.nan) for name in results}
    for name, result in results.items():
        own = given[names == name]
        result[own.cell], run_at[name][own.cell] = own.amount, own.figures.fraction
    to_project = {name: cells & position.projected & np.isnan(results[name]) for name in SHOCKS}

    sizes: dict[str, list[Sizes]] = {name: [] for name in SHOCKS}
    for basis, own_cells in working.plan.split(cells):
        if one_year:
            basis = basis.model_copy(update={"confidence": shocks.CAPITAL_LEVEL, "horizon": 1, "spread": "level"})
        _needs_history(working, basis, own_cells)
        for name in SHOCKS:
            if not {"catastrophe": basis.catastrophe, "lapse_mass": basis.mass_lapse}.get(name, True):
                results[name][own_cells] = np.nan
            elif (wanted := own_cells & (to_project[name] | ~np.isnan(run_at[name]))).any():
                sizes[name] += _calibrate(working, basis, name, wanted)

    changes = position.projection.changes(sizes, to_project) if position.projection else {}
    for name, result in results.items():
        for size in sizes.get(name, ()):
            rescaled = result[size.cells] * size.level / run_at[name][size.cells]
            projected = to_project[name][size.cells]
            result[size.cells] = (
                np.where(projected, changes[name][size.cells], rescaled) if projected.any() else rescaled
            )
        as_run = np.flatnonzero(~np.isnan(result) & np.isnan(run_at[name]) & ~to_project.get(name, np.False_))
        result *= entity.rate
        working.shocks.append((as_run, name, "as_run", 0 * as_run, run_at[name][as_run], result[as_run]))
        for size in sizes.get(name, ()):
            working.shocks.append((size.cells, name, size.calibration, size.horizon, size.level, result[size.cells]))
    return _netted(working, results, cells & (position.projected | given.present(entity.size)))


def _needs_history(working: Working, basis: Basis, cells: Flags) -> None:
    experience = working.position.experience
    if basis.calibration != "solvency_ii":
        observed = [own for risk in set(OBSERVED_AS.values()) for _, own in experience.of(risk, cells)]
        working.refuse(
            cells & ~np.any([np.zeros_like(cells), *observed], axis=0),
            f'calibration = "{basis.calibration}" needs observed rates, and there are none for {{}}.',
            'Add a `risk_history` table, or use calibration = "solvency_ii".',
        )


def _calibrate(working: Working, basis: Basis, name: str, cells: Flags) -> list[Sizes]:
    position, found = working.position, []
    standard = in_force(working.entity.period.end).life.shocks[name]
    observed = OBSERVED_AS.get(name) if basis.calibration != "solvency_ii" else None
    for series, own in position.experience.of(observed, cells) if observed else ():
        cells, at = cells & ~own, np.flatnonzero(own)
        if basis.calibration == "confidence_interval":
            one_year = np.sign(standard) * series.confidence_interval(basis.confidence)
            found.append(_spread(working, basis, name, at, one_year, basis.calibration))
            continue
        horizon, sigma = position.horizon(basis, at), position.experience.stationary_volatility(series)
        weights = _at_stake(working, series.risk, at)
        weights *= np.arange(weights.shape[1]) < horizon[:, None]
        settings = working.plan.settings
        up, down = calibration.equilibrium(weights, sigma, basis.confidence, settings.simulations, settings.seed)
        level = up if standard > 0 else down
        found.append(Sizes(at, horizon, level[:, None], level, basis.calibration))
    if cells.any():
        if observed:
            message = f"There is no {observed} history for some groups, so their {name} shock is from Solvency II."
            remedy = "Add one to `risk_history` to calibrate it."
            working.problems.add(Problem(message=message, remedy=remedy, severity="note"))
        one_year = shocks.one_year(standard, basis.confidence)
        found.append(_spread(working, basis, name, np.flatnonzero(cells), one_year, "solvency_ii"))
    return found


def _at_stake(working: Working, risk: str, cells: Ints) -> Floats:
    """What a year's rate multiplies in the liability. For lapses it is v(t) × reserve(t)."""
    valuation = working.position.valuation
    if risk == "lapse":
        return np.abs(valuation.still_to_come(valuation.weights("best_estimate"), cells))
    own, outflows = (np.abs(valuation.by_year(valuation.weights(d), cells)) for d in (_MOVED_BY[risk], "outflows"))
    return np.where(own.any(axis=1, keepdims=True), own, outflows)


def _spread(working: Working, basis: Basis, name: str, cells: Ints, one_year: float, source: str) -> Sizes:
    horizon, exposure = working.position.horizon(basis, cells), _exposure(working, basis, cells)
    path = one_year * shocks.spread(exposure, horizon, "level" if name in ONCE else basis.spread)
    path = np.clip(path, -1, 1 if name in ONCE else np.inf)
    return Sizes(cells, horizon, path, shocks.level_of(path, exposure), source)


def _exposure(working: Working, basis: Basis, cells: Ints) -> Floats:
    """By year: the coverage units, or another driver still to come; for a cell with none, the outflows to come."""
    valuation, driver = working.position.valuation, basis.driver or "coverage_units"
    by_year = valuation.by_year if driver == "coverage_units" else valuation.still_to_come
    own = np.abs(by_year(valuation.weights(driver), cells))
    return np.where(
        own.any(axis=1, keepdims=True), own, np.abs(valuation.still_to_come(valuation.weights("outflows"), cells))
    )


def _netted(working: Working, results: dict[str, Floats], cells: Flags) -> Parts:
    """Folds the shocks into risks, and lets favourable results offset adverse ones as far as the book allows."""
    entity, by_risk = working.entity, dict[str, list[Floats]]()
    for name, result in results.items():
        if name not in LAPSES:
            by_risk.setdefault(PART_OF.get(name, name), []).append(result)
    by_risk["lapse"] = [_worst_lapse(working, np.column_stack([results[name] for name in LAPSES]))]
    # A cell whose shocks are all switched off is measured, at zero.
    parts = [Parts.of(np.flatnonzero(cells & np.isnan(list(results.values())).all(axis=0)), 0, 0)]
    for risk, shocked in by_risk.items():
        result, at = np.nansum(shocked, axis=0), np.flatnonzero(~np.isnan(shocked).all(axis=0))
        if len(at):
            alone = aggregation.offset(result, entity.unit("group"))
            amount = aggregation.offset(result, entity.unit(working.plan.settings.offset_level))
            parts.append(Parts.of(at, entity.code(risk), alone[at], amount=amount[at]))
    return Parts.join(parts)


def _worst_lapse(working: Working, results: Floats) -> Floats:
    entity, settings = working.entity, working.plan.settings
    run, judged = ~np.isnan(results), np.nan_to_num(results)
    if _LEVELS.index(settings.offset_level) < _LEVELS.index(settings.lapse_level):
        judged = np.column_stack(
            [aggregation.offset(column, entity.unit(settings.offset_level)) for column in judged.T]
        )
    worst = aggregation.worst_of(judged, entity.unit(settings.lapse_level), run)
    # A treaty meets the same lapses as the business that it covers, and the largest covered result says which.
    every = np.arange(entity.size)
    weight = np.where(run[entity.cover_covered].any(axis=1), judged[every, worst][entity.cover_covered], -np.inf)
    order = np.lexsort((weight, entity.cover_held))
    last = order[np.diff(entity.cover_held[order], append=-1) != 0]
    last = last[np.isfinite(weight[last])]
    worst[entity.cover_held[last]] = worst[entity.cover_covered[last]]
    return np.where(run.any(axis=1), np.nan_to_num(results[every, worst]), np.nan)
