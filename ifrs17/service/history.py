"""The main figures of every period, for the whole book or one group, from one pass over the journal."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ifrs17.service.served import Served
from ledger.access.refusals import NotFound
from ledger.intake.names import quoted
from ledger.view import View
from reports.condensed import totals
from reports.sums import LIABILITY, among, section

_SERVICE = ("revenue", "service_expenses", "reinsurance_premiums", "reinsurance_recoveries")
PROFIT = section(*_SERVICE, "finance", "reinsurance_finance", "fx")
_RESULTS = (section("revenue"), section(*_SERVICE), PROFIT, section("oci"))
_BALANCES = (among("component", ["csm"]), among("component", ["loss"]), among("component", LIABILITY))


@dataclass(frozen=True)
class Figures:
    """Income is positive. Balances are liabilities of contracts issued or, for a held group, its assets."""

    period: date
    revenue: float
    service_result: float
    profit: float
    oci: float
    csm: float
    loss_component: float
    carrying_amount: float


def group_terms(view: View, name: str) -> dict[str, object]:
    groups = view.closes[-1].groups if view.closes else None
    place = int(groups.index([name])[0]) if groups else -1
    if groups is None or place < 0:
        raise NotFound(f"The book has no group {quoted(name)}.", "A group appears once its first period is closed.")
    return dict(groups.table.slice(place, 1).to_pylist()[0])


def history(served: Served, group: str | None = None) -> list[Figures]:
    return served.remember(("history", group), lambda: _history(served.view(), group))


def _history(view: View, group: str | None) -> list[Figures]:
    held = group is not None and bool(group_terms(view, group)["held"])
    balances = (f"{where} AND {'' if held else 'NOT '}held" for where in _BALANCES)
    sums = ", ".join(f"-coalesce(sum(amount) FILTER ({where}), 0)" for where in (*_RESULTS, *balances))
    scope = "true" if group is None else among("group", [group])
    condensed = (
        f"SELECT period, held, step, component, account, sum(amount) AS amount FROM lines WHERE {scope} GROUP BY ALL"
    )
    by_period = totals(view, f"SELECT period, {sums} FROM ({condensed}) GROUP BY 1")
    moved = {period: amounts for period, *amounts in by_period}
    found, carried = [], [Decimal()] * len(_BALANCES)
    for closed in view.closes:
        amounts = moved.get(closed.end, [Decimal()] * (len(_RESULTS) + len(_BALANCES)))
        changes = amounts[len(_RESULTS) :]
        carried = [total + (-change if held else change) for total, change in zip(carried, changes, strict=True)]
        if not closed.is_opening and (group is None or closed.end >= min(moved, default=date.min)):
            found.append(Figures(closed.end, *(float(each) + 0.0 for each in (*amounts[: len(_RESULTS)], *carried))))
    return found
