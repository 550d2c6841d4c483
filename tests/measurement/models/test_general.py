"""The general model and the VFA, against figures worked by hand."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from measurement.curves import Curve
from measurement.time import to_day, years
from tests.books import ENDS, figures, files, groups, warnings

SIMPLE = """
    group,step,kind,date,amount
    A,new_business,premium,2025-01-01,1000
    A,new_business,claim,2027-12-31,600
    A,new_business,risk_adjustment,2027-12-31,121
    A,new_business,coverage_units,2025-12-31,1
    A,new_business,coverage_units,2026-12-31,1
    A,new_business,coverage_units,2027-12-31,1
"""
PAID = "group,kind,date,amount\nA,premium,2025-01-01,1000"


@pytest.fixture
def closed(make_book):
    def close(settings="", rate=0.0, **tables):
        book = make_book(
            files(settings, rate, **{"groups_1": groups("A"), "cashflows_1": SIMPLE, "actuals_1": PAID} | tables)
        )
        book.close()
        return book

    return close


def test_months_are_equal_and_a_year_end_is_the_next_years_start():
    instants = years([to_day(date(2024, 12, 31)), to_day(date(2025, 1, 1)), to_day(date(2025, 2, 28))])
    assert instants - 55 == approx([0, 0, 2 / 12])


def test_a_curve_is_log_linear_and_its_last_forward_rate_goes_on():
    curve = Curve(np.array([1.0, 2.0]), np.array([0.02, (1.02 * 1.03) ** 0.5 - 1]))
    assert curve.discount([0.5, 1.5, 4]) == approx([1.02**-0.5, 1 / 1.02 / 1.03**0.5, 1 / 1.02 / 1.03**3])


def test_contracts_that_join_later_weigh_into_the_locked_in_curve(closed):
    joiners = """
        group,step,kind,date,amount,recognised
        A,new_business,premium,2025-07-01,3000,2025-07-01
        A,new_business,coverage_units,2027-12-31,1,2025-07-01
    """
    rates = "curve,date,term,rate\nbase,2025-07-01,1,0.06"
    book = closed(
        rate=0.02, **{"cashflows-later_1": joiners, "curves_1": rates}, actuals_1=PAID + "\nA,premium,2025-07-01,3000"
    )
    second = figures(book, "components", ENDS[1])
    assert second["finance", "csm"] == approx(second["opening", "csm"] * (1.02**0.25 * 1.06**0.75 - 1), abs=0.01)


def test_a_discounted_risk_adjustment_unwinds_as_finance(closed):
    first = figures(closed("[policy]\ndiscount_ra = true", 0.1), "components", ENDS[0])
    assert first["new_business", "ra"] == approx(121 / 1.1**3, abs=0.005)
    assert first["finance", "ra"] == approx(100 - 121 / 1.1**3, abs=0.01)
    assert figures(closed(rate=0.1), "components", ENDS[0])["finance", "ra"] == 0


def test_discounted_coverage_units_release_the_csm_sooner(closed):
    margin = (1000 - 600 / 1.1**3 - 121) * 1.1
    book = closed("[policy]\ndiscount_coverage_units = true", 0.1)
    assert figures(book, "components", ENDS[0])["csm_release"] == approx(-margin / (1 + 1 / 1.1 + 1 / 1.21), abs=0.01)


def test_actual_coverage_units_take_the_place_of_those_expected(closed):
    book = closed(actuals_1=PAID + "\nA,coverage_units,2025-12-31,2")
    assert figures(book, "components", ENDS[0])["csm_release"] == -279 * 2 / 4


def test_an_unpaid_claim_is_profit_with_a_warning_unless_it_is_still_due(make_book):
    tables = {
        "groups_1": groups("A"),
        "cashflows_1": SIMPLE + "    A,new_business,claim,2025-06-30,90",
        "actuals_1": PAID,
    }
    book = make_book(files(ends=ENDS[:1], **tables))
    assert "Actual claim differs from what was expected" in warnings(book)
    book.close()
    assert figures(book, "income")["profit"] == 90 + 63

    paid_late = "group,kind,date,amount,incurred\nA,claim,2026-02-01,90,2025-06-30"
    book = make_book(files('[policy]\nlate_cash = "still_due"', ends=ENDS[:2], actuals_2=paid_late, **tables))
    assert warnings(book) == ""
    book.close()
    assert [figures(book, "income", end)["profit"] for end in ENDS[:2]] == [63, 63]
    assert [figures(book, "coverage", end)["closing", "lic"] for end in ENDS[:2]] == [90, 0]


def test_a_premium_that_comes_early_is_not_expected_twice(closed):
    flows = SIMPLE + "    A,new_business,premium,2026-06-30,300"
    book = closed('[policy]\nlate_cash = "still_due"', cashflows_1=flows, actuals_1=PAID + "\nA,premium,2025-12-01,300")
    assert [figures(book, "components", end)["csm_release"] for end in ENDS[:2]] == [-193, -193]


def test_experience_on_a_premium_for_past_service_is_revenue(closed):
    flows = (
        SIMPLE.replace("amount", "amount,incurred").replace("\n    A", ",\n    A").replace("incurred,\n", "incurred\n")
    )
    actuals = "group,kind,date,amount,incurred\nA,premium,2025-01-01,1000,\nA,premium,2025-11-30,30,2025-06-30"
    book = closed(cashflows_1=flows.rstrip() + ",", actuals_1=actuals)
    assert figures(book, "income", ENDS[0])["revenue"] == 93 + 30


def test_amounts_due_stay_in_the_carrying_amount_until_they_are_paid(closed):
    due = "group,kind,date,amount\nA,premium,2025-01-01,1000\nA,claim,2025-12-01,50"
    cash = "group,kind,date,amount\nA,premium,2025-02-01,800\nA,claim,2025-12-20,10"
    first = figures(closed("[policy]\namounts_due = true", due_1=due, actuals_1=cash), "coverage", ENDS[0])
    assert (first["premiums"], first["claims_paid"], first["incurred"]) == (800, -10, 50)
    assert (first["closing", "lrc"], first["closing", "lic"]) == (721 + 186 - 200, 40)


def test_a_loss_bought_in_a_business_combination_goes_to_goodwill(closed):
    flows, cash = (text.replace(",1000", ",700") for text in (SIMPLE, PAID))
    for acquired, expense, other in (("transfer", 21, 0), ("business_combination", 0, 21)):
        book = closed(groups_1=groups("A", acquired=acquired), cashflows_1=flows, actuals_1=cash)
        first = figures(book, "coverage", ENDS[0])
        assert (first["onerous"], first["other"], first["closing", "loss_component"]) == (expense, other, 21)
        assert figures(book, "trial-balance", ENDS[0])["1100", "balance"] == other


def test_a_transfer_adjusts_the_csm_by_what_leaves_less_what_is_paid(closed):
    book = closed(derecognitions_2="group,reason,share,consideration\nA,transfer,0.5,400")
    second = figures(book, "components", ENDS[1])
    assert second["estimates", "csm"] == 721 / 2 - 400
    assert second["csm_release"] == approx(-(186 - 39.5) / 1.5, abs=0.005)
    assert (second["other"], second["closing", "pv"]) == (-400, 300)


def test_modified_contracts_leave_one_group_and_start_another_at_the_deemed_premium(closed):
    replacement = """
        group,step,kind,date,amount
        B,new_business,claim,2027-12-31,750
        B,new_business,coverage_units,2027-12-31,1
    """
    book = closed(
        groups_2=groups("B", recognised="2026-12-31"),
        cashflows_2=replacement,
        derecognitions_2="group,reason,share,consideration,replacement\nA,modification,1,800,B",
    )
    old, new = (figures(book, "components", ENDS[1], group=name) for name in "AB")
    assert (old["csm_release"], old["closing"]) == (-(186 + 721 - 800), 0)
    assert (new["closing", "csm"], new["closing"]) == (50, 800)
    assert figures(book, "trial-balance")["1200", "balance"] == 0


def test_risk_mitigation_takes_a_hedged_loss_to_finance_and_not_to_the_csm(closed):
    flows = SIMPLE + "    A,financial,claim,2027-12-31,690"
    results = []
    for hedged in (0, 60):
        items = {f"underlying_{n}": f"group,fair_value,return,risk_mitigation\nA,1050,50,{hedged}" for n in (1, 2, 3)}
        first = figures(closed(groups_1=groups("A", model="VFA"), cashflows_1=flows, **items), "components", ENDS[0])
        results.append((first["finance"], first["estimates", "csm"]))
    assert results == [(50, 50 - 90), (110, 50 - 30)]
