"""The maximum exposure to credit risk, and the quality of reinsurance held (¶131)."""

import numpy as np

from ledger.close.groups import texts
from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from ledger.view import View
from measurement.arrays import Flags, totals
from measurement.time import to_day
from reports.model import Column, Line, Report, Request, Statement
from reports.sums import LIABILITY, chosen
from rules.chart import COMPONENTS
from rules.kinds import Kind

_COLUMNS = (
    Column("coverage", "Remaining coverage"),
    Column("claims", "Incurred claims"),
    Column("non_performance", "Allowance for non-performance"),
    Column("total", "Carrying amount", adds=("coverage", "claims", "non_performance")),
    Column("exposure", "Maximum exposure"),
)
_ALLOWANCE = ("lrc_default", "lic_default")
_SCALE = [grade + notch for grade in ("AAA", "AA", "A", "BBB", "BB", "B", "CCC") for notch in ("+", "", "-")]


def _receivable(closed: Closed, flags: Flags) -> float:
    """Premiums that are due, and those still to come for service already given."""
    amount = float(np.maximum(-closed.balances["premiums_due"][flags], 0).sum())
    for rows in closed.projections(flags):
        served = rows[(rows.kind == Kind.PREMIUM) & rows.dated & (rows.incurred <= to_day(closed.end))]
        amount += float((served.amount * closed.closing_rate[served.group]).sum())
    return amount


def _ratings(closed: Closed) -> np.ndarray:
    """The rating in `credit`, or else in a `rating` column of `groups`."""
    ratings = closed.groups.text("rating").astype(object)
    if credit := closed.dataset("credit"):
        given = texts(credit["rating"])
        ratings[to_numpy(credit["group"])[given != ""]] = given[given != ""]
    return ratings.astype(np.str_)


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    held = chosen(closed, request, True)
    amounts = {key: np.zeros(int(held.sum())) for key in ("coverage", "claims", "non_performance")}
    for name in LIABILITY:
        part = "claims" if COMPONENTS[name].coverage.startswith("lic") else "coverage"
        amounts["non_performance" if name in _ALLOWANCE else part] += closed.balances[name][held]
    amounts["total"] = np.sum(list(amounts.values()), axis=0)
    amounts["exposure"] = np.maximum(amounts["total"], 0)

    issued, ceded = _receivable(closed, chosen(closed, request, False)), round(float(amounts["exposure"].sum()), 3)
    lines = [
        Line("issued", "Insurance contracts issued: premiums receivable", {"total": issued}),
        Line("held", "Reinsurance contracts held", {"total": ceded}),
        Line("exposure", "Maximum exposure", {"total": issued + ceded}, "total", adds=("issued", "held")),
    ]
    parts = [Statement("", [Column("total", "Total")], lines, "credit-risk")]
    if held.any():
        ratings, which = np.unique(_ratings(closed)[held], return_inverse=True)
        sums = {key: totals(which, values, len(ratings)).round(3) for key, values in amounts.items()}
        names: list[str] = ratings.tolist()
        order = sorted(names, key=lambda name: (_SCALE.index(name) if name in _SCALE else 99, not name, name))
        lines = [
            Line(f"rating:{name}", name or "Not rated", {key: float(sums[key][names.index(name)]) for key in sums})
            for name in order
        ]
        whole = {key: round(float(values.sum()), 3) for key, values in sums.items()}
        lines.append(Line("reinsurance", "Total", whole, "total", adds=[line.key for line in lines]))
        parts.append(Statement("Reinsurance contracts held by credit rating", _COLUMNS, lines, "credit-risk-ratings"))
    notes = [
        "The exposure to policyholders is the premiums that are due, or are for service already given. The exposure to "
        "reinsurers is the carrying amount of the groups that are assets, before any collateral."
    ]
    return Report("Credit risk", parts, notes)
