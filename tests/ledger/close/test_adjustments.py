"""Manual adjustments."""

import pytest

from tests.books import ENDS, cash, errors, figures, files, flows, groups

SOLD = {
    "groups_1": groups("A"),
    "cashflows_1": flows("A", premium={"2025-01-01": 900}, coverage_units=dict.fromkeys(ENDS, 1)),
    "actuals_1": cash("A", premium={"2025-01-01": 900}),
}
HEADER = "group,debit,credit,amount,reason,author,reverse\n"


def test_a_reversing_adjustment_shows_in_both_roll_forwards_and_then_goes(make_book):
    book = make_book(files(adjustments_1=HEADER + "A,5100,2210,40,Late claim,Reserving,true", **SOLD))
    book.close()
    assert [figures(book, "coverage", end)["incurred", "lic"] for end in ENDS] == [40, -40, 0]
    assert [figures(book, "components", end)["closing", "pv"] for end in ENDS] == [40, 0, 0]
    assert [figures(book, "income", end)["profit"] for end in ENDS] == [260, 340, 300]
    assert "Late claim (Reserving)" in set(book.report("journal", ENDS[0])["detail"])


@pytest.mark.parametrize("interim", ["period_to_period", "year_to_date"])
def test_an_adjustment_that_stays_in_the_csm_is_released_with_it(make_book, interim):
    staying = HEADER + "A,4100,2130,60,Released too soon,Actuarial,false"
    book = make_book(files(f'[policy]\ninterim = "{interim}"', adjustments_1=staying, **SOLD))
    book.close()
    assert [figures(book, "income", end)["revenue"] for end in ENDS] == [240, 330, 330]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("A,5100,9999,40,r,a,", "Account '9999' cannot be adjusted"),
        ("A,5100,4100,40,r,a,", "changes no balance"),
        ("A,5100,2140,40,r,a,", "Account '2140' cannot be adjusted"),
        ("A,2130,4100,601,r,a,", "negative CSM"),
        ("A,5100,2210,40,,a,", "reason"),
        ("A,5100,2210,40,r,,", "author"),
    ],
)
def test_an_adjustment_that_cannot_stand_is_refused(make_book, row, said):
    assert said in str(errors(make_book(files(adjustments_1=HEADER + row, **SOLD)))[0])
