"""The journal and the trial balance."""

import pyarrow.compute as pc

from ledger.intake.arrays import to_strings
from ledger.view import View
from reports.model import Column, Line, Listing, Report, Request, Selection, Statement
from reports.sums import among, during, every, filtered, until
from rules.chart import ACCOUNTS

_SIDES = (Column("debit", "Debit"), Column("credit", "Credit"))
_SHOWN = ("line", "period", "entry", "status", "group", "step", "detail", "account", "name")


def journal(view: View, request: Request) -> Report:
    """The opening balances go with the first period. A line is `posted`, `reversed`, or the `reversal` of one."""
    span = until(request.end) if request.start == view.settings.opening else during(request)
    scope = every(span, filtered(request), "held" * request.held)
    sources = [f"SELECT *, 'posted' AS status FROM lines WHERE {scope}"]
    for status, runs in (
        ("reversed", [run.reverses for run in view.runs if run.reverses]),
        ("reversal", [run.run for run in view.runs if run.reverses]),
    ):
        if runs:
            sources.append(f"SELECT *, '{status}' FROM journal WHERE run IN ({', '.join(map(str, runs))}) AND {scope}")
    rows = view.arrow(
        "SELECT run || '-' || j.line AS line, period, run, entry, status, \"group\", portfolio, segment, model, held, "
        "step, detail, component, account, CASE WHEN amount >= 0 THEN amount END AS debit, "
        "CASE WHEN amount < 0 THEN -amount END AS credit, currency, currency_amount "
        f"FROM ({' UNION ALL '.join(sources)}) j ORDER BY run, j.line"
    )
    places = pc.index_in(rows["account"], value_set=to_strings(list(ACCOUNTS)))
    names = to_strings([account.name for account in ACCOUNTS.values()]).take(places)
    rows = rows.add_column(rows.column_names.index("account") + 1, "name", names)
    columns = [Column(key, "Run-line" if key == "line" else key.capitalize(), "text") for key in _SHOWN]
    return Report("Journal", [Listing("", [*columns, *_SIDES], rows, ("debit", "credit"), described=True)])


def trial_balance(view: View, request: Request) -> Report:
    scope = every(until(request.end), filtered(request), "held" * request.held)
    found = view.query(
        f"SELECT account, sum(greatest(amount, 0)), -sum(least(amount, 0)) FROM lines WHERE {scope} "
        "GROUP BY account ORDER BY account"
    )
    accounts = [row[0] for row in found]
    lines, selections = [], {}
    for key, debit, credit in [*found, ("total", sum(row[1] for row in found), sum(row[2] for row in found))]:
        values = {"debit": float(debit), "credit": float(credit), "balance": float(debit - credit)}
        if key == "total":
            where = scope
            lines.append(Line(key, "Total", values, "total", adds=accounts, tidy=False))
        else:
            where = every(scope, among("account", [key]))
            lines.append(Line(key, f"{key} {ACCOUNTS[key].name}", values))
        selections[key, "debit"] = Selection(every(where, "amount > 0"), 1)
        selections[key, "credit"] = Selection(every(where, "amount < 0"), -1)
        selections[key, "balance"] = Selection(where, 1)
    statement = Statement("", [*_SIDES, Column("balance", "Balance")], lines)
    notes = ["Debits and credits are those since the book opened. A balance in brackets is a credit."]
    return Report("Trial balance", [statement], notes, selections=selections)
