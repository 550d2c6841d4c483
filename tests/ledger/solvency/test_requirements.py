"""Operational risk, the risk margin, tax, own funds, the MCR and Solvency I, against hand calculations."""

import pytest
from pytest import approx

CLAIMS = {
    "groups": "M,Motor,GM,2025-01-01,IFRS,general_liability,,",
    "cashflows": "M,new_business,claim,2026-12-31,600,2025-06-30\nM,new_business,claim,2027-12-31,400,2025-06-30",
}
VOLUMES = """
    line_of_business,gross_earned,gross_earned_prior,gross_written,net_earned,net_earned_next,net_written
    general_liability,2000,1000,2100,1800,1800,1900"""


def figures(**given):
    return "figure,value\n" + "\n".join(f"{name},{value}" for name, value in given.items())


@pytest.mark.parametrize(("bscr", "charge"), [(1000, 0.03 * 2000 + 0.03 * 800), (100, 30)])
def test_operational_risk_counts_growth_and_is_capped(insurer, bscr, charge):
    book = insurer(solvency_premiums=VOLUMES, solvency_figures=figures(bscr=bscr), **CLAIMS)
    assert book.figures("scr")["operational"] == approx(charge)


@pytest.mark.parametrize(("parameters", "cost", "decay"), [("2026", 0.06, 1), ("2027", 0.0475, 0.96)])
def test_the_risk_margin_is_the_cost_of_capital_that_runs_off_with_the_claims(insurer, parameters, cost, decay):
    book = insurer(
        f'parameters = "{parameters}"',
        rate=0.02,
        assets="name,kind,value,rating\nShop,property,5000,\nBank,cash,100,B",
        solvency_figures=figures(non_life=200, operational=10),
        **CLAIMS,
    )
    left = (400 / 1.02) / (600 / 1.02 + 400 / 1.02**2)
    margin = cost * 210 * (1 / 1.02 + decay * left / 1.02**2)
    assert book.figures("solvency-balance-sheet")["R0550", "solvency"] == approx(margin)


@pytest.mark.parametrize(("undertaking", "capital", "floor"), [("insurer", 700, 8), ("non_life_insurer", 500, 4)])
def test_a_composite_has_two_floors_and_no_diversification_in_its_risk_margin(insurer, undertaking, capital, floor):
    book = insurer(
        f'undertaking = "{undertaking}"',
        groups=CLAIMS["groups"] + "\nA,Annuities,GM,2025-12-31,IFRS,other_life,,",
        cashflows="M,new_business,claim,2026-12-31,600,2025-06-30\nA,new_business,claim,2026-12-31,900,",
        solvency_figures=figures(non_life=300, life=400, operational=10),
    )
    scr, sheet = book.figures("scr"), book.figures("solvency-balance-sheet")
    assert (scr["bscr"], scr["mcr_floor"]) == approx((500, floor))
    assert sheet["R0550", "solvency"] + sheet["R0680", "solvency"] == approx(0.06 * (capital + 10))


@pytest.mark.parametrize(("carrying", "profits", "absorbed"), [(1000, 0, 0), (900, 0, 25), (900, 60, 40), (0, 0, 50)])
def test_tax_absorbs_a_loss_up_to_deferred_liabilities_and_future_profits(insurer, carrying, profits, absorbed):
    book = insurer(
        "tax_rate = 0.25",
        assets=f"name,kind,value,carrying_amount\nLand,other,1000,{carrying}",
        solvency_figures=figures(bscr=200, future_taxable_profits=profits),
    )
    scr = book.figures("scr")
    assert (scr["adjustment_tax"], scr["own_funds"]) == approx((-absorbed, 1000 - 0.25 * (1000 - carrying)))


def test_a_tax_asset_needs_future_profits_and_is_tier_3(insurer):
    book = insurer(
        "tax_rate = 0.25",
        assets="name,kind,value,carrying_amount\nLand,other,600,1000",
        solvency_figures=figures(bscr=200, future_taxable_profits=160),
    )
    sheet = book.figures("solvency-balance-sheet")
    assert sheet["R0040", "solvency"] == sheet["basic_own_funds", "tier_3"] == approx(40)
    assert sheet["own_funds", "tier_3"] == approx(0.15 * 200)


def test_the_limits_on_the_tiers(insurer):
    debts = """
        name,kind,value,tier
        Perpetual,subordinated,100,1_restricted
        Dated,subordinated,120,2
        Short,subordinated,80,3
        Other,subordinated,470,"""
    book = insurer(
        other_liabilities=debts, solvency_figures=figures(bscr=400, foreseeable_dividends=30, ancillary_tier_2=10)
    )
    sheet = book.figures("solvency-balance-sheet")
    tiers = ("tier_1", "tier_1_restricted", "tier_2", "tier_3")
    assert [sheet["own_funds", tier] for tier in tiers] == approx([200, 50, 180, 20])
    assert [sheet["mcr_own_funds", tier] for tier in tiers] == approx([200, 50, 20, 0])
    assert (sheet["R0870", "solvency"], sheet["R0860", "solvency"], sheet["R1000", "solvency"]) == (300, 470, 230)


@pytest.mark.parametrize(("scr", "mcr"), [(1000, 103 + 0.131 * 1900), (2000, 500), (600, 270), (4, 4)])
def test_the_mcr_is_linear_within_its_corridor_and_above_its_floor(insurer, scr, mcr):
    book = insurer(solvency_premiums=VOLUMES, solvency_figures=figures(bscr=scr, operational=0), **CLAIMS)
    assert book.figures("scr")["mcr"] == approx(mcr)


def test_the_life_mcr_and_solvency_1_margin(insurer):
    book = insurer(
        groups="W,Savings,GM,2025-12-31,IFRS,with_profits,,\nU,Linked,GM,2025-12-31,IFRS,linked,,",
        cashflows="W,new_business,claim,2030-12-31,1000,\nU,new_business,claim,2030-12-31,500,",
        solvency_groups="group,discretionary_benefits,capital_at_risk\nW,100,4000\nU,,1000",
    )
    scr = book.figures("scr")
    assert scr["mcr_linear"] == approx(0.037 * 900 - 0.052 * 100 + 0.007 * 500 + 0.0007 * 5000)
    assert scr["solvency_1_life"] == approx(40 + 5 + 15)
    assert scr["guarantee_fund"] == approx(20)


@pytest.mark.parametrize(
    ("claims", "prior", "margin"),
    [
        (1000, {}, 0.8 * (0.18 * 57.5 + 0.16 * (3150 - 57.5))),
        (2000, {}, 0.5 * (0.26 * 40.3 + 0.23 * (3000 - 40.3))),
        (1000, {"prior_solvency_1_margin": 1000, "prior_claims_reserves": 1250}, 800),
    ],
)
def test_the_non_life_solvency_1_margin(insurer, claims, prior, margin):
    years = "\n".join(f"general_liability,{year},{claims},800" for year in range(2021, 2026))
    history = f"line_of_business,year,gross_claims,net_claims\n{years}"
    book = insurer(solvency_premiums=VOLUMES, solvency_history=history, solvency_figures=figures(**prior), **CLAIMS)
    assert book.figures("scr")["solvency_1_non_life"] == approx(margin)
