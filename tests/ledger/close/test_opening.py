"""Opening balances and the transition approaches."""

import pytest
from pytest import approx

from tests.books import ENDS, errors, figures, files, flows, groups

OLD = {"recognised": "2020-01-01"}


def opening(book):
    book.close()
    return figures(book, "components", ENDS[0])


def test_iasb_example_17_modified_retrospective_general_model(make_book):
    """The example accretes no interest, so the group's accretion curve is nil."""
    rate = (770 / 620) ** 0.5 - 1
    book = files(
        rate=rate,
        groups_0=groups("A", transition="modified_retrospective", accretion_curve="nil", **OLD),
        curves_0="curve,date,term,rate\nbase,2020-01-01,1,0.04\nnil,2020-01-01,1,0",
        cashflows_0=flows("A", "", claim={ENDS[1]: 770}, risk_adjustment={ENDS[1]: 100}, coverage_units={ENDS[1]: 20}),
        transition_0="group,past_inflows,discounting,initial_ra,past_units\nA,800,-200,120,90",
    )
    found = opening(make_book(book))
    assert [found["opening", column] for column in ("pv", "ra", "csm", "total")] == [620, 100, 20, 740]

    book["inputs/2024-12-31/curves.csv"] = book["inputs/2024-12-31/curves.csv"].replace("1,0\n", "1,0.02\n")
    assert opening(make_book(book))["opening", "csm"] == approx(20 * 1.02**5, abs=0.005)


def test_iasb_example_18_modified_retrospective_variable_fee(make_book):
    book = files(
        ends=ENDS[:1],
        groups_0=groups("A", model="VFA", transition="modified_retrospective", **OLD),
        cashflows_0=flows(
            "A", "", investment_component={ENDS[1]: 910}, risk_adjustment={ENDS[1]: 12}, coverage_units={ENDS[1]: 40}
        ),
        transition_0="group,fair_value,past_charges,past_payments,ra_released,past_units\nA,948,55,23,14,60",
        underlying_1="group,fair_value,return\nA,948,0",
    )
    assert opening(make_book(book))["opening", "csm"] == 44 * 0.4


BROUGHT = {
    "groups_0": groups("A", transition="fair_value", **OLD),
    "locked_in_0": "group,date,weight\nA,2024-12-31,1",
    "cashflows_0": flows("A", "", claim={ENDS[0]: 550}, risk_adjustment={ENDS[0]: 30}, coverage_units={ENDS[0]: 1}),
}


@pytest.mark.parametrize(("fair_value", "csm", "loss"), [(600, 70, 0), (510, 0, 20)])
def test_fair_value_less_the_fulfilment_cash_flows(make_book, fair_value, csm, loss):
    book = make_book(files(rate=0.1, transition_0=f"group,fair_value\nA,{fair_value}", **BROUGHT))
    assert opening(book)["opening", "csm"] == csm
    assert figures(book, "coverage", ENDS[0])["opening", "loss_component"] == loss
    assert figures(book, "trial-balance")["3300", "balance"] == 530 + csm


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({}, "no opening CSM"),
        ({"balances_0": "group,csm\nA,-5"}, "negative CSM"),
        ({"balances_0": "group,csm,loss_component\nA,5,5"}, "both a CSM and a loss"),
        ({"balances_0": "group,csm,oci\nA,5,5"}, "all its finance to profit"),
        ({"balances_0": "group,csm\nA,5", "transition_0": "group,fair_value\nA,600"}, "in `balances` as well"),
        ({"transition_0": "group,past_units\nA,3"}, "needs its fair_value"),
        (
            {"balances_0": "group,csm\nA,5", "locked_in_0": "group,date,weight\nA,2020-01-01,1"},
            "locks it in on 2020-01-01",
        ),
        ({"balances_0": "group,csm\nA,5", "balances_1": "group,csm\nA,5"}, "has no meaning here"),
    ],
)
def test_an_opening_that_would_need_a_guess_is_refused(make_book, tables, said):
    assert said in " ".join(map(str, errors(make_book(files(**BROUGHT | tables)))))


def test_paa_claims_from_before_transition_lock_in_on_its_day(make_book):
    tables = {
        "groups_0": groups("A", model="PAA", recognised="2020-01-01", finance="locked_in", transition="fair_value"),
        "cashflows_0": flows("A", "", claim={("2026-12-31", "2020-06-30"): 1102.5}),
        "locked_in_0": "group,date,weight\nA,2024-12-31,1",
    }
    book = make_book(files(rate=0.05, ends=ENDS[:1], **tables))
    book.close()
    income = figures(book, "income")
    assert (income["finance"], income["oci"]) == (-50, 0)


def test_amounts_due_are_part_of_the_liability_that_has_the_fair_value(make_book):
    tables = {
        "groups_0": groups("A", recognised="2024-12-31", amounts_due=True, transition="fair_value"),
        "cashflows_0": flows("A", "", claim={ENDS[0]: 800}, coverage_units={ENDS[0]: 1}),
        "transition_0": "group,fair_value\nA,1000",
        "balances_0": "group,claims_payable\nA,150",
    }
    book = make_book(files(ends=ENDS[:1], **tables))
    book.close()
    components = figures(book, "components")
    assert (components["opening"], components["opening", "csm"]) == (1000, 50)
