"""Books that start from contracts."""

from dataclasses import replace
from datetime import date
from math import exp

from ifrs17.examples.draft import Draft
from measurement.guarantees.cir import Cir

OPENING, ISSUED, CLOSE = date(2024, 12, 31), date(2025, 1, 1), date(2025, 12, 31)


def makeham(table: str, sex: str | None = None, younger: float = 0) -> list[dict[str, object]]:
    """A life table from a Makeham law, fitted to ages 30 to 90 of ISTAT's table of Italian men for 2002 (SIM 2002)."""
    rates = [1 - exp(-0.00044372 - exp(-11.22219 + 0.107585 * (age - younger))) for age in range(110)]
    rows = [{"table": table, "age": age, "rate": round(rate, 8)} for age, rate in enumerate([*rates, 1])]
    return [row | {"sex": sex} for row in rows] if sex else rows


def savings(book: Draft) -> None:
    """Two savings contracts and no cash flows: one is profitable, and one is onerous."""
    book.settings(f"""
# Two five-year savings contracts, from a 2023 seminar of the Italian Order of Actuaries.
# They differ in the guaranteed rate. See `report new-business` and `report contracts --contract S-2`.
entity = "Savings example"
currency = "EUR"
opening = {OPENING}

[contracts]
issues_insurance = true     # so its investment contracts with discretionary participation are under IFRS 17

[risk_adjustment]
method = "percentage"
rate = 0.025
""")
    book.rows(CLOSE, "curves", [{"curve": "base", "date": day, "term": 1, "rate": 0.015} for day in (OPENING, CLOSE)])
    terms = {"type": "savings", "portfolio": "Savings", "curve": "base", "frequency": "single", "step": "yearly"}
    terms_too = {"charge": 200, "penalty": 0.05, "coverage_units": "policies", "discretionary": True}
    book.rows(CLOSE, "products", [{"product": "saver"} | terms | terms_too])
    book.rows(
        CLOSE, "assumptions", [{"product": "saver", "mortality": 0, "lapse": 0.1, "acquisition": 200, "expense": 80}]
    )
    for contract, guarantee in (("S-1", 0.005), ("S-2", 0.01)):
        written = {"contract": contract, "product": "saver", "issued": ISSUED, "term": 5, "premium": 15_000}
        book.rows(CLOSE, "contracts", [written | {"guarantee": guarantee, "policies": 1, "in_force": 0.9}])
        surrendered = round(0.1 * 14_800 * (1 + guarantee) * 0.95, 2)
        cash = [("premium", ISSUED, 15_000), ("acquisition", ISSUED, 200)]
        _paid(book, contract, [*cash, ("investment_component", CLOSE, surrendered), ("expense", CLOSE, 72)])


def _paid(book: Draft, contract: str, cash: list[tuple[str, date, float]]) -> None:
    rows = [{"contract": contract, "kind": kind, "date": day, "amount": round(amount, 2)} for kind, day, amount in cash]
    book.rows(CLOSE, "actuals", rows)


def endowment(book: Draft) -> None:
    """Four with-profits endowments with a yearly floor, valued over CIR++ scenarios: see `report profit-test`."""
    book.settings(f"""
# The four single-premium endowments of De Felice's 2010 profit test. See `report profit-test`.
# The life table is a Makeham law fitted to ISTAT's SIM 2002, and the first year's experience is made up.
entity = "Endowment example"
currency = "EUR"
opening = {OPENING}

[contracts]
issues_insurance = true
scenarios = 2000

[risk_adjustment]
method = "percentage"
rate = 0.005
""")
    cir = Cir(short_rate=0.005603841, speed=0.303682969, level=0.043672795, volatility=0.136813073)
    # A year on, the short rate is where the model expected it to be.
    later = replace(cir, short_rate=cir.level + (cir.short_rate - cir.level) * exp(-cir.speed))
    for day, model in ((OPENING, cir), (CLOSE, later)):
        spots = {term: round(exp(-float(model.log_price(term)) / term) - 1, 10) for term in range(1, 31)}
        book.rows(CLOSE, "curves", [{"curve": "CIR", "date": day, "term": t, "rate": r} for t, r in spots.items()])
    book.rows(CLOSE, "markets", [{"curve": "CIR", "equity_volatility": 0.25, "correlation": 0} | vars(cir)])
    fund = {"fund": "segregated", "equities": 0.05, "duration": 4, "valuation": "book"}
    book.rows(CLOSE, "funds", [fund | {"target": 0.02, "target_share": 0.8}])
    book.rows(CLOSE, "mortality", makeham("men"))
    terms = {"type": "with_profits", "portfolio": "Endowments", "curve": "CIR", "frequency": "single", "step": "yearly"}
    credit = {"fund": "segregated", "participation": 0.9, "retained": 0.011, "guarantee": 0.02, "technical_rate": 0}
    basis = {"mortality": "men", "mortality_factor": 0.6, "lapse": 0.04, "account_expense": 0.0035}
    invested = paid_out = 0.0
    for age, term, premium in ((35, 20, 20_000), (40, 15, 15_000), (50, 10, 10_000), (60, 5, 5_000)):
        name, reserve = f"endowment-{term:02}", 0.97 * (premium - 10)
        acquisition = round(0.01 * (premium - 10) + 0.004 * premium, 2)
        book.rows(CLOSE, "products", [{"product": name} | terms | {"charge": 10, "loading": 0.03} | credit])
        book.rows(CLOSE, "assumptions", [{"product": name} | basis | {"acquisition": acquisition}])
        written = {"contract": f"E-{term:02}", "product": name, "issued": ISSUED, "age": age, "term": term}
        account = round(1.02 * reserve, 2)
        book.rows(CLOSE, "contracts", [written | {"premium": premium, "in_force": 0.96, "account": account}])
        cash = [("premium", ISSUED, premium), ("acquisition", ISSUED, acquisition)]
        cash += [("investment_component", CLOSE, 0.04 * account), ("expense", CLOSE, 0.0035 * 0.96 * account)]
        _paid(book, f"E-{term:02}", cash)
        invested, paid_out = invested + reserve, paid_out + 0.04 * account
    gain = round(invested * (exp(-float(cir.log_price(1))) - 1), 2)
    book.rows(
        CLOSE,
        "fund_values",
        [{"fund": "segregated", "fair_value": round(invested + gain - paid_out, 2), "return": gain}],
    )
