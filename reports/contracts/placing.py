"""Where each contract is, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.closed import Closed
from ledger.contracts.columns import places, taken
from ledger.contracts.placement import PAA_TESTS
from ledger.contracts.recognition import DECISIONS
from ledger.intake.arrays import to_arrow, to_numpy, whole
from ledger.intake.names import quoted
from ledger.storage.blobs import table_of
from ledger.view import View
from reports.contracts.valuing import contracts_of
from reports.model import Column, Line, Listing, Report, Request, Statement, Unit
from reports.style import day
from reports.sums import chosen
from rules.contracts.decisions import COMPONENTS, RULES
from rules.problems import refusal

_LISTED = (
    Column("contract", "Contract", "text"),
    Column("product", "Product", "text"),
    Column("issued", "Issued", "text"),
    Column("scope", "Scope", "text"),
    Column("group", "Group", "text"),
    Column("policies", "Written", "number"),
    Column("in_force", "In force", "number"),
    Column("margin", "Margin at recognition"),
    Column("stressed_margin", "Under the worst stress"),
)
_EVIDENCE: dict[str, tuple[str, Unit]] = {
    "extra_benefit": ("Extra benefit on the insured event, at its greatest", "fraction"),
    "share": ("Policyholder's share of the fund's gains", "fraction"),
    "variation": ("Share of a change in the fund that reaches the benefit", "fraction"),
    "paa_gap": ("Widest gap between the PAA and the GM, as a share of premiums", "fraction"),
    "separated": ("Part of each premium that is separated", "money"),
    "inflows": ("Present value of inflows", "money"),
    "outflows": ("Present value of outflows", "money"),
    "risk_adjustment": ("Risk adjustment", "money"),
    "margin": ("Margin at recognition", "money"),
    "stressed_margin": ("Margin under the worst stress", "money"),
}


def _decided(view: View, request: Request) -> Iterator[tuple[Closed, pa.Table]]:
    """Latest first. A contract that was waiting for its cover to start has been decided again since."""
    closes = [closed for closed in view.closes if closed.end <= request.end]
    for closed in reversed(closes):
        if (rows := closed.dataset(DECISIONS)) is not None:
            yield closed, rows if closed is closes[-1] else taken(rows, ~to_numpy(rows["waiting"]))


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    register = contracts_of(closed).register
    if (contract := request.options.get("contract")) is not None:
        for when, rows in _decided(view, request):
            for row in taken(rows, places(rows["contract"], [contract]) == 0).to_pylist():
                place = places(register.contract, [contract]) == 0
                return _look_up(when, row, float(register.points.count[place].sum()))
        raise refusal(
            f"The book has no contract {quoted(contract)} at {request.end}.", "`report contracts` lists them."
        )
    stored = [column for column in _LISTED if column.key != "in_force"]
    parts = [
        table_of({c.key: rows[c.key].cast(pa.string()) if c.unit == "text" else rows[c.key] for c in stored})
        for _, rows in _decided(view, request)
    ]
    if not parts:
        raise refusal(f"The book has no contracts at {request.end}.", "List them in `contracts`.")
    rows = pa.concat_tables(parts)
    group = closed.groups.index(rows["group"])
    if request.group or request.portfolio or request.segment or request.model:
        among = np.append(chosen(closed, request, False), False)[group]
        rows, group = taken(rows, among), group[among]
    columns = {column.key: rows[column.key] for column in stored}
    columns["in_force"] = np.append(register.points.count, 0)[places(rows["contract"], register.contract)]
    for key in ("margin", "stressed_margin"):
        columns[key] = pc.multiply(whole(rows[key]), to_arrow(np.append(closed.closing_rate, 1)[group]))
    rows = table_of({column.key: columns[column.key] for column in _LISTED})
    measures = ("policies", "in_force", "margin", "stressed_margin")
    listing = Listing("Contracts", _LISTED, rows.take(pc.sort_indices(rows["contract"])), measures, described=True)
    return Report("Contracts", [listing], ["Give --contract NUMBER to see why one is where it is."])


def _decisions(row: dict[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    for decision, rules in RULES.items():
        if rule := rules.get(row[f"{decision}_test"]):
            reason = row[f"{decision}_reason"]
            why = f"Overridden: {reason} (The test gave {rule.outcome}. {rule.says})" if reason else rule.says
            yield decision, row[decision], rule.paragraph, why
    if row["waiting"]:
        yield "group", "None yet", "¶25", "Its cover has not started and no premium is due. It will be tested again."
    elif row["recognised"]:
        first = "its issue, as it is onerous" if row["profitability"] == "onerous" else "its cover or first premium"
        why = f"Issued on {day(row['issued'])}, and recognised on {day(row['recognised'])}, from {first}."
        yield "group", row["group"], "¶14–25", why
    elif row["group"]:
        yield "group", row["group"], "¶24", "It was in this group when the book opened."


def _look_up(closed: Closed, row: dict[str, Any], in_force: float) -> Report:
    settings, found = closed.settings.contracts, list(_decisions(row))
    entry = next(entry for entry in contracts_of(closed).opening.entries if entry.product.name == row["product"])
    for part in entry.components if row["scope"] == "IFRS 17" else ():
        rule = COMPONENTS[part["component"]]
        why = f"{rule.says} It takes {part['share']:.1%} of each premium."
        stays = "It is interrelated with the cover, or cannot stand alone."
        decided = (rule.outcome, rule.paragraph, why) if part["separated"] else ("Stays", rule.paragraph, stays)
        found.append((f"{part['component']} component", *decided))
    columns = [Column(key, key.capitalize(), "text") for key in ("decision", "outcome", "rule", "why")]
    texts = {column.key: list(values) for column, values in zip(columns, zip(*found, strict=True), strict=True)}
    judged = np.array([float(bool(row.get(f"{decision}_reason"))) for decision in texts["decision"]])
    decisions = Listing("Decisions", columns, table_of(texts | {"overridden": judged}), ("overridden",), described=True)

    limits = {"extra_benefit": settings.significant_risk, "paa_gap": settings.paa_tolerance}
    limits |= {"share": settings.substantial_share, "variation": settings.substantial_variation}
    rate = float(np.append(closed.closing_rate, 1)[closed.groups.index([row["group"] or ""])[0]])
    evidence = []
    for key, (label, unit) in _EVIDENCE.items():
        if row[key] is None or (key == "separated" and not row[key]):
            continue
        figure = "Nothing is paid without it" if np.isinf(row[key]) else row[key] * (rate if unit == "money" else 1)
        label += f" ({row['worst_stress'].replace('_', ' ')})" if key == "stressed_margin" else ""
        evidence.append(
            Line(key, label, {"figure": figure} | ({"threshold": limits[key]} if key in limits else {}), unit=unit)
        )
    evidence += [Line("policies", "Policies written", {"figure": row["policies"]}, unit="number")]
    evidence += [Line("in_force", "Policies in force", {"figure": in_force}, unit="number")]
    parts: list[Statement | Listing] = [
        decisions,
        Statement("Evidence", [Column("figure", "Figure"), Column("threshold", "Threshold")], evidence),
    ]
    if row["paa_gap"] is not None:
        tests = closed.required(PAA_TESTS)
        parts.append(paa_statement([(closed, taken(tests, places(tests["product"], [row["product"]]) == 0))]))
    note = f"Product {row['product']}. Decided at {day(closed.end)}, from {row['file']}, row {row['row']}."
    return Report(f"Contract {row['contract']}", parts, [note])


def paa_statement(tests: list[tuple[Closed, pa.Table]]) -> Statement:
    scenarios = tests[0][1].column_names[1:]
    columns = [Column(key, key.replace("_", " ").capitalize(), "fraction") for key in [*scenarios, "tolerance"]]
    lines = [
        Line(
            f"paa_{row['product']}_{closed.end}",
            f"{row['product']}, new by {day(closed.end)}",
            {key: row[key] for key in scenarios} | {"tolerance": closed.settings.contracts.paa_tolerance},
        )
        for closed, rows in tests
        for row in rows.to_pylist()
    ]
    return Statement("The PAA beside the general model: widest gap, as a share of premiums (¶53(a))", columns, lines)
