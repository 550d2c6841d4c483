"""`report risk-adjustment --compare`: the methods side by side on one close."""

import numpy as np

from ledger.risk.compare import Alternative, compare
from measurement.arrays import Flags
from reports.model import Chart, Column, Line, Part, Report, Statement
from reports.risk.figures import LIABILITIES, METHODS, Cells, confidence_level

_NEEDS = {
    "percentage": "rate",
    "cost_of_capital": "capital, shocks or distribution",
    "value_at_risk": "distribution",
    "tail_value_at_risk": "distribution",
    "shocks": "shocked cash flows or life contracts",
}


def side_by_side(cells: Cells) -> Report:
    methods = {"posted": Alternative(cells.amount, cells.deviation)} | compare(cells.closed)
    labels = {"posted": "As posted"} | METHODS

    def amounts(which: Flags) -> dict[str, float]:
        sums = {name: float(one.amount[which].sum()) for name, one in methods.items()}
        return {name: round(amount, 3) for name, amount in sums.items() if not np.isnan(amount)}

    portfolio, side, lines = cells.text("portfolio"), np.arange(len(cells.held)) % 2, []
    # Remaining coverage under the PAA needs no risk adjustment, so one that has none does not hold up the totals.
    untested = (cells.text("model") == "PAA") & (side == 0) & (cells.method == "supplied") & (cells.amount == 0)
    shown = cells.wanted & (cells.method != "") & ~untested
    for held, key, heading in ((False, "gross", "Contracts issued"), (True, "ceded", "Reinsurance held")):
        own = shown & (cells.held == held)
        items = [
            Line(
                f"{name}{' (held)' * held}: {liability}",
                f"{name}, {liability.replace('_', ' ')}",
                amounts(at),
                indent=1,
            )
            for name in np.unique(portfolio[own]).tolist()
            for number, liability in enumerate(LIABILITIES)
            if (at := own & (portfolio == name) & (side == number)).any()
        ]
        if items:
            total = Line(key, "Ceded" if held else "Gross", amounts(own), "subtotal", adds=[line.key for line in items])
            lines += [Line(f"{key}_heading", heading, style="heading"), *items, total]
    issued = shown & ~cells.held
    gross, ceded = amounts(issued), amounts(shown & cells.held)
    if issued.any() and (shown & cells.held).any():
        net = {name: round(amount - ceded[name], 3) for name, amount in gross.items() if name in ceded}
        lines.append(Line("net", "Net", net, "total", adds=["gross"], subtracts=["ceded"]))
    levels = {
        name: confidence_level(methods[name].amount, methods[name].deviation, cells.held, issued) for name in gross
    }
    known = {name: level for name, level in levels.items() if level is not None}
    lines.append(Line("confidence_level", "Equivalent confidence level, gross", known, unit="fraction"))

    parts: list[Part] = [Statement("The methods side by side", [Column(name, labels[name]) for name in methods], lines)]
    if len(gross) > 1 and issued.any():
        parts.append(
            Chart("bars", "Gross risk adjustment", [labels[name] for name in gross], {"Gross": list(gross.values())})
        )
    notes = [
        "Nothing is posted. Each method takes the book's settings and the inputs stored with this close, and "
        "diversifies all the portfolios that it measures with each other. Where the book's own source of capital or "
        "distribution has no figures for a group, another that has is used. Capital follows the outflows, unless the "
        "book sets a driver or already uses cost of capital."
    ]
    for name, one in methods.items():
        if one.failure:
            notes.append(f"{labels[name]} could not be measured. {one.failure}")
        elif np.isnan(one.amount[shown]).any():
            notes.append(f"{labels[name]} is blank where the book has no {_NEEDS[name]}.")
    return Report("Risk adjustment under each method", parts, notes)
