"""The risk margin: the cost of holding the capital for underwriting, default and operational risk (Art. 37–39)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, ratio, totals
from measurement.risk.aggregation import share_out
from measurement.risk.capital import project_capital
from measurement.solvency.flows import OUTFLOWS
from measurement.solvency.position import Gap, gaps_for
from measurement.solvency.valuation import Valued
from rules.solvency.lines import PLACES


@dataclass(frozen=True, eq=False)
class Margin:
    by_group: Floats
    capital: Floats
    """The SCR of the reference undertaking at the start of each year."""
    gaps: list[Gap]


def run_off(valued: Valued) -> tuple[Floats, Floats, Floats]:
    """The driver of each line at the start of each year, the basic discount factors, and each group's weight."""
    position = valued.position
    flows, groups = position.flows, position.groups
    counted = ~groups.held[flows.group]
    outflow = counted & flows.having(OUTFLOWS)
    counted = outflow if position.entity.run_off == "outflows" else counted
    year = np.maximum(np.ceil(flows.term - 1e-9) - 1, 0).astype(np.int64)
    years = int(year.max(initial=0)) + 1
    cells = totals(groups.line[flows.group] * years + year, valued.present * counted, len(PLACES) * years)
    ahead = np.cumsum(cells.reshape(-1, years)[:, ::-1], axis=1)[:, ::-1]
    dates = np.arange(years + 1.0)
    weight = np.maximum(totals(flows.group, valued.present * outflow * (year + 1), len(groups)), 0)
    return ahead / position.rates[0].curve.discount(dates[:-1]), position.rates[0].basic.discount(dates), weight


def risk_margin(valued: Valued, capital: Floats) -> Margin:
    """`capital` is the reference undertaking's SCR by line. Each line's part runs off with its own driver."""
    groups, rules = valued.position.groups, valued.rules.risk_margin
    driver, discount, weight = run_off(valued)
    lines = groups.by_line(weight)
    # Capital that belongs to no line, or to one with nothing to run off, goes to the others.
    known = np.maximum(capital, 0) * (lines > 0)
    capital = share_out(float(capital.sum()), known if known.any() else lines)
    negative = (capital > 0) & (driver[:, 0] <= 0)
    projected = project_capital(capital * ~negative, np.maximum(driver, 0))
    decay = np.maximum(rules.decay ** np.arange(driver.shape[1]), rules.least_weight)
    by_line = rules.cost_of_capital * (projected * decay) @ discount[1:]
    given = valued.position.entity.figures.get("risk_margin")
    if given is not None:
        by_line = share_out(given, by_line if by_line.any() else lines)
    gaps = gaps_for(negative, "line", "run_off", "risk_margin")
    return Margin(by_line[groups.line] * ratio(weight, lines[groups.line]), projected.sum(axis=0), gaps)
