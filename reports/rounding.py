"""Rounding that still adds up.

Each amount goes to the step just below or just above it. Among the choices that keep every subtotal and total, the one
taken shows the same amount alike wherever it appears, and leaves totals nearest to their exact values.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from typing import TypeVar

import numpy as np

from measurement.arrays import Flags, Floats, Ints, totals
from reports.model import Chart, Column, Key, Line, Part, Report, Statement

T = TypeVar("T")
Relation = tuple[Key, list[tuple[Key, int]]]
"""A figure, and the signed figures of which it is the sum."""

_WEIGHT = {"item": 1, "heading": 1, "subtotal": 3, "total": 9}
_UNLIKE = 200
"""The cost of showing one amount in two ways, against at most 27 for rounding a total the far way."""
_UPSET = 1
"""What a search counts for each sum that is still wrong."""
_SMALL, _TRIES = 300, 10_000


def relations(statement: Statement) -> Iterator[Relation]:
    """The sums that a statement declares and that hold, those down its columns first."""
    figures = {(line.key, column.key): value for line, column, value in statement.figures()}
    down = (
        ((line.key, column.key), [((key, column.key), sign) for sign, keys in terms for key in keys])
        for line in statement.lines
        for terms in [((1, line.adds), (-1, line.subtracts))]
        for column in statement.columns
    )
    across = (
        (
            (line.key, column.key),
            [((line.key, key), sign) for sign, keys in ((1, column.adds), (-1, column.subtracts)) for key in keys],
        )
        for column in statement.columns
        for line in statement.lines
    )
    for total, declared in (*down, *across):
        parts = [(key, sign) for key, sign in declared if key in figures]
        if parts and total in figures:
            size = sum(abs(figures[key]) for key, _ in parts)
            if abs(figures[total] - sum(sign * figures[key] for key, sign in parts)) <= 1e-12 * size + 1e-7:
                yield total, parts


def _search(errors: Floats, moves: Floats, costs: Floats) -> Flags | None:
    """The moves that cancel the errors of the sums, found as one cheapest chain after another, or None if that is hard.

    `moves` has a row for each amount: what rounding it the far way does to each sum.
    """
    taken, tries = np.zeros(len(costs), np.bool_), 0
    while errors.any():
        # A move that was taken can be taken back, at no cost.
        effects, prices = np.where(taken[:, None], -moves, moves), costs * ~taken
        start, best, chain = np.abs(errors).sum(), {errors.tobytes(): -math.inf}, frozenset[int]()
        queue = [(0.0, 0, chain, errors)]
        while np.abs(errors).sum() >= start:
            if not queue or tries > _TRIES:
                return None
            cost, _, chain, errors = heappop(queue)
            afters = errors + effects
            sizes = np.abs(afters).sum(1)
            ranks = cost + prices + _UPSET * (sizes - np.abs(errors).sum())
            for move in np.flatnonzero((effects * errors < 0).any(1) & (sizes <= start + 3)).tolist():
                if move not in chain and (rank := ranks[move]) < best.get(state := afters[move].tobytes(), math.inf):
                    tries, best[state] = tries + 1, rank
                    heappush(queue, (rank, tries, chain | {move}, afters[move]))
        taken[list(chain)] ^= True
    return taken


def _choose(size: Floats, sign: Floats, weight: Floats, sums: Ints, count: int) -> Floats:
    """The whole number for each size. `sums` has a row, a figure and a coefficient for each term of a relation."""
    # The error of a float grows with its size, and must not make a whole amount look as if it could go either way.
    noise = np.minimum(1e-9 + 2e-15 * size, 0.25)
    nearest = np.floor(size + 0.5 + noise)
    row, figure, coefficient = sums[:, 0], sums[:, 1], sums[:, 2] * sign[sums[:, 1]]
    errors = totals(row, coefficient * nearest[figure], count)
    if not errors.any():
        return nearest
    far = np.sign(size - nearest) * (np.abs(size - nearest) >= noise)
    cost = weight * (1 - 2 * np.abs(size - nearest)) + 1e-6
    _, first, alike = np.unique(size.round(9), return_index=True, return_inverse=True)
    if len(first) <= _SMALL:
        # This spares a single report the time that SciPy takes to load.
        moves = totals(alike[figure] * count + row, coefficient * far[figure], len(first) * count)
        taken = _search(errors, moves.reshape(-1, count), totals(alike, cost, len(first)))
        if taken is not None:
            return np.where(taken[alike], nearest + far, nearest)

    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array, eye_array, hstack

    tied = np.flatnonzero((first[alike] != np.arange(len(size))) & (far != 0))
    cells, ties = len(size), len(tied)
    places = np.tile(np.arange(ties), 2), np.concatenate([tied, first[alike[tied]]])
    gap = coo_array((np.repeat([1.0, -1.0], ties), places), shape=(ties, cells))
    effects = coo_array((coefficient * far[figure], (row, figure)), shape=(count, cells + ties))
    conditions = [LinearConstraint(effects, -errors, -errors)]
    if ties:
        conditions += [LinearConstraint(hstack([way * gap, eye_array(ties)]), 0, np.inf) for way in (1, -1)]
    found = milp(
        np.concatenate([cost, np.full(ties, _UNLIKE)]),
        integrality=np.repeat([1, 0], [cells, ties]),
        bounds=Bounds(0, np.concatenate([far != 0, np.ones(ties)])),
        constraints=conditions,
        options={"node_limit": 200},
    )
    # Subtotals that nest always have a solution. Ones that overlap may not, and are then rounded each by itself.
    chosen: Floats = nearest if found.x is None else nearest + far * found.x[:cells].round()
    return chosen


def _as_statement(part: Part) -> Statement | None:
    """A chart's figures are rounded with the tables', and a waterfall's bars must add up to its totals."""
    if not isinstance(part, Chart):
        return part if isinstance(part, Statement) else None
    if part.unit != "money" or part.kind not in ("waterfall", "bars") or not part.labels:
        return None
    lines, standing, since = [], {n % len(part.labels) for n in part.totals}, 0
    for n, figures in enumerate(zip(*part.series.values(), strict=True)):
        adds = [str(earlier) for earlier in range(since, n) if n in standing]
        lines.append(Line(str(n), "", dict(zip(part.series, figures, strict=True)), adds=adds))
        since = n if n in standing else since
    return Statement("", [Column(name, "") for name in part.series], lines)


def rounded(reports: Sequence[Report]) -> list[Report]:
    """The reports with each amount of money in their statements and charts a multiple of its report's step."""
    places: dict[tuple[int, int, Key], int] = {}
    amounts: list[float] = []
    weights: list[int] = []
    terms: list[tuple[int, int, int]] = []
    count = 0
    for r, report in enumerate(reports):
        for p, part in enumerate(map(_as_statement, report.parts)):
            if part is None:
                continue
            for line, column, value in part.figures():
                if (line.unit or column.unit) == "money" and math.isfinite(value):
                    places[r, p, (line.key, column.key)] = len(amounts)
                    amounts.append(value / report.style.step)
                    weights.append(_WEIGHT[line.style] * (3 if column.adds or len(part.columns) <= 2 else 1))
            for total, parts in relations(part):
                if all((r, p, key) in places for key, _ in [(total, -1), *parts]):
                    terms += [(count, places[r, p, key], sign) for key, sign in [(total, -1), *parts]]
                    count += 1
    steps = np.array(amounts)
    sums = np.array(terms, np.int64).reshape(-1, 3)
    whole = np.sign(steps) * _choose(np.abs(steps), np.sign(steps), np.array(weights, np.float64), sums, count) + 0.0

    def shown(r: int, p: int, part: Part) -> Part:
        style = reports[r].style

        def amount(key: Key, otherwise: T) -> float | T:
            at = places.get((r, p, key))
            return otherwise if at is None else float(whole[at]) * style.scale / 10.0**style.decimals

        if isinstance(part, Chart):
            series = {name: [amount((str(n), name), v) for n, v in enumerate(own)] for name, own in part.series.items()}
            return replace(part, series=series)
        if isinstance(part, Statement):
            values = ({key: amount((line.key, key), v) for key, v in line.values.items()} for line in part.lines)
            return replace(
                part, lines=[replace(line, values=own) for line, own in zip(part.lines, values, strict=True)]
            )
        return part

    return [
        replace(
            report,
            parts=[shown(r, p, part) for p, part in enumerate(report.parts)],
            data=report.parts if report.data is None else report.data,
        )
        for r, report in enumerate(reports)
    ]
