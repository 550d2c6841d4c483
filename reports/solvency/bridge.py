"""From the IFRS 17 liability to technical provisions, and from equity to own funds."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from ledger.close.state import padded
from ledger.intake.arrays import to_numpy
from ledger.solvency.columns import texts
from ledger.view import View
from measurement.arrays import Flags, Floats
from reports.model import Chart, Column, Line, Part, Report, Request, Statement
from reports.solvency.balance_sheet import CAPITAL_ONLY
from reports.solvency.stored import NOT_COMPUTED, Stored, read
from reports.sums import FILTERS, chosen
from rules.solvency.lines import LABELS, PLACES

_STEPS = {
    "ifrs": ("IFRS 17 carrying amount", "IFRS 17"),
    "csm": ("Remove the CSM", "CSM"),
    "risk_adjustment": ("Remove the risk adjustment", "Risk adjustment"),
    "acquisition_asset": ("Remove the asset for acquisition cash flows", "Acquisition asset"),
    "manual": ("Remove manual adjustments", "Manual"),
    "paa": ("Replace PAA balances with cash flows", "PAA"),
    "scope": ("Add contracts outside IFRS 17", "Scope"),
    "boundaries": ("Contract boundaries", "Boundaries"),
    "expenses": ("Expenses that are not attributable", "Expenses"),
    "receivables": ("Move out receivables and payables", "Amounts due"),
    "discount": ("Discount at the risk-free rates", "Discounting"),
    "as_a_whole": ("Value replicated cash flows as a whole", "As a whole"),
    "default": ("Reinsurers' expected default", "Default"),
    "risk_margin": ("Add the risk margin", "Risk margin"),
}
"""Each step's label, and its name on a chart."""
_RARE = ("acquisition_asset", "manual", "as_a_whole", "default")
_OWN_FUNDS = {
    "ifrs_equity": ("IFRS equity", "IFRS equity"),
    "intangibles": ("Goodwill, intangibles and deferred costs", "Intangibles"),
    "assets": ("Other assets at market value", "Assets"),
    "investment_contracts": ("Investment contracts, now in technical provisions", "IFRS 9 contracts"),
    "provisions": ("Technical provisions in place of the IFRS 17 liability", "Provisions"),
    "recoverables": ("Recoverables in place of the reinsurance asset", "Recoverables"),
    "amounts_due": ("Receivables and payables under insurance contracts", "Amounts due"),
    "other_liabilities": ("Other liabilities at market value", "Liabilities"),
    "deferred_tax": ("Deferred tax on these differences", "Deferred tax"),
    "subordinated": ("Subordinated debt", "Subordinated"),
    "own_shares": ("Own shares", "Own shares"),
    "dividends": ("Foreseeable dividends", "Dividends"),
    "ancillary": ("Ancillary own funds", "Ancillary"),
    "ineligible": ("Beyond the limits of the tiers", "Tier limits"),
}
_SIDE_BY_SIDE = 6


def build(view: View, request: Request) -> Report:
    stored = read(view, request)
    rows, whole_book = stored.provisions, all(getattr(request, name) is None for name in FILTERS)
    mine = padded(chosen(stored.closed, request, None), len(rows), whole_book)
    held = to_numpy(rows["held"])
    amounts = {step: to_numpy(rows[f"step.{step}"]) * mine for step in _STEPS}
    amounts = {step: each for step, each in amounts.items() if each.any() or step not in _RARE}
    amounts["solvency"] = sum(to_numpy(rows[name]) for name in ("best_estimate", "as_a_whole", "risk_margin")) * mine
    active = np.any(list(amounts.values()), axis=0)
    filed = {name: row["total"] for name, row in stored["given"].items() if whole_book}

    sides = {Column("total", "Insurance contracts"): 1.0 * ~held}
    if (active & held).any():
        net = Column("net", "Net", adds=("total",), subtracts=("held",))
        sides |= {Column("held", "Reinsurance held"): 1.0 * held, net: np.where(held, -1.0, 1.0)}
    totals = {"total": filed.get("filed_technical_provisions"), "held": filed.get("filed_recoverables")}
    parts: list[Part] = [_statement(stored, "Technical provisions", sides, amounts, totals)]
    drawn = ~held if (active & ~held).any() else held
    title = (
        "From the IFRS 17 liability to technical provisions"
        if drawn is not held
        else "From the reinsurance asset to recoverables"
    )
    bars = {_STEPS.get(step, ("", "Solvency II"))[1]: float(each @ drawn) for step, each in amounts.items()}
    parts.append(_waterfall(title, bars))
    if whole_book and stored["own_funds_bridge"]:
        parts += _own_funds(stored, filed)
    for side, which in {"": active & ~held, "held_": active & held}.items():
        parts += _splits(stored, side, which, amounts, filed)
    notes = [
        *stored.missing(CAPITAL_ONLY),
        stored.basis(),
        "Insurance contracts are liabilities and reinsurance held is an asset.",
        "The steps before discounting are valued on the IFRS 17 curves.",
    ]
    return Report("From IFRS 17 to Solvency II", parts, notes)


def _waterfall(title: str, amounts: Mapping[str, float]) -> Chart:
    first, *_, last = amounts
    largest = max(map(abs, amounts.values()))
    bars = {name: amount for name, amount in amounts.items() if abs(amount) > 1e-6 * largest or name in (first, last)}
    return Chart("waterfall", title, list(bars), {"Amount": list(bars.values())}, [0, len(bars) - 1])


def _statement(
    stored: Stored,
    title: str,
    columns: Mapping[Column, Floats],
    amounts: Mapping[str, Floats],
    filed: Mapping[str, float | None],
) -> Statement:
    """Each column weighs the groups. The last line is the valuation's own figure, not the sum of the steps."""
    values = {
        step: {column.key: float(each @ weights) for column, weights in columns.items()}
        for step, each in amounts.items()
    }
    reached = values.pop("solvency")
    unknown = {
        step: dict.fromkeys(reached, NOT_COMPUTED) for step in values if stored.statuses.get(step) == "not_computed"
    }
    lines = [
        Line(
            step, stored.marked(_STEPS[step][0], step), unknown.get(step, row), "subtotal" if step == "ifrs" else "item"
        )
        for step, row in values.items()
    ]
    lines.append(
        Line(
            "solvency", stored.marked("Solvency II value", "technical_provisions"), reached, "total", adds=list(values)
        )
    )
    given = {key: amount for key, amount in filed.items() if amount is not None and key in reached}
    if given:
        lines.append(Line("unexplained", "Unexplained", {key: amount - reached[key] for key, amount in given.items()}))
        lines.append(Line("filed", "As filed", given, "total", adds=["solvency", "unexplained"]))
    return Statement(title, list(columns), lines)


def _splits(
    stored: Stored, side: str, which: Flags, amounts: Mapping[str, Floats], filed: Mapping[str, float]
) -> Iterator[Statement]:
    portfolio, line = texts(stored.provisions, "portfolio"), texts(stored.provisions, "line_of_business")
    figure, subject = (
        ("filed_recoverables", "Reinsurance held") if side else ("filed_technical_provisions", "Insurance contracts")
    )
    by_line = {f"{side}line:{name}": filed.get(f"{figure}.{name}") for name in PLACES}
    splits = {
        "portfolio": {
            Column(f"{side}portfolio:{name}", name): 1.0 * (which & (portfolio == name))
            for name in np.unique(portfolio[which]).tolist()
        },
        "line of business": {
            Column(f"{side}line:{name}", LABELS[name]): 1.0 * (which & (line == name))
            for name in PLACES
            if name in line[which] or f"{figure}.{name}" in filed
        },
    }
    for by, columns in splits.items():
        count = -(-len(columns) // _SIDE_BY_SIDE)
        items = iter(columns.items())
        for number in range(count):
            some = dict(islice(items, -(-len(columns) // count)))
            title = f"{subject} by {by}" + (" (continued)" if number else "")
            yield _statement(stored, title, some, amounts, by_line)


def _own_funds(stored: Stored, filed: Mapping[str, float]) -> list[Part]:
    steps = {step: row["total"] for step, row in stored["own_funds_bridge"].items()}
    reached = stored.total("figures", "own_funds") or 0
    lines = []
    if "ifrs_equity" in filed:
        lines.append(Line("reported_equity", "IFRS equity as reported", {"total": filed["ifrs_equity"]}, "subtotal"))
        lines.append(Line("unexplained_equity", "Unexplained", {"total": steps["ifrs_equity"] - filed["ifrs_equity"]}))
    running = [line.key for line in lines]
    for step, amount in steps.items():
        if step == "ifrs_equity":
            lines.append(Line(step, _OWN_FUNDS[step][0], {"total": amount}, "subtotal", adds=running))
            running = [step]
        elif amount or step in ("assets", "provisions", "deferred_tax"):
            lines.append(Line(f"equity.{step}", _OWN_FUNDS[step][0], {"total": amount}))
            running = [*running, f"equity.{step}"]
        if step == "deferred_tax":
            excess = {"total": stored.total("basis", "excess") or 0}
            lines.append(Line("excess", "Excess of assets over liabilities", excess, "subtotal", adds=running))
            running = ["excess"]
    lines.append(stored.figure("own_funds", "total", adds=running))
    if "filed_own_funds" in filed:
        lines.append(Line("unexplained_own_funds", "Unexplained", {"total": filed["filed_own_funds"] - reached}))
        adds = ["own_funds", "unexplained_own_funds"]
        lines.append(Line("filed_own_funds", "As filed", {"total": filed["filed_own_funds"]}, "total", adds=adds))
    bars = {_OWN_FUNDS[step][1]: amount for step, amount in steps.items()} | {"Own funds": reached}
    return [Statement("Own funds", (Column("total", ""),), lines), _waterfall("From IFRS equity to own funds", bars)]
