"""Takes a period's extract to groups, new business, re-estimates and actuals."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.contracts.arrival import Arrival, Part
from ledger.contracts.basis import OF_PORTFOLIO, Basis, warn_of_unused
from ledger.contracts.columns import places
from ledger.contracts.kept import dataset, overlaid, stamped
from ledger.contracts.markets import Markets, check_markets
from ledger.contracts.partitions import Partitions
from ledger.contracts.pools import allocate_pools
from ledger.contracts.projected import SHARED, Projected, bases, kept_by, projected
from ledger.contracts.rates import fault
from ledger.contracts.recognition import Candidates, Recognition
from ledger.contracts.tables import CONTRACTS, KEPT, SCENARIOS
from ledger.contracts.valuing import COUNTS, Valuing
from ledger.intake.locate import SHOWN
from ledger.intake.names import quoted
from measurement.models.rows import Rows
from rules.kinds import Kind

_FIXED = ("type", "portfolio", *OF_PORTFOLIO)


def close_contracts(period: Period) -> None:
    problems, end = period.problems, period.last_day
    kept = overlaid(kept_by(period.previous), {table: stamped(period.table(table), end) for table in KEPT})
    basis, opening = bases(period, kept, problems)
    partitions = Partitions(period)
    _check_terms(period, basis, opening, partitions)
    check_markets(basis, period.table(SCENARIOS), period.curves, end, problems)
    problems.raise_errors()
    warn_of_unused(basis, end, problems)
    for table in (table for table, rows in kept.items() if len(rows)):
        period.store(dataset(table), kept[table])

    markets = Markets(opening, period.curves)
    recognition = Recognition(period, opening, basis, markets)
    arrival = Arrival(period, basis, opening, partitions, recognition)
    parts = partitions.each(arrival.read, enumerate(partitions.rows(CONTRACTS)), "reading contracts")
    arrival.doubt()
    if arrival.any_new:
        parts = partitions.each(partial(_of_new, recognition.test), parts, "testing new contracts")
        parts = partitions.each(partial(_of_new, recognition.classify), parts, "grouping new contracts")
        recognition.classes.make_groups()
        problems.raise_errors()
    Valuing(period, basis, opening, partitions, recognition, arrival.source).run(parts)
    period.shared[SHARED] = Projected(period, basis, opening)


def _of_new(work: Callable[[Candidates], None], part: Part) -> Part:
    if part.new:
        work(part.new)
    return part


def _check_terms(period: Period, basis: Basis, opening: Basis, partitions: Partitions) -> None:
    for entry, was in zip(basis.entries, opening.entries, strict=True):
        row, changed = entry.row, [column for column in _FIXED if entry.row[column] != was.row[column]]
        registers = map(partitions.register, range(partitions.count) if changed else ())
        if any(rows and (places(rows["product"], [row["product"]]) == 0).any() for rows in registers):
            for column in changed:
                message = f"{quoted(row['product'])} has contracts, so its {column} cannot change (¶24)."
                remedy = "Restore it, and write new contracts under a new product."
                fault(period.problems, row, column, message, remedy)
    portfolios = {entry.row["portfolio"] for entry in basis.entries}
    for name in sorted(set(period.settings.contracts.mutualised) - portfolios):
        message = f"[contracts] mutualised names {quoted(name)}, which is the portfolio of no product."
        period.problems.warn(message, "Correct the name, or its contracts go into annual cohorts.", file="book.toml")


def finish(period: Period) -> None:
    found = projected(period)
    covered = found.covered if found else np.zeros(len(period.groups), np.bool_)
    if covered.any():
        rows = period.flows(covered)
        _refuse_supplied(period, rows)
        _warn_without_risk(period, rows)
    allocate_pools(period, period.shared.get(COUNTS, {}), covered)


def _warn_without_risk(period: Period, rows: Rows) -> None:
    """`supplied` is the default method, so a book of contracts that names none would have no risk adjustment."""
    new = np.setdiff1d(rows.group[rows.stage == NEW_BUSINESS_STAGE], rows.group[rows.kind == Kind.RISK_ADJUSTMENT])
    for portfolio in np.unique(period.groups.text("portfolio")[new]).tolist():
        if period.settings.risk_adjustment.basis(portfolio).method == "supplied":
            period.problems.warn(
                f"The new contracts of {quoted(portfolio)} have no risk adjustment (¶37): no method computes one, "
                "and `cashflows` gives none.",
                'Set `method` under [risk_adjustment], such as "percentage" with a `rate`.',
                file="book.toml",
            )


def _refuse_supplied(period: Period, rows: Rows) -> None:
    """The projection would replace such rows. Incurred claims and the risk adjustment may be supplied."""
    coverage = (rows.stage == NEW_BUSINESS_STAGE) | (rows.incurred > period.last_day)
    rows = rows[(rows.row > 0) & coverage & (rows.kind != Kind.RISK_ADJUSTMENT)]
    for file, row, group in zip(rows.file[:SHOWN], rows.row, rows.group, strict=False):
        period.problems.error(
            f"The remaining coverage of {quoted(period.groups.text('group')[group])} is projected from its contracts.",
            "Remove the row. Only its incurred claims and its risk adjustment may be supplied.",
            file=period.sources[file],
            row=int(row),
            column="group",
        )
