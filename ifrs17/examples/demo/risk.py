"""The demo's risk adjustment: cost of capital for annuities, shocks for protection, and value at risk for non-life."""

from collections.abc import Mapping
from datetime import date
from math import exp

from ifrs17.examples.demo.market import OPENING, PERIODS
from ifrs17.examples.draft import Draft

_SETTINGS = """
[risk_adjustment.portfolios.Annuities]
method = "cost_of_capital"
cost_of_capital = 0.06
variation = 0.025

[risk_adjustment.portfolios.Protection]
method = "shocks"
confidence = 0.75

[risk_adjustment.portfolios."Life reinsurance"]
method = "shocks"

[risk_adjustment.portfolios.Property]
method = "value_at_risk"
distribution = "lognormal"
variation = 0.09

[risk_adjustment.portfolios."Property reinsurance"]
method = "value_at_risk"

[risk_adjustment.portfolios."US term"]
variation = 0.09

[risk_adjustment.portfolios.Unit-linked]
variation = 0.005
"""
_CAPITAL = {"longevity": 0.038, "expense": 0.003}
"""For each unit of annuities still to be paid."""

Row = Mapping[str, object]


def add(book: Draft) -> None:
    """Plays the actuarial system, which reports on each group as it is brought over and on each quarter's sales."""
    book.settings(_SETTINGS)
    for period in (OPENING, *PERIODS):
        rows = [
            row for row in book.tables[f"inputs/{period}/cashflows-life.csv"] if row["step"] in ("", "new_business")
        ]
        portfolios = {row["group"]: str(row["group"])[:-5] for row in rows}
        for group, portfolio in portfolios.items():
            own = [row for row in rows if row["group"] == group]
            if portfolio == "Annuities":
                paid = sum(_amount(row) for row in own if row["kind"] == "claim")
                named = {"group": group, "step": own[0]["step"]}
                capital = (named | {"risk": risk, "amount": round(rate * paid)} for risk, rate in _CAPITAL.items())
                book.rows(period, "risk_capital", capital)
            elif portfolio == "Protection":
                book.rows(period, "risk_cashflows", (run for row in own for run in _shocked(row, period)))
    path = f"inputs/{PERIODS[-1]}/settings.toml"
    book.texts[path] = book.texts.get(path, "") + "\n[risk_adjustment.portfolios.Property]\nconfidence = 0.8\n"


def _amount(row: Row) -> float:
    return float(str(row["amount"]))


def _shocked(row: Row, period: date) -> list[Row]:
    """The row in each of the Solvency II runs that changes it. Half as many lapses again is 3% a year."""
    years = max((date.fromisoformat(str(row["date"])) - period).days / 365, 0)
    runs = {
        ("mortality", 0.15): 1.15 if row["kind"] == "claim" else None,
        ("expense", 0.1): 1.1 if row["kind"] == "expense" else None,
        ("lapse_up", 0.5): exp(-0.03 * years) if row["kind"] in ("premium", "claim", "expense") else None,
    }
    same = {name: row[name] for name in ("group", "step", "kind", "date")}
    return [
        same | {"risk": risk, "shock": shock, "amount": round(factor * _amount(row))}
        for (risk, shock), factor in runs.items()
        if factor
    ]
