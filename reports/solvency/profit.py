"""The last sections of the profit test: capital, the return on it, and the year's change in value."""

from collections.abc import Sequence

import numpy as np

from ledger.close.state import padded
from ledger.closed import Closed
from ledger.contracts.funds import SHARES
from ledger.intake.arrays import to_numpy
from ledger.solvency.hook import RESULTS
from ledger.view import View
from measurement.arrays import Flags, Floats, ratio, totals
from measurement.projection.points import Run
from measurement.solvency.profit import new_business_capital
from measurement.time import to_day, years
from reports.contracts.valuing import Columns
from reports.model import Column, Line, Request, Statement
from reports.solvency.labels import LABELS
from reports.solvency.stored import read
from reports.spans import year_start
from reports.style import day
from rules.solvency.parameters import applied

_CHANGES = {
    "new_business": "New business",
    "ageing": "Ageing: interest, and the cash flows that fell due",
    "markets": "Markets",
    "assumptions": "Experience and changed assumptions",
}


def capital(view: View, closed: Closed, run: Run, columns: Columns, value: Floats) -> tuple[Statement, str]:
    """The statement, and a note on its basis."""
    rules, adjustment = applied(closed.settings.solvency.parameters, closed.end), 0.0
    if closed.parts(RESULTS):
        adjustment = read(view, Request(closed.start, closed.end)).total("basis", "symmetric_adjustment") or 0.0
    found = new_business_capital(run, columns.of_point, columns.total, rules, adjustment)
    rate, tied_up = rules.risk_margin.cost_of_capital, found.total * found.years
    lines = [columns.line(f"capital_{risk}", LABELS[risk], amounts, indent=1) for risk, amounts in found.risks.items()]
    benefit = found.total - np.sum(list(found.risks.values()), axis=0)
    lines.append(columns.line("capital_diversification", "Diversification", benefit, indent=1))
    lines += [
        columns.line(
            "capital", "Capital for the first year", found.total, style="subtotal", adds=[line.key for line in lines]
        ),
        columns.line("value_before_capital", "Value of the contracts", value, tidy=False),
        columns.line("cost_of_capital", f"Cost of capital, at {rate:.2%} a year", -rate * tied_up),
        columns.line(
            "eva",
            "Economic value added",
            value - rate * tied_up,
            style="total",
            adds=("value_before_capital", "cost_of_capital"),
        ),
        columns.line("return_on_capital", "Yearly return on capital", ratio(value, tied_up, np.nan), unit="fraction"),
        columns.line(
            "value_on_capital",
            "Value over the first year's capital",
            ratio(value, found.total, np.nan),
            unit="fraction",
        ),
    ]
    note = (
        f"Capital is the loss under the standard formula's one-year 99.5% shocks, with a symmetric adjustment of "
        f"{adjustment:.2%}. Funds are invested as `funds` says, and no other asset hedges the contracts. "
        "It runs off with the benefits and expenses."
    )
    return Statement("Capital and economic value added", columns.columns, lines), note


def _column(closed: Closed | None, dataset: str, name: str, size: int) -> Floats:
    """By group, in its own currency."""
    rows = closed.dataset(dataset) if closed else None
    if rows is None or name not in rows.column_names:
        return np.zeros(size)
    if dataset == "underlying":
        return totals(to_numpy(rows["group"]), np.nan_to_num(to_numpy(rows[name])), size)
    return padded(to_numpy(rows[name]), size)


def _funds(closed: Closed | None, name: str, size: int) -> Floats:
    """The underlying items of VFA groups, and other groups' shares of their funds."""
    return _column(closed, "underlying", name, size) + _column(closed, SHARES, name, size)


def _value(closed: Closed | None, size: int) -> Floats:
    return _funds(closed, "fair_value", size) - _column(closed, "values", "lrc_pv", size)


def _excess_return(closed: Closed, size: int) -> Floats:
    """What the funds earned beyond the opening curve's rate."""
    term, names = years(to_day(closed.end)) - years(to_day(closed.start)), closed.groups.text("curve")
    distinct, which = np.unique(names, return_inverse=True)
    curves = [closed.curves.latest(name, closed.start) for name in distinct.tolist()]
    expected = padded(np.array([1 / curve.discount(term) - 1 if curve else 0.0 for curve in curves])[which], size)
    opening = _funds(closed.previous, "fair_value", size) + _column(closed, SHARES, "invested", size)
    excess: Floats = _funds(closed, "return", size) - expected * opening
    return excess


def _changes(closes: Sequence[Closed], size: int) -> dict[str, Floats]:
    """All but ageing, from the sums that each close measured."""
    last = closes[-1]
    causes = {row["name"]: row["cause"] for closed in closes for row in closed.required("stages").to_pylist()}
    # Under the year-to-date policy, the last close has measured the whole year again.
    measured = [last] if last.settings.policy.interim == "year_to_date" else closes

    def gain(*names: str) -> Floats:
        return -sum((_column(closed, "values", name, size) for closed in measured for name in names), np.zeros(size))

    def steps(*wanted: str) -> list[str]:
        return [f"step_lrc.{name}" for name, cause in causes.items() if cause in wanted]

    return {
        "new_business": gain("new_outflows", "new_acquisition", "new_inflows"),
        "markets": gain("curve_lrc", *steps("financial")) + sum(_excess_return(closed, size) for closed in closes),
        "assumptions": gain(*steps("non_financial", "derecognition")),
    }


def change_in_value(view: View, closed: Closed, groups: Flags) -> Statement:
    """Since the last year end, for whole groups, at closing exchange rates."""
    start, size = year_start(view, closed.end), len(closed.groups)
    closes = [each for each in view.closes if start < each.end <= closed.end]
    opening, closing, changes = _value(closes[0].previous, size), _value(closed, size), _changes(closes, size)
    changes["ageing"] = closing - opening - sum(changes.values())
    rate = closed.closing_rate * groups
    lines = [Line("change_opening", f"Value at {day(start)}", {"total": float(opening @ rate)}, "subtotal")]
    lines += [Line(f"change_{key}", label, {"total": float(changes[key] @ rate)}) for key, label in _CHANGES.items()]
    adds = [line.key for line in lines]
    lines.append(
        Line("change_closing", f"Value at {day(closed.end)}", {"total": float(closing @ rate)}, "total", adds=adds)
    )
    return Statement(
        "Change in the value in force: funds, plus premiums less benefits and costs", [Column("total", "Total")], lines
    )
