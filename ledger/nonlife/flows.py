"""A line's reserve as dated cash flows by group, and its new diagonal as the claims paid in the period."""

from math import gcd

import numpy as np

from ledger.close.period import Period
from ledger.nonlife.lines import Estimate
from ledger.nonlife.months import day_at, month_after
from measurement.arrays import Flags, Floats, ratio
from measurement.models.rows import Rows
from measurement.time import to_day
from rules.kinds import Kind

STEP = "reserving"


def _is_current(period: Period, line: Estimate) -> Flags:
    """Origins × spans × 1: whether the span lies in this period."""
    return (line.key.middle > month_after(period.start))[:, :, None]


def unpaid_by_span(period: Period, line: Estimate, cash: Rows) -> Floats:
    """Origins × spans × groups: the reserve, shared by the key.

    `cash` says what was really paid on this period's claims. They then keep the rest of their share of the ultimate,
    and a group's earlier claims in the same origin take the difference.
    """
    shares, current = line.key.shares, _is_current(period, line)
    if not cash.dated.any():
        return line.reserve[:, None, None] * shares
    now, past = shares * current, shares * ~current
    ends = day_at([origin.end for origin in line.payments.origins])
    cash = cash[(cash.incurred > to_day(period.start)) & (cash.incurred <= ends[-1])]
    places = np.searchsorted(ends, cash.incurred), np.searchsorted(line.groups, cash.group)
    paid_now = np.zeros(shares.shape[::2])
    np.add.at(paid_now, places, cash.amount)
    held = line.reserve[:, None] * shares.sum(axis=1)
    rest = (line.paid + line.reserve)[:, None] * now.sum(axis=1) - paid_now
    part = np.where(past.any(axis=1), np.clip(ratio(rest, held), 0, 1) * now.any(axis=1), 1)[:, None]
    return np.asarray(held[:, None] * (part * _normalised(now, 1) + (1 - part) * _normalised(past, 1)))


def _normalised(weights: Floats, axis: int | tuple[int, int]) -> Floats:
    return ratio(weights, weights.sum(axis=axis, keepdims=True))


def schedule(period: Period, line: Estimate) -> tuple[Floats, Floats]:
    """Months after the diagonal, and the share of each origin's reserve paid then: mid-quarter, or mid-month."""
    piece = gcd(line.payments.step, 3, month_after(period.end) - month_after(period.start))
    pieces = line.payments.step // piece
    shares = np.repeat(line.timing, pieces, axis=1) / pieces
    return (np.arange(shares.shape[1]) + 0.5) * piece, shares


def expected(period: Period, line: Estimate, unpaid: Floats) -> Rows:
    origin, span, group = np.nonzero(unpaid)
    months, shares = schedule(period, line)
    stage, end = period.step(STEP, "non_financial"), to_day(period.end)
    rows = Rows.of(
        line.groups[group, None],
        Kind.CLAIM,
        day_at(line.valued + months),
        unpaid[origin, span, group, None] * shares[origin],
        incurred=day_at(line.key.middle[origin, span, None]),
        dated=True,
        stage=stage,
    )
    clearing = Rows.of(line.groups, Kind.CLAIM, end + 1, 0, incurred=end, dated=True, stage=stage)
    return Rows.join([rows[rows.amount != 0], clearing])


def paid_by_span(period: Period, line: Estimate, before: Floats) -> Rows:
    """Payments to date are shared by the key, so a span pays its share less what it had paid by the last diagonal."""
    shares = line.key.shares
    past = shares * ~_is_current(period, line)
    earlier = np.where(past.any(axis=(1, 2), keepdims=True), _normalised(past, (1, 2)), shares)
    paid = line.paid[:, None, None] * shares - before[:, None, None] * earlier
    origin, span, group = np.nonzero(np.abs(paid) > 1e-12 * np.abs(line.paid)[:, None, None])
    incurred = line.key.middle[origin, span]
    when = np.maximum(incurred, (month_after(period.start) + line.valued) / 2)
    return Rows.of(
        line.groups[group], Kind.CLAIM, day_at(when), paid[origin, span, group], incurred=day_at(incurred), dated=True
    )
