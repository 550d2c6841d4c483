"""The Solvency II balance sheet in the rows of template S.02.01, the provisions by line, and own funds by tier."""

from collections.abc import Iterator, Mapping

import numpy as np

from ledger.intake.arrays import to_numpy
from ledger.solvency.columns import texts
from ledger.view import View
from reports.model import Chart, Column, Line, Part, Report, Request, Statement
from reports.solvency.stored import NOT_COMPUTED, Stored, read
from rules.solvency.lines import LABELS, PLACES
from rules.solvency.modules import PARTS, SOLVENCY_1
from rules.solvency.template import EXCESS, ROWS, TOTAL_ASSETS, TOTAL_LIABILITIES, WITHOUT_VALUE

_UNASSIGNED = {
    "unassigned_recoverables": ("Reinsurance recoverables with no line of business", TOTAL_ASSETS),
    "unassigned_provisions": ("Technical provisions with no line of business", TOTAL_LIABILITIES),
}
_SIDES = ("solvency", "ifrs")
CAPITAL_ONLY = (
    *(*PARTS["market"], "market", "intangibles", "adjustment_provisions", "adjustment_tax"),
    *("counterparty_type_2", "mcr_linear", "mcr_floor", *SOLVENCY_1),
)
"""The figures that neither the balance sheet nor the bridge depends on."""


def build(view: View, request: Request) -> Report:
    stored = read(view, request)
    parts: list[Part] = [_template(stored), _provisions(stored), *_run_off(stored), *_own_funds(stored)]
    notes = [
        *stored.missing(CAPITAL_ONLY),
        stored.basis(),
        "Empty rows are left out. The IFRS column shows each line's insurance contracts net, as one amount.",
        _margin_note(stored),
    ]
    return Report("Solvency II balance sheet", parts, notes)


def _parent(row: str) -> str | None:
    if row in _UNASSIGNED:
        return _UNASSIGNED[row][1]
    if row in (TOTAL_ASSETS, TOTAL_LIABILITIES, EXCESS):
        return None
    return ROWS[row][1] or (TOTAL_ASSETS if row < TOTAL_ASSETS else TOTAL_LIABILITIES)


def _above(row: str) -> Iterator[str]:
    while (parent := _parent(row)) is not None:
        yield (row := parent)


def _template(stored: Stored) -> Statement:
    amounts = {row: dict.fromkeys(_SIDES, 0.0) for row in (*ROWS, *_UNASSIGNED)}
    for row, own in stored["balance"].items():
        for side in _SIDES:
            for each in (row, *_above(row)):
                amounts[each][side] += own[side]
    amounts[EXCESS] = {side: amounts[TOTAL_ASSETS][side] - amounts[TOTAL_LIABILITIES][side] for side in _SIDES}
    used = {each for row, own in stored["balance"].items() if any(own.values()) for each in (row, *_above(row))}
    # A family of provisions always shows its best estimate and its risk margin.
    used |= {
        row for row, (label, parent) in ROWS.items() if parent in used and label in ("Best Estimate", "Risk margin")
    }
    order = [*ROWS]
    for row, (_, total) in _UNASSIGNED.items():
        order.insert(order.index(total), row)
    shown = [row for row in order if row in used or _parent(row) is None]
    return Statement(
        "",
        (Column("solvency", "Solvency II"), Column("ifrs", "IFRS")),
        [_row(stored, row, amounts[row], shown) for row in shown],
    )


def _row(stored: Stored, row: str, amounts: Mapping[str, float], shown: list[str]) -> Line:
    label = _UNASSIGNED[row][0] if row in _UNASSIGNED else f"{row}  {ROWS[row][0]}"
    values: dict[str, float | str] = dict(amounts)
    if row in WITHOUT_VALUE:
        del values["solvency"]
    kind = ROWS[row][0] if row in ROWS else ""
    if kind in ("Best Estimate", "Risk margin", "Technical provisions calculated as a whole"):
        del values["ifrs"]
    figure = {"Best Estimate": "best_estimate", "Risk margin": "risk_margin", ROWS["R0270"][0]: "recoverables"}.get(
        kind
    )
    figure = {TOTAL_LIABILITIES: "technical_provisions", EXCESS: "own_funds"}.get(row, figure)
    label = stored.marked(label, figure) if figure else label
    unknown = row in (TOTAL_ASSETS, EXCESS) and stored.total("figures", "own_funds") is None
    if unknown or (figure == "risk_margin" and stored.total("figures", figure) is None):
        values = dict.fromkeys(values, NOT_COMPUTED)
    if row == EXCESS:
        return Line(row, label, values, "total", adds=[TOTAL_ASSETS], subtracts=[TOTAL_LIABILITIES])
    parts, depth = [each for each in shown if _parent(each) == row], len(list(_above(row)))
    return Line(
        row,
        label,
        values,
        "total" if depth == 0 else "subtotal" if parts and depth == 1 else "item",
        max(depth - 1, 0),
        adds=parts,
    )


def _provisions(stored: Stored) -> Statement:
    rows = stored.provisions
    line, held = texts(rows, "line_of_business"), to_numpy(rows["held"])
    claims, best, whole, margin = (
        to_numpy(rows[name]) for name in ("claims", "best_estimate", "as_a_whole", "risk_margin")
    )
    amounts = {
        "claims": claims * ~held,
        "cover": (best - claims) * ~held,
        "as_a_whole": whole,
        "risk_margin": margin,
        "technical_provisions": (best + whole + margin) * ~held,
        "recoverables": best * held,
    }
    columns = [
        Column("cover", "Best estimate: future cover"),
        Column("claims", "Best estimate: claims"),
        *([Column("as_a_whole", "As a whole")] if whole.any() else []),
        Column("risk_margin", "Risk margin"),
    ]
    columns += [Column("technical_provisions", "Technical provisions", adds=[each.key for each in columns])]
    columns += [Column("recoverables", "Recoverables")]

    def sums(mine: np.ndarray) -> dict[str, float | str]:
        found: dict[str, float | str] = {name: float(each @ mine) for name, each in amounts.items()}
        return found | ({"risk_margin": NOT_COMPUTED} if stored.total("figures", "risk_margin") is None else {})

    lines = [
        Line(place, LABELS[place], sums(line == place))
        for place in PLACES
        if np.any([each[line == place].any() for each in amounts.values()])
    ]
    label = stored.marked("Total", "technical_provisions")
    total = Line("lines", label, sums(np.ones(len(line))), "total", adds=[each.key for each in lines])
    return Statement("Technical provisions by line of business", columns, [*lines, total])


def _own_funds(stored: Stored) -> Iterator[Statement]:
    tiers = {"unrestricted": "tier_1", "restricted": "tier_1_restricted", "second": "tier_2", "third": "tier_3"}
    labels = {
        "basic": ("basic_own_funds", "Basic own funds"),
        "available": ("available_own_funds", "Available, with ancillary own funds"),
        "eligible": ("own_funds", "Eligible for the SCR"),
        "minimum": ("mcr_own_funds", "Eligible for the MCR"),
    }
    lines = []
    for name, amounts in stored["tiers"].items():
        key, label = labels[name]
        values = {tiers[tier]: amount for tier, amount in amounts.items()} | {"total": sum(amounts.values())}
        lines.append(Line(key, stored.marked(label, "own_funds"), values, "subtotal" if name == "eligible" else "item"))
    titles = ("Tier 1", "Tier 1, restricted", "Tier 2", "Tier 3")
    columns = [*map(Column, tiers.values(), titles), Column("total", "Total", adds=list(tiers.values()))]
    if lines:
        yield Statement("Own funds by tier", columns, lines)


def _margin_note(stored: Stored) -> str:
    if stored.statuses["risk_margin"] == "given":
        return "The risk margin is from solvency_figures, and was not computed."
    rate = stored.rules.risk_margin.cost_of_capital
    driver = "outflows" if stored.closed.settings.solvency.run_off == "outflows" else "best estimate"
    return f"The risk margin is {rate:.2%} a year of an SCR that runs off with each group's {driver}."


def _run_off(stored: Stored) -> Iterator[Chart]:
    capital = {year: row["capital"] for year, row in stored["run_off"].items()}
    if len(capital) > 1 and capital["0"] and stored.statuses["risk_margin"] != "given":
        title = "The SCR behind the risk margin, by years from the closing date"
        yield Chart("lines", title, list(capital), {"SCR": list(capital.values())})
