"""The asset for acquisition cash flows (¶28A–28F)."""

from tests.books import ENDS, cash, errors, figures, files, flows, groups

PAYMENT = """
    group,date,amount,payment,weight,renewal
    A,2025-06-30,100,commission,1,false
    B,2025-06-30,100,commission,2,true
"""
LISTED = {"groups_1": groups("A", recognised="2026-01-01"), "groups-renewals_1": groups("B", recognised="2028-01-01")}
SOLD = {
    "cashflows_2": flows("A", premium={"2026-01-01": 500}, coverage_units={ENDS[1]: 1, ENDS[2]: 1}),
    "actuals_2": cash("A", premium={"2026-01-01": 500}),
}


def test_a_payment_is_shared_impaired_restored_and_taken_into_its_group(make_book):
    tested = "group,net_inflows,renewal_inflows\nB,{},{}"
    tests = {
        "acquisition_assets_1": tested.format(90, 40),
        "acquisition_assets_2": tested.format(55, 500),
        "acquisition_assets_3": tested.format(500, 500),
    }
    book = make_book(files(acquisition_payments_1=PAYMENT, **LISTED, **SOLD, **tests))
    book.close()
    assert [figures(book, "position", end, group="B")["insurance_assets"] for end in ENDS[:1]] == [40]
    assert [figures(book, "income", end, group="B")["service_expenses"] for end in ENDS] == [-26.67, 15, 11.67]
    assert [figures(book, "trial-balance", end)["1400", "balance"] for end in ENDS] == [73.33, 55, 66.67]
    new = figures(book, "new-business", ENDS[1])
    assert (new["acquisition"], new["csm"]) == (33.33, 466.67)
    assert [figures(book, "coverage", end)["acquisition"] for end in ENDS] == [0, 16.67, 16.66]


def test_a_group_that_is_late_must_be_given_its_new_date(make_book):
    assert "has no new business" in errors(make_book(files(acquisition_payments_1=PAYMENT, **LISTED)))[0].message
    assert not errors(
        make_book(files(acquisition_payments_1=PAYMENT, groups_2=groups("A", recognised="2028-06-01"), **LISTED))
    )
