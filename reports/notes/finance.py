"""The sources of insurance finance beside the investment return, and the underlying items (¶110–112, 116)."""

from dataclasses import replace

import numpy as np

from ledger.close.groups import texts
from ledger.disclosure_tables import UNDERLYING_CLASSES
from ledger.intake.arrays import to_numpy
from ledger.view import View
from reports.model import Column, Line, Report, Request, Statement
from reports.statements.income import ledger_lines
from reports.sums import Row, Sheet, among, chosen, during, every, filtered, section, side, steps, until
from rules.chart import ACCOUNTS

_SOURCES = {
    "interest": ("Interest accreted", ("accretion", "premium_interest", "unwinding", "loss_finance")),
    "rates": ("Changes in interest rates and other financial assumptions", ("curve_change", "financial_estimates")),
    "rate_gap": ("Changes in estimates at current less locked-in rates", ("rate_gap",)),
    "underlying": ("Changes in the fair value of underlying items", ("underlying_return",)),
    "risk_mitigation": ("Effect of risk mitigation, which does not adjust the CSM", ("risk_mitigation",)),
    "fx": ("Exchange differences", ("fx",)),
}
_PROFIT = ("finance", "reinsurance_finance", "fx")
_TOTAL = [Column("total", "Total")]


def _side(held: bool) -> list[Row]:
    prefix, known = "held_" * held, steps(*(step for _, names in _SOURCES.values() for step in names))
    sources = {key: (label, steps(*names)) for key, (label, names) in _SOURCES.items()}
    rows = [
        Row(prefix + key, every(side(held), where), label, indent=1, optional=key != "interest")
        for key, (label, where) in (sources | {"other": ("Other", f"NOT {known}")}).items()
    ]
    contracts = "reinsurance contracts held" if held else "insurance contracts issued"
    heading, label = (
        Row(f"{prefix}heading", label=contracts.capitalize(), style="heading"),
        f"Finance income (expenses) from {contracts}",
    )
    return [heading, *rows, Row("held" if held else "issued", "", label, [row.key for row in rows], "subtotal")]


def _with_investments(statement: Statement, others: dict[str, float]) -> Statement:
    """The investment return from the general ledger comes first, and the net of the two last."""
    figures = {line.key: value for line, _, value in statement.figures()} | others

    def line(key: str, label: str, *adds: str, indent: int = 0) -> Line:
        figures[key] = round(sum(figures[name] for name in adds), 6) if adds else figures[key]
        return Line(key, label, {"total": figures[key]}, "subtotal" if adds else "item", indent, adds=adds)

    return replace(
        statement,
        lines=[
            Line("investments_heading", "Investment return", style="heading"),
            line("investment_return", "Recognised in profit or loss", indent=1),
            line("investment_oci", "Recognised in other comprehensive income", indent=1),
            line("investments", "Total investment return", "investment_return", "investment_oci"),
            *statement.lines,
            replace(
                line("net", "Net investment and insurance finance result", "investments", "finance"), style="total"
            ),
        ],
    )


def _underlying(view: View, request: Request) -> Statement | None:
    closed = view.closed(request.end)
    items, flags = closed.dataset("underlying"), chosen(closed, request, False)
    if items is None:
        return None
    group = to_numpy(items["group"])
    whole = float((to_numpy(items["fair_value"]) * closed.closing_rate[group])[flags[group]].sum())
    amounts: dict[str, float] = {}
    if classes := closed.dataset(f"input.{UNDERLYING_CLASSES.name}"):
        group = closed.groups.index(classes["group"])
        names, which = np.unique(texts(classes["class"]), return_inverse=True)
        sums = np.bincount(which, to_numpy(classes["fair_value"]) * closed.closing_rate[group] * flags[group])
        amounts = {str(names[n]): float(sums[n]) for n in np.argsort(-sums, kind="stable") if sums[n]}
    lines = [Line(f"class:{name}", name, {"total": amount}) for name, amount in amounts.items()]
    if abs(rest := whole - sum(amounts.values())) > 1e-6:
        lines.append(Line("unclassified", "Not analysed by class", {"total": rest}))
    total = Line(
        "underlying_items",
        "Fair value",
        {"total": whole},
        "total",
        adds=[line.key for line in lines],
    )
    title = "Underlying items of contracts with direct participation features"
    return Statement(title, _TOTAL, [*lines, total], "finance-underlying", at_a_date=True) if whole else None


def build(view: View, request: Request) -> Report:
    held = bool(chosen(view.closes[-1], request, True).any())
    rows = [
        *_side(False),
        *(_side(True) if held else ()),
        Row("finance", "", "Net insurance finance income (expenses)", ("issued", "held")[: 1 + held], "total"),
        Row("profit", section(*_PROFIT), "Of which in profit or loss", indent=1),
        Row("oci", section("oci"), "Of which in other comprehensive income", indent=1),
    ]
    scope = every(during(request), section(*_PROFIT, "oci"), filtered(request))
    statement, selections = Sheet(scope, -1, rows).draw(view, key="finance")
    others, notes = ledger_lines(view, request) or ({}, [])
    parts = [_with_investments(statement, others) if others else statement]

    rows = [
        Row("reserve_opening", until(request.start), "Opening balance", style="subtotal"),
        Row("reserve_oci", every(during(request), section("oci")), "Other comprehensive income"),
        Row("reserve_other", every(during(request), f"NOT ({section('oci')})"), "Moved within equity", optional=True),
        Row("reserve_closing", "", "Closing balance", ("reserve_opening", "reserve_oci", "reserve_other"), "total"),
    ]
    accounts = among("account", (code for code, own in ACCOUNTS.items() if own.section in ("oci", "oci_reserve")))
    sheet = Sheet(every(until(request.end), accounts, filtered(request)), -1, rows)
    reserve, more = sheet.draw(view, "Insurance finance reserve, before tax", "finance-reserve")
    if any(value for _, _, value in reserve.figures()):
        parts, selections = [*parts, reserve], selections | more
    if underlying := _underlying(view, request):
        parts.append(underlying)
    return Report("Insurance finance income and expenses", parts, notes, selections=selections)
