"""Reserves from one triangle file, outside any book."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.close.workers import Progress, started
from ledger.intake.arrays import nulls, to_arrow
from ledger.intake.read import read_table
from ledger.intake.schema import Table
from ledger.nonlife.projection import Projected, developed, exposure_of, simulated, standard_errors, too_small
from ledger.nonlife.tables import ORIGINS, TRIANGLES
from ledger.nonlife.triangle import Triangle, assemble
from measurement.nonlife.blocks import stream
from measurement.nonlife.bootstrap import Outcomes
from measurement.nonlife.mack import Errors
from rules.intake import Intake
from rules.nonlife.settings import Projection
from rules.problems import Problems, refusal

_NO_ERROR = "Add older origins, or use the chain_ladder method, which needs no variance."


@dataclass(frozen=True, eq=False)
class Reserved:
    projected: Projected
    errors: Errors | None = None
    outcomes: Outcomes | None = None


def project_file(
    path: Path, premiums: Path | None, settings: Projection, intake: Intake, problems: Problems
) -> Projected:
    """Raises BookError with every fault of the two files."""
    cells = _read(_alone(TRIANGLES), path, intake, problems)
    exposures = _read(replace(_alone(ORIGINS), key=("origin",)), premiums, intake, problems) if premiums else None
    cells = cells.filter(to_arrow(~nulls(cells["amount"])))
    if not len(cells):
        problems.raise_errors()
        remedy = "Give the columns origin, age and amount, or a grid with origins down the side and ages on top."
        raise refusal("The file has no amounts.", remedy, file=path.name)
    for name in ("portfolio", "line", "basis"):
        if len(found := cells[name].unique()) > 1:
            message = f"The file holds {len(found)} triangles, told apart by their {name}."
            problems.error(message, "Keep one triangle in it.", file=path.name, column=name)
    problems.raise_errors()
    triangle = assemble(cells, settings, problems)
    development = developed(triangle, settings, problems) if triangle else None
    exposure = exposure_of(triangle, exposures, settings, problems) if triangle and exposures is not None else None
    problems.raise_errors()
    assert triangle and development
    _describe_diagonal(triangle, settings, problems)
    return Projected(triangle, development, exposure)


def with_errors(projected: Projected, problems: Problems) -> Reserved:
    errors = standard_errors(projected)
    if errors is None:
        problems.add(too_small(projected.triangle, _NO_ERROR))
    problems.raise_errors()
    return Reserved(projected, errors=errors)


def with_bootstrap(
    projected: Projected, simulations: int, seed: int, progress: Progress, problems: Problems
) -> Reserved:
    with started(progress=progress) as workers:
        outcomes = simulated(projected, simulations, stream(seed), partial(workers.map, label="Bootstrap"), problems)
    if outcomes is None:
        problems.add(too_small(projected.triangle, _NO_ERROR))
    problems.raise_errors()
    return Reserved(projected, outcomes=outcomes)


def _alone(table: Table) -> Table:
    """Outside a book, nothing needs a portfolio or a line."""
    named = ("portfolio", "line")
    return replace(table, columns=tuple(replace(c, required=False) if c.name in named else c for c in table.columns))


def _read(table: Table, path: Path, intake: Intake, problems: Problems) -> pa.Table:
    if not path.is_file():
        raise refusal("There is no such file.", "Give the path of a .csv, .xlsx or .parquet file.", file=str(path))
    return read_table(table, [path], path.parent, intake, problems)


def _describe_diagonal(triangle: Triangle, settings: Projection, problems: Problems) -> None:
    valued, youngest = triangle.latest_valued, len(triangle.origins) - 1
    for origin in np.flatnonzero((valued < valued.max()) & (triangle.last < len(triangle.ages) - 1)).tolist():
        age = triangle.last[origin]
        message = f"The cells stop at {triangle.cell(origin, age)}, short of the latest diagonal."
        problems.add(
            triangle.problem(origin, age, message, "Add any later cells: it is projected from there.", "warning")
        )
    if triangle.step != 12 and not settings.age_unit:
        message = f"The ages are read as {triangle.step} month{'s' * (triangle.step > 1)} apart."
        remedy = "That decides the one-year figures and the tail: set the age unit if it is wrong."
        problems.add(replace(triangle.problem(0, 0, message, remedy, "note"), row=None))
    if valued[youngest] < triangle.origins[youngest].end:
        message = f"Origin {triangle.origins[youngest].label} is still running, and is projected in full."
        remedy = "Its reserve includes claims that have yet to happen, which a book leaves out."
        problems.add(triangle.problem(youngest, triangle.last[youngest], message, remedy, "note"))
