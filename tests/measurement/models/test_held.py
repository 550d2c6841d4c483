"""Reinsurance held, against figures worked by hand."""

import pytest
from pytest import approx

from tests.books import ENDS, cash, figures, files, flows, groups

START = "2025-01-01"
UNITS = dict.fromkeys(ENDS, 1)
ONEROUS = flows("A", premium={START: 800}, claim=dict.fromkeys(ENDS, 300), coverage_units=UNITS)


@pytest.fixture
def closed(make_book):
    def close(treaty, paid, terms=(), model="GM", **tables):
        book = {
            "groups_1": groups("A", model=model),
            "cashflows_1": ONEROUS,
            "actuals_1": cash("A", premium={START: 800}),
        }
        book |= {"groups-held_1": groups("R", held="true", model=model, **dict(terms))}
        book |= {"cashflows-held_1": flows("R", coverage_units=UNITS, **treaty), "actuals-held_1": cash("R", **paid)}
        book = make_book(files(**book | tables))
        book.close()
        return book

    return close


def test_non_performance_lowers_the_asset_and_its_changes_go_to_profit(closed):
    credit = "group,default_probability,loss_given_default\nR,{},0.5"
    premium = {"premium": {START: 1000}}
    book = closed(
        premium | {"claim": {ENDS[2]: 1000}}, premium, credit_1=credit.format(0.1), credit_2=credit.format(0.4)
    )
    first, second = (figures(book, "components", end, held=True) for end in ENDS[:2])
    assert first["new_business", "csm"] == approx(500 * (1 - 0.9**3))
    assert (first["closing", "pv"], second["closing", "pv"]) == (1000 - 500 * 0.19, 1000 - 500 * 0.4)
    assert (second["non_performance"], second["estimates", "csm"]) == (-105, 0)


def test_the_net_cost_of_cover_for_past_events_is_expensed_at_once(closed):
    premium = {"premium": {START: 500}}
    book = closed(premium | {"claim": {ENDS[2]: 420}}, premium, {"past_events": "true"})
    assert figures(book, "income", ENDS[0])["reinsurance_premiums"] == -80
    assert figures(book, "components", ENDS[0], held=True)["closing", "csm"] == 0


def test_a_fixed_commission_lowers_the_premium_and_a_contingent_one_adds_to_recoveries(closed):
    paid = {"premium": {START: 900}, "commission": {START: 300}, "contingent_commission": {ENDS[0]: 25}}
    income = figures(closed(paid, paid, model="PAA"), "income", ENDS[0], group="R")
    assert (income["reinsurance_premiums"], income["reinsurance_recoveries"]) == (-200, 25)


def test_a_treaty_bought_after_the_loss_recovers_none_of_it(closed):
    premium = {"premium": {"2025-03-01": 300}}
    treaty, covers = premium | {"claim": dict.fromkeys(ENDS, 90)}, "held_group,group,share\nR,A,0.3"
    for recognised, recovered in ((START, 30), ("2025-03-01", 0)):
        book = closed(treaty, premium, {"recognised": recognised}, covers_1=covers)
        assert figures(book, "coverage", ENDS[0], held=True)["onerous"] == recovered


def test_under_the_paa_the_loss_recovery_follows_the_covered_loss(closed):
    premium = {"premium": {START: 240}}
    book = closed(premium, premium, model="PAA", covers_1="held_group,group,share\nR,A,0.3")
    recovered = [figures(book, "coverage", end, held=True)["closing", "loss_component"] for end in ENDS]
    assert recovered == approx([0.3 * (600 - 1600 / 3), 0.3 * (300 - 800 / 3), 0], abs=0.01)


@pytest.mark.parametrize("covered", ["GM", "PAA"])
@pytest.mark.parametrize("treaty", ["GM", "PAA"])
def test_a_quota_share_recovers_its_share_of_the_loss_under_any_pair_of_models(make_book, covered, treaty):
    """The loss is 300 at first. It runs off by 100 a year, and the second year adds 100."""
    tables = {"covers_1": "held_group,group,share\nR,A,0.5"}
    for name, model, premium, claim in (("A", covered, 900, 400), ("R", treaty, 500, 200)):
        claims = dict.fromkeys(ENDS, claim)
        tables |= {
            f"groups-{name}_1": groups(name, model=model, held=name == "R"),
            f"cashflows-{name}_1": flows(name, premium={START: premium}, claim=claims, coverage_units=UNITS),
            f"cashflows-{name}_2": flows(name, "non_financial", claim={ENDS[2]: 1.25 * claim}),
            f"actuals-{name}_1": cash(name, premium={START: premium}, claim={ENDS[0]: claim}),
            f"actuals-{name}_2": cash(name, claim={ENDS[1]: claim}),
            f"actuals-{name}_3": cash(name, claim={ENDS[2]: 1.25 * claim}),
        }
    book = make_book(files(**tables))
    book.close()
    recovered = [figures(book, "coverage", end, held=True)["closing", "loss_component"] for end in ENDS]
    assert recovered == approx([100, 100, 0], abs=0.011)
    profits = [figures(book, "income", end)["profit"] for end in ENDS]
    assert profits == approx([-150 - 50 / 3, -50 - 50 / 3, -50 / 3], abs=0.02)


@pytest.mark.parametrize("model", ["GM", "PAA"])
def test_the_recovery_of_an_acquired_loss_opens_against_goodwill(closed, model):
    premium, acquired = {"premium": {START: 420}}, {"acquired": "business_combination"}
    tables = {"groups_1": groups("A", model=model, **acquired), "covers_1": "held_group,group,share\nR,A,0.5"}
    book = closed(premium | {"claim": dict.fromkeys(ENDS, 150)}, premium, acquired, model, **tables)
    assert figures(book, "coverage", ENDS[0], held=True)["other", "loss_component"] == 50


def test_a_treaty_recovers_the_loss_of_contracts_that_join_after_it(closed):
    """Group A lost 100 before the treaty, and loses 60 on contracts of July."""
    late = flows("A", claim={ENDS[2]: 60}, coverage_units=UNITS).replace("\n", ",2025-07-01\n") + ",2025-07-01"
    premium = {"premium": {"2025-03-01": 300}}
    tables = {
        "cashflows-late_1": late.replace("2025-07-01", "recognised", 1),
        "covers_1": "held_group,group,share\nR,A,0.3",
    }
    book = closed(premium | {"claim": dict.fromkeys(ENDS, 90)}, premium, {"recognised": "2025-03-01"}, **tables)
    assert figures(book, "coverage", ENDS[0], held=True)["onerous"] == 18
