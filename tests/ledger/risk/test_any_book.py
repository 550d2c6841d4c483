"""What must hold under any mix of methods, models and policies, from the first quarter to the last payment."""

from datetime import date, timedelta
from random import Random

import pytest
from pytest import approx

from ifrs17.examples.draft import Draft
from ifrs17.examples.nonlife import month_end
from tests.ledger.risk.books import figures

CLOSES = [month_end(2025, months) for months in (3, 6, 12, 24, 36, 48)]
METHODS = [
    'method = "percentage"\nrate = 0.04',
    'method = "percentage"\nrate = 0.04\nrisk = "expense"\nvariation = 0.1',
    'method = "cost_of_capital"\ndriver = "outflows"',
    'method = "cost_of_capital"\ndriver = "coverage_units"\ncapital = "distribution"\nvariation = 0.1\nrisk = "lapse"',
    'method = "value_at_risk"\ndistribution = "supplied"',
    'method = "tail_value_at_risk"\ndistribution = "lognormal"\nvariation = 0.2\nrisk = "mortality"\ndriver = "claims"',
]


def folder(day):
    return min(close for close in CLOSES if close >= day)


def any_book(seed):
    random, book = Random(seed), Draft()
    pick = random.choice
    book.settings(f"""
entity = "Any"
currency = "EUR"
opening = 2024-12-31
[policy]
discount_ra = {pick(["true", "false"])}
interim = "{pick(["period_to_period", "year_to_date"])}"
finance = "{pick(["profit_or_loss", "locked_in"])}"
[risk_adjustment]
diversification = "{pick(["none", "matrix", "student_t"])}"
allocation = "{pick(["euler", "stand_alone", "driver"])}"
simulations = 500
""")
    for day in (date(2024, 12, 31), *CLOSES):
        rows = ({"curve": "c", "date": day, "term": term, "rate": round(random.uniform(0, 0.04), 4)} for term in (1, 5))
        book.rows(folder(day), "curves", rows)
    starts = [date(2025, 1, 1), date(2025, 2, 20), date(2025, 5, 1)]
    for name in "ABCR":
        book.settings(f"[risk_adjustment.portfolios.{name}]\n{pick(METHODS)}")
        terms = {"group": name, "portfolio": name, "model": pick(["GM", "PAA"]), "curve": "c", "held": name == "R"}
        book.rows(CLOSES[0], "groups", [terms | {"recognised": starts[0]}])
        for start in starts[: pick([1, 3])]:
            flows = [("premium", start, None, 9000), ("acquisition", start, None, 300)]
            for months in range(2, pick([12, 27]), pick([1, 5])):
                incurred = month_end(2025, start.month + months) - timedelta(days=pick([0, 9]))
                flows += [("claim", incurred + timedelta(days=pick([0, 400])), incurred, random.randint(50, 200))]
                flows += [("coverage_units", incurred, None, 1)]
            for kind, day, incurred, amount in flows:
                row = {"group": name, "kind": kind, "date": day, "incurred": incurred, "amount": amount}
                book.rows(folder(start), "cashflows", [row | {"step": "new_business", "recognised": start}])
                if kind != "coverage_units":
                    book.rows(folder(day), "actuals", [row])
        if name != "R":
            book.rows(
                CLOSES[0], "risk_capital", ({"group": name, "risk": r, "amount": 99} for r in ("lapse", "expense"))
            )
            draws = ({"group": name, "simulation": n, "amount": round(random.gauss(0, 90), 2)} for n in range(100))
            book.rows(CLOSES[0], "risk_simulations", draws)
    book.rows(CLOSES[0], "covers", [{"held_group": "R", "group": name, "share": 0.5} for name in "AB"])
    book.texts[f"inputs/{CLOSES[3]}/settings.toml"] = "[risk_adjustment]\nconfidence = 0.9\n"
    return book


@pytest.mark.parametrize("seed", [0, 5])
def test_the_ledger_carries_what_was_measured_and_ends_at_nothing(close, seed):
    book = close(any_book(seed))
    for period in CLOSES[1:3]:
        found = figures(book, period=period)
        assert ("adjustments", "gross") not in found
        assert found["total", "ceded"] >= 0 and 0 < found["total", "gross"] <= found["total", "stand_alone"] + 0.05
        by_group = sum(found.get((group, "after_diversification"), 0) for group in "ABC")
        assert by_group == approx(found["total", "gross"], abs=1e-6)
    assert not any(figures(book, "position").values())


def test_the_order_of_rows_changes_nothing(close):
    shuffled = any_book(1)
    for rows in shuffled.tables.values():
        Random(0).shuffle(rows)
    assert figures(close(shuffled), period=CLOSES[2]) == figures(close(any_book(1)), period=CLOSES[2])
