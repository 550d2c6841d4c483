"""What came into the scope of IFRS 17 over a span, what left it, and how pools of expenses were shared."""

from collections import defaultdict

import numpy as np
import pyarrow as pa

from ledger.closed import Closed
from ledger.contracts.cash import LEFT_OUT
from ledger.contracts.columns import places, taken
from ledger.contracts.placement import PAA_TESTS
from ledger.contracts.pools import ALLOCATIONS
from ledger.contracts.recognition import DECISIONS
from ledger.intake.arrays import nulls, to_numpy
from ledger.storage.blobs import table_of
from ledger.view import View
from measurement.arrays import totals
from measurement.projection.cells import distinct
from reports.contracts.placing import paa_statement
from reports.contracts.valuing import contracts_of
from reports.model import Column, Line, Listing, Report, Request, Statement
from reports.sums import chosen
from rules.contracts.decisions import COMPONENTS
from rules.contracts.terms import MODELS, SCOPES
from rules.problems import refusal

Sums = dict[tuple[str, ...], dict[str, float]]
_NEW = (
    Column("policies", "Policies", "count"),
    Column("premium", "First premiums"),
    Column("overridden", "Policies overridden", "count"),
)


def _stored(view: View, request: Request, name: str) -> list[tuple[Closed, pa.Table]]:
    found = ((closed, closed.dataset(name)) for closed in view.closes if request.start < closed.end <= request.end)
    return [(closed, rows) for closed, rows in found if rows is not None]


def _rates(closed: Closed) -> dict[str, float]:
    """By product: the period's average exchange rate, where the period has one."""
    rates = {row["currency"]: row["average"] for row in closed.required("rates").to_pylist()}
    entries = contracts_of(closed).basis.entries
    return {entry.product.name: rates.get((entry.row["currency"] or "").upper(), 1.0) for entry in entries}


def _add_new(closed: Closed, rows: pa.Table, new: Sums, parts: Sums) -> None:
    rows, basis, rates = taken(rows, ~to_numpy(rows["waiting"])), contracts_of(closed).opening, _rates(closed)
    product, scope, model = (
        places(rows["product"], basis.names),
        places(rows["scope"], SCOPES),
        places(rows["model"], MODELS),
    )
    judged = ~(nulls(rows["scope_reason"]) & nulls(rows["model_reason"]) & nulls(rows["profitability_reason"]))
    sample, line = distinct(product, scope, model)
    amounts = [to_numpy(rows[name]) for name in ("policies", "premium", "separated")]
    sums = np.array([totals(line, amount, len(sample)) for amount in (*amounts, amounts[0] * judged)]).T
    for one, (policies, premium, separated, overridden) in zip(sample, sums.tolist(), strict=True):
        entry, inside = basis.entries[product[one]], model[one] >= 0
        name, rate = entry.product.name, rates[entry.product.name]
        own = new[SCOPES[scope[one]], name, MODELS[model[one]] if inside else ""]
        own["policies"] += policies
        own["premium"] += (premium if inside else premium + separated) * rate
        own["overridden"] += overridden
        for part in (part for part in entry.components if part["separated"] and inside):
            own = parts[COMPONENTS[part["component"]].outcome, name, f"{part['component']} component"]
            own["premium"] += (premium + separated) * part["share"] * rate


def _statement(key: str, title: str, columns: tuple[Column, ...], sums: Sums) -> list[Statement]:
    lines = []
    for standard in SCOPES:
        own = [
            Line(f"{key}:{':'.join(filter(None, name))}", ", ".join(filter(None, name[1:])), dict(sums[name]), indent=1)
            for name in sorted(sums)
            if name[0] == standard
        ]
        if own:
            total = {c.key: sum(float(line.values.get(c.key, 0)) for line in own) for c in columns}
            lines += [Line(f"{key}:{standard}:heading", standard, style="heading"), *own]
            lines.append(
                Line(f"{key}:{standard}", f"Under {standard}", total, "subtotal", adds=[line.key for line in own])
            )
    return [Statement(title, columns, lines)] if lines else []


def build(view: View, request: Request) -> Report:
    contracts_of(view.closed(request.end))
    new, components, cash = (
        defaultdict[tuple[str, ...], dict[str, float]](lambda: defaultdict(float)) for _ in range(3)
    )
    for closed, rows in _stored(view, request, DECISIONS):
        _add_new(closed, rows, new, components)
    for closed, rows in _stored(view, request, LEFT_OUT):
        found, rates = contracts_of(closed), _rates(closed)
        for row in rows.to_pylist():
            amount, kind = row["amount"] * rates[row["product"]], row["kind"].replace("_", " ")
            parts = [
                part
                for part in found.basis.entries[found.basis.names.index(row["product"])].components
                if part["separated"]
            ]
            if row["scope"] != "IFRS 17" or not parts:
                cash[row["scope"], row["product"], kind]["amount"] += amount
                continue
            for part in parts:
                own = cash[
                    COMPONENTS[part["component"]].outcome,
                    row["product"],
                    f"{kind} of the {part['component']} component",
                ]
                own["amount"] += amount * part["share"] / sum(part["share"] for part in parts)
    statements = _statement("new", "New contracts, by standard and model", _NEW, new)
    statements += _statement("separated", "Components separated from them (¶11–12)", _NEW[1:2], components)
    statements += _statement(
        "cash", "Cash that was given by contract, and is not posted", (Column("amount", "Amount"),), cash
    )
    if tests := _stored(view, request, PAA_TESTS):
        statements.append(paa_statement(tests))
    if not statements:
        raise refusal("No contract was recognised or left out in this span.", "Give an earlier --from or --period.")
    return Report(
        "Scope and components", statements, ["`report contracts --contract NUMBER` gives one contract's evidence."]
    )


def pools(view: View, request: Request) -> Report:
    parts = []
    for closed, rows in _stored(view, request, ALLOCATIONS):
        group = closed.groups.index(rows["group"])
        texts = {key: rows[key].cast(pa.string()) for key in ("pool", "date", "kind", "driver", "group")}
        figures = {"weight": rows["weight"], "share": rows["share"]}
        shared = table_of(texts | figures | {"amount": to_numpy(rows["amount"]) * closed.average_rate[group]})
        parts.append(taken(shared, chosen(closed, request, False)[group]))
    if not parts:
        raise refusal("No pool of expenses was allocated in this span.", "Give them in `expense_pools`.")
    rows = pa.concat_tables(parts).sort_by([(key, "ascending") for key in ("date", "pool", "kind", "group")])
    columns = [Column(key, key.capitalize(), "text") for key in ("pool", "date", "kind", "driver", "group")]
    columns += [Column("weight", "Weight", "number"), Column("share", "Share", "fraction"), Column("amount", "Amount")]
    listing = Listing("Allocations", columns, rows, ("weight", "share", "amount"), described=True)
    return Report("Allocation of expenses", [listing])
