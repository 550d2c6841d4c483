"""The risk margin: the cost of holding the capital for underwriting, default and operational risk (Art. 37–39)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, ratio, totals
from measurement.risk.aggregation import share_out
from measurement.risk.capital import project_capital
from measurement.solvency.flows import OUTFLOWS
from measurement.solvency.position import Gap, gaps_for
from measurement.solvency.valuation import Valued


@dataclass(frozen=True, eq=False)
class Margin:
    by_group: Floats
    capital: Floats
    """The SCR of the reference undertaking at the start of each year."""
    gaps: list[Gap]


def _drivers(valued: Valued) -> Floats:
    """Each issued group's outflows, or its best estimate, as valued at the start of each year."""
    position = valued.position
    flows, groups = position.flows, position.groups
    counted = ~groups.held[flows.group] & (flows.having(OUTFLOWS) | (position.entity.run_off != "outflows"))
    year = np.maximum(np.ceil(flows.term - 1e-9) - 1, 0).astype(np.int64) * counted
    years = int(year.max(initial=0)) + 1
    cells = totals(flows.group * years + year, valued.present * counted, len(groups) * years).reshape(-1, years)
    ahead: Floats = np.cumsum(cells[:, ::-1], axis=1)[:, ::-1]
    return ahead / np.array([curve.discount(np.arange(years)) for curve in position.curves])[groups.currency]


def _by_group(valued: Valued, capital: Floats, risk: Floats) -> Floats:
    """Shares each line's capital among its groups by their own risk, or else by their outflows."""
    groups = valued.position.groups
    outflows = np.maximum(valued.part(OUTFLOWS), 0) * ~groups.held
    risk = np.maximum(risk, 0) * (outflows > 0)
    weight = np.where(groups.by_line(risk)[groups.line] > 0, risk, outflows)
    shares = np.maximum(capital, 0)[groups.line] * ratio(weight, groups.by_line(weight)[groups.line])
    # Capital that belongs to no line, or to one with nothing to run off, goes to the others.
    return share_out(float(capital.sum()), shares if shares.any() else outflows)


def risk_margin(valued: Valued, capital: Floats, risk: Floats) -> Margin:
    """`capital` is the reference undertaking's SCR by line, and `risk` each group's part in the life charges."""
    position, rules = valued.position, valued.rules.risk_margin
    capital, driver = _by_group(valued, capital, risk), _drivers(valued)
    negative, year = (capital > 0) & (driver[:, 0] <= 0), np.arange(driver.shape[1])
    projected = project_capital(capital * ~negative, np.maximum(driver, 0))
    weights = np.maximum(rules.decay**year, rules.least_weight) * position.rates[0].basic.discount(year + 1)
    margin = rules.cost_of_capital * projected @ weights
    if (given := position.entity.figures.get("risk_margin")) is not None:
        margin = share_out(given, margin if margin.any() else valued.part(OUTFLOWS) * ~position.groups.held)
    return Margin(margin, projected.sum(axis=0), gaps_for(negative, "group", "run_off", "risk_margin"))
