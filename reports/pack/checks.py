"""The pack's checks. Each computes one amount by two routes, and they must meet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ledger.closed import Closed
from ledger.view import View
from measurement.arrays import Flags, totals
from reports.catalogue import entry
from reports.model import Column, Key, Line, Report, Request, Statement
from reports.notes.projected import OUTGO, flows
from reports.statements.rollforward import MOVEMENTS
from reports.sums import LIABILITY, among, during, every, steps
from rules.chart import ACCOUNTS, OCI_RESERVE, RESULT_ACCOUNTS, RETAINED_EARNINGS

Figures = Mapping[tuple[str, bool], Mapping[Key, float]]
"""The exact figures of each report in the pack, by its name and whether it is of reinsurance held."""

_SIDES = {False: "Contracts issued", True: "Reinsurance held"}
_CASH = {
    "premiums": "Premiums",
    "claims_paid": "Claims, expenses and investment components",
    "acquisition_paid": "Acquisition cash flows",
}
_CASH_STEP = np.array([[0, 1, 1, 2, 1, 0, 0, 0, 1], [0, 1, 1, 0, 1, 0, 0, 0, 1]])
_RECEIVED = np.array([[1.0, -1, -1, -1, -1, 0, 0, -1, -1], [-1, 1, 1, 1, 1, 0, 0, 1, 1]])
"""By side and kind of an actual amount: the step that posts it, and its effect on cash."""


@dataclass(frozen=True)
class Check:
    family: str
    label: str
    first: float
    second: float
    tolerance: float = 0.0
    """Only where one route is unrounded: a minor unit for each posting of the other."""

    @property
    def passed(self) -> bool:
        return abs(self.first - self.second) <= self.tolerance + 1e-4 + 1e-14 * abs(self.first)


class _Routes:
    def __init__(self, view: View, request: Request, figures: Figures) -> None:
        self.view, self.request, self.figures = view, request, figures
        self.closed = view.closed(request.end)
        self.held = self.closed.groups.flag("held")
        self.sides = [held for held in _SIDES if ("coverage", held) in figures]

    def figure(self, name: str, *lines: str, column: str = "total", held: bool = False) -> float:
        return sum(self.figures.get((name, held), {}).get((line, column), 0.0) for line in lines)

    def built(self, name: str, **changes: object) -> dict[Key, float]:
        return entry(name).load()(self.view, replace(self.request, **changes)).figures()  # type: ignore[arg-type]

    def rounding(self, groups: Flags) -> float:
        """A minor unit of each group's currency and one of the book's."""
        closed = self.closed
        return float((np.nan_to_num(closed.closing_rate) / closed.groups.unit + 1 / closed.settings.unit)[groups].sum())

    def notes(self) -> Iterator[tuple[str, float, float]]:
        figure = self.figure
        carried = {
            False: figure("position", "insurance_liabilities") - figure("position", "insurance_assets"),
            True: figure("position", "reinsurance_assets") - figure("position", "reinsurance_liabilities"),
        }
        asset = figure("acquisition-asset", "closing")
        for held in self.sides:
            side, way = _SIDES[held], 1 if held else -1
            rolled = figure("coverage", "opening", *MOVEMENTS["coverage"], held=held) - asset * (not held)
            yield (
                f"{side}: opening balance and movements, to the statement of financial position",
                rolled,
                carried[held],
            )
            rolled = figure("components", "opening", *MOVEMENTS["components"], held=held)
            rest = (
                figure("coverage", "closing", held=held)
                - self.built("coverage", held=held, model="PAA")["closing", "total"]
            )
            yield f"{side}: measurement components, to remaining coverage and incurred claims", rolled, rest
            earned = figure("income", "reinsurance_premiums" if held else "revenue")
            yield (
                f"{side}: revenue or premiums in the roll-forward, to profit or loss",
                way * figure("coverage", "revenue", held=held),
                earned,
            )
            yield (
                f"{side}: the analysis of revenue or premiums, to profit or loss",
                figure("revenue", "not_paa", "paa", held=held),
                earned,
            )
        impaired = figure("acquisition-asset", "impaired", "reversed")
        result = figure("coverage", "service_result", held=True) - figure("coverage", "service_result") + impaired
        yield "Service result in the roll-forwards, to profit or loss", result, figure("income", "service_result")
        finance = figure("coverage", "finance", "fx", held=True) - figure("coverage", "finance", "fx")
        finance += figure("acquisition-asset", "fx")
        yield (
            "Finance in the roll-forwards, to profit or loss and OCI",
            finance,
            figure("income", "finance_result", "oci"),
        )
        yield "Finance in the roll-forwards, to its analysis", finance, figure("finance", "issued", "held")
        if ("transition", False) in self.figures:
            csm = figure("components", "closing", column="csm")
            yield "CSM by transition approach, to the measurement components", figure("transition", "closing"), csm
        net = figure("concentration", "total", column="net")
        yield "Concentrations, to the statement of financial position", net, carried[False] - carried[True]

    def _balance(self, when: date, *accounts: str) -> float:
        balances = self.built("trial-balance", start=self.view.settings.opening, end=when)
        return sum(balances.get((account, "balance"), 0.0) for account in accounts)

    def trial_balance(self) -> Iterator[tuple[str, float, float]]:
        figure, (start, end) = self.figure, (self.request.start, self.request.end)
        yield "Debits, to credits", *(figure("trial-balance", "total", column=side) for side in ("debit", "credit"))  # type: ignore[misc]
        for name, label in (("insurance", _SIDES[False]), ("reinsurance", _SIDES[True]))[: len(self.sides)]:
            net = figure("position", f"{name}_assets") - figure("position", f"{name}_liabilities")
            accounts = (code for code, account in ACCOUNTS.items() if account.section == name)
            yield f"{label}: net assets, to their accounts", net, figure("trial-balance", *accounts, column="balance")
        equity = (*RESULT_ACCOUNTS, RETAINED_EARNINGS, OCI_RESERVE)
        moved = self._balance(start, *equity) - self._balance(end, *equity)
        yield "Comprehensive income, to the movement in results and reserves", figure("income", "profit", "oci"), moved

    def continuity(self) -> Iterator[tuple[str, float, float]]:
        """The journal against the balances that each close stored for the next one."""
        before = next((closed for closed in self.view.closes if closed.end == self.request.start), None)

        def stored(closed: Closed | None, held: bool, *names: str) -> float:
            if closed is None:
                return 0.0
            return float(sum(closed.balances[name][closed.groups.flag("held") == held].sum() for name in names))

        for held in self.sides:
            for line, closed, words in (
                ("opening", before, "to the previous close"),
                ("closing", self.closed, "to what the next close opens from"),
            ):
                first = self.figure("coverage", line, held=held)
                yield f"{_SIDES[held]}: {line} balance, {words}", first, stored(closed, held, *LIABILITY)
                first = self.figure("components", line, column="csm", held=held)
                yield f"{_SIDES[held]}: {line} CSM, {words}", first, stored(closed, held, "csm")

    def cash(self) -> Iterator[tuple[str, float, float, float]]:
        """In each group's own currency, in which both were recorded."""
        where = every(during(self.request), among("account", ["1000"]), steps(*_CASH))
        found = self.view.query(
            f"SELECT held, currency, step, sum(currency_amount) FROM lines WHERE {where} GROUP BY ALL"
        )
        posted = {(held, currency, step): float(amount) for held, currency, step, amount in found}
        codes, currency = np.unique(self.closed.groups.text("currency"), return_inverse=True)
        shape = (2, len(codes), len(_CASH))
        actual, tolerance = np.zeros(np.prod(shape)), np.zeros(np.prod(shape))
        for closed in self.view.closes:
            if self.request.start < closed.end <= self.request.end:
                rows = closed.actuals
                side = self.held[rows.group] * 1
                cell = np.ravel_multi_index((side, currency[rows.group], _CASH_STEP[side, rows.kind]), shape)
                actual += totals(cell, rows.amount * _RECEIVED[side, rows.kind], len(actual))
                first = np.unique(cell * len(self.held) + rows.group, return_index=True)[1]
                tolerance += totals(cell[first], 1 / closed.groups.unit[rows.group[first]], len(actual))
        for place, (side_number, code, step) in enumerate(np.ndindex(shape)):
            key = bool(side_number), str(codes[code]), list(_CASH)[step]
            if key in posted or actual[place]:
                label = f"{_SIDES[key[0]]}: {_CASH[key[2]].lower()}, in {key[1]}"
                yield label, posted.get(key, 0.0), float(actual[place]), float(tolerance[place])

    def projection(self) -> Iterator[tuple[str, float, float, float]]:
        """Notes that are computed afresh from the closing projection, against the ledger."""
        closed, figure, paa = self.closed, self.figure, self.closed.groups.text("model") == "PAA"
        for held in self.sides:
            first, second = (
                figure("csm-runoff", "release", "accretion", held=held),
                figure("components", "closing", column="csm", held=held),
            )
            yield f"{_SIDES[held]}: expected release less interest, to the CSM", first, second, 1 / closed.settings.unit
        if ("claims-development", False) in self.figures:
            valued = 0.0
            for batch in flows(closed, ~self.held):
                valued += float(batch.value[batch.incurred & np.isin(batch.rows.kind, OUTGO)].sum())
            others = figure("claims-development", "other", "risk_adjustment")
            liability = figure("coverage", "closing", column="lic") + figure("coverage", "closing", column="lic_ra")
            yield (
                "Claims development, to the liability for incurred claims",
                figure("claims-development", "liability"),
                liability,
                0.0,
            )
            yield (
                "Outstanding claims discounted afresh, to the liability for incurred claims",
                valued + others,
                liability,
                self.rounding(~self.held),
            )
        manual = {name: amounts / closed.settings.unit for name, amounts in closed.state.manual.items()}
        measured = sum(closed.balances[name] - manual[name] for name in ("lrc_pv", "lic_pv", "lic_investment"))
        due = closed.balances["claims_payable"] + closed.balances["premiums_due"] * ~paa
        ledger = float(((measured + due) * np.where(self.held, -1, 1)).sum())
        first = figure("maturity", "net", column="present_value")
        yield (
            "Cash flows by maturity discounted afresh, to the ledger",
            first,
            ledger,
            2 * self.rounding(np.ones(len(paa), np.bool_)),
        )


def run(view: View, request: Request, figures: Figures) -> list[Check]:
    routes = _Routes(view, request, figures)
    families: dict[str, Iterator[tuple[str, float, float]] | Iterator[tuple[str, float, float, float]]] = {
        "Notes to statements": routes.notes(),
        "Statements to trial balance": routes.trial_balance(),
        "Closing to next opening": routes.continuity(),
        "Cash in the journal to actuals": routes.cash(),
        "Projection to ledger": routes.projection(),
    }
    return [Check(family, *found) for family, checks in families.items() for found in checks]


def report(checks: list[Check]) -> Report:
    columns = [
        Column("first", "First route"),
        Column("second", "Second route"),
        Column("difference", "Difference", adds=("first",), subtracts=("second",)),
        Column("tolerance", "Rounding allowed"),
        Column("result", "Result", "text"),
    ]
    lines = []
    for number, check in enumerate(checks):
        if number == 0 or check.family != checks[number - 1].family:
            lines.append(Line(f"heading {number}", check.family, style="heading"))
        amounts = (check.first, check.second, check.first - check.second, check.tolerance)
        values = dict(
            zip((column.key for column in columns), (*amounts, "Passed" if check.passed else "FAILED"), strict=True)
        )
        lines.append(Line(str(number + 1), check.label, values, "item" if check.passed else "total", 1))
    notes = [
        "Rounding is allowed only where one route is unrounded, and is a minor unit for each posting of the other."
    ]
    return Report("Checks", [Statement("", columns, lines)], notes)
