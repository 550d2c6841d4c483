"""Puts a portfolio's reserves and payments into the close, once they are checked against its other inputs."""

from collections.abc import Sequence

import numpy as np

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.intake.names import quoted
from ledger.nonlife.cash import claims_of, last_diagonal, paid_before, reconcile, stored_rows, supplied_cash
from ledger.nonlife.flows import expected, paid_by_span, unpaid_by_span
from ledger.nonlife.lines import Estimate, is_new
from ledger.nonlife.months import date_at, month_after
from ledger.nonlife.recoveries import received, recovered_claims
from measurement.arrays import Flags, Ints
from measurement.models.rows import Rows
from measurement.time import to_day


def add_claims(period: Period, lines: Sequence[Estimate]) -> None:
    """`lines` are those of one portfolio. Without a new diagonal its projection carries forward."""
    groups, stale = lines[0].groups, [line for line in lines if not is_new(period, line)]
    if stale:
        _report_stale(period, stale, whole_portfolio=len(stale) == len(lines))
        return
    cash = supplied_cash(period, groups, last_diagonal(period, lines[0]))
    before = [paid_before(period, line, needed=not len(cash)) for line in lines]
    if len(cash):
        reconcile(period, lines, before, cash)
    for line, earlier in zip(lines, before, strict=True):
        moving = np.zeros(len(line.reserve)) if len(cash) or period.is_opening else line.paid - earlier
        _check_key(period, line, (line.reserve != 0) | (moving != 0))
        _check_history(period, line)
        source = f"triangle of {line.line} in {line.file}"
        rows = expected(period, line, unpaid_by_span(period, line, cash if len(lines) == 1 else cash[:0]))
        paid = cash[:0] if len(cash) or period.is_opening else paid_by_span(period, line, np.nan_to_num(earlier))
        if line.settings.recoveries:
            rows = Rows.join([rows, recovered_claims(period, line, rows)])
            paid = Rows.join([paid, received(period, line, paid)])
        _check_supplied(period, line, np.unique(rows.group))
        period.add_flows(rows, source)
        if len(paid):
            _check_amounts_due(period, line)
            period.add_actuals(paid, source)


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
    """Reserves that vanish, linger or appear from nowhere, which the user may not intend."""
    triangle, earlier = line.projected.triangle, stored_rows(period, line, "nonlife_origins")
    oldest = date_at(triangle.origins[0].start)
    for row in earlier:
        if row["reserve"] and row["end"] <= oldest:
            message = (
                f"Origin {row['origin']} has left the triangle, so its reserve of {row['reserve']:,.2f} is released."
            )
            period.problems.warn(message, "Keep it in the triangle while claims remain.", file=line.file)
    held = np.isin([origin.label for origin in triangle.origins], [row["origin"] for row in earlier if row["reserve"]])
    for origin in np.flatnonzero((triangle.latest_valued < line.valued) & (held | (line.reserve != 0)))[-1:].tolist():
        age = triangle.last[origin]
        message = (
            f"The cells stop at {triangle.cell(origin, age)}, so the triangle shows no later payments. A tail is "
            "released as it falls due, and open claims stay as they were."
        )
        remedy = "Go on giving the old origins' cells while they have a tail or open claims."
        period.problems.add(triangle.problem(origin, age, message, remedy, "warning"))
    older = [origin.end <= month_after(period.start) for origin in triangle.origins]
    if not (earlier or period.is_opening) and line.reserve[older].any() and not _had_claims(period, line.groups):
        message = f"The older claims of {quoted(line.line)} had no reserve, so all of it is this period's expense."
        remedy = f"To bring it over instead, give the triangle in inputs/{period.settings.opening} too."
        period.problems.warn(message, remedy, file=line.file)


def _had_claims(period: Period, groups: Ints) -> bool:
    if period.previous is None:
        return False
    carried = period.previous.projection(_marked(period, groups)[: len(period.previous.groups)])
    return bool((claims_of(carried, groups).incurred <= to_day(period.start)).any())


def _check_amounts_due(period: Period, line: Estimate) -> None:
    if period.groups.flag("amounts_due")[line.groups].any():
        message = f"The groups of {quoted(line.line)} account for amounts due, which a paid triangle does not tell."
        period.problems.error(message, "Give their claims in `actuals` and `due`.", file=line.file)


def _marked(period: Period, groups: Ints) -> Flags:
    return np.isin(np.arange(len(period.groups)), groups)


def _check_supplied(period: Period, line: Estimate, groups: Ints) -> None:
    rows = claims_of(period.flows(_marked(period, groups)), groups)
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
