"""How far the premium allocation approach would stray from the general model (¶53(a), 54)."""

from dataclasses import replace

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.curves import Curve
from measurement.models.rows import Rows
from measurement.projection.dates import anniversary
from measurement.projection.points import Run
from measurement.projection.run import OUTGO, Spread, cash_flows
from measurement.time import years
from rules.contracts.settings import Stresses
from rules.kinds import Kind

SCENARIOS = ("base", "claims_up", "claims_down", "rates_up", "rates_down")


def paa_gaps(run: Run, risk: Floats, stresses: Stresses, spread: Spread | None = None) -> Floats:
    """For each of `SCENARIOS`, the widest gap of the run's contracts, taken as if they all began in one month."""
    points, size = run.points, len(run.points)
    month = int(np.bincount(points.start - points.start.min(), points.count).argmax() + points.start.min())
    first = np.full(size, anniversary(month, 1))
    start, day = np.full(size, month, np.int16), np.ones(size, np.int16)
    together = replace(points, group=np.zeros(size, np.int32), valued=first, due=first, start=start, day=day)
    rows = cash_flows(replace(run, points=together), spread=spread)
    return widest_gaps(rows, int(first[0]), run.markets[points.market.min()].curve, risk, stresses)


def widest_gaps(rows: Rows, start: int, curve: Curve, risk: Floats, stresses: Stresses) -> Floats:
    """The gap between the two liabilities for remaining coverage, at any month's end, as a share of the premiums.

    `risk` is the risk adjustment as a share of each kind of cash. A scenario strikes at the month's end in question.
    """
    paid, incurred = (years(days) - years(start) for days in (rows.date, rows.incurred))
    now = np.arange(1, int(np.ceil(12 * incurred.max(initial=0) - 1e-6)) + 1)[:, None] / 12
    # The first of a month is the same instant as the close before it, but comes after it.
    ahead = rows.incurred[None] > anniversary(np.rint(12 * (years(start) + now)).astype(np.int64), 1) - 1
    sign, loading = (np.append(values, np.zeros(len(Kind) - len(OUTGO)))[rows.kind] for values in (OUTGO, risk))
    units, outgo = rows.amount * (rows.kind == Kind.COVERAGE_UNITS), rows.amount * (sign + loading)
    unearned = ratio(ahead @ units, units.sum())
    received = -rows.amount * sign * ~np.isin(rows.kind, (Kind.CLAIM, Kind.EXPENSE))
    allocated = ~ahead @ received - received.sum() * (1 - unearned)

    def fulfilment(claims: float, shift: float) -> Floats:
        moved = Curve(curve.terms, curve.rates + shift)
        value: Floats = (ahead * moved.discount(paid) / moved.discount(now)) @ (
            outgo * (1 + claims * (rows.kind == Kind.CLAIM))
        )
        return value

    base = fulfilment(0, 0)
    margin = max(-float(outgo @ curve.discount(paid)), 0) / curve.discount(now[:, 0]) * unearned
    gaps = []
    for claims, shift in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)):
        flows = fulfilment(claims * stresses.claims, shift * stresses.rates)
        general = flows + np.maximum(margin - (flows - base) * abs(claims), 0)
        gaps.append(np.abs(general - np.maximum(allocated, flows)).max(initial=0))
    return ratio(gaps, rows.amount[rows.kind == Kind.PREMIUM].sum(), 1.0)
