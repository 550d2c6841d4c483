"""The analysis of change: every step of the close, in its order, by component and by where its other side went."""

from ledger.view import View
from reports.condensed import totals
from reports.model import Column, Report, Request
from reports.statements.rollforward import wrong_side
from reports.sums import CARRIED, Row, Sheet, among, during, every, filtered, side, steps, until
from rules.chart import RULES

_COLUMNS = {
    "pv": ("Coverage: present value", ("lrc_pv", "lrc_default", "premiums_due")),
    "ra": ("Coverage: risk adjustment", ("lrc_ra",)),
    "csm": ("CSM", ("csm",)),
    "paa": ("Coverage under the PAA", ()),
    "lic": ("Claims: present value", ("lic_pv", "lic_default", "lic_investment", "claims_payable")),
    "lic_ra": ("Claims: risk adjustment", ("lic_ra",)),
    "acquisition_asset": ("Acquisition asset", ("acquisition_asset",)),
}
_BY_DETAIL = ("estimates", "past_service", "financial_estimates", "rate_gap")
_DETAILS = {
    "": "taken by the CSM",
    "to_loss": "less the part not taken by the CSM",
    "variable_fee": "the variable fee",
    "still_due": "cash still due",
    "non_financial": "non-financial assumptions",
    "financial": "financial assumptions",
}
_SHORT = {"estimates": "Future service", "past_service": "Past service"}


def _label(step: str, detail: str) -> str:
    if step not in _BY_DETAIL:
        return RULES[step].label
    return f"{_SHORT.get(step, RULES[step].label)}: {_DETAILS.get(detail, detail.replace('_', ' '))}"


def build(view: View, request: Request) -> Report:
    scope = every(until(request.end), side(request.held), filtered(request))
    moved = every(during(request), f"NOT {steps('year_end')}")
    found = totals(
        view,
        f"SELECT step, CASE WHEN {steps(*_BY_DETAIL)} THEN detail ELSE '' END FROM lines "
        f"WHERE {every(scope, moved)} AND component <> '' GROUP BY ALL",
    )
    stages = [name for closed in view.closes if request.start < closed.end <= request.end for name in closed.stages]
    places = {name: n for n, name in enumerate(dict.fromkeys(["experience", *stages]))} | {"to_loss": 1e6, "": 2e6}
    found.sort(key=lambda row: (list(RULES).index(row[0]), places.get(row[1], 1e5), row[1]))

    rows = [Row("opening", until(request.start), "Opening balance", style="total")]
    for step, detail in found:
        where = every(moved, steps(step), among("detail", [detail]) if step in _BY_DETAIL else "")
        rows.append(Row(f"{step}:{detail}" if detail else step, where, _label(step, detail)))
    closing = f"NOT {steps('year_end')} OR {until(request.start)}"
    rows.append(Row("closing", closing, "Closing balance", [row.key for row in rows], "total"))

    # Outside the PAA these components cancel within a step, or in the pair of steps that amortise acquisition.
    rest = among("component", ("paa", "acquisition", "loss", "loss_offset"))
    conditions = {key: among("component", names) for key, (_, names) in _COLUMNS.items()}
    conditions["pv"] += f" OR (model <> 'PAA' AND {rest})"
    conditions["paa"] = f"model = 'PAA' AND {rest}"
    used = totals(
        view,
        f"SELECT {', '.join(f'bool_or({where})' for where in conditions.values())} FROM "
        f"(SELECT DISTINCT model, component FROM lines WHERE {scope})",
    )[0]
    keys = [key for key, is_used in zip(_COLUMNS, used, strict=True) if is_used] or ["pv"]
    columns = [(Column(key, _COLUMNS[key][0]), conditions[key]) for key in keys]
    columns.append((Column("total", "Total", adds=keys), among("component", CARRIED)))
    loss = "Of which loss recovery" if request.held else "Of which loss component"
    columns.append((Column("loss_component", loss), "component = 'loss'"))
    statement, selections = Sheet(scope, 1 if request.held else -1, rows, columns).draw(view)
    lines = [line for line in statement.lines if line.style == "total" or any(line.values.values())]
    sign = "Assets are positive." if request.held else "Liabilities are positive."
    parts = [type(statement)(statement.title, statement.columns, lines)]
    return Report("Analysis of change", parts, [sign, *wrong_side(view, request)], selections=selections)
