"""The two reconciliations from opening to closing balances (¶100 and ¶101)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ledger.view import View
from reports.model import Chart, Column, Report, Request, Statement
from reports.sums import (
    Row,
    Sheet,
    among,
    asset_portfolios,
    chosen,
    during,
    either,
    every,
    filtered,
    side,
    steps_on,
    until,
)
from rules.chart import COMPONENTS

MOVEMENTS = {
    "coverage": (
        *("revenue", "incurred", "acquisition", "past_service", "onerous", "non_performance", "investment_components"),
        *("finance", "fx", "premiums", "claims_paid", "acquisition_paid", "other"),
    ),
    "components": (
        *("csm_release", "ra_release", "experience", "new_business", "estimates", "onerous", "past_service"),
        *("non_performance", "finance", "fx", "cash_flows", "other"),
    ),
}
_CASH = ("premiums", "claims_paid", "acquisition_paid")
_SUBTOTALS = {
    "coverage": {
        "service_expenses": ("incurred", "acquisition", "past_service", "onerous", "non_performance"),
        "service_result": ("revenue", "service_expenses"),
        "comprehensive": ("service_result", "finance", "fx"),
        "cash_flows": _CASH,
    },
    "components": {
        "current_service": ("csm_release", "ra_release", "experience"),
        "future_service": ("new_business", "estimates", "onerous"),
        "service_result": ("current_service", "future_service", "past_service", "non_performance"),
        "comprehensive": ("service_result", "finance", "fx"),
    },
}
_ISSUED = {
    "lrc": "Remaining coverage, excluding loss component",
    "loss_component": "Loss component",
    "lic": "Incurred claims: present value",
    "lic_ra": "Incurred claims: risk adjustment",
    "pv": "Present value of future cash flows",
    "ra": "Risk adjustment",
    "csm": "Contractual service margin",
}
_HELD = _ISSUED | {"lrc": "Remaining coverage, excluding loss recovery", "loss_component": "Loss-recovery component"}
_WATERFALL = {
    "opening": "Opening",
    "new_business": "New business",
    "finance": "Interest accreted",
    "estimates": "Changes in estimates",
    "fx": "Exchange differences",
    "other": "Other",
    "csm_release": "Release to profit",
    "closing": "Closing",
}


def parts_of(name: str, column: str) -> str:
    """The components in a column of `coverage` or `components`."""
    return among("component", (key for key, component in COMPONENTS.items() if getattr(component, name) == column))


def wrong_side(view: View, request: Request) -> list[str]:
    """A remark for a request whose groups are all on the other side."""
    closed = view.closes[-1]
    if chosen(closed, request, request.held).any():
        return []
    if request.held:
        return ["None of these contracts is reinsurance held."]
    return ["These contracts are reinsurance held, which --held shows."] * bool(chosen(closed, request, True).any())


def _sheet(view: View, request: Request, name: str, keys: Sequence[str], only: str = "") -> Sheet:
    labels: Mapping[str, str] = _HELD if request.held else _ISSUED
    columns = [(Column(key, labels[key]), parts_of(name, key)) for key in keys]
    opening = either(until(request.start), steps_on(name, "opening"))
    rows = [Row("opening", opening)]
    for line in MOVEMENTS[name]:
        rows.append(Row(line, every(during(request), steps_on(name, line)), optional=line == "non_performance"))
    if name == "components":
        # ¶105(a) asks for the kinds of cash in both reconciliations.
        for kind in _CASH:
            kinds = (kind, "investment_components") if kind == "claims_paid" else (kind,)
            rows.append(Row(kind, every(during(request), steps_on("coverage", *kinds)), tidy=False))
    rows.append(Row("closing", "true", adds=("opening", *MOVEMENTS[name])))
    rows += [Row(key, adds=parts, tidy=False) for key, parts in _SUBTOTALS[name].items()]
    for key, balance, when in (("opening", opening, request.start), ("closing", "true", request.end)):
        assets = asset_portfolios(view, when)
        rows.append(Row(f"{key}_assets", every(balance, assets), tidy=False))
        rows.append(Row(f"{key}_liabilities", every(balance, f"NOT ({assets})"), tidy=False))
    scope = every(until(request.end), side(request.held), filtered(request), only)
    return Sheet(scope, 1 if request.held else -1, rows, [*columns, (Column("total", "Total", adds=keys), "")])


def _with_carrying_amount(view: View, request: Request, report: Report) -> Report:
    """Adds the step from the closing balance to the statement of financial position (¶99(b)), if there is one."""
    rows = [Row("acquisition_asset", "component = 'acquisition_asset'", tidy=False)]
    rows.append(Row("carrying_amount", either(rows[0].where, f"NOT {parts_of('coverage', '')}"), tidy=False))
    scope = every(until(request.end), side(request.held), filtered(request), "component <> ''")
    extra, selections = Sheet(scope, 1 if request.held else -1, rows).draw(view)
    lines = extra.lines if extra.lines[0].values["total"] else [replace(line, values={}) for line in extra.lines]
    (statement,) = report.parts
    assert isinstance(statement, Statement)
    parts = [replace(statement, lines=[*statement.lines, *lines])]
    return replace(report, parts=parts, selections={**report.selections, **selections})


def coverage(view: View, request: Request) -> Report:
    sheet = _sheet(view, request, "coverage", ("lrc", "loss_component", "lic", "lic_ra"))
    statement, selections = sheet.draw(view, key="coverage" + "-held" * request.held)
    title = "Remaining coverage and incurred claims"
    report = Report(title, [statement], wrong_side(view, request), selections=selections)
    return _with_carrying_amount(view, request, report)


def components(view: View, request: Request) -> Report:
    sheet = _sheet(view, request, "components", ("pv", "ra", "csm"), "model <> 'PAA'")
    statement, selections = sheet.draw(view, key="components" + "-held" * request.held)
    csm = {line.key: value for line, column, value in statement.figures() if column.key == "csm"}
    bars = {label: csm[key] for key, label in _WATERFALL.items() if key != "other"}
    rest = round(2 * csm["closing"] - sum(bars.values()), 3)
    shown = {
        label: value
        for key, label in _WATERFALL.items()
        if (value := bars.get(label, rest)) or key in ("opening", "closing")
    }
    title = "Movement in the contractual service margin"
    chart = Chart("waterfall", title, list(shown), {"CSM": list(shown.values())}, (0, len(shown) - 1))
    notes = ["Contracts measured under the premium allocation approach are not included.", *wrong_side(view, request)]
    parts: list[Statement | Chart] = [statement, chart] if any(shown.values()) and not request.held else [statement]
    return Report("Measurement components", parts, notes, selections=selections)
