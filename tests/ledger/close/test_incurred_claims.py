"""A year's cover whose claim of 800 is paid two years later."""

import pytest

from tests.books import ENDS, cash, figures, files, flows, groups, warnings

START = "2025-01-01"


@pytest.fixture
def book_with(make_book):
    def make(model="PAA", paid=ENDS[2], **tables):
        projected = flows("A", premium={START: 1000}, claim={(paid, ENDS[0]): 800}, coverage_units={ENDS[0]: 1})
        first = {"groups_1": groups("A", model=model), "cashflows_1": projected}
        return make_book(files(ends=ENDS[:2], actuals_1=cash("A", premium={START: 1000}), **first, **tables))

    return make


@pytest.mark.parametrize("model", ["GM", "PAA"])
def test_the_loss_on_transferring_claims_alone_is_past_service(book_with, model):
    book = book_with(model, derecognitions_2="group,reason,share,consideration,claims\nA,transfer,1,900,true")
    book.close()
    income, coverage = figures(book, "income"), figures(book, "coverage")
    assert (income["revenue"], income["service_expenses"]) == (0, -100)
    assert (coverage["past_service", "lic"], coverage["other", "lic"], coverage["closing"]) == (100, -900, 0)


@pytest.mark.parametrize(("earlier", "doubted"), [({}, True), ({(ENDS[2], ENDS[0]): 0}, False)])
def test_a_re_estimate_that_forgets_the_earlier_claims_is_doubted(book_with, earlier, doubted):
    book = book_with(cashflows_2=flows("A", "non_financial", claim={(ENDS[2], ENDS[1]): 50} | earlier))
    assert ("has none from before this period" in warnings(book)) == doubted


@pytest.mark.parametrize(("when", "doubted"), [(ENDS[1], True), ((ENDS[1], ENDS[0]), False)])
def test_an_earlier_claim_paid_with_no_incurred_date_is_doubted(book_with, when, doubted):
    book = book_with(paid=ENDS[1], actuals_2=cash("A", claim={when: 800}))
    assert ("have no `incurred` date" in warnings(book)) == doubted
