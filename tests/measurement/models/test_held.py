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
