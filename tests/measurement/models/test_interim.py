"""Events of one quarter, which the later quarters of a year to date measure again. Rates are zero."""

import pytest
from pytest import approx

from tests.books import cash, figures, files, flows, groups

START = "2025-01-01"
QUARTERS = ("2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31")
FIRST_DAYS = (START, "2025-04-01", "2025-07-01", "2025-10-01")
INTERIM = pytest.mark.parametrize("interim", ["period_to_period", "year_to_date"])


@pytest.fixture
def quarters(make_book):
    """Claims are 200 a quarter, for those contracts that are `left`."""

    def close(interim, premiums, left, model="GM", **tables):
        projected = {"claim": dict.fromkeys(QUARTERS, 200), "coverage_units": dict.fromkeys(QUARTERS, 1)}
        tables |= {"groups_1": groups("A", model=model), "cashflows_1": flows("A", premium=premiums, **projected)}
        for number, (first, end, share) in enumerate(zip(FIRST_DAYS, QUARTERS, left, strict=True), start=1):
            paid = {"premium": {first: premiums.get(first, 0) * share}, "claim": {end: 200 * share}}
            tables[f"actuals_{number}"] = cash("A", **paid)
        book = make_book(files(f'[policy]\ninterim = "{interim}"', ends=QUARTERS, **tables))
        assert book.close().warnings == ()
        return [figures(book, "income", end)["profit"] for end in QUARTERS]

    return close


@INTERIM
def test_actual_units_of_one_quarter_leave_the_others_as_expected(quarters, interim):
    units = {"actuals-units_1": cash("A", coverage_units={QUARTERS[0]: 1})}
    assert quarters(interim, {START: 1000}, [1, 1, 1, 1], **units) == [50, 50, 50, 50]


@INTERIM
def test_contracts_transferred_at_their_value_leave_their_margin_to_the_rest(quarters, interim):
    """The CSM of 200 is released over 1 + 3 × 0.5 units."""
    transfer = "group,reason,share,consideration\nA,transfer,0.5,300"
    assert quarters(interim, {START: 1000}, [1, 0.5, 0.5, 0.5], derecognitions_1=transfer) == [80, 40, 40, 40]


@INTERIM
def test_under_the_paa_two_transfers_take_their_instalments_with_them(quarters, interim):
    transfer = "group,reason,share,consideration\nA,transfer,0.5,0"
    tables = {"derecognitions_1": transfer, "derecognitions_2": transfer.replace("transfer", "extinguished")}
    profits = quarters(interim, dict.fromkeys(FIRST_DAYS, 250), [1, 0.5, 0.25, 0.25], "PAA", **tables)
    assert profits == approx([50, 25, 12.5, 12.5])


@INTERIM
def test_transferred_contracts_stop_unwinding(make_book, interim):
    """Half of a claim of 1,100 at the year's end leaves on 31 March. The rate is 10%, and there is no margin."""
    tables = {
        "groups_1": groups("A"),
        "cashflows_1": flows("A", premium={START: 1000}, claim={QUARTERS[3]: 1100}, coverage_units={QUARTERS[3]: 1}),
        "actuals_1": cash("A", premium={START: 1000}),
        "derecognitions_1": f"group,reason,share,consideration\nA,transfer,0.5,{500 * 1.1**0.25}",
    }
    book = make_book(files(f'[policy]\ninterim = "{interim}"', 0.1, QUARTERS[:2], **tables))
    book.close()
    income = figures(book, "income")
    assert (income["finance"], income["service_result"]) == approx((500 * (1.1**0.25 - 1.1**0.5), 0), abs=0.011)
