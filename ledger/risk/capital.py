"""The cost-of-capital method: capital year by year, supplied or projected with a driver, and what holding it costs."""

from dataclasses import replace

import numpy as np

from ledger.risk import distributions, evidence
from ledger.risk.distributions import Measured
from ledger.risk.evidence import DRIVERS, UNDATED, Given
from ledger.risk.position import Working
from ledger.risk.shocked import shock_parts
from measurement.arrays import Flags, Floats, Ints
from measurement.risk import capital
from measurement.risk.parts import Parts
from measurement.risk.shocks import CAPITAL_LEVEL
from measurement.time import years


def own_capital(working: Working) -> Flags:
    source, shocked = working.plan["capital"], working.position.projected | working.has(evidence.SHOCK)
    own = [working.has(evidence.CAPITAL), shocked]
    return np.select([source == "supplied", source == "shocks"], own, distributions.own_distribution(working))


def cost_of_capital(working: Working, cells: Flags) -> Measured:
    entity, source = working.entity, working.plan["capital"]
    given = _for_new_business(working, working.given(evidence.CAPITAL, cells & (source == "supplied")))
    named = working.plan.each(lambda basis: entity.code(basis.risk))
    risk, dated = np.where(given.figures.risk == 0, named[given.cell], given.figures.risk), given.figures.key != UNDATED
    working.lacks(
        cells & (source == "supplied") & ~given.present(entity.size),
        "the capital",
        'Add it to a `risk_capital` table, or have it measured: capital = "shocks" or "distribution".',
    )
    today = [Parts.of(given.cell, risk, given.amount * entity.rate[given.cell])[~dated]]
    if (shocked := cells & (source == "shocks")).any():
        today.append(shock_parts(working, shocked, one_year=True))
        working.lacks(shocked & ~today[-1].present(entity.size), "shocks", distributions.REMEDIES["shocks"])
    if (spread := cells & (source == "distribution")).any():
        found = distributions.measure(working, spread, np.full(entity.size, CAPITAL_LEVEL), np.zeros_like(cells))
        today.append(distributions.require(working, spread, found).amounts)
    return Measured.join([_projected(working, Parts.join(today)), _dated(working, given[dated], risk[dated])])


def _for_new_business(working: Working, given: Given) -> Given:
    """Another valuation's run-off is not that of new contracts. They take its first amount, scaled with the driver."""
    rows = given.figures
    if working.position.closing or not len(given.cell):
        return given
    _, series = np.unique(np.column_stack([given.cell, rows.risk]), axis=0, return_inverse=True)
    first = np.full(len(series), np.iinfo(np.int64).max)
    np.minimum.at(first, series, rows.key)
    borrowed = rows.vintage != working.position.vintage
    undated = replace(given, figures=replace(rows, key=np.where(borrowed, UNDATED, rows.key)))
    return undated[~borrowed | (rows.key == first[series])]


def _projected(working: Working, today: Parts) -> Measured:
    """SCR(t) = SCR(0) × driver(t) / driver(0), with a last year that is charged only for its length."""
    valuation, driver = working.position.valuation, working.driver("best_estimate")
    found = []
    for number in np.unique(driver[today.cell]):
        parts, name = today[driver[today.cell] == number], DRIVERS[number]
        cells, which = np.unique(parts.cell, return_inverse=True)
        run_off, lengths = valuation.run_off(name, cells), valuation.year_lengths(cells)
        unfit = np.zeros(working.entity.size, np.bool_)
        unfit[cells] = (run_off[:, 0] <= 0) | (run_off < -1e-9 * np.abs(run_off[:, :1])).any(axis=1)
        working.refuse(
            unfit,
            f"The driver {name} of {{}} starts at zero or is negative in some year, so capital cannot follow it.",
            "Set `driver` to one that stays positive, such as "
            + ", ".join(f'"{other}"' for other in ("outflows", "claims", "coverage_units") if other != name)
            + ", or give the capital for each year in `risk_capital`.",
        )
        pattern = capital.project_capital(1.0, np.maximum(run_off, 0))
        found.append(_costs(working, parts, (pattern * lengths)[which], lengths[which]))
    return Measured.join(found)


def _dated(working: Working, given: Given, risk: Ints) -> Measured:
    """A run-off that was supplied whole. It holds for later closes too, for as long as no contracts join the group."""
    position, entity, rows = working.position, working.entity, given.figures
    if not len(given.cell):
        return Measured.join([])
    fresh = rows.vintage == position.vintage
    outgrown = ~fresh & position.joined[given.cell]
    working.refuse(
        np.bincount(given.cell[outgrown], minlength=entity.size) > 0,
        "Contracts have joined since the dated capital of {} was given.",
        "Give its capital at this closing date in `risk_capital`.",
        entity.period.folder,
    )
    series, owner = np.unique(np.column_stack([given.cell, risk]), axis=0, return_inverse=True)
    term = years(rows.key) - years(position.valuation.discounting.day[rows.group])
    order = np.lexsort((term, owner))
    amount = rows.amount * given.share * entity.rate[given.cell]
    held = capital.held_by_year(owner[order], term[order], amount[order], len(series))
    return _costs(working, Parts.of(series[:, 0], series[:, 1], 1.0), held, np.ones(held.shape))


def _costs(working: Working, parts: Parts, held: Floats, lengths: Floats) -> Measured:
    """`held` is each part's capital × time in each year, as a multiple of the part."""
    parts = replace(parts, capital=np.ones(len(parts), np.bool_))
    valuation, plan, year = working.position.valuation, working.plan, np.arange(held.shape[1])
    start, end = (valuation.factors(parts.cell, year + within) for within in (0 * lengths, lengths))
    rate, at_end = plan["cost_of_capital"][parts.cell], plan["timing"][parts.cell] == "end"
    costs = capital.yearly_costs(held, start, end, rate, at_end)
    which, when = np.nonzero((costs != 0) | (year == 0))
    yearly = replace(parts[which], year=when)
    # Over part of a year the variance, not the deviation, is in proportion to the time.
    spread = capital.whole_term_deviation(held / np.sqrt(np.where(lengths > 0, lengths, 1)), start)
    working.distribution[parts.cell] = "capital"
    return Measured(yearly.scaled(costs[which, when]), parts.scaled(spread))
