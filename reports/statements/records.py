"""The journal and the trial balance."""

from datetime import timedelta

import pyarrow.compute as pc

from ledger.intake.arrays import to_strings
from ledger.view import View
from reports.model import Column, Line, Listing, Report, Request, Selection, Statement
from reports.style import day
from reports.sums import among, during, every, filtered, steps, until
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
    """At a year end it also shows the balances before the results moved to equity, which tie to `income`."""
    scope = every(until(request.end), filtered(request), "held" * request.held)
    later = request.start > view.settings.opening
    span, year_end = during(request) * later, every(steps("year_end"), f"period = DATE '{request.end}'")
    cells = {
        "opening": Selection(until(request.start), 1),
        "debit": Selection(every(span, "amount > 0"), 1),
        "credit": Selection(every(span, "amount < 0"), -1),
        "balance": Selection("true", 1),
        "before_year_end": Selection(f"NOT ({year_end})", 1),
    }
    sums = ", ".join(f"{cell.sign} * sum(CASE WHEN {cell.where} THEN amount ELSE 0 END)" for cell in cells.values())
    found = view.query(f"SELECT account, {sums} FROM lines WHERE {scope} GROUP BY account ORDER BY account")
    amounts = {account: dict(zip(cells, own, strict=True)) for account, *own in found}
    lines = [
        Line(account, f"{account} {ACCOUNTS[account].name}", {key: float(amount) for key, amount in own.items()})
        for account, own in amounts.items()
    ]
    whole = {key: float(sum(own[key] for own in amounts.values())) for key in cells}
    lines.append(Line("total", "Total", whole, "total", adds=list(amounts), tidy=False))
    selections = {
        (line.key, key): Selection(
            every(scope, "" if line.adds else among("account", [line.key]), cell.where), cell.sign
        )
        for line in lines
        for key, cell in cells.items()
    }
    columns = [
        *[Column("opening", "Opening balance")] * later,
        *_SIDES,
        Column("balance", "Balance", adds=("opening", "debit")[not later :], subtracts=("credit",)),
    ]
    since = f"from {day(request.start + timedelta(1))}" if later else "since the book opened"
    notes = [f"Debits and credits are those {since}.", "A balance in brackets is a credit."]
    shown = columns
    if any(own["balance"] != own["before_year_end"] for own in amounts.values()):
        shown = [*columns, Column("before_year_end", "Before the year-end entry")]
        notes.append("The year-end entry moves the year's results to retained earnings and the finance reserve.")
    parts, data = [Statement("", shown, lines)], [Statement("", columns, lines)]
    return Report("Trial balance", parts, [" ".join(notes)], selections=selections, data=data)
