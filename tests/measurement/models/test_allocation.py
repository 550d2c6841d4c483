"""The premium allocation approach, against figures worked by hand."""

import pytest
from pytest import approx

from tests.books import ENDS, cash, figures, files, flows, groups, warnings

START = "2025-01-01"
UNITS = dict.fromkeys(ENDS, 1)


@pytest.fixture
def closed(make_book):
    def close(settings="", rate=0.0, **tables):
        book = make_book(files(settings, rate, **{"groups_1": groups("A", model="PAA")} | tables))
        book.close()
        return book

    return close


def test_premiums_and_acquisition_are_earned_by_time(closed):
    written = {"premium": {"2025-10-01": 1200}, "acquisition": {"2025-10-01": 240}}
    listed = groups("A", model="PAA", recognised="2025-10-01", coverage_months=12)
    book = closed(groups_1=listed, cashflows_1=flows("A", **written), actuals_1=cash("A", **written))
    assert [figures(book, "income", end)["revenue"] for end in ENDS] == [300, 900, 0]
    assert [figures(book, "coverage", end)["acquisition"] for end in ENDS] == [60, 180, 0]
    assert figures(book, "coverage", ENDS[0])["closing"] == 900 - 180


def test_a_pattern_earns_unevenly_and_acquisition_can_be_expensed(closed):
    written = {"premium": {START: 1000}, "acquisition": {START: 100}}
    pattern = flows("A", coverage_units=dict(zip(ENDS, (1, 3, 6), strict=True)), **written)
    book = closed("[policy]\nexpense_acquisition = true", cashflows_1=pattern, actuals_1=cash("A", **written))
    assert [figures(book, "income", end)["profit"] for end in ENDS] == [0, 300, 600]


def test_interest_accretes_on_remaining_coverage_where_policy_asks(closed):
    tables = {
        "cashflows_1": flows("A", premium={START: 900}, coverage_units=UNITS),
        "actuals_1": cash("A", premium={START: 900}),
    }
    book = closed("[policy]\naccrete_premiums = true", 0.1, **tables)
    assert [figures(book, "income", end)["finance"] for end in ENDS] == [-90, -66, -36.3]
    assert [figures(book, "income", end)["revenue"] for end in ENDS] == [330, 363, 399.3]


def test_the_onerous_test_is_made_at_each_close(closed):
    expected = flows(
        "A",
        premium={START: 900},
        claim=dict.fromkeys(ENDS, 340),
        risk_adjustment=dict.fromkeys(ENDS, 10),
        coverage_units=UNITS,
    )
    book = closed(cashflows_1=expected, actuals_1=cash("A", premium={START: 900}))
    assert [figures(book, "coverage", end)["closing", "loss_component"] for end in ENDS] == [100, 50, 0]
    assert [figures(book, "coverage", end)["onerous"] for end in ENDS] == [100, -50, -50]


@pytest.mark.parametrize(("discounted", "liability", "expense"), [("true", 100, 100 / 1.1**0.5), ("false", 121, 121)])
def test_incurred_claims_with_and_without_discounting(closed, discounted, liability, expense):
    written = flows("A", premium={START: 500}, coverage_units={ENDS[0]: 1})
    reported = flows("A", "non_financial", claim={(ENDS[2], "2025-06-30"): 121})
    tables = {"cashflows_1": written, "cashflows-claims_1": reported, "actuals_1": cash("A", premium={START: 500})}
    first = figures(closed(f"[policy]\ndiscount_claims = {discounted}", 0.1, **tables), "coverage", ENDS[0])
    assert (first["closing", "lic"], first["incurred"]) == approx((liability, expense), abs=0.005)


def test_simplifications_beyond_a_year_are_warned_about(make_book):
    written = flows("A", premium={START: 500}, claim={(ENDS[2], "2026-01-31"): 100}, coverage_units=UNITS)
    settings = "[policy]\ndiscount_claims = false\nexpense_acquisition = true"
    said = warnings(make_book(files(settings, groups_1=groups("A", model="PAA"), cashflows_1=written)))
    assert all(paragraph in said for paragraph in ("¶59(a)", "¶59(b)", "¶56"))
