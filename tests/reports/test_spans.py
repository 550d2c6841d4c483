"""Which periods a report covers, and what stands beside them."""

import re
from datetime import date

import pytest

import ifrs17
from reports import spans
from tests.books import edit, figures, files, flows, groups

QUARTERS = ("2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31", "2026-03-31", "2026-06-30")


@pytest.fixture(scope="module")
def book(closed_book):
    """The year ends in March. Revenue is 1 in the first quarter, and doubles in each."""
    claims = {day: 2**n for n, day in enumerate(QUARTERS)}
    rows = flows("A", premium={"2025-01-01": 63}, claim=claims, coverage_units=claims)
    actuals = "group,kind,date,amount\nA,premium,2025-01-01,63"
    return closed_book(
        files("year_end = 3\n", ends=QUARTERS, groups_1=groups("A"), cashflows_1=rows, actuals_1=actuals)
    )


@pytest.mark.parametrize(
    ("span", "revenue"),
    [
        ({}, 32),
        ({"period": date(2025, 9, 30)}, 4),
        ({"period": "2025-12-31", "since": "2025-06-30"}, 2 + 4 + 8),
        ({"period": "2025-12-31", "since": "2025-04-01"}, 2 + 4 + 8),
        ({"since": "2024-12-31"}, 63),
        ({"period": "2026-03-31", "year_to_date": True}, 2 + 4 + 8 + 16),
        ({"period": "2025-03-31", "year_to_date": True}, 1),
        ({"year_to_date": True}, 32),
    ],
)
def test_a_span_adds_up_its_periods(book, span, revenue):
    assert figures(book, "income", **span)["revenue"] == revenue
    coverage = figures(book, "coverage", **span)
    assert coverage["opening"] + coverage["premiums"] - coverage["closing"] == revenue


@pytest.mark.parametrize(
    ("arguments", "heading", "shown"),
    [
        (["income"], "3 months ended 30 June 2026", ["32.00", "2.00"]),
        (["income", "--period", "2025-09-30"], "3 months ended 30 September 2025", ["4.00", "2.00"]),
        (["income", "--from", "2026-01-01"], "6 months ended 30 June 2026", ["48.00", "3.00"]),
        (["income", "--period", "2025-03-31"], "3 months ended 31 March 2025", ["1.00"]),
        (["position", "--period", "2025-12-31"], "At 31 December 2025", ["48.00", "62.00"]),
        (["position", "--period", "2025-12-31", "--from", "2025-10-01"], "At 31 December 2025", ["48.00", "56.00"]),
    ],
)
def test_the_comparative_is_a_year_earlier_or_else_just_before_and_for_balances_the_last_year_end(
    book, cli, arguments, heading, shown
):
    output = cli("report", book.path, *arguments)[1]
    assert output.splitlines()[2] == heading
    assert re.search(r"^Insurance (revenue|contract liabilities) +(.*)", output, re.M)[2].split() == shown


@pytest.mark.parametrize(
    ("span", "said"),
    [
        ({"period": "2025-05-31"}, "No closed period ends on 2025-05-31"),
        ({"period": "31/12/2025"}, "is not a date"),
        ({"since": "2025-05-15"}, "No closed period starts or ends on 2025-05-15"),
        ({"period": "2025-06-30", "since": "2025-12-31"}, "after its end"),
        ({"since": "2025-06-30", "year_to_date": True}, "only one start"),
    ],
)
def test_a_span_that_the_book_lacks_is_refused(book, span, said):
    with pytest.raises(ifrs17.BookError, match=said):
        book.report("income", **span)


def test_month_ends_know_leap_years():
    assert [spans.month_end(date(2025, 2, 28), n) for n in (-12, -2)] == [date(2024, 2, 29), date(2024, 12, 31)]


def test_a_restated_period_says_so_and_can_be_shown_as_first_reported(editable, cli):
    editable.lock("2025-12-31")
    edit(editable, "inputs/2025-12-31/actuals.csv", "210", "215")
    editable.close(restate="A late claim")
    asked = ({}, {"first_reported": True}, {"run": 1})
    assert [figures(editable, "income", "2025-12-31", **when)["profit"] for when in asked] == [103, 108, 108]
    assert "(restated)" in cli("report", editable.path, "income")[1]
    with pytest.raises(ifrs17.BookError, match="never been locked"):
        editable.report("income", first_reported=True)
