"""A steady book closed each quarter. Each quarter's accidents cost 800, paid in equal parts over four quarters."""

from datetime import date

import pytest

from ifrs17.examples.draft import Draft
from ifrs17.examples.nonlife import month_end

OPENING = date(2024, 12, 31)
CLOSES = [month_end(2025, months) for months in (3, 6, 9, 12, 15)]
UNPAID = 600 + 400 + 200


def paid(quarters, age):
    """By the end of quarter `age` of an origin that is `quarters` long."""
    return sum(200 * min(age - accident, 4) for accident in range(min(quarters, age)))


def cells(layout, closing):
    """Each origin's cell at the closing date, after its earlier ones where the layout gives them again."""
    quarters, now = 1 if layout == "quarterly origins" else 4, (closing.year - 2021) * 4 + closing.month // 3
    for start in range(0, now, quarters):
        ages = range(now - start, 0, -4 if layout == "cut afresh" else -1)
        origin = f"{2021 + start // 4}" + f"Q{start % 4 + 1}" * (quarters == 1)
        for age in ages if layout == "cut afresh" or closing == OPENING else ages[:1]:
            yield {"portfolio": "Motor", "origin": origin, "age": 3 * age, "amount": paid(quarters, age)}


def steady(layout, settings="", **terms):
    book = Draft()
    book.settings(f'entity = "Test"\ncurrency = "EUR"\nopening = {OPENING}\n[non_life]\nsimulations = 100\n{settings}')
    group = {"group": "All", "portfolio": "Motor", "model": "PAA", "recognised": date(2021, 1, 1), "curve": "EUR"}
    book.rows(OPENING, "groups", [group | terms])
    book.rows(OPENING, "balances", [{"group": "All", "csm" if terms.get("model") else "paa_liability": 5000}])
    book.rows(
        OPENING, "cashflows", ({"group": "All", "kind": "coverage_units", "date": day, "amount": 1} for day in CLOSES)
    )
    book.rows(OPENING, "curves", [{"curve": "EUR", "date": group["recognised"], "term": 1, "rate": 0}])
    for closing in (OPENING, *CLOSES):
        book.rows(closing, "curves", [{"curve": "EUR", "date": closing, "term": 1, "rate": 0}])
        book.rows(closing, "triangles", cells(layout, closing))
        if "currency" in terms:
            book.rows(closing, "fx", [{"currency": "USD", "closing": 0.5, "average": 0.5}])
    return book


def assert_steady(book, rate=1.0):
    book.close()
    for closing in CLOSES:
        found = book.report("coverage", period=closing).set_index(["column", "line"])["amount"]["lic"]
        lines = ["opening", "incurred", "past_service", "finance", "claims_paid", "closing"]
        assert (found[lines] / rate).tolist() == pytest.approx([UNPAID, 800, 0, 0, -800, UNPAID], abs=0.02), closing


@pytest.mark.parametrize("layout", ["quarterly origins", "yearly origins", "cut afresh"])
def test_each_layout_of_the_same_claims_gives_the_same_accounts(make_book, layout):
    book = make_book(steady(layout))
    assert_steady(book)
    if layout != "cut afresh":
        # Payments fall as projected, so past service holds no amounts that offset each other.
        for closing in CLOSES[:4]:
            steps = book.report("analysis", period=closing)
            assert not steps[steps["line"].str.startswith("past_service")]["amount"].round(1).any()


def test_the_general_model_in_another_currency_year_to_date(make_book):
    book = make_book(steady("yearly origins", '[policy]\ninterim = "year_to_date"', model="GM", currency="USD"))
    assert_steady(book, rate=0.5)
    assert book.report("reserves").set_index(["line", "column"])["amount"]["Motor", "reserve"] == pytest.approx(600)
