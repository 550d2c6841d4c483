"""Takes a period's extract to groups, new business, re-estimates and actuals."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.contracts.basis import OF_PORTFOLIO, Basis, warn_of_unused
from ledger.contracts.cash import supply_actuals
from ledger.contracts.columns import places
from ledger.contracts.extract import Extract, check_ages, read_extract
from ledger.contracts.funds import share_funds
from ledger.contracts.kept import dataset, overlaid, stamped
from ledger.contracts.markets import NO_CURVE, Markets, check_markets, warn_of_time_value
from ledger.contracts.overrides import check_overrides
from ledger.contracts.pools import allocate_pools
from ledger.contracts.projected import NEW, REGISTER, SHARED, Projected, bases, in_force, kept_by, projected
from ledger.contracts.rates import fault
from ledger.contracts.recognition import recognise
from ledger.contracts.register import Register, check_unchanged, points_table
from ledger.contracts.steps import Observed, closing_points, re_estimate
from ledger.contracts.tables import CONTRACTS, KEPT, OVERRIDES, SCENARIOS
from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings, whole
from ledger.intake.locate import SHOWN, flag
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from measurement.arrays import Floats, Ints, totals
from measurement.models.rows import Rows
from measurement.projection.cells import allocated
from measurement.projection.points import Points, Run
from measurement.projection.run import cash_flows
from rules.kinds import Kind

_FIXED = ("type", "portfolio", *OF_PORTFOLIO)
_SUSPECT = 0.5
"""An extract that lacks more than this share of the contracts that should be in force may have been cut short."""
_COUNTS = "contracts.counts"


def close_contracts(period: Period) -> None:
    problems, end = period.problems, period.last_day
    kept = overlaid(kept_by(period.previous), {table: stamped(period.table(table), end) for table in KEPT})
    basis, opening = bases(period, kept, problems)
    before = Register.of(period.previous.dataset(REGISTER) if period.previous else None, basis)
    _check_terms(period, basis, opening, before)
    check_markets(basis, period.table(SCENARIOS), period.curves, end, problems)
    problems.raise_errors()
    warn_of_unused(basis, end, problems)
    for table in (table for table, rows in kept.items() if len(rows)):
        period.store(dataset(table), kept[table])

    extract, place = _extract(period, basis, opening, before)
    check_overrides(period.table(OVERRIDES), basis, extract, before, period.groups, problems)
    problems.raise_errors()
    markets = Markets(opening, period.curves)
    carried = replace(before.points, market=markets.on(before.points.product, period.first_day - 1))
    register, observed, waiting = before.with_points(carried), None, to_strings([])
    if extract is not None:
        row, unseen = np.full(len(before), -1), np.flatnonzero(place < 0)
        row[place[place >= 0]] = np.flatnonzero(place >= 0)
        running = in_force(before.points.at_close(end))
        if (gone := int((running & (row < 0)).sum())) > _SUSPECT * running.sum():
            message = (
                f"The extract lacks {gone:,} of {running.sum():,} contracts in force, so they count as having left."
            )
            problems.warn(message, "List every contract in force, not only the new ones.", file=period.folder)
        if len(unseen):
            numbers = whole(extract.rows["contract"]).take(to_arrow(unseen))
            unseen = unseen[to_numpy(pc.sort_indices(numbers)).astype(np.int64)]
            new = recognise(period, extract[unseen], opening, basis, markets)
            register, row = register.joined(new.register), np.append(row, unseen[new.rows])
            waiting = whole(extract.rows["contract"]).take(to_arrow(np.delete(unseen, new.rows)))
        observed = Observed(extract, row, register.retained)
    elif in_force(before.points).any():
        message = "There is no extract, so policies are taken to have left as expected."
        problems.warn(message, "Add contracts.csv, with every contract in force.", file=period.folder)

    stood = register.points
    fresh = (np.arange(len(stood)) >= len(before)) & (stood.group >= 0) & (not period.is_opening)
    register = register.with_points(_project(period, Run(stood, opening.products, markets.all), fresh, basis, observed))
    contracts = register.contract.filter(to_arrow(fresh))
    period.shared[SHARED] = Projected(period, basis, opening, register, stood[fresh], contracts)
    period.store(REGISTER, register.table(basis))
    period.store(NEW, points_table(stood[fresh], basis, contract=contracts))
    _pass_on(period, basis, Run(stood, opening.products, ()), len(before), register)
    supply_actuals(period, register, basis, waiting)


def _check_terms(period: Period, basis: Basis, opening: Basis, register: Register) -> None:
    for number in np.flatnonzero(np.bincount(register.points.product)):
        row, was = basis.entries[number].row, opening.entries[number].row
        for column in (column for column in _FIXED if row[column] != was[column]):
            message = f"{quoted(row['product'])} has contracts, so its {column} cannot change (¶24)."
            fault(period.problems, row, column, message, "Restore it, and write new contracts under a new product.")
    portfolios = {entry.row["portfolio"] for entry in basis.entries}
    for name in sorted(set(period.settings.contracts.mutualised) - portfolios):
        message = f"[contracts] mutualised names {quoted(name)}, which is the portfolio of no product."
        period.problems.warn(message, "Correct the name, or its contracts go into annual cohorts.", file="book.toml")


def _extract(period: Period, basis: Basis, opening: Basis, register: Register) -> tuple[Extract | None, Ints]:
    """The extract, and each row's place in the register. One with no rows says that no contract is left."""
    rows = period.table(CONTRACTS)
    place = places(rows["contract"], register.contract)
    if not period.has(CONTRACTS) or not (len(rows) or len(register)):
        return None, place
    extract = read_extract(rows, basis, opening, period.last_day, period.problems)
    if extract is not None:
        check_unchanged(extract, register, place, period.groups.index(rows["group"]), period.problems)
        now = replace(extract.points.at_close(period.last_day), count=extract.in_force)
        check_ages(rows, now, basis, period.problems)
        message = "The cover of {contract!r} is over, so nothing is projected for it."
        remedy = "Leave it out once it is paid. A renewal beyond the boundary is a new contract, with a new number."
        over = (now.elapsed > now.term) & (now.count > 0) & ~basis.of_type("service")[now.product]
        flag(period.problems, rows, over, "term", message, remedy, "warning")
        unstated = in_force(now) & basis.each(lambda entry: entry.product.linked)[now.product] & nulls(rows["account"])
        message = "The account of {contract!r} is not given, so it is taken to have earned the forward rates."
        flag(period.problems, rows, unstated & (now.elapsed > 0), "account", message, "Give its value.", "warning")
    return extract, place


def _project(period: Period, stood: Run, fresh: np.ndarray, basis: Basis, observed: Observed | None) -> Points:
    """Adds the period's rows, and returns the contracts as they are at its close."""
    files = sorted(observed.extract.rows[FILE].unique().to_pylist()) if observed else []
    source = (", ".join(files) or f"{period.folder}/{CONTRACTS.name}") if observed else None
    before = replace(stood, points=stood.points.at_close(period.last_day))
    expected, actual = closing_points(period, before, observed)
    markets = Markets(basis, period.curves)
    closing = Run(replace(actual, market=markets.on(actual.product, period.last_day)), basis.products, markets.all)
    assert (closing.points.market != NO_CURVE).all()
    live = in_force(actual) & (actual.group >= 0)
    warn_of_time_value(basis, markets.all, actual.product[live], (actual.term - actual.elapsed)[live], period.problems)
    first = closing.only(live) if period.is_opening else replace(stood.only(fresh), new=True)
    if len(first.points):
        rows = cash_flows(first, spread=period.map)
        period.add_flows(replace(rows, stage=np.full_like(rows.stage, NEW_BUSINESS_STAGE)), f"projection of {source}")
    if len(actual) and not period.is_opening:
        re_estimate(period, before, expected, closing, source)
    return closing.points


def _pass_on(period: Period, basis: Basis, stood: Run, known: int, register: Register) -> None:
    """Shares out the funds, and counts what pools of expenses may be shared by."""
    was, now = stood.points, register.points
    new = np.arange(len(now)) >= known
    present = np.clip((period.last_day - was.valued + 1) / max(period.last_day - period.first_day + 1, 1), 0, 1)

    def mean(before: Floats, after: Floats) -> Floats:
        means: Floats = present * (was.count * in_force(was) * before + now.count * in_force(now) * after) / 2
        return means

    def by_group(amounts: Floats) -> Floats:
        return totals(now.group + 1, amounts, len(period.groups) + 1)[1:]

    if len(now):
        account = np.where(new, allocated(stood), was.account)
        share_funds(period, basis, register, mean(account, now.account), new * present * was.count * account)
        assured = ~basis.of_type("annuity")[now.product]
        period.shared[_COUNTS] = {
            "policies": by_group(mean(np.ones(1), np.ones(1))),
            "new_policies": by_group(was.count * new),
            "sum_assured": by_group(mean(was.benefit, now.benefit) * assured),
        }


def finish(period: Period) -> None:
    found = projected(period)
    covered = found.covered if found else np.zeros(len(period.groups), np.bool_)
    if covered.any():
        rows = period.flows(covered)
        _refuse_supplied(period, rows)
        _warn_without_risk(period, rows)
    allocate_pools(period, period.shared.get(_COUNTS, {}), covered)


def _warn_without_risk(period: Period, rows: Rows) -> None:
    """`supplied` is the default method, so a book of contracts that names none would have no risk adjustment."""
    new = np.setdiff1d(rows.group[rows.stage == NEW_BUSINESS_STAGE], rows.group[rows.kind == Kind.RISK_ADJUSTMENT])
    for portfolio in np.unique(period.groups.text("portfolio")[new]).tolist():
        if period.settings.risk_adjustment.basis(portfolio).method == "supplied":
            period.problems.warn(
                f"The new contracts of {quoted(portfolio)} have no risk adjustment (¶37): its method is `supplied`, "
                "and none is.",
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
