"""How often a period turned out worse than the stated confidence level allows."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from math import sqrt

import numpy as np

from ledger.intake.arrays import to_numpy, whole
from ledger.view import View
from measurement.arrays import Floats, totals
from reports.model import Column, Line, Request, Statement
from reports.risk.figures import Cells, carried
from reports.style import day

# Under the PAA the ledger expects no claims, so only the run-off of earlier ones can surprise.
_MOVEMENTS = """
SELECT period, "group", component LIKE 'lic%' AND step = 'past_service' AS incurred,
    -sum(CASE WHEN component IN ('lrc_pv', 'lic_pv') AND (step = 'past_service'
        OR (step IN ('expected_claims', 'incurred', 'premium_experience') AND model <> 'PAA')
        OR (step = 'estimates' AND list_contains(?, detail))) THEN amount ELSE 0 END)::DOUBLE AS outcome,
    sum(CASE WHEN (component = 'lrc_ra' AND step = 'ra_release')
        OR (component = 'lic_ra' AND step = 'past_service' AND detail = 'experience')
        THEN amount ELSE 0 END)::DOUBLE AS released,
    -sum(CASE WHEN component = 'lrc_ra' AND step LIKE 'new_business%' THEN amount ELSE 0 END)::DOUBLE AS new
FROM lines WHERE NOT held AND component IN ('lrc_pv', 'lic_pv', 'lrc_ra', 'lic_ra') AND period <= ?
GROUP BY ALL ORDER BY ALL
"""
NOTE = (
    "A period's outcome is its claims and expenses above those expected, plus its non-financial re-estimates, gross of "
    "reinsurance. The risk adjustment is for the whole term, so a period is allowed √(opening risk adjustment × the "
    "part of it released)."
)


def _periods(view: View, request: Request) -> Iterator[tuple[date, float, float, float]]:
    """Each period that began with a risk adjustment of known confidence: its outcome, its quantile, and that level."""
    closes = [Cells.of(closed, request) for closed in view.closes if closed.end <= request.end]
    if all(np.isnan(cells.deviation).all() for cells in closes):
        return
    stages = (stage for cells in closes for stage in cells.closed.required("stages").to_pylist())
    estimates = {"experience", *(stage["name"] for stage in stages if stage["cause"] == "non_financial")}
    rows = view.arrow(_MOVEMENTS, [sorted(estimates), request.end])
    period, incurred = to_numpy(rows["period"]), to_numpy(rows["incurred"])
    cell = 2 * closes[-1].closed.groups.index(whole(rows["group"])) + incurred
    for before, now in pairwise([None, *closes]):
        if now is None or now.closed.is_opening:
            continue
        size, at = len(now.held), period == (now.closed.end - date(1970, 1, 1)).days
        outcome, released, new = (
            totals(cell[at], to_numpy(rows[name])[at], size) for name in ("outcome", "released", "new")
        )
        opening, known = new.copy(), ~np.isnan(now.deviation)
        stated = now
        if before is not None:
            opening[: len(before.held)] += carried(before.closed)
            known[: len(before.held)] |= ~np.isnan(before.deviation)
            stated = before if before.level(before.wanted & ~before.held) else now
        tested, level = known & now.wanted & ~now.held & (opening > 0), stated.level(stated.wanted & ~stated.held)
        if level is not None and (allowed := opening[tested].sum() * released[tested].sum()) > 0:
            yield now.closed.end, float(outcome[tested].sum()), sqrt(allowed), level


def chance_of_at_least(count: int, chances: Floats) -> float:
    """That so many of some independent events happen."""
    law = np.ones(1)
    for chance in chances:
        law = np.convolve(law, [1 - chance, chance])
    return min(float(law[count:].sum()), 1.0)


def backtest(view: View, request: Request) -> Statement | None:
    periods = list(_periods(view, request))
    if not periods:
        return None
    columns = [
        Column("outcome", "Adverse outcome"),
        Column("quantile", "Stated quantile"),
        Column("stated_level", "Its level", "fraction"),
        Column("exceeded", "Exceeded", "count"),
        Column("expected", "Expected", "number"),
        Column("chance", "Chance of as many", "fraction"),
    ]
    lines = []
    for end, outcome, quantile, level in periods:
        figures = {"outcome": outcome, "quantile": quantile, "stated_level": level, "expected": 1 - level}
        lines.append(Line(str(end), day(end), figures | {"exceeded": float(outcome > quantile)}))
    count = sum(outcome > quantile for _, outcome, quantile, _ in periods)
    chances = np.array([1 - level for *_, level in periods])
    summary = {"exceeded": count, "expected": float(chances.sum()), "chance": chance_of_at_least(count, chances)}
    lines.append(Line("backtest", "All periods", summary, "total"))
    return Statement("Backtest of the confidence level", columns, lines)
