"""Profit or loss and other comprehensive income (¶80–92), with the general ledger's lines if the book has them."""

from collections import defaultdict
from dataclasses import replace

from ledger.disclosure_tables import GENERAL_LEDGER, LEDGER_LINES
from ledger.view import View
from reports.model import Line, Report, Request
from reports.style import day
from reports.sums import Row, Sheet, among, during, every, filtered, section

_EXPENSES = {"incurred": "5100", "acquisition": "5200", "past_service": "5300", "onerous": "5400", "impairment": "5500"}
_SERVICE = ("revenue", "service_expenses", "reinsurance_premiums", "reinsurance_recoveries")
_FINANCE = ("finance", "reinsurance_finance", "fx")
_ROWS = (
    *(Row(name, section(name)) for name in _SERVICE),
    Row("service_result", adds=_SERVICE),
    *(Row(name, section(name)) for name in _FINANCE),
    Row("profit", adds=("service_result", *_FINANCE)),
    Row("oci", section("oci")),
    *(
        Row(f"expenses_{name}", every(section("service_expenses"), among("account", [account])), tidy=False)
        for name, account in _EXPENSES.items()
    ),
    Row("reinsurance_net", adds=_SERVICE[2:], tidy=False),
    Row("finance_result", adds=_FINANCE, tidy=False),
    Row("oci_issued", every(section("oci"), "NOT held"), tidy=False),
    Row("oci_held", every(section("oci"), "held"), tidy=False),
    Row("comprehensive", adds=("profit", "oci"), tidy=False),
)
_RESULTS = {
    "financial_result": ("investment_return", *_FINANCE),
    "operating_result": ("service_result", "financial_result", "other_income", "other_expenses"),
    "profit_before_tax": ("operating_result", "financing_costs"),
    "net_profit": ("profit_before_tax", "tax"),
    "total_oci": ("oci", "investment_oci", "other_oci", "tax_oci"),
    "total_comprehensive": ("net_profit", "total_oci"),
}


def ledger_lines(view: View, request: Request) -> tuple[dict[str, float], list[str]] | None:
    """The general ledger's amounts and any remark on them, unless the book has none or they cannot be filtered so."""
    tables = {closed.end: closed.dataset(f"input.{GENERAL_LEDGER.name}") for closed in view.closes}
    by_group = request.group is not None or request.held or (request.model and "split" not in request.options)
    if by_group or not any(tables.values()):
        return None
    sums: dict[str, float] = defaultdict(float)
    inside = {end: table for end, table in tables.items() if request.start < end <= request.end}
    for table in filter(None, inside.values()):
        for row in table.to_pylist():
            if all(getattr(request, name) in (None, row.get(name) or "") for name in ("segment", "portfolio", "model")):
                sums[row["line"]] += row["amount"]
    missing = ", ".join(day(end) for end, table in inside.items() if not table)
    remarks = [f"The book has no general-ledger lines for the periods ended {missing}."] if missing else []
    return {line: round(sums[line], 6) + 0.0 for line in LEDGER_LINES}, remarks


def build(view: View, request: Request) -> Report:
    scope = every(during(request), filtered(request), "held" * request.held)
    statement, selections = Sheet(scope, -1, _ROWS).draw(view, key="income")
    others, notes = ledger_lines(view, request) or ({}, [])
    if others:
        amounts = {line.key: value for line, _, value in statement.figures()} | others
        lines = [*statement.lines, *(Line(key, "", {"total": value}) for key, value in others.items())]
        for key, parts in _RESULTS.items():
            amounts[key] = round(sum(amounts[part] for part in parts), 6)
            lines.append(Line(key, "", {"total": amounts[key]}, adds=parts))
        statement = replace(statement, lines=lines, key="income-full")
    title = "Statement of profit or loss and other comprehensive income"
    return Report(title, [statement], notes, selections=selections)
