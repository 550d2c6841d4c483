"""The share of a triangle's claims that reinsurance held recovers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ledger.close.period import Period
from ledger.intake.names import quoted
from ledger.nonlife.lines import Estimate
from measurement.models.rows import Rows
from rules.kinds import Kind


def recovered_claims(period: Period, line: Estimate, rows: Rows) -> Rows:
    """The rows of each covered group again, for each held group that covers it, at its share."""
    held, covered, share = period.covers
    ours = np.isin(covered, line.groups)
    rows = rows[np.argsort(rows.group, kind="stable")]
    first, last = (np.searchsorted(rows.group, covered[ours], side) for side in ("left", "right"))
    cover = np.repeat(np.flatnonzero(ours), last - first)
    taken = rows[np.arange(len(cover)) + np.repeat(last - np.cumsum(last - first), last - first)]
    exchange = period.closing_rate[covered[cover]] / period.closing_rate[held[cover]]
    return replace(taken, group=held[cover].astype(np.int32), amount=taken.amount * share[cover] * exchange)


def received(period: Period, line: Estimate, paid: Rows) -> Rows:
    """A reinsurer with no recoveries in `actuals` is taken to settle as the claims are paid."""
    recovered, actuals = recovered_claims(period, line, paid), period.actuals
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
