"""Carrying amounts by an attribute of the groups, gross and net of reinsurance (¶127)."""

import numpy as np

from ledger.intake.names import nearest, quoted
from ledger.view import View
from measurement.arrays import totals
from reports.model import Column, Key, Line, Report, Request, Selection, Statement
from reports.sums import CARRIED, FILTERS, among, chosen, every, filtered, until
from rules.problems import refusal

_COLUMNS = (
    Column("gross", "Insurance contracts issued"),
    Column("reinsurance", "Reinsurance contracts held"),
    Column("net", "Net", adds=("gross", "reinsurance")),
    Column("share", "Share of net", "fraction"),
)
_SIDES = {"gross": "NOT held", "reinsurance": "held", "net": ""}


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    groups, flags, held = closed.groups, chosen(closed, request, None), closed.groups.flag("held")
    known = [name for name in view.closes[-1].groups.table.column_names if not name.startswith("_")]
    asked = request.options.get("attribute")
    carried = np.sum([closed.balances[name] for name in CARRIED], axis=0)[flags]
    scope = every(until(request.end), among("component", CARRIED), filtered(request))
    parts, selections = list[Statement](), dict[Key, Selection]()
    for attribute in [asked] if asked is not None else view.settings.reports.concentration:
        if attribute not in known:
            near = nearest(attribute, known, 0.7)
            remedy = f"Did you mean {near}?" if near else "Add it as a column of `groups`."
            raise refusal(
                f"The groups have no attribute {quoted(attribute)}.", remedy, file=None if asked else "book.toml"
            )
        values, which = np.unique(groups.text(attribute)[flags], return_inverse=True)
        gross, ceded = (totals(which, carried * part[flags], len(values)).round(3) for part in (~held, -1.0 * held))
        net = (gross + ceded).round(3)
        members = np.split(groups.text("group")[flags][np.argsort(which, kind="stable")], np.cumsum(np.bincount(which)))
        lines = []
        for n in np.argsort(-np.abs(gross), kind="stable").tolist():
            if gross[n] or ceded[n]:
                value = str(values[n])
                figures = dict(zip(_SIDES, (float(gross[n]), float(ceded[n]), float(net[n])), strict=True))
                share = {"share": float(net[n] / net.sum())} if round(net.sum(), 3) else {}
                lines.append(Line(f"{attribute}:{value}", value or "Not stated", figures | share))
                own = among(attribute, [value]) if attribute in FILTERS else among("group", members[n].tolist())
                selections |= {
                    (lines[-1].key, key): Selection(every(scope, own, side), -1) for key, side in _SIDES.items()
                }
        sums = {key: round(float(amounts.sum()), 3) for key, amounts in zip(_SIDES, (gross, ceded, net), strict=True)}
        total = "total" if not parts else f"total:{attribute}"
        lines.append(
            Line(
                total,
                "Total",
                sums | ({"share": 1.0} if sums["net"] else {}),
                "total",
                adds=[line.key for line in lines],
            )
        )
        selections |= {(total, key): Selection(every(scope, side), -1) for key, side in _SIDES.items()}
        title = f"By {attribute.replace('_', ' ')}"
        parts.append(Statement(title, _COLUMNS, lines, f"concentration-{attribute}"))
    notes = ["Liabilities are positive. Reinsurance held is shown under its own attribute, not that of what it covers."]
    return Report("Concentrations of risk", parts, notes, selections=selections)
