"""Contracts that the book projects are revalued one by one, and the profit test is charged for their capital."""

from math import sqrt

import pytest
from pytest import approx

RA = '[risk_adjustment]\nmethod = "percentage"\nrate = 0\n[contracts]\nissues_insurance = true'
PRODUCTS = "product,type,portfolio,curve,frequency,step,guarantee,fund,participation,fee\n"
CONTRACTS = "contract,product,issued,premium,term,age,sum_assured\n"


def term(mortality=0.01):
    return {
        "toml": RA,
        "products": PRODUCTS + "term,term,Term,IFRS,single,yearly,,,,",
        "assumptions": f"product,mortality\nterm,{mortality}",
        "contracts": CONTRACTS + "1,term,2025-12-31,300,2,40,10000",
        "actuals": "contract,kind,date,amount\n1,premium,2025-12-31,300",
        "solvency_groups": "portfolio,line_of_business\nTerm,other_life",
    }


def in_a_fund(kind, participation="", fee="", line="linked"):
    return {
        "toml": RA,
        "products": PRODUCTS + f"plan,{kind},Plans,IFRS,single,yearly,,F,{participation},{fee}",
        "assumptions": "product,mortality\nplan,0",
        "contracts": CONTRACTS + "1,plan,2025-12-31,1000,1,40,",
        "actuals": "contract,kind,date,amount\n1,premium,2025-12-31,1000",
        "funds": "fund,equities,duration\nF,1,0",
        "fund_values": "fund,fair_value,return\nF,1000,0",
        "assets": "name,kind,value,fund\nShares,listed_equity,1000,F",
        "solvency_groups": f"portfolio,line_of_business\nPlans,{line}",
        "solvency_figures": "figure,value\nsymmetric_adjustment,0\nconcentration,0\noperational,0",
    }


def deaths(q):
    return 10000 * (1 - (1 - q) ** 2)


def test_mortality_and_catastrophe_come_from_projecting_the_contract_again(insurer):
    scr = insurer(**term()).figures("scr")
    assert scr["mortality"] == approx(deaths(0.0115) - deaths(0.01))
    assert scr["life_catastrophe"] == approx(10000 * 0.0015 * 0.99)
    assert scr["longevity"] == 0


def test_a_mortality_stress_equals_the_book_with_that_mortality(insurer):
    stressed = insurer("[solvency.stresses.flu]\nmortality = 0.5", **term()).figures("solvency-stress")
    actual = insurer(**term(0.015)).figures("scr")
    assert stressed["stress.flu", "scr"] == approx(actual["scr"])
    assert stressed["stress.flu", "own_funds"] == approx(actual["own_funds"], abs=0.01)


def test_a_boundary_cuts_the_shocked_cash_flows_too(insurer):
    bounded = term() | {"solvency_groups": "portfolio,line_of_business,boundary\nTerm,other_life,2026-12-31"}
    assert insurer(**bounded).figures("scr")["mortality"] == approx(15)


def test_units_outside_ifrs_17_come_into_scope_and_earn_the_risk_free_rate(insurer):
    tables = in_a_fund("unit_linked", fee=0.02) | {"actuals": None, "fund_values": None}
    book = insurer(rate=0.01, ifrs_rate=0.05, **tables)
    bridge = book.figures("solvency-bridge")
    assert (bridge["ifrs"], bridge["solvency"] - bridge["risk_margin"]) == approx((0, 980))
    assert book.figures("scr")["equity"] == approx(0.39 * 20)
    assert "The contracts under IFRS 9 have no carrying amount." in book.problems


def test_with_profits_benefits_absorb_a_fall_down_to_their_guarantee(insurer):
    scr = insurer(rate=0.05, **in_a_fund("with_profits", 0.8, line="with_profits")).figures("scr")
    assert scr["equity"] == approx(390)
    assert scr["shock.equity_type_1", "absorbed"] == approx(0.8 * 50 / 1.05)
    assert scr["adjustment_provisions"] == approx(scr["net_bscr"] - scr["bscr"])


def test_the_profit_test_charges_for_capital(insurer):
    found = insurer(**term()).figures("profit-test")
    capital, value = deaths(0.0115) - deaths(0.01), 300 - deaths(0.01)
    years = 1 + 99 / 199
    assert (found["capital_mortality"], found["capital_interest"], found["capital_equity"]) == approx((capital, 0, 0))
    assert found["eva"] == approx(value - 0.06 * capital * years)
    assert found["return_on_capital"] == approx(value / (capital * years))


def test_the_capital_of_a_guarantee_counts_the_fall_in_the_fund(insurer):
    found = insurer(rate=0.05, **in_a_fund("with_profits", 0.8, line="with_profits")).figures("profit-test")
    equity = 390 - 0.8 * 50 / 1.05
    assert found["capital_equity"] == approx(equity)
    interest, lapse = found["capital_interest"], found["capital_lapse"]
    market = sqrt(equity**2 + interest**2 + equity * interest)
    assert interest == approx(1000 * (1.01 / 1.0125 - 1.04 / 1.05))
    assert found["capital"] == approx(sqrt(market**2 + lapse**2 + 0.5 * market * lapse))


@pytest.mark.parametrize("interim", ["period_to_period", "year_to_date"])
def test_a_years_change_in_value_is_split_into_new_business_ageing_and_markets(in_memory, interim):
    # Each contract pays 1,000 after three years, with discretionary features so that it is in scope.
    contract = "{0},bond,{0}-12-31,900,3,40,1000\n"
    files = {
        "book.toml": f'entity = "T"\ncurrency = "EUR"\nopening = 2024-12-31\n[policy]\ninterim = "{interim}"\n{RA}',
        "inputs/2025-12-31/products.csv": "product,type,portfolio,curve,frequency,discretionary\n"
        "bond,endowment,P,C,single,true\n",
        "inputs/2025-12-31/assumptions.csv": "product,mortality\nbond,0\n",
    }
    for day, rate, years in (
        ("2025-12-31", 0.04, [2025]),
        ("2026-06-30", 0.04, [2025]),
        ("2026-12-31", 0.05, [2025, 2026]),
    ):
        files[f"inputs/{day}/curves.csv"] = f"curve,date,term,rate\nC,{day},1,{rate}\n"
        files[f"inputs/{day}/contracts.csv"] = CONTRACTS + "".join(map(contract.format, years))
    found = in_memory(files).figures("profit-test")
    assert found["change_opening"] == approx(-1000 / 1.04**3)
    assert found["change_new_business"] == approx(900 - 1000 / 1.05**3) == found["value"]
    assert found["change_markets"] == approx(1000 / 1.04**2 - 1000 / 1.05**2)
    assert found["change_ageing"] == approx(1000 / 1.04**3 - 1000 / 1.04**2 - 900)
    assert found["change_assumptions"] == approx(0, abs=1e-6)
