"""Alpha, the one-policy insurer of a published lecture on the standard formula, at 31 December 2016."""

from datetime import date

from ifrs17.examples.draft import Draft

CLOSING = date(2016, 12, 31)
DISCOUNT_FACTORS = (1.003, 1.006, 1.008, 1.009, 1.009, 1.008, 1.006, 1.003, 0.998, 0.992)
RETURNS = (0.0020, 0.0024, 0.0029, 0.0038, 0.0048, 0.0059, 0.0072, 0.0084, 0.0096, 0.0107)
RETURNS_AFTER_A_FALL = (0.0020, 0.0024, 0.0029, 0.0038, 0.0048, 0.0055, 0.0063, 0.0072, 0.0081, 0.0089)


def alpha(book: Draft) -> None:
    book.settings("""
# Alpha has one savings policy and four assets. Amounts are in millions.
# Close it, then see: ifrs17 report . scr
entity = "Alpha"
currency = "EUR"
opening = 2016-11-30

[contracts]
issues_insurance = true

[risk_adjustment]
method = "percentage"
rate = 0

[solvency]
curve = "EUR"
unit = 1_000_000          # the MCR's floor is in euros
tax_rate = 0
compare = "2027"

[solvency.stresses."Spreads widen"]
spread = 0.02
target = 1.0              # also find the widening that leaves a ratio of 100%

[solvency.stresses."Rates rise"]
interest = 0.01
""")
    factors = enumerate(DISCOUNT_FACTORS, start=1)
    curve = [{"curve": "EUR", "date": CLOSING, "term": t, "rate": round(v ** (-1 / t) - 1, 8)} for t, v in factors]
    book.rows(CLOSING, "curves", curve)
    _policy(book)
    _balance_sheet(book)


def _policy(book: Draft) -> None:
    """Each year 5% surrender, for the reserve of the start of the year. The rest are credited 80% of the return."""
    terms = {"type": "with_profits", "portfolio": "Savings", "curve": "EUR", "frequency": "single", "step": "yearly"}
    crediting = {"fund": "General fund", "participation": 0.8, "guarantee": 0, "credit_on_exit": False}
    book.rows(CLOSING, "products", [{"product": "Savings", **terms, **crediting}])
    book.rows(CLOSING, "assumptions", [{"product": "Savings", "mortality": 0, "lapse": 0.05}])
    policy = {"contract": "1", "product": "Savings", "issued": CLOSING, "premium": 100, "term": 10, "age": 40}
    book.rows(CLOSING, "contracts", [policy])
    book.rows(CLOSING, "actuals", [{"contract": "1", "kind": "premium", "date": CLOSING, "amount": 100}])
    book.rows(CLOSING, "funds", [{"fund": "General fund", "equities": 0.03, "duration": 9}])
    book.rows(CLOSING, "fund_values", [{"fund": "General fund", "fair_value": 100, "return": 0}])
    book.rows(
        CLOSING, "fund_returns", [{"fund": "General fund", "year": t, "rate": r} for t, r in enumerate(RETURNS, 1)]
    )
    shocked = {"interest_up": [round(rate + 0.01, 4) for rate in RETURNS], "interest_down": RETURNS_AFTER_A_FALL}
    book.rows(
        CLOSING,
        "solvency_returns",
        (
            {"fund": "General fund", "shock": shock, "year": year, "rate": rate}
            for shock, rates in shocked.items()
            for year, rate in enumerate(rates, start=1)
        ),
    )
    book.rows(CLOSING, "solvency_groups", [{"portfolio": "Savings", "line_of_business": "with_profits"}])


def _balance_sheet(book: Draft) -> None:
    par = round((1 - DISCOUNT_FACTORS[-1]) / sum(DISCOUNT_FACTORS), 6)
    government = {"maturity": date(2026, 12, 31), "nominal": 100, "coupon": par}
    corporate = government | {"nominal": 40, "coupon": round(par + 0.02, 6), "duration": 9.2, "rating": "BB"}
    book.rows(
        CLOSING,
        "assets",
        [
            {"name": "Government bonds", "kind": "government_bond", "value": 100, **government},
            {"name": "Corporate bonds", "kind": "corporate_bond", "value": 40, **corporate},
            {"name": "Shares", "kind": "listed_equity", "value": 5},
            {"name": "Buildings", "kind": "property", "value": 5},
        ],
    )
    book.rows(CLOSING, "other_liabilities", [{"name": "Payables", "kind": "trade_payable", "value": 10}])
    # The lecture leaves these out.
    nil = ("risk_margin", "concentration", "operational", "adjustment_provisions", "adjustment_tax")
    figures = {"symmetric_adjustment": -0.014} | dict.fromkeys(nil, 0)
    book.rows(CLOSING, "solvency_figures", [{"figure": name, "value": value} for name, value in figures.items()])
