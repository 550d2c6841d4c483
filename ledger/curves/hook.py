"""Adds EIOPA's curves and the derived ones to a period's curves."""

from datetime import date
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.curves.derived import extrapolated, fault, tail_of, with_spread
from ledger.curves.tables import EIOPA
from ledger.intake.arrays import to_numpy, whole
from ledger.intake.locate import flag
from ledger.intake.names import nearest
from ledger.intake.schema import FILE
from ledger.tables import CURVES
from measurement.curves import Curve
from measurement.solvency.rates import Tail
from measurement.time import to_date, to_day
from rules.solvency.parameters import in_force, parameter_set
from rules.solvency.settings import DerivedCurve


def add_curves(period: Period) -> None:
    if period.has(EIOPA):
        _add_published(period, period.table(EIOPA))
    recipes = period.settings.curves
    needs = {name: [used for used in _inputs(recipe) if used in recipes] for name, recipe in recipes.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " from ".join(reversed(error.args[1]))
        raise fault(error.args[1][0], f"it is built from itself ({circle}).", "Name another base.") from None
    for name in order:
        _add_derived(period, name, recipes[name])


def tail(period: Period, name: str) -> Tail | None:
    """How a curve of the closing date was extrapolated, if the book knows."""
    rules = in_force(period.end).extrapolation
    if name in period.settings.curves:
        return tail_of(period.settings.curves[name], rules)
    published = period.table(EIOPA)
    mine = (np.array(published["curve"].to_pylist()) == name) & (to_numpy(published["date"]) == to_day(period.end))
    if not mine.any():
        return None
    last_liquid, ufr = (float(to_numpy(published[column], np.nan)[mine][0]) for column in ("last_liquid", "ufr"))
    return Tail(rules.method, last_liquid, ufr) if np.isfinite(last_liquid + ufr) else None


def _inputs(recipe: DerivedCurve) -> list[str]:
    return [name for name in (recipe.base, recipe.premium, recipe.credit) if isinstance(name, str)]


def _add_published(period: Period, rows: pa.Table) -> None:
    names = whole(rows["curve"]).dictionary_encode()
    days, terms, rates = (to_numpy(rows[column]) for column in ("date", "term", "rate"))
    key = (to_numpy(names.indices).astype(np.int64) << 32) + days
    order = np.lexsort((terms, key))
    late = np.flatnonzero(days > to_day(period.end))
    if len(late):
        period.problems.error(
            f"Its curves are of {to_date(days[late[0]])}, which is after this period's close.",
            "Move it to the folder of the period in which that date falls.",
            file=rows[FILE][int(late[0])].as_py(),
        )
        return
    for mine in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else ():
        name, day, curve = names[int(mine[0])].as_py(), to_date(days[mine[0]]), Curve(terms[mine], rates[mine])
        known = period.curves.get(name, day)
        if known is None:
            period.curves.add(name, day, curve)
        elif not (np.array_equal(known.terms, curve.terms) and np.array_equal(known.rates, curve.rates)):
            period.problems.error(
                f"The book already has another curve {name} of {day}.",
                "Keep one of the two: a curve that a close has used cannot change in a later period.",
                file=rows[FILE][int(mine[0])].as_py(),
            )
            return


def _remedy(period: Period, used: str) -> str:
    guess = nearest(used, period.curves.names) if used not in period.curves.names else None
    return f"Is it {guess}?" if guess else "Add it to curves, or put EIOPA's workbook in the period's folder."


def _source(period: Period, name: str, used: str, day: date) -> Curve:
    curve = period.curves.latest(used, day)
    if curve is None:
        raise fault(name, f"there is no curve {used} on or before {day}.", _remedy(period, used))
    return curve


def _add_derived(period: Period, name: str, recipe: DerivedCurve) -> None:
    """For each date of the base that has none yet, so that a change of the recipe never alters an earlier curve."""
    days = period.curves.dates(recipe.base)
    if not days:
        period.problems.warn(
            f"[curves.{name}]: there is no curve {recipe.base} yet to build it from.",
            _remedy(period, recipe.base),
            file="book.toml",
        )
    supplied = period.table(CURVES)
    both = (np.array(supplied["curve"].to_pylist()) == name) & np.isin(
        to_numpy(supplied["date"]), list(map(to_day, days))
    )
    message = "The curve {curve} of {date} is also derived in book.toml."
    flag(period.problems, supplied, both & (np.cumsum(both) == 1), "curve", message, "Remove one of the two.")
    for day in days:
        if period.curves.get(name, day) is not None:
            continue
        base, rules = _source(period, name, recipe.base, day), in_force(day).extrapolation
        if known := tail_of(recipe, rules):
            coming = parameter_set("2027").extrapolation
            speed = coming.speeds.get(period.settings.currency, coming.speed or 0)
            curve = extrapolated(name, recipe, base, known, rules, speed)
        else:
            spread = recipe.premium if recipe.method == "bottom_up" else recipe.credit
            spreads = _source(period, name, spread, day) if isinstance(spread, str) else Curve.flat(spread or 0)
            curve = with_spread(recipe, base, spreads)
        period.curves.add(name, day, curve)
