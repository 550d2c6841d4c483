"""An assessment as the rows that the reports read: table, line, column, amount, and how the figure came about."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
import pyarrow as pa

from ledger.solvency.position import Gathered
from ledger.storage.blobs import table_of
from measurement.arrays import Floats, totals
from measurement.solvency.assessment import Assessment, by_line
from measurement.solvency.factors import solvency_1_margins
from measurement.solvency.market import policyholders_risk, symmetric_adjustment
from measurement.solvency.own_funds import valueless
from measurement.solvency.specific import credibility
from measurement.solvency.status import Status, status_of
from rules.solvency.holdings import KINDS
from rules.solvency.lines import LINES, PLACES, TEMPLATE_ROWS
from rules.solvency.modules import LIFE_SHOCKS, PARTS, SOLVENCY_1
from rules.solvency.template import ROWS


@dataclass
class Results:
    lacking: set[str]
    given: Mapping[str, Status]
    rows: list[tuple[str, str, str, float, str]] = field(default_factory=list)

    def add(self, table: str, line: str, **columns: float) -> None:
        self.rows += [(table, line, column, float(amount), "") for column, amount in columns.items()]

    def figure(self, name: str, amount: float, like: str | None = None) -> None:
        """A headline figure. It is as complete as the one that it is `like`."""
        status = status_of(like or name, amount, self.lacking, self.given if like is None else {})
        self.rows.append(("figures", name, "total", np.nan if status == "not_computed" else float(amount), status))

    def table(self) -> pa.Table:
        table, line, column, amount, status = map(list, zip(*self.rows, strict=True))
        return table_of({"table": table, "line": line, "column": column, "amount": np.array(amount), "status": status})


def headline(found: Assessment) -> dict[str, float]:
    groups, known = found.valued.position.groups, found.valued.position.entity.lists_assets
    return {
        "technical_provisions": float(found.valued.provisions @ ~groups.held + found.margin.by_group.sum()),
        "own_funds": found.eligible.total if known else np.nan,
        "scr": found.requirement.scr,
        "ratio": found.ratio if known else np.nan,
        "mcr": found.minimum.mcr,
        "mcr_ratio": found.minimum_ratio if known else np.nan,
    }


def add_capital(results: Results, found: Assessment) -> None:
    requirement, valued = found.requirement, found.valued
    held = valued.position.groups.held
    amounts = {
        **requirement.basic.amounts,
        "operational": requirement.operational,
        "adjustment_provisions": -requirement.adjustment_provisions,
        "adjustment_tax": -requirement.adjustment_tax,
        "best_estimate": float(valued.provisions @ ~held),
        "recoverables": float(valued.provisions @ held),
        "risk_margin": float(found.margin.by_group.sum()),
        **headline(found),
    }
    for name, amount in amounts.items():
        results.figure(name, amount)
    results.figure("net_bscr", requirement.net_basic, "bscr")
    results.figure("mcr_linear", found.minimum.linear)
    results.figure("mcr_floor", found.minimum.floor)
    results.figure(
        "mcr_own_funds", found.eligible_minimum.total if valued.position.entity.lists_assets else np.nan, "own_funds"
    )
    for name, margin in zip(SOLVENCY_1, solvency_1_margins(valued), strict=True):
        results.figure(name, margin)
    for module, contribution in requirement.basic.contributions.items():
        results.add("figures", module, contribution=contribution.sum())
    scr = by_line(requirement)
    modules = {
        name: requirement.basic.contributions[name] for name in PARTS["bscr"] if name in requirement.basic.contributions
    }
    for place in np.flatnonzero(scr):
        results.add(
            "allocation", PLACES[place], scr=scr[place], **{name: each[place] for name, each in modules.items()}
        )
    for year, capital in enumerate(found.margin.capital):
        results.add("run_off", str(year), capital=capital)


def add_evidence(results: Results, found: Assessment) -> None:
    """What lies behind the charges."""
    position, rules = found.valued.position, found.valued.rules
    for name, shock in found.market.shocks.items() if position.entity.lists_assets else ():
        results.add("shocks", name, **asdict(shock), loss=shock.loss)
    for name in LIFE_SHOCKS:
        if found.life.shocks[name].any():
            results.add("shocks", name, provisions=found.life.shocks[name].sum(), loss=found.life.shocks[name].sum())
    segments = found.non_life.segments
    columns = vars(segments) | {
        "volume": segments.volume(rules.non_life),
        "deviation": segments.deviation(rules.non_life),
    }
    for place in np.flatnonzero(columns["volume"]):
        results.add("segments", PLACES[place], **{name: values[place] for name, values in columns.items()})
    for (line, risk), own in position.entity.specific.items():
        weight = credibility(line, own.years, rules.non_life)
        results.add("specific", f"{LINES[line]}.{risk}", own=own.value, years=own.years, credibility=weight)
    adjustment = symmetric_adjustment(position, rules.equity)
    results.add("basis", "rates_fall", total=found.market.rates_fall)
    results.add("basis", "symmetric_adjustment", total=np.nan if adjustment is None else adjustment)
    results.add("basis", "risk_mitigation", total=found.mitigation)
    for name, amount in position.entity.figures.items():
        results.add("given", name, total=amount)


def add_own_funds(results: Results, found: Assessment, bridge: Mapping[str, float]) -> None:
    tiers = {
        "basic": found.basic,
        "available": found.available,
        "eligible": found.eligible,
        "minimum": found.eligible_minimum,
    }
    for name, amounts in tiers.items():
        results.add("tiers", name, **asdict(amounts))
    for step, amount in bridge.items():
        results.add("own_funds_bridge", step, total=amount)
    results.add("basis", "excess", total=found.net_assets.excess)


def _template(found: Assessment, gathered: Gathered) -> Iterator[tuple[np.ndarray, Floats, Floats]]:
    """Rows, with Solvency II and IFRS amounts."""
    valued = found.valued
    holdings, groups = valued.position.holdings, valued.position.groups
    row = np.array([kind.row for kind in KINDS.values()])[holdings.kind]
    row = np.select([holdings.tier >= 0, policyholders_risk(valued.position)], ["R0870", "R0220"], row)
    yield row, holdings.value * ~valueless(holdings) * ~holdings.of_kind("deferred_tax"), holdings.carrying
    tax = found.net_assets.tax_liability
    yield np.array(["R0780" if tax > 0 else "R0040"]), np.array([abs(tax)]), np.zeros(1)

    whole, best, margin, recoverable = np.array(TEMPLATE_ROWS)[groups.line].T if len(groups) else np.zeros((4, 0), str)
    carrying, issued, nothing = gathered.accounts.total(), ~groups.held, np.zeros(len(groups))
    yield whole, valued.as_a_whole, nothing
    yield best, valued.best_estimate * issued, nothing
    yield margin, found.margin.by_group, nothing
    yield recoverable, valued.best_estimate * groups.held, carrying * groups.held
    family = np.array(
        [ROWS[rows.best_estimate][1] if rows.best_estimate in ROWS else rows.best_estimate for rows in TEMPLATE_ROWS]
    )
    yield family[groups.line], nothing, carrying * issued


def add_balance_sheet(results: Results, found: Assessment, gathered: Gathered) -> None:
    row, solvency, ifrs = map(np.concatenate, zip(*_template(found, gathered), strict=True))
    codes, place = np.unique(row, return_inverse=True)
    for code, *amounts in zip(codes.tolist(), totals(place, solvency, 0), totals(place, ifrs, 0), strict=True):
        results.add("balance", code, solvency=amounts[0], ifrs=amounts[1])


def provisions_table(found: Assessment, gathered: Gathered, steps: Mapping[str, Floats]) -> pa.Table:
    """By group: the steps of the bridge, and the provisions as the valuation itself gives them."""
    valued, terms = found.valued, gathered.terms
    groups = valued.position.groups
    return table_of(
        {
            "group": terms.names,
            "portfolio": terms.portfolios,
            "line_of_business": np.array(PLACES)[groups.line],
            "held": groups.held,
            **{f"step.{name}": amounts for name, amounts in steps.items()},
            "claims": valued.outstanding,
            "best_estimate": valued.best_estimate,
            "as_a_whole": valued.as_a_whole,
            "risk_margin": found.margin.by_group,
        }
    )
