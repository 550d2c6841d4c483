"""The maturity of the net cash flows, and the amounts payable on demand (¶132)."""

import numpy as np

from ledger.closed import Closed
from ledger.disclosure_tables import ON_DEMAND
from ledger.intake.arrays import to_numpy
from ledger.view import View
from measurement.arrays import Flags, totals
from reports.model import Column, Line, Report, Request, Statement
from reports.notes.bands import Bands
from reports.notes.projected import OUTGO, flows
from reports.sums import CARRIED, chosen
from rules.kinds import Kind

_LINES = {
    "premiums": "Premiums",
    "claims": "Claims and investment components",
    "expenses": "Expenses and acquisition cash flows",
    "issued_assets": "Insurance portfolios that are assets",
    "held_liabilities": "Reinsurance portfolios that are liabilities",
    "held_assets": "Reinsurance portfolios that are assets",
}
_LINE = np.array([0, 1, 2, 2, 1, 0, 0, 0, 1])
"""By kind: the line of a portfolio that is a liability."""
_OUTFLOW = np.array([[-1.0, 1, 1, 1, 1, 0, 0, 0, 0], [1, -1, -1, -1, -1, 0, 0, -1, -1]])
"""By side and kind."""


def _assets(closed: Closed) -> Flags:
    """The groups whose portfolios are assets."""
    held = closed.groups.flag("held")
    portfolio = np.unique(closed.groups.text("portfolio"), return_inverse=True)[1] * 2 + held
    net = np.bincount(portfolio, np.sum([closed.balances[name] for name in CARRIED], axis=0)).round(3)[portfolio]
    return np.where(held, net >= 0, net < 0)


def _on_demand(closed: Closed, flags: Flags) -> Statement | None:
    rows = closed.dataset(f"input.{ON_DEMAND.name}")
    if not rows:
        return None
    payable = totals(closed.groups.index(rows["group"]), to_numpy(rows["amount"]), len(flags))
    listed = flags & (payable > 0)
    carried = np.sum([closed.balances[name] for name in CARRIED], axis=0)
    names, which = np.unique(closed.groups.text("portfolio")[listed], return_inverse=True)
    amounts = {"on_demand": payable * closed.closing_rate, "carrying_amount": carried}
    sums = {key: totals(which, values[listed], len(names)) for key, values in amounts.items()}
    lines = [
        Line(f"portfolio:{name}", name, {key: float(sums[key][n]) for key in sums})
        for n, name in enumerate(names.tolist())
    ]
    whole = {key: float(values.sum()) for key, values in sums.items()}
    total = Line("payable", "Total", whole, "total", adds=[line.key for line in lines])
    columns = [Column("on_demand", "Payable on demand"), Column("carrying_amount", "Carrying amount")]
    return Statement("Amounts payable on demand", columns, [*lines, total], "maturity-on-demand") if lines else None


def build(view: View, request: Request) -> Report:
    closed, bands = view.closed(request.end), Bands(request.end, (1, 2, 3, 4, 5))
    flags, held, paa = chosen(closed, request, None), closed.groups.flag("held"), closed.groups.text("model") == "PAA"
    place = np.where(held, 4 + _assets(closed), 3 * _assets(closed))
    amounts, values = np.zeros((len(_LINES), len(bands))), np.zeros(len(_LINES))
    for batch in flows(closed, flags):
        rows = batch.rows
        counted = ~paa[rows.group] | (batch.incurred & np.isin(rows.kind, (*OUTGO, Kind.INVESTMENT_COMPONENT)))
        sign = _OUTFLOW[held[rows.group] * 1, rows.kind] * counted
        line = np.where(place[rows.group], place[rows.group], _LINE[rows.kind])
        amounts += totals(line * len(bands) + bands.of(rows.date), sign * batch.amount, amounts.size).reshape(
            amounts.shape
        )
        values += totals(line, sign * batch.value, len(_LINES))
    for kind, due in enumerate((closed.balances["premiums_due"] * ~paa, closed.balances["claims_payable"])):
        owed = totals(np.where(place, place, kind), due * flags * np.where(held, -1, 1), len(_LINES))
        amounts[:, 0] += owed
        values += owed

    figures = dict(zip(_LINES, np.column_stack([amounts, values]), strict=True))

    def shown(key: str, label: str = "", *adds: str, indent: int = 0) -> Line:
        if adds:
            figures[key] = np.sum([figures[name] for name in adds], axis=0)
        own = bands.values(figures[key][:-1]) | {"present_value": float(figures[key][-1])}
        style = "total" if key == "net" else "subtotal" if adds else "item"
        return Line(key, label or _LINES[key], own, style, indent, adds=adds)  # type: ignore[arg-type]

    first, rest = list(_LINES)[:3], [key for key in list(_LINES)[3:] if figures[key].any()]
    lines = [
        *(shown(key, indent=1) for key in first),
        shown("issued_liabilities", "Insurance portfolios that are liabilities", *first),
        *map(shown, rest),
        shown("net", "Net cash outflows", "issued_liabilities", *rest),
    ]
    columns = [*bands.columns, Column("present_value", "Present value")]
    parts = [Statement("Undiscounted net cash outflows", columns, lines, "maturity")]
    if on_demand := _on_demand(closed, flags):
        parts.append(on_demand)
    notes = ["Remaining coverage measured under the premium allocation approach is not included."]
    return Report("Maturity of cash flows", parts, notes)
