"""A portfolio's reserves as incurred-claims cash flows, and its new diagonal as the claims paid in the period."""

from collections.abc import Sequence
from dataclasses import replace
from math import gcd

import numpy as np

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from ledger.nonlife.lines import Estimate, is_new
from ledger.nonlife.months import date_at, day_at, month_after
from measurement.arrays import Flags, Floats, Ints, ratio
from measurement.models.rows import Rows
from measurement.time import to_day
from rules.kinds import Kind

STEP = "reserving"
_AGREEMENT = 0.001
"""How far the claims in `actuals` may lie from the triangle's, as a share of them, before the user is told."""


def add_claims(period: Period, lines: Sequence[Estimate]) -> None:
    """`lines` are those of one portfolio. Without a new diagonal its projection carries forward."""
    groups, stale = lines[0].groups, [line for line in lines if not is_new(period, line)]
    if stale:
        _report_stale(period, stale, whole_portfolio=len(stale) == len(lines))
        return
    cash = _supplied_cash(period, groups, _last_diagonal(period, lines[0]))
    before = [_paid_before(period, line, needed=not len(cash)) for line in lines]
    if len(cash):
        _reconcile(period, lines, before, cash)
    for line, paid_before in zip(lines, before, strict=True):
        moving = np.zeros(len(line.reserve)) if len(cash) or period.is_opening else line.paid - paid_before
        _check_key(period, line, (line.reserve != 0) | (moving != 0))
        _check_history(period, line)
        source = f"triangle of {line.line} in {_file(line)}"
        rows = _expected(period, line, _unpaid(period, line, cash if len(lines) == 1 else cash[:0]))
        paid = cash[:0] if len(cash) or period.is_opening else _paid(period, line, np.nan_to_num(paid_before))
        if line.settings.recoveries:
            rows, paid = (
                Rows.join([rows, _recovered(period, line, rows)]),
                Rows.join([paid, _received(period, line, paid)]),
            )
        _check_supplied(period, line, np.unique(rows.group))
        period.add_flows(rows, source)
        if len(paid):
            period.add_actuals(paid, source)


def _file(line: Estimate) -> str:
    return str(line.projected.triangle.cells[FILE][-1].as_py())


def _report_stale(period: Period, lines: Sequence[Estimate], *, whole_portfolio: bool) -> None:
    for line in lines:
        message = f"Line {quoted(line.line)} has no diagonal at {period.end}"
        if whole_portfolio:
            message += f", so the reserves set at {date_at(line.valued)} run off as expected."
            remedy = "Add the diagonal to `triangles`, or give the claims that were paid in `actuals`."
            period.problems.warn(message, remedy, file=period.folder)
        else:
            message += ", and another line of its portfolio has. A portfolio's claims are reserved together."
            period.problems.error(message, "Add its diagonal to `triangles`.", file=period.folder)


def _earlier(period: Period, line: Estimate, name: str) -> list[dict[str, object]]:
    stored = period.previous.dataset(name) if period.previous else None
    return [row for row in stored.to_pylist() if row["line"] == line.line] if stored is not None else []


def _last_diagonal(period: Period, line: Estimate) -> int:
    stored = period.previous.dataset("nonlife_lines") if period.previous else None
    found = [row["valued"] for row in stored.to_pylist() if row["portfolio"] == line.portfolio] if stored else []
    return to_day(found[0] if found else period.start)


def _claims(rows: Rows, groups: Ints) -> Rows:
    return rows[(rows.kind == Kind.CLAIM) & np.isin(rows.group, groups)]


def _supplied_cash(period: Period, groups: Ints, since: int) -> Rows:
    """The claims in `actuals` since the last diagonal."""
    parts, closed = [_claims(period.actuals, groups)], period.previous
    while closed is not None and to_day(closed.end) > since:
        parts.append(_claims(closed.actuals, groups))
        closed = closed.previous
    return Rows.join(parts)


def _paid_before(period: Period, line: Estimate, *, needed: bool) -> Floats:
    """By origin: as the last close had it, or else as the triangle has it at the period's start. NaN if unknown."""
    triangle, start = line.payments, month_after(period.start)
    at_start = np.where(triangle.valued == start, triangle.cumulative, 0).sum(axis=1)
    paid = np.where((triangle.valued == start).any(axis=1), at_start, np.nan)
    paid = np.where(triangle.latest_valued <= start, line.paid, paid)
    paid[[origin.start >= start for origin in triangle.origins]] = 0
    stored = {(row["start"], row["end"]): row["paid"] for row in _earlier(period, line, "nonlife_origins")}
    spans = [(date_at(origin.start), date_at(origin.end)) for origin in triangle.origins]
    paid = np.array([stored.get(span, amount) for span, amount in zip(spans, paid, strict=True)], np.float64)
    if needed and np.isnan(paid).any():
        origin = int(np.isnan(paid).argmax())
        message = f"Origin {triangle.origins[origin].label} has no cell at {period.start}, so the period's payments are unknown."
        remedy = "Give the triangle in the period before as well, or give the claims that were paid in `actuals`."
        period.problems.add(triangle.problem(origin, triangle.last[origin], message, remedy))
    return paid


def _reconcile(period: Period, lines: Sequence[Estimate], before: Sequence[Floats], cash: Rows) -> None:
    implied = sum(float((line.paid - paid).sum()) for line, paid in zip(lines, before, strict=True))
    portfolio, given = quoted(lines[0].portfolio), cash.amount.sum()
    if abs(given - implied) > max(_AGREEMENT * abs(implied), 1):
        message = f"Portfolio {portfolio} paid {implied:,.2f} by its triangles, and {given:,.2f} by `actuals`, which is posted."
        remedy = "Reconcile the two, or leave its claims out of `actuals` to post the triangles' payments."
        period.problems.warn(message, remedy, file=_file(lines[0]))
    if not cash.dated.any() and any(np.nan_to_num(paid).any() for paid in before):
        message = (
            f"No claim of portfolio {portfolio} in `actuals` has an `incurred` date, so all count as this period's."
        )
        remedy = (
            "Give those dates, or payments on earlier claims will overstate current service and lower past service."
        )
        period.problems.warn(message, remedy, file=period.folder)


def _check_key(period: Period, line: Estimate, has_amounts: Flags) -> None:
    triangle = line.projected.triangle
    if lacking := np.flatnonzero(has_amounts & ~line.key.shares.any(axis=(1, 2))).tolist():
        labels = ", ".join(triangle.origins[origin].label for origin in lacking[:12]) + ", …" * (len(lacking) > 12)
        message = f"No group of portfolio {quoted(line.portfolio)} earned premium in origin {labels} within this book."
        remedy = (
            "Say which groups hold these claims in `claim_shares`, with the columns line, origin, group and weight."
        )
        period.problems.add(triangle.problem(lacking[0], triangle.last[lacking[0]], message, remedy))


def _check_history(period: Period, line: Estimate) -> None:
    """Reserves that appear or vanish go through past service, which the user may not intend."""
    triangle, earlier = line.projected.triangle, _earlier(period, line, "nonlife_origins")
    oldest = date_at(triangle.origins[0].start)
    for row in earlier:
        if row["reserve"] and str(row["end"]) <= str(oldest):
            message = (
                f"Origin {row['origin']} has left the triangle, so its reserve of {row['reserve']:,.2f} is released."
            )
            period.problems.warn(message, "Keep it in the triangle while claims remain.", file=_file(line))
    if (
        earlier
        or period.is_opening
        or not line.reserve[[date_at(o.end) <= period.start for o in triangle.origins]].any()
    ):
        return
    carried = (
        period.previous.projection(_marked(period, line.groups)[: len(period.previous.groups)])
        if period.previous
        else None
    )
    if carried is None or not (_claims(carried, line.groups).incurred <= to_day(period.start)).any():
        message = f"The book had no reserve for the older claims of line {quoted(line.line)}, so all of it is this period's expense."
        remedy = f"To bring it over instead, give the triangle in inputs/{period.settings.opening} too."
        period.problems.warn(message, remedy, file=_file(line))


def _marked(period: Period, groups: Ints) -> Flags:
    return np.isin(np.arange(len(period.groups)), groups)


def _check_supplied(period: Period, line: Estimate, groups: Ints) -> None:
    rows = _claims(period.flows(_marked(period, groups)), groups)
    estimated = (rows.stage != NEW_BUSINESS_STAGE) | period.is_opening
    rows = rows[estimated & (rows.row > 0) & (rows.incurred <= to_day(period.end)) & (rows.amount != 0)]
    if len(rows):
        group = period.groups.text("group")[rows.group[0]]
        period.problems.error(
            f"Group {quoted(group)} has incurred claims here, which the triangle of {quoted(line.line)} would replace.",
            "Remove its claim rows whose `incurred` date has passed, or put those claims in the triangle.",
            file=period.sources[rows.file[0]],
            row=int(rows.row[0]),
            column="incurred",
        )


def _is_current(period: Period, line: Estimate) -> Flags:
    """Origins × spans × 1: whether the span lies in this period."""
    return (line.key.middle > month_after(period.start))[:, :, None]


def _unpaid(period: Period, line: Estimate, cash: Rows) -> Floats:
    """Origins × spans × groups: the reserve, shared by the key.

    `cash` says what was really paid on this period's claims. They then keep the rest of their share of the ultimate,
    and a group's earlier claims in the same origin take the difference.
    """
    shares, current = line.key.shares, _is_current(period, line)
    now, past = shares * current, shares * ~current
    ends = day_at([line.payments.origins[0].start, *(origin.end for origin in line.payments.origins)])
    cash = (
        cash[cash.dated & (cash.incurred > to_day(period.start)) & (cash.incurred <= ends[-1])]
        if cash.dated.any()
        else None
    )
    if cash is None:
        return line.reserve[:, None, None] * shares
    paid_now = np.zeros(shares.shape[::2])
    np.add.at(
        paid_now, (np.searchsorted(ends[1:], cash.incurred), np.searchsorted(line.groups, cash.group)), cash.amount
    )
    held = line.reserve[:, None] * shares.sum(axis=1)
    rest = (line.paid + line.reserve)[:, None] * now.sum(axis=1) - paid_now
    part = np.where(past.any(axis=1), np.clip(ratio(rest, held), 0, 1) * now.any(axis=1), 1)[:, None]
    return held[:, None] * (part * _normalised(now, 1) + (1 - part) * _normalised(past, 1))


def _normalised(weights: Floats, axis: int | tuple[int, int]) -> Floats:
    return ratio(weights, weights.sum(axis=axis, keepdims=True))


def schedule(period: Period, line: Estimate) -> tuple[Floats, Floats]:
    """Months after the diagonal, and the share of each origin's reserve paid then: mid-quarter, or mid-month."""
    piece = gcd(line.payments.step, 3, month_after(period.end) - month_after(period.start))
    pieces = line.payments.step // piece
    shares = np.repeat(line.timing, pieces, axis=1) / pieces
    return (np.arange(shares.shape[1]) + 0.5) * piece, shares


def _expected(period: Period, line: Estimate, unpaid: Floats) -> Rows:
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
    # A row of zero for each group clears the claims of those that have none left.
    return Rows.join(
        [rows[rows.amount != 0], Rows.of(line.groups, Kind.CLAIM, end + 1, 0, incurred=end, dated=True, stage=stage)]
    )


def _paid(period: Period, line: Estimate, before: Floats) -> Rows:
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


def _recovered(period: Period, line: Estimate, rows: Rows) -> Rows:
    """The rows of each covered group again, for each held group that covers it, at its share."""
    held, covered, share = period.covers
    ours = np.isin(covered, line.groups)
    rows = rows[np.argsort(rows.group, kind="stable")]
    first, last = (np.searchsorted(rows.group, covered[ours], side) for side in ("left", "right"))
    cover = np.repeat(np.flatnonzero(ours), last - first)
    taken = rows[np.arange(len(cover)) + np.repeat(last - np.cumsum(last - first), last - first)]
    exchange = period.closing_rate[covered[cover]] / period.closing_rate[held[cover]]
    return replace(taken, group=held[cover].astype(np.int32), amount=taken.amount * share[cover] * exchange)


def _received(period: Period, line: Estimate, paid: Rows) -> Rows:
    """A reinsurer with no recoveries in `actuals` is taken to settle as the claims are paid."""
    recovered, actuals = _recovered(period, line, paid), period.actuals
    return recovered[~np.isin(recovered.group, actuals.group[(actuals.kind == Kind.CLAIM) & (actuals.row > 0)])]


def check_recoveries(period: Period, lines: Sequence[Estimate]) -> None:
    """A held group's incurred claims are replaced as a whole, so triangles have to give all of them."""
    held, covered, _ = period.covers
    names, recovering = period.groups.text("group"), [line for line in lines if line.settings.recoveries]
    driven = np.isin(covered, np.concatenate([np.empty(0, np.int64), *(line.groups for line in recovering)]))
    for cover in np.flatnonzero(np.isin(held, held[driven]) & ~driven)[:1]:
        message = (
            f"Held group {quoted(names[held[cover]])} takes its recoveries from triangles, and also covers "
            f"{quoted(names[covered[cover]])}, whose recoveries do not come from one."
        )
        period.problems.error(message, "Split the held group, or set recoveries = false.", file="book.toml")
    if recovering and not driven.any():
        message = f"`recoveries` is set for line {quoted(recovering[0].line)}, and no held group covers its groups."
        period.problems.warn(message, "List the treaty in `covers`.", file="book.toml")
