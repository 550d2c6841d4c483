"""The profit test of a period's new contracts."""

from collections.abc import Mapping

import numpy as np

from ledger.closed import Closed
from ledger.contracts.columns import places
from ledger.contracts.register import NEW
from ledger.intake.names import quoted
from ledger.view import View
from measurement.arrays import Floats, ratio
from measurement.projection.options import split, values
from measurement.projection.points import Run
from measurement.projection.profit import exposures, sensitivities, sources
from reports.contracts.valuing import Columns, contracts_of, error_statement, martingale_tests, split_lines
from reports.model import Chart, Line, Report, Request, Statement
from reports.solvency.profit import capital, change_in_value
from reports.sums import chosen
from rules.kinds import Kind
from rules.problems import refusal

_SOURCES = {
    "loadings": "Loadings less costs, on the pricing basis",
    "interest": "Interest, with options and guarantees",
    "mortality": "Mortality and other claims",
    "lapses": "Lapses",
    "expenses": "Expenses",
}
_TERMS = {
    "premium": "Premium 1% higher",
    "age": "A year older",
    "term": "A year longer",
    "guarantee": "Guaranteed rate or floor +0.5 points",
    "technical_rate": "Technical rate +0.5 points",
    "participation": "Participation +5 points",
    "retained": "Least return retained +0.25 points",
    "loading": "Loading +1 point",
    "fee": "Fee +0.1 points",
    "penalty": "Surrender penalty +1 point",
    "commission": "Commission +1 point",
    "escalation": "Escalation +0.5 points",
}
_ASSUMPTIONS = {
    "mortality": "Mortality 10% higher",
    "disability": "Disability 10% higher",
    "lapses": "Lapses 10% higher",
    "claims": "Non-life claims 10% higher",
    "acquisition": "Acquisition costs 10% higher",
    "expenses": "Running expenses 10% higher",
    "inflation": "Expense inflation +1 point",
    "rates_up": "Interest rates +1 point",
    "rates_down": "Interest rates −1 point",
    "rate_volatility": "Rate volatility 25% higher",
    "equity_volatility": "Equity volatility +5 points",
    "equity_share": "Equities +5 points of the fund",
    "bond_duration": "Bonds a year longer",
}
_EXPOSURES = {
    "duration": "Effective duration, in years",
    "stochastic_duration": "Stochastic duration, in years",
    "equity_delta": "Equity delta, as a share of the benefits",
}
_NOISE = 1e-6


def _asked(view: View, request: Request) -> tuple[Closed, str | None]:
    """The period asked for; for one contract, the period that recognised it."""
    contract = request.options.get("contract")
    if contract is None:
        return view.closed(request.end), None
    for closed in reversed([closed for closed in view.closes if closed.end <= request.end]):
        new = closed.dataset(NEW)
        if new is not None and (places(new["contract"], [contract]) == 0).any():
            return closed, contract
    remedy = "`report contracts` lists the contracts, and says which are in scope."
    raise refusal(f"No contract {quoted(contract)} was recognised as new business by {request.end}.", remedy)


def build(view: View, request: Request) -> Report:
    closed, contract = _asked(view, request)
    found = contracts_of(closed)
    among = chosen(closed, request, False)[found.new_business.points.group]
    if contract is not None:
        among &= places(found.new_contracts, [contract]) == 0
    if not among.any():
        remedy = "Give the --period in which contracts were recognised, or other filters."
        raise refusal(f"There are no new contracts to test in the period ending {closed.end}.", remedy)
    run = found.new_business.only(among)
    columns = Columns.of(run.points.product, found.basis.names, closed.closing_rate[run.points.group])
    parts, errors = split(run, columns.total)
    premiums = columns.total(values(run)[:, Kind.PREMIUM])
    by_source = sources(run, tuple(entry.pricing for entry in found.opening.entries), columns.total)
    tests, notes = martingale_tests(run)

    sections: list[Statement | Chart] = [_value(columns, premiums, parts, errors)]
    if run.by_product(lambda product: product.linked).any():
        shares = {key: ratio(part, premiums, np.nan) for key, part in parts.items()}
        lines = split_lines(columns, shares, "share_", unit="fraction")
        sections.append(Statement("Options and guarantees", columns.columns, split_lines(columns, parts)))
        sections.append(Statement("Options and guarantees, as a share of premiums", columns.columns, lines))
    eva, basis = capital(view, closed, run, columns, parts["value"])
    notes.append(basis)
    sections += [
        *_by_source(columns, by_source),
        eva,
        *([change_in_value(view, closed, found.covered & chosen(closed, request, False))] if contract is None else []),
        _sensitivities(run, columns),
        *error_statement(columns, errors),
        *tests,
    ]
    notes.insert(
        0, "Values are at recognition, on the period's opening assumptions, before the risk adjustment and tax."
    )
    return Report("Profit test" if contract is None else f"Profit test of contract {contract}", sections, notes)


def _value(columns: Columns, premiums: Floats, parts: Mapping[str, Floats], errors: Mapping[str, Floats]) -> Statement:
    value, benefits = parts["value"], parts["benefits"]
    lines = [
        columns.line("premiums", "Premiums", premiums),
        columns.line("less_benefits", "Benefits", -benefits),
        columns.line("less_costs", "Costs", value - premiums + benefits),
        columns.line(
            "value", "Value of the contracts", value, style="total", adds=("premiums", "less_benefits", "less_costs")
        ),
        columns.line("share_value", "As a share of premiums", ratio(value, premiums, np.nan), unit="fraction"),
    ]
    if errors:
        lines.append(columns.line("error_value", "Monte Carlo standard error", errors["value"]))
    return Statement("Value of new business", columns.columns, lines)


def _by_source(columns: Columns, found: Mapping[str, Floats]) -> list[Statement | Chart]:
    shown = [key for key in _SOURCES if key != "expenses" or np.abs(found[key]).max() > _NOISE]
    lines = [columns.line(f"source_{key}", _SOURCES[key], found[key]) for key in shown]
    whole = np.sum(list(found.values()), axis=0)
    lines.append(
        columns.line("sources", "Value of the contracts", whole, style="total", adds=[line.key for line in lines])
    )
    bars = {"Value": [*(float(found[key][-1]) for key in shown), float(whole[-1])]}
    chart = Chart("waterfall", "Value by source", [*map(str.capitalize, shown), "Value"], bars, totals=[len(shown)])
    return [Statement("Value by source", columns.columns, lines), chart]


def _sensitivities(run: Run, columns: Columns) -> Statement:
    changes, lines = sensitivities(run, columns.total), []
    for key, heading, labels in (
        ("terms", "Terms of the contract", _TERMS),
        ("assumptions", "Assumptions", _ASSUMPTIONS),
    ):
        lines.append(Line(key, f"{heading}: change in value", style="heading"))
        moved = [name for name in labels if name in changes and np.abs(changes[name]).max() > _NOISE]
        lines += [columns.line(f"sensitivity_{name}", labels[name], changes[name], indent=1) for name in moved]
    lines.append(Line("exposures", "Market exposure of the benefits", style="heading"))
    for name, found in exposures(run, columns.total).items():
        if np.isfinite(found).any():
            unit = "fraction" if name == "equity_delta" else "number"
            lines.append(columns.line(name, _EXPOSURES[name], found, indent=1, unit=unit))
    return Statement("Sensitivities", columns.columns, lines)
