"""The coming years' profit or loss from the business in force."""

from dataclasses import replace

from ledger.view import View
from ledger.whatif.forecast import forecast
from reports.model import Chart, Column, Line, Part, Report, Request
from reports.style import months_between
from reports.sums import Row, Sheet, chosen, every, filtered, section, side, steps
from rules.problems import refusal

_USUAL, _MOST, _SIDE_BY_SIDE = 5, 100, 8
_REVENUE = {"csm_release": "Release of the CSM", "ra_release": "Release of the risk adjustment"}
_REVENUE |= {"premium_earned": "Premiums earned (PAA)"}
_SERVICE = {
    "service_expenses": "Insurance service expenses",
    "reinsurance_premiums": "Allocation of reinsurance premiums",
    "reinsurance_recoveries": "Amounts recoverable from reinsurers",
}
_FINANCE = {
    "finance": "Insurance finance income or expenses",
    "reinsurance_finance": "Reinsurance finance income or expenses",
}
_ROWS = (
    *(Row(key, every(section("revenue"), steps(key)), label, indent=1) for key, label in _REVENUE.items()),
    Row("expected_claims", every(section("revenue"), f"NOT {steps(*_REVENUE)}"), "Expected claims and other", indent=1),
    Row("revenue", "", "Insurance revenue", (*_REVENUE, "expected_claims"), "subtotal"),
    *(Row(key, section(key), label) for key, label in _SERVICE.items()),
    Row("service_result", "", "Insurance service result", ("revenue", *_SERVICE), "subtotal"),
    *(Row(key, every(section(key, "fx"), side(key != "finance")), label) for key, label in _FINANCE.items()),
    Row("profit", "", "Result before investment income", ("service_result", *_FINANCE), "total"),
    Row("oci", section("oci"), "Other comprehensive income"),
)
_NOTES = (
    "Each year is closed as if all happened as the closing projection expects: no new business, no re-estimates, "
    "interest rates that follow today's forward rates, and unchanged exchange rates. Nothing is posted.",
    "Investment income is not included. Underlying items earn the forward rates, which shows as a finance expense.",
)


def _years(request: Request) -> int:
    text = request.options.get("years", str(_USUAL))
    if not (text.isascii() and text.isdigit() and len(text) < 4 and 1 <= int(text) <= _MOST):
        raise refusal(f"A forecast cannot run for {text!r} years.", f"Give --years a whole number from 1 to {_MOST}.")
    return int(text)


def build(view: View, request: Request) -> Report:
    closes = forecast(view.closed(request.end), _years(request))
    columns = []
    for closed in closes:
        label = str(closed.end.year) if months_between(closed.start, closed.end) == 12 else f"Rest of {closed.end.year}"
        columns.append((Column(str(closed.end.year), label), f"period = DATE '{closed.end}'"))
    scope = every(f"period > DATE '{request.end}'", filtered(request), "held" * request.held)
    statement = Sheet(scope, -1, _ROWS, columns).draw(view.with_closes(closes))[0]
    groups = chosen(closes[0], request, request.held)
    margins = {str(closed.end.year): round(float(closed.balances["csm"][groups].sum()), 3) for closed in closes}
    whose = "reinsurance held" if request.held else "contracts issued"
    statement = replace(statement, lines=[*statement.lines, Line("csm", f"CSM of {whose} at the year end", margins)])
    parts: list[Part] = [
        replace(statement, columns=statement.columns[first : first + _SIDE_BY_SIDE])
        for first in range(0, len(closes), _SIDE_BY_SIDE)
    ]
    result = next(line for line in statement.lines if line.key == "service_result")
    series = {result.label: [float(result.values[column.key]) for column in statement.columns]}
    parts.append(Chart("bars", result.label, [column.label for column in statement.columns], series))
    return Report("Forecast of profit or loss", parts, _NOTES)
