"""Plays the part of an actuarial system for the demo: it keeps a group's projection, and writes what changes."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from ifrs17.examples.demo.market import OPENING, PERIODS, curve
from ifrs17.examples.draft import Draft
from measurement.arrays import Floats
from measurement.time import month_ends, to_date, to_day, years

QUARTERS = np.arange(4 * 32)
ENDS = month_ends(to_day(OPENING), 3 * (QUARTERS + 1))
"""Quarter 0 is the book's first period, and every amount falls on a quarter's last day."""


def first_day(quarter: int) -> date:
    return (OPENING, *PERIODS)[quarter] + timedelta(days=1)


def discount(quarter: int, on: date, name: str = "EUR") -> Floats:
    """Factors from each quarter's end back to the start of one quarter, and 0 for those before it."""
    terms = years(ENDS) - years(to_day(first_day(0))) - quarter / 4
    return np.where(terms > 0, curve(on, name).discount(terms), 0)


@dataclass
class Projected:
    """One group. `flows` are the expected amounts by kind and quarter."""

    book: Draft
    name: str
    file: str
    flows: dict[str, Floats] = field(default_factory=dict)

    def write(self, period: date, step: str, flows: dict[str, Floats], after: int, **others: object) -> None:
        for kind, amounts in flows.items():
            own = {"group": self.name, "step": step, "kind": kind}
            later = np.flatnonzero((np.abs(amounts) >= 0.5) & (after < QUARTERS))
            rows = (own | {"date": to_date(ENDS[q]), "amount": round(amounts[q])} | others for q in later)
            self.book.rows(period, f"cashflows-{self.file}", rows)

    def bring_over(self, flows: dict[str, Floats]) -> None:
        self.flows = flows
        self.write(OPENING, "", flows, -1)

    def sell(self, quarter: int, flows: dict[str, Floats], **upfront: float) -> None:
        """Contracts that join on the quarter's first day, with what is paid on that day."""
        day, period = first_day(quarter), PERIODS[quarter]
        self.flows |= {kind: amounts + self.flows.get(kind, 0) for kind, amounts in flows.items()}
        self.write(period, "new_business", flows, quarter - 1, recognised=day)
        for kind, amount in upfront.items():
            row = {"group": self.name, "kind": kind, "date": day, "amount": round(amount)}
            self.book.rows(period, f"cashflows-{self.file}", [row | {"step": "new_business", "recognised": day}])
            self.book.rows(period, f"actuals-{self.file}", [row])

    def happen(self, quarter: int, **ratios: float) -> None:
        """The quarter's cash, as expected but for the given ratios."""
        cash = {kind: amounts[quarter] * ratios.get(kind, 1) for kind, amounts in self.flows.items()}
        self.pay(quarter, **{kind: cash[kind] for kind in cash if kind not in ("coverage_units", "risk_adjustment")})

    def pay(self, quarter: int, incurred: date | None = None, **cash: float) -> None:
        own = {"group": self.name, "date": PERIODS[quarter], "incurred": incurred or ""}
        rows = (own | {"kind": kind, "amount": round(amount, 2)} for kind, amount in cash.items() if amount >= 0.5)
        self.book.rows(PERIODS[quarter], f"actuals-{self.file}", rows)

    def revise(self, quarter: int, step: str, **factors: float) -> None:
        """A re-estimate at the quarter's close, which multiplies what is to come."""
        revised = {kind: self.flows[kind] * factor for kind, factor in factors.items() if kind in self.flows}
        self.flows |= revised
        self.write(PERIODS[quarter], step, revised, quarter)
