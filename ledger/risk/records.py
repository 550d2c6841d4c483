"""What a close stores of its risk adjustment, for the report and for the next close."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_numpy
from ledger.risk import evidence
from ledger.risk.assess import Assessment, InForce
from ledger.risk.datasets import AMOUNTS, CELLS, MORTALITY, SHOCKS, SIMULATIONS, STEPS, TESTS
from ledger.risk.entity import Entity
from ledger.risk.evidence import DRIVERS, Evidence, Figures
from ledger.storage.blobs import table_of
from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.risk import parts
from measurement.risk.aggregation import round_together
from measurement.risk.parts import Parts
from rules.currencies import digits

_RISKS, _PARTS, _FIGURES, _DRIVERS = "risk_names", "risk_parts", "risk_figures", "risk_drivers"


def _earlier(entity: Entity, name: str) -> pa.Table | None:
    return entity.period.previous.dataset(name) if entity.period.previous else None


def _renumbered(entity: Entity) -> Ints:
    """Today's number of each of the last close's risks."""
    names = _earlier(entity, _RISKS)
    return entity.codes(names["risk"].to_pylist() if names else [])


def _padded(entity: Entity, values: Floats) -> Floats:
    return np.append(values, np.zeros(entity.size - len(values)))


def read_evidence(entity: Entity) -> Evidence:
    rows, levels = _earlier(entity, _FIGURES), _earlier(entity, _DRIVERS)
    if not rows or not levels:
        return Evidence(Figures.join([]), {})
    figures = Figures(**{name: to_numpy(rows[name]) for name in evidence.COLUMNS})
    vintage, cell, drivers = to_numpy(levels["vintage"]), to_numpy(levels["cell"]), {}
    values = np.array([to_numpy(levels[name]) for name in DRIVERS])
    for when in np.unique(vintage).tolist():
        drivers[when] = np.zeros((len(DRIVERS), entity.size))
        drivers[when][:, cell[vintage == when]] = values[:, vintage == when]
    return Evidence(replace(figures, risk=_renumbered(entity)[figures.risk]), drivers)


def read_in_force(entity: Entity) -> InForce | None:
    rows, cells = _earlier(entity, _PARTS), _earlier(entity, CELLS)
    if not rows or not cells:
        return None
    found, risks = Parts(**{name: to_numpy(rows[name]) for name in parts.COLUMNS}), _renumbered(entity)
    claims, driver = (_padded(entity, to_numpy(cells[name])) for name in ("claims", "driver"))
    return InForce(replace(found, risk=risks[found.risk], joins=risks[found.joins]), claims, driver)


def computed_before(entity: Entity) -> Flags:
    cells = _earlier(entity, CELLS)
    return _padded(entity, to_numpy(cells["computed"]) if cells else np.zeros(0)) > 0


def in_book_currency(assessment: Assessment) -> Floats:
    entity = assessment.working.entity
    kept = entity.kept if assessment.working.position.closing else 1
    return np.round(assessment.own * entity.rate * kept, digits(entity.period.settings.currency))


def store(final: Assessment, new: Assessment | None, steps: Sequence[tuple[str, Assessment]]) -> None:
    working, standing = final.working, final.standing
    entity, period, experience = working.entity, working.entity.period, working.position.experience
    present = standing.parts.present(entity.size) | working.position.at_risk
    cells = {
        "method": np.where(present, np.where(final.through_covers, "ceded", working.plan["method"]), ""),
        "confidence": working.plan["confidence"],
        "distribution": working.distribution.astype(str),
        "computed": final.computed,
        "amount": in_book_currency(final),
        "unrounded": totals(standing.parts.cell, final.allocated, entity.size) * entity.kept,
        "deviation": final.deviation * entity.kept,
        "new_business": in_book_currency(new) if new else np.zeros(entity.size),
        "claims": standing.claims * entity.kept,
        "driver": standing.driver * entity.kept,
    }
    period.store(CELLS, table_of(cells))
    period.store(AMOUNTS, _by_risk(final))
    period.store(STEPS, table_of({name: in_book_currency(assessment) for name, assessment in steps}))
    in_force = standing.parts.scaled(entity.kept[standing.parts.cell])
    period.store(_PARTS, table_of({name: getattr(in_force, name) for name in parts.COLUMNS}))
    period.store(_RISKS, table_of({"risk": entity.risks}))
    _store_evidence(entity, working.position.evidence.latest())

    shocks = [
        table_of(
            {"cell": cells, "shock": [name] * len(cells), "calibration": [source] * len(cells)}
            | {"horizon": horizon, "level": level, "change": change}
        )
        for cells, name, source, horizon, level, change in working.shocks
        if len(cells)
    ]
    if shocks:
        period.store(SHOCKS, pa.concat_tables(shocks).combine_chunks())
    if working.simulations:
        columns = zip(("distribution", "count", "margin", "error"), zip(*working.simulations, strict=True), strict=True)
        period.store(SIMULATIONS, table_of({name: np.array(values) for name, values in columns}))
    if tests := experience.tests:
        rows = [(one.name, len(one.rates), test.statistic, test.critical) for one, test in tests.items()]
        columns = zip(("history", "years", "statistic", "critical"), zip(*rows, strict=True), strict=True)
        period.store(TESTS, table_of({name: np.array(values) for name, values in columns}))
    if (model := experience.mortality) and "simulated" in working.distribution:
        fitted = {"years": len(model.k), "drift": model.drift, "volatility": model.volatility}
        period.store(MORTALITY, table_of({name: np.array([value]) for name, value in fitted.items()}))


def _by_risk(assessment: Assessment) -> pa.Table:
    """Rounded so that each cell's risks add up to its amount."""
    entity, found = assessment.working.entity, assessment.standing.parts
    keys, which = np.unique(found.cell * len(entity.risks) + found.risk, return_inverse=True)
    cell, risk = np.divmod(keys, len(entity.risks))
    alone, exact = (totals(which, part, len(keys)) * entity.kept[cell] for part in (found.alone, assessment.allocated))
    unit, rounded = 10 ** digits(entity.period.settings.currency), in_book_currency(assessment)[cell]
    amount = round_together(rounded * unit * ratio(exact, totals(cell, exact, entity.size)[cell]), cell) / unit
    # Where nothing was diversified, rounding must not show as a cent of diversification.
    alone = np.where(np.abs(alone - exact) * unit < 1e-3, amount, np.round(alone * unit) / unit)
    return table_of({"cell": cell, "risk": np.array(entity.risks)[risk], "alone": alone, "amount": amount})


def _store_evidence(entity: Entity, known: Evidence) -> None:
    if not known.drivers:
        return
    rows, levels = known.figures, []
    for when, values in known.drivers.items():
        cell = np.flatnonzero(np.isin(entity.group, rows.group[rows.vintage == when]))
        place = {"vintage": np.full(len(cell), when), "cell": cell}
        levels.append(table_of(place | dict(zip(DRIVERS, values[:, cell], strict=True))))
    entity.period.store(_FIGURES, table_of({name: getattr(rows, name) for name in evidence.COLUMNS}))
    entity.period.store(_DRIVERS, pa.concat_tables(levels).combine_chunks())
