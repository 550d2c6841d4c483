"""Market and counterparty risk from a book's assets, against hand calculations."""

from math import hypot, sqrt

import pytest
from pytest import approx

NO_ADJUSTMENT = "figure,value\nsymmetric_adjustment,0"
ANNUITY = {
    "groups": "A,Life,GM,2025-12-31,IFRS,other_life,,",
    "cashflows": "A,new_business,claim,2035-12-31,1000,\nA,new_business,coverage_units,2035-12-31,1,",
}


def test_a_bond_is_repriced_from_its_cash_flows_on_the_shocked_curve(insurer):
    price = 5 / 1.03 + 105 / 1.03**2
    assets = f"name,kind,value,maturity,nominal,coupon\nB,government_bond,{price},2027-12-31,100,0.05"
    scr = insurer(rate=0.03, assets=assets).figures("scr")
    assert scr["interest"] == approx(price - 5 / 1.051 - 105 / 1.051**2)
    assert scr["spread"] == scr["concentration"] == 0


def test_a_floating_rate_note_has_the_interest_risk_of_its_reset_and_the_spread_risk_of_its_maturity(insurer):
    assets = """
        name,kind,value,maturity,nominal,coupon,next_reset,rating
        F,corporate_bond,100,2029-12-31,100,0.03,2026-12-31,A"""
    scr = insurer(rate=0.03, assets=assets).figures("scr")
    assert scr["interest"] == approx(100 * (1 - 1.03 / 1.051))
    assert scr["spread"] == approx(100 * 0.014 * (1 - 1.03**-4) / 0.03)


def test_a_long_liability_makes_the_fall_in_rates_bind_and_correlate(insurer):
    assets = "name,kind,value\nHouse,property,400"
    figures = "figure,value\nconcentration,0"
    scr = insurer(rate=0.03, assets=assets, solvency_figures=figures, **ANNUITY).figures("scr")
    interest = 1000 * ((1 + 0.03 * 0.69) ** -10 - 1.03**-10)
    assert scr["interest"] == approx(interest)
    assert scr["market"] == approx(sqrt(interest**2 + 100**2 + 2 * 0.5 * interest * 100))


@pytest.mark.parametrize(
    ("kind", "rating", "duration", "stress"),
    [
        ("corporate_bond", "AAA", 0.2, 0.009),
        ("corporate_bond", "Baa2", 10, 0.125 + 5 * 0.015),
        ("corporate_bond", "1", 12, 0.085 + 2 * 0.005),
        ("corporate_bond", "unrated", 17, 0.235 + 7 * 0.012),
        ("corporate_bond", "CCC", 100, 1),
        ("covered_bond", "AA", 4, 0.036),
        ("covered_bond", "A", 4, 0.056),
        ("other_government_bond", "AA+", 8, 0),
        ("other_government_bond", "BBB", 8, 0.07 + 3 * 0.007),
        ("securitisation", "A", 3, 3 * 0.166),
    ],
)
def test_spread_stresses_are_those_of_articles_176_to_180(insurer, kind, rating, duration, stress):
    assets = f"name,kind,value,rating,duration\nB,{kind},100,{rating},{duration}"
    assert insurer(assets=assets).figures("scr")["spread"] == approx(100 * stress)


def test_equity_types_diversify_and_a_short_future_hedges(insurer):
    assets = """
        name,kind,value,equity_class,exposure,rating
        Listed,listed_equity,300,,,
        Future,derivative,0,type_1,-100,AA
        Private,unlisted_equity,50,,,
        Bridge,unlisted_equity,40,infrastructure,,"""
    figures = "figure,value\nequity_index,120\nequity_index_average,100"
    first, second = 200 * 0.45, 50 * 0.55 + 40 * (0.30 + 0.77 * 0.06)
    scr = insurer(assets=assets, solvency_figures=figures).figures("scr")
    assert scr["equity"] == approx(sqrt(first**2 + 1.5 * first * second + second**2))


@pytest.mark.parametrize(("parameters", "limit"), [("2026", 0.10), ("2027", 0.13)])
def test_the_symmetric_adjustment_is_held_within_the_limit_of_its_set(insurer, parameters, limit):
    figures = "figure,value\nequity_index,200\nequity_index_average,100"
    book = insurer(
        f'parameters = "{parameters}"', assets="name,kind,value\nS,listed_equity,100", solvency_figures=figures
    )
    assert book.figures("scr")["equity"] == approx(39 + 100 * limit)


def test_concentration_is_by_issuer_at_the_rounded_up_average_step(insurer):
    assets = """
        name,kind,value,rating,duration,issuer
        State,government_bond,750,,5,
        One,corporate_bond,60,A,5,Bank
        Two,corporate_bond,40,BBB,5,Bank
        Tower,property,150,,,
        Till,cash,500,A,,Bank"""
    assert insurer(assets=assets).figures("scr")["concentration"] == approx(
        hypot(0.27 * (100 - 15), 0.12 * (150 - 100))
    )


def test_currency_risk_is_on_the_net_position(insurer):
    book = insurer(
        '[solvency.currencies.USD]\ncurve = "RF"',
        groups="A,Life,GM,2025-12-31,IFRS,other_life,,USD",
        cashflows=ANNUITY["cashflows"],
        fx="currency,closing,average\nUSD,0.8,0.8\nCHF,1.1,1.1",
        assets="name,kind,value,currency\nUS,other,600,USD\nSwiss,other,100,CHF",
    )
    assert book.figures("scr")["currency"] == approx(0.25 * 0.8 * 400 + 0.25 * 110)


def test_a_linked_liability_falls_with_its_fund(insurer):
    book = insurer(
        groups="U,Linked,GM,2025-12-31,IFRS,linked,,",
        cashflows="U,new_business,investment_component,2030-12-31,950,\nU,new_business,coverage_units,2030-12-31,1,",
        solvency_groups="group,fund\nU,Growth",
        assets="name,kind,value,fund\nShares,listed_equity,1000,Growth",
        solvency_figures=NO_ADJUSTMENT,
    )
    scr = book.figures("scr")
    assert scr["equity"] == approx(0.39 * 50)
    assert scr["interest"] == scr["concentration"] == 0
    assert book.figures("solvency-balance-sheet")["R0220", "solvency"] == 1000


def test_replicated_benefits_are_valued_as_a_whole_and_bear_no_market_risk(insurer):
    book = insurer(
        groups="U,Linked,GM,2025-12-31,IFRS,linked,,",
        cashflows="U,new_business,investment_component,2030-12-31,950,\nU,new_business,coverage_units,2030-12-31,1,",
        solvency_groups="group,fund,replicated\nU,Index,true",
        assets="name,kind,value,fund\nShares,listed_equity,1000,Index",
        solvency_figures=NO_ADJUSTMENT,
    )
    sheet = book.figures("solvency-balance-sheet")
    assert (sheet["R0700", "solvency"], sheet["R0710", "solvency"]) == (1000, 0)
    assert book.figures("scr")["market"] == approx(0, abs=1e-9)
    assert book.figures("solvency-bridge")["as_a_whole"] == approx(50)


@pytest.mark.parametrize(("discretionary", "absorbed"), [(500, 0.8 * 250), (60, 60)])
def test_discretionary_benefits_absorb_the_policyholders_share_up_to_their_value(insurer, discretionary, absorbed):
    book = insurer(
        groups="W,Savings,GM,2025-12-31,IFRS,with_profits,,",
        cashflows="W,new_business,investment_component,2030-12-31,900,\nW,new_business,coverage_units,2030-12-31,1,",
        solvency_groups=f"group,fund,participation,discretionary_benefits\nW,Fund,0.8,{discretionary}",
        assets="name,kind,value,fund\nOffices,property,1000,Fund",
        solvency_figures="figure,value\nconcentration,0\noperational,0",
    )
    scr = book.figures("scr")
    assert (scr["bscr"], scr["adjustment_provisions"]) == approx((250, -absorbed))
    assert scr["scr"] == approx(250 - absorbed)


def test_one_bank_costs_three_deviations_of_its_default(insurer):
    assets = """
        name,kind,value,rating,collateral
        Bank,cash,1000,A,
        Late,overdue_receivable,10,,
        Agents,insurance_receivable,100,,
        Home,mortgage,100,,100"""
    first, second = 3 * 1000 * sqrt(0.0005 * 0.9995), 0.9 * 10 + 0.15 * (100 + 20)
    scr = insurer(assets=assets).figures("scr")
    assert (scr["counterparty_type_1"], scr["counterparty_type_2"]) == approx((first, second))
    assert scr["counterparty"] == approx(sqrt(first**2 + 1.5 * first * second + second**2))


def test_intangibles_are_added_without_diversification_and_goodwill_is_worth_nothing(insurer):
    assets = "name,kind,value\nSoftware,intangible,10\nGoodwill,goodwill,70\nShop,property,100"
    scr = insurer(assets=assets, solvency_figures="figure,value\nconcentration,0").figures("scr")
    assert (scr["bscr"], scr["own_funds"]) == approx((25 + 8, 110))


def test_the_users_own_revaluation_replaces_the_discounting_of_the_cash_flows(insurer):
    shocks = """
        group,shock,change,kind,date,amount
        A,interest_up,70,,,
        A,interest_down,,claim,2035-12-31,900"""
    scr = insurer(rate=0.03, solvency_shocks=shocks, **ANNUITY).figures("scr")
    assert scr["interest"] == approx(70)
    assert scr["shock.interest_down", "provisions"] == approx(900 * 1.0207**-10 - 1000 * 1.03**-10)


def test_supplied_units_are_worth_the_same_on_either_curve(insurer):
    book = insurer(
        rate=0.01,
        ifrs_rate=0.03,
        groups="U,Linked,GM,2025-12-31,IFRS,linked,,",
        cashflows="U,new_business,investment_component,2026-12-31,1030,\nU,new_business,expense,2026-12-31,103,",
        solvency_groups="group,fund\nU,Growth",
        assets="name,kind,value,fund\nShares,listed_equity,1000,Growth",
    )
    assert book.figures("solvency-balance-sheet")["R0710", "solvency"] == approx(1000 + 103 / 1.01)
