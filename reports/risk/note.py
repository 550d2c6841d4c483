"""`report risk-adjustment`: by risk and by group, gross and net, with its confidence level (¶119)."""

from collections.abc import Iterable

import numpy as np

from ledger.intake.arrays import to_arrow, to_numpy
from ledger.risk import datasets
from ledger.storage.blobs import table_of
from ledger.view import View
from measurement.arrays import Flags, totals
from reports.model import Chart, Column, Line, Listing, Part, Report, Request, Statement
from reports.risk import backtest, workings
from reports.risk.figures import DISTRIBUTIONS, LIABILITIES, METHODS, Cells, carried, label
from rules.currencies import digits
from rules.risk.risks import UNNAMED

_RESERVED = (
    "total",
    "unrecognised",
    "adjustments",
    "carried",
    "confidence_level",
    "measured_share",
    *datasets.STEP_NAMES,
)
_STEPS = {
    "risk_adjustment": "On the last close's basis",
    "risk_method": "Change of method",
    "risk_confidence": "Change of confidence level",
}
_SIDES = [
    Column("gross", "Gross"),
    Column("ceded", "Reinsurance held"),
    Column("net", "Net", adds=("gross",), subtracts=("ceded",)),
]


def build(view: View, request: Request) -> Report:
    cells = Cells.of(view.closed(request.end), request)
    if request.options.get("compare") == "true":
        from reports.risk.comparison import side_by_side

        return side_by_side(cells)
    by_risk, tested = _by_risk(cells), backtest.backtest(view, request)
    parts: list[Part | None] = [by_risk, _chart(by_risk), _confidence(cells), _by_portfolio(cells), _changes(cells)]
    parts += [_by_group(cells), workings.shocks(cells), workings.simulations(cells), tested]
    notes = [*workings.notes(cells), *_confidence_notes(cells), *([backtest.NOTE] if tested else [])]
    return Report("Risk adjustment for non-financial risk", [part for part in parts if part], notes)


def _money(cells: Cells, amount: float) -> float:
    return round(float(amount), digits(cells.closed.settings.currency)) + 0.0


def _sides(cells: Cells, amounts: np.ndarray, held: Flags, which: Flags) -> dict[str, float]:
    gross, ceded = amounts[which & ~held].sum(), amounts[which & held].sum()
    return {"gross": _money(cells, gross), "ceded": _money(cells, ceded), "net": _money(cells, gross - ceded)}


def _by_risk(cells: Cells) -> Statement:
    cell, risk, alone, amount = cells.by_risk()
    wanted, held = cells.wanted[cell], cells.held[cell]

    def values(which: Flags) -> dict[str, float]:
        before, after = _money(cells, alone[which & ~held].sum()), _sides(cells, amount, held, which)
        return {"stand_alone": before, "diversification": _money(cells, after["gross"] - before)} | after

    names = sorted(
        set(risk[wanted & ((alone != 0) | (amount != 0))].tolist()), key=lambda name: (name == UNNAMED, name)
    )
    lines = [
        Line(f"{name}_risk" if name in _RESERVED else name, label(name), values(wanted & (risk == name)))
        for name in names
    ]
    lines.append(Line("total", "Risk adjustment", values(wanted), "total", adds=[line.key for line in lines]))
    unearned = (cells.text("model") == "PAA") & (np.arange(len(cells.held)) % 2 == 0)
    ledger = carried(cells.closed)
    differences = {
        ("unrecognised", "Less PAA remaining coverage, which is only tested for losses"): -cells.amount * unearned,
        ("adjustments", "Manual adjustments and rounding"): ledger - cells.amount * ~unearned,
    }
    ties = [Line(*name, _sides(cells, amounts, cells.held, cells.wanted)) for name, amounts in differences.items()]
    if ties := [line for line in ties if any(line.values.values())]:
        values_carried = _sides(cells, ledger, cells.held, cells.wanted)
        adds = ["total", *(line.key for line in ties)]
        lines += [*ties, Line("carried", "In the statement of financial position", values_carried, "total", adds=adds)]
    columns = [
        Column("stand_alone", "Stand-alone"),
        Column("diversification", "Diversification"),
        Column("gross", "Gross", adds=("stand_alone", "diversification")),
        *_SIDES[1:],
    ]
    return Statement("By risk", columns, lines)


def _chart(by_risk: Statement) -> Chart | None:
    at = [line.key for line in by_risk.lines].index("total")
    risks, total = by_risk.lines[:at], by_risk.lines[at].values
    bars = [(line.label, line.values["stand_alone"]) for line in risks if line.values["stand_alone"]]
    if len(bars) < 2 and not total["ceded"] and not total["diversification"]:
        return None
    bars += [("Diversification", total["diversification"]), ("Gross", total["gross"])]
    standing = [len(bars) - 1]
    if total["ceded"]:
        bars += [("Reinsurance held", -float(total["ceded"])), ("Net", total["net"])]
        standing.append(len(bars) - 1)
    series = {"Risk adjustment": [float(amount) for _, amount in bars]}
    return Chart(
        "waterfall", "From stand-alone risks to the risk adjustment", [name for name, _ in bars], series, standing
    )


def _named(names: dict[str, str], found: Iterable[str]) -> str:
    present = set(found)
    return "; ".join(words for name, words in names.items() if name in present)


def _confidence(cells: Cells) -> Statement:
    issued = cells.wanted & ~cells.held
    levels = {"gross": cells.level(issued), "net": cells.level(cells.wanted)} if issued.any() else {}
    shown: dict[str, float | str] = {key: "Not determined" if level is None else level for key, level in levels.items()}
    lines = [Line("confidence_level", "Equivalent confidence level", shown, "total")]
    whole, known = cells.amount[issued].sum(), cells.amount[issued & ~np.isnan(cells.deviation)].sum()
    if 0 < known < whole:
        lines.append(Line("measured_share", "Share of the risk adjustment that it is for", {"gross": known / whole}))
    columns = [Column("gross", "Gross", "fraction"), Column("net", "Net of reinsurance", "fraction")]
    return Statement("Confidence level (¶119)", columns, lines)


def _confidence_notes(cells: Cells) -> list[str]:
    notes, behind = [], set(cells.distribution[cells.wanted].tolist()) - {""}
    if behind:
        joined = (
            " Each part is replaced by the normal law with the same quantile, and those are joined as the amounts are."
        )
        notes.append(
            f"The distribution behind the confidence level: {_named(DISTRIBUTIONS, behind)}."
            + (joined if len(behind) > 1 else "")
        )
    unknown = np.unique(
        cells.text("portfolio")[cells.wanted & (cells.amount != 0) & np.isnan(cells.deviation)]
    ).tolist()
    if unknown:
        notes.append(
            f"No distribution is known for {', '.join(unknown[:8])}{' and others' * (len(unknown) > 8)}. To give them "
            "a confidence level, set variation or stated_confidence under [risk_adjustment]."
        )
    return notes


def _by_portfolio(cells: Cells) -> Statement:
    portfolio, lines = cells.text("portfolio"), []
    for held, heading in ((False, "Contracts issued"), (True, "Reinsurance held")):
        side, own = cells.wanted & (cells.held == held) & (cells.method != ""), []
        for name in np.unique(portfolio[side]).tolist():
            at = side & (portfolio == name)
            counted = at & ((cells.amount != 0) | (cells.method != "supplied"))
            values: dict[str, float | str] = {
                "method": _named(METHODS, cells.method[counted if counted.any() else at].tolist()),
                "distribution": _named(DISTRIBUTIONS, cells.distribution[at].tolist()).capitalize(),
                "portfolio_amount": _money(cells, cells.amount[at].sum()),
            }
            if (level := cells.level(at)) is not None:
                values["portfolio_level"] = level
            own.append(Line(f"{name} (held)" if held else name, name, values, indent=1))
        lines += [Line("held" if held else "issued", heading, style="heading"), *own] if own else []
    columns = [
        Column("method", "Method", "text"),
        Column("distribution", "Distribution", "text"),
        Column("portfolio_amount", "Risk adjustment"),
        Column("portfolio_level", "Confidence level", "fraction"),
    ]
    return Statement("By portfolio", columns, lines)


def _changes(cells: Cells) -> Statement | None:
    steps = cells.closed.dataset(datasets.STEPS)
    if steps is None or steps.num_columns < 2:
        return None
    changes = np.diff([to_numpy(column) for column in steps.columns], axis=0, prepend=0)
    lines = [
        Line(name, _STEPS[name], _sides(cells, change, cells.held, cells.wanted))
        for name, change in zip(steps.column_names, changes, strict=True)
    ]
    total = _sides(cells, cells.amount, cells.held, cells.wanted)
    lines.append(Line("on_new_basis", "On this close's basis", total, "total", adds=steps.column_names, tidy=False))
    return Statement("Changes of basis at this close", _SIDES, lines)


def _by_group(cells: Cells) -> Listing:
    cell, _, alone, _ = cells.by_risk()
    groups, amount, new = cells.closed.groups, cells.amount.reshape(-1, 2), cells.new_business[::2]
    shown = np.flatnonzero(cells.wanted[::2] & ((cells.method != "").reshape(-1, 2).any(axis=1) | (new > 0)))
    shown = shown[np.lexsort((groups.text("group")[shown], groups.text("portfolio")[shown], cells.held[2 * shown]))]
    places = digits(cells.closed.settings.currency)
    measures = {
        "before_diversification": ("Stand-alone", totals(cell // 2, alone, len(groups))),
        LIABILITIES[0]: ("Remaining coverage", amount[:, 0]),
        LIABILITIES[1]: ("Incurred claims", amount[:, 1]),
        "after_diversification": ("Risk adjustment", amount.sum(axis=1)),
    }
    if (new[shown] > 0).any():
        measures["new_business"] = ("New business at recognition", new)
    side = np.where(cells.held[2 * shown], "Held", "Issued")
    rows = {"group": groups.text("group")[shown], "portfolio": groups.text("portfolio")[shown], "side": side}
    numbers = {key: to_arrow(np.round(values[shown], places)) for key, (_, values) in measures.items()}
    columns = [Column(key, key.capitalize(), "text") for key in rows]
    columns += [Column(key, words) for key, (words, _) in measures.items()]
    return Listing("By group", columns, table_of(rows | numbers), list(measures))
