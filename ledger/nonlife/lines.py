"""One line of a book: from its cells to a reserve by accident period, with its timing and its key."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.arrays import to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from ledger.nonlife.kept import GIVEN, Cells
from ledger.nonlife.months import date_at, month_after
from ledger.nonlife.origins import parse_origins
from ledger.nonlife.projection import Projected, developed, exposure_of
from ledger.nonlife.shares import Earnings, Key, key_of
from ledger.nonlife.triangle import Triangle, assemble
from measurement.arrays import Floats, Ints, ratio
from measurement.nonlife.chain_ladder import Clock, Exposure, payment_shares, reserves
from rules.nonlife.settings import Line, Projection
from rules.problems import Problems


@dataclass(frozen=True, eq=False)
class Estimate:
    """Amounts are by origin, undiscounted, in the currency of the portfolio's groups."""

    line: str
    portfolio: str
    settings: Line
    groups: Ints
    projected: Projected
    payments: Triangle
    valued: int
    """The instant of the latest diagonal."""
    clock: Clock
    reserve: Floats
    timing: Floats
    """Origins × steps of the paid triangle: the share of the reserve that is paid in each."""
    key: Key

    @property
    def paid(self) -> Floats:
        return _latest(self.payments)

    @property
    def file(self) -> str:
        """Where the latest cells came from."""
        return str(self.projected.triangle.cells[FILE][-1].as_py())


def estimate(
    period: Period, cells: Cells, premiums: pa.Table, shares: pa.Table, earnings: Earnings, *, alone: bool
) -> Estimate | None:
    """None once the reasons are reported. A line that is `alone` in its portfolio has that portfolio's premium."""
    settings, problems = period.settings.non_life.line(cells.line), period.problems
    errors = problems.errors
    valued = max(int(to_numpy(rows[GIVEN]).max()) for rows in cells.bases.values())
    groups, basis = _groups(period, cells), _basis(cells, settings, problems)
    if problems.errors > errors:
        return None
    assembled = {name: _triangle(cells.bases[name], settings, valued, problems) for name in sorted({"paid", basis})}
    triangle, payments = assembled[basis], assembled["paid"]
    if triangle is None or payments is None or not _alike(triangle, payments, problems):
        return None
    clock = _clock(triangle, valued)
    development, exposure = developed(triangle, settings, problems), None
    if settings.method != "chain_ladder":
        earned = earnings.by_origin(triangle.origins, valued, groups) if alone else None
        exposure = exposure_of(triangle, _current(premiums, triangle, valued), settings, problems, earned)
        exposure = exposure and Exposure(exposure.premiums / clock.elapsed, exposure.loss_ratios)
    key = key_of(earnings, triangle.origins, valued, groups, shares)
    timing = _paid_timing(payments, valued, problems) if basis == "incurred" else None
    if development is None or problems.errors > errors:
        return None
    reserve = reserves(development, exposure, clock) + (development.latest - _latest(payments))
    reserve[np.abs(reserve) < 1e-12 * np.abs(development.latest)] = 0
    timing = payment_shares(development, clock) if timing is None else timing
    projected = Projected(triangle, development, exposure)
    return Estimate(
        cells.line, cells.portfolio, settings, groups, projected, payments, valued, clock, reserve, timing, key
    )


def _clock(triangle: Triangle, valued: int) -> Clock:
    elapsed = np.array([min((valued - origin.start) / origin.months, 1) for origin in triangle.origins])
    return Clock(
        elapsed, triangle.step / triangle.origins[0].months, (valued - triangle.latest_valued) // triangle.step
    )


def _latest(triangle: Triangle) -> Floats:
    return triangle.cumulative[np.arange(len(triangle.origins)), triangle.last]


def _flag_line(problems: Problems, rows: pa.Table, column: str, message: str, remedy: str) -> None:
    flag(problems, rows.slice(len(rows) - 1), np.ones(1, np.bool_), column, message, remedy)


def _groups(period: Period, cells: Cells) -> Ints:
    known, rows = period.groups, next(iter(cells.bases.values()))
    groups = np.flatnonzero((known.text("portfolio") == cells.portfolio) & ~known.flag("held"))
    if not len(groups):
        message = "Portfolio {portfolio!r} has no issued group to hold these claims."
        _flag_line(period.problems, rows, "portfolio", message, "Write the portfolio as `groups` does.")
    elif len(np.unique(known.text("currency")[groups])) > 1:
        message = "The groups of portfolio {portfolio!r} are in several currencies, and a triangle is in one."
        _flag_line(period.problems, rows, "portfolio", message, "Give each currency a portfolio and a triangle.")
    return groups


def _basis(cells: Cells, settings: Line, problems: Problems) -> str:
    rows = next(iter(cells.bases.values()))
    if "paid" not in cells.bases:
        message = "Line {line!r} has no paid triangle, which gives what is still unpaid and when it will be paid."
        _flag_line(problems, rows, "basis", message, "Add its cells, with the basis paid.")
    elif settings.basis == "incurred" and "incurred" not in cells.bases:
        message = "Line {line!r} is set to be projected from incurred claims, and has no such triangle."
        _flag_line(problems, rows, "basis", message, "Add its cells, with the basis incurred.")
    elif settings.basis is None and "incurred" in cells.bases:
        message = "Line {line!r} has a paid and an incurred triangle, and nothing says which to project."
        remedy = 'Set basis = "paid" or "incurred" under [non_life].'
        _flag_line(problems, cells.bases["incurred"], "basis", message, remedy)
    return settings.basis or "paid"


def _triangle(rows: pa.Table, settings: Line, valued: int, problems: Problems) -> Triangle | None:
    """The triangle, if its latest diagonal is whole and falls on the closing date."""
    given = to_numpy(rows[GIVEN])
    triangle = assemble(rows, settings, problems, closing=valued, known=int((given < given.max()).sum()))
    if triangle is None:
        return None
    late = triangle.latest_valued > valued
    short = (triangle.latest_valued < valued) & (triangle.last < len(triangle.ages) - 1)
    if not late.any() and not (triangle.latest_valued == valued).any():
        short[-1] = True
    for origin in np.flatnonzero(late | short)[:10].tolist():
        age, when = triangle.last[origin], date_at(triangle.latest_valued[origin])
        message = (
            f"The latest cell of its origin, {triangle.cell(origin, age)}, is at {when}, not at {date_at(valued)}."
        )
        remedy = (
            "Give it in the period that it belongs to."
            if late[origin]
            else "Add the later cells, even if nothing has changed."
        )
        problems.add(triangle.problem(origin, age, message, remedy))
    if triangle.origins[-1].end < valued:
        message = f"No origin follows {triangle.origins[-1].label}, so claims incurred since then have no reserve."
        remedy = "Add the later origins, unless the line is in run-off."
        problems.add(triangle.problem(len(triangle.origins) - 1, 0, message, remedy, "warning"))
    return None if (late | short).any() else triangle


def _alike(incurred: Triangle, paid: Triangle, problems: Problems) -> bool:
    for one, other, name in ((incurred, paid, "paid"), (paid, incurred, "incurred")):
        for at, origin in enumerate(one.origins):
            if origin not in other.origins:
                message = f"Origin {origin.label} is missing from the {name} triangle."
                problems.add(one.problem(at, 0, message, "Give both triangles the same origins."))
    return incurred.origins == paid.origins


def _current(premiums: pa.Table, triangle: Triangle, valued: int) -> pa.Table:
    """A premium that was given while its origin was still running is out of date by the next diagonal."""
    labels = premiums["origin"].to_pylist()
    parsed = parse_origins(labels, triangle.origins[0].months)
    needed = np.array([min(parsed[label].end, valued) if label in parsed else 0 for label in labels], np.int64)
    amounts = to_numpy(premiums["premium"], np.nan)
    current = to_arrow(amounts, np.isnan(amounts) | (to_numpy(premiums[GIVEN]) < needed))
    return premiums.set_column(premiums.column_names.index("premium"), "premium", current)


def _paid_timing(payments: Triangle, valued: int, problems: Problems) -> Floats | None:
    """When a reserve from incurred claims is paid. Only the pattern is used, so its doubts are not the user's."""
    found = Problems()
    development = developed(payments, Projection(method="cape_cod"), found)
    where = f"In the paid triangle of {quoted(payments.cells['line'][0].as_py())}: "
    problems.add(*(replace(each, message=where + each.message) for each in found if each.severity == "error"))
    if development is None:
        return None
    shares = np.maximum(payment_shares(development, _clock(payments, valued)), 0)
    return ratio(shares, shares.sum(axis=1, keepdims=True))


def is_new(period: Period, line: Estimate) -> bool:
    """Whether this period gave the line a diagonal."""
    return line.valued == month_after(period.end)
