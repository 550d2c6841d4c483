"""Life, health and non-life risk from a book, against published figures and hand calculations."""

from math import hypot, sqrt

import pytest
from pytest import approx

RESERVES = {
    "groups": """
        Motor,Motor,GM,2025-01-01,IFRS,motor_liability,,
        Fire,Fire,GM,2025-01-01,IFRS,fire,,""",
    "cashflows": """
        Motor,new_business,claim,2026-12-31,1500,2025-06-30
        Fire,new_business,claim,2026-12-31,200,2025-06-30""",
}


def premiums(covered=""):
    return f"""
        line_of_business,net_earned,net_earned_next,net_written,net_written_next,non_proportional
        motor_liability,1000,1000,1000,1000,{covered}
        fire,400,400,400,400,{covered}"""


TERM = {
    "groups": "T,Term,GM,2025-12-31,IFRS,other_life,,",
    "cashflows": """
        T,new_business,premium,2026-12-31,500,
        T,new_business,claim,2026-12-31,300,
        T,new_business,expense,2027-12-31,100,
        T,new_business,coverage_units,2027-12-31,1,""",
}


@pytest.mark.parametrize(
    ("parameters", "covered", "charge"), [("qis5", "", 643.96), ("2026", "", 660.20), ("2026", "true", 605.36)]
)
def test_motor_and_fire_give_the_charges_of_each_calibration(insurer, parameters, covered, charge):
    scr = insurer(f'parameters = "{parameters}"', solvency_premiums=premiums(covered), **RESERVES).figures("scr")
    assert scr["premium_reserve"] == approx(charge, abs=0.005)
    lines = scr["allocation.motor_liability", "non_life"] + scr["allocation.fire", "non_life"]
    assert lines == approx(scr["non_life", "contribution"])


def test_two_equal_regions_take_an_eighth_off_the_volume(insurer):
    volumes = "line_of_business,region,net_earned,net_earned_next\nfire,North,100,90\nfire,South,80,100"
    larger_year = 90 + 100
    scr = insurer(solvency_premiums=volumes).figures("scr")
    assert scr["premium_reserve"] == approx(3 * 0.08 * larger_year * 0.875)


def test_later_premiums_count_and_a_shrinking_book_drops_last_years(insurer):
    volumes = """
        line_of_business,net_earned,net_earned_next,later_existing,later_future,later_multi_year,shrinking
        medical,500,100,10,20,100,true
        income_protection,50,40,,,,"""
    medical, income = 0.05 * (100 + 10 + 20 + 30), 0.085 * 50
    scr = insurer(solvency_premiums=volumes).figures("scr")
    assert scr["health_premium_reserve"] == approx(3 * sqrt(medical**2 + medical * income + income**2))


def test_an_own_deviation_is_blended_by_its_credibility(insurer):
    own = '[[solvency.specific]]\nline_of_business = "motor_liability"\nrisk = "reserve"\ndeviation = 0.05\nyears = 10'
    scr = insurer(own, solvency_premiums=premiums(), **RESERVES).figures("scr")
    assert scr["segment.motor_liability", "reserve_deviation"] == approx(0.74 * 0.05 + 0.26 * 0.09)


def test_an_own_deviation_from_a_history_of_level_premiums_has_a_closed_form(insurer):
    import numpy as np

    ratios = np.array([0.7, 0.8, 0.65, 0.9, 0.75, 0.72])
    rows = "\n".join(f"fire,{2020 + n},1000,{1000 * ratio}" for n, ratio in enumerate(ratios))
    own = '[[solvency.specific]]\nline_of_business = "fire"\nrisk = "premium"'
    history = f"line_of_business,year,net_earned,net_claims\n{rows}"
    scr = insurer(own, solvency_premiums=premiums(), solvency_history=history).figures("scr")
    mean, variance = np.log(ratios).mean(), np.log(ratios).var()
    deviation = np.exp(mean + variance / 2) * sqrt(np.expm1(variance)) * sqrt(7 / 5)
    assert scr["segment.fire", "premium_deviation"] == approx(0.51 * deviation + 0.49 * 0.08, rel=1e-6)


def test_life_shocks_come_from_the_flows_the_amounts_and_the_users_results(insurer):
    book = insurer(
        solvency_groups="group,surrender_value,capital_at_risk,not_exposed\nT,0,20000,disability longevity",
        solvency_shocks="""
            group,shock,change,kind,date,amount
            T,mortality,,claim,2026-12-31,345
            T,lapse_up,12,,,
            T,lapse_down,-9,,,""",
        **TERM,
    )
    scr = book.figures("scr")
    mortality, expense, lapse, catastrophe = 45, 100 * (1.1 * 1.01**2 - 1), 0.4 * 100, 0.0015 * 20000
    assert [scr[name] for name in ("mortality", "expense", "lapse", "life_catastrophe")] == approx(
        [mortality, expense, lapse, catastrophe]
    )
    crossed = mortality * (expense + catastrophe) / 2 + expense * (lapse + catastrophe / 2) + lapse * catastrophe / 2
    assert scr["life"] == approx(sqrt(mortality**2 + expense**2 + lapse**2 + catastrophe**2 + crossed))


def test_a_treaty_takes_its_share_of_mortality_and_brings_default_risk(insurer):
    book = insurer(
        groups=TERM["groups"] + "\nR,Ceded,GM,2025-12-31,IFRS,,true,",
        cashflows=TERM["cashflows"]
        + "\n        R,new_business,claim,2026-12-31,120,\n        R,new_business,coverage_units,2026-12-31,1,",
        covers="held_group,group,share\nR,T,0.4",
        solvency_groups="group,not_exposed,rating,collateral\nT,catastrophe disability longevity lapse,,\nR,,BBB,20",
        solvency_shocks="group,shock,change\nT,mortality,50",
    )
    scr, expense = book.figures("scr"), 100 * (1.1 * 1.01**2 - 1)
    recoverable = 120 * (1 - 0.5 * 0.0024)
    assert book.figures("solvency-balance-sheet")["R0330", "solvency"] == approx(recoverable)
    assert scr["mortality"] == approx(30)
    saved = sqrt(50**2 + expense**2 + 50 * expense / 2) - sqrt(30**2 + expense**2 + 30 * expense / 2)
    loss = 0.5 * (recoverable + 0.5 * saved) - 0.5 * 20
    assert scr["counterparty_type_1"] == approx(3 * loss * sqrt(0.0024 * 0.9976))


def test_a_gain_in_one_group_does_not_offset_a_loss_in_another(insurer):
    book = insurer(
        groups=TERM["groups"] + "\nA,Annuities,GM,2025-12-31,IFRS,other_life,,",
        cashflows=TERM["cashflows"] + "\n        A,new_business,claim,2026-12-31,1000,",
        solvency_groups="group,revisable\nA,true",
        solvency_shocks="group,shock,change\nT,mortality,50\nA,mortality,-80\nT,longevity,-60\nA,longevity,90",
    )
    scr = book.figures("scr")
    assert (scr["mortality"], scr["longevity"], scr["revision"]) == approx((50, 90, 30))


def test_medical_cover_similar_to_life_is_shocked_by_its_claims(insurer):
    book = insurer(
        groups="H,Health,GM,2025-12-31,IFRS,medical_slt,,",
        cashflows="H,new_business,claim,2027-12-31,1000,",
        solvency_groups="group,not_exposed\nH,mortality longevity lapse",
        solvency_figures="figure,value\nhealth_catastrophe,20",
    )
    scr, disability = book.figures("scr"), 1000 * (1.05 * 1.01**2 - 1)
    assert scr["health_disability"] == approx(disability)
    assert scr["health"] == approx(sqrt(disability**2 + 20**2 + 0.5 * disability * 20))


def test_a_paa_group_takes_its_combined_ratio_and_loses_its_profit_on_lapse(insurer):
    book = insurer(
        groups="P,Home,PAA,2025-12-31,IFRS,fire,,",
        cashflows="P,new_business,premium,2025-12-31,1000,\nP,new_business,coverage_units,2026-12-31,1,",
        actuals="group,kind,date,amount\nP,premium,2025-12-31,1000",
        solvency_groups="group,combined_ratio\nP,0.9",
        solvency_premiums="line_of_business,net_earned,net_earned_next\nfire,0,1000",
        solvency_figures="figure,value\nnon_life_catastrophe,0",
    )
    assert book.figures("solvency-bridge")["paa"] == approx(-100)
    assert book.figures("scr")["non_life"] == approx(hypot(240, 40))


def test_shocked_linked_benefits_grow_as_the_unshocked_ones_do(insurer):
    book = insurer(
        rate=0.02,
        ifrs_rate=0.04,
        groups="U,Linked,GM,2025-12-31,IFRS,linked,,",
        cashflows="U,new_business,claim,2030-12-31,1000,",
        solvency_shocks="group,shock,kind,date,amount\nU,mortality,claim,2030-12-31,1010",
    )
    assert book.figures("scr")["mortality"] == approx(10 / 1.04**5)


def test_a_term_that_means_nothing_for_its_groups_is_pointed_out(insurer):
    terms = "group,portfolio,combined_ratio,revisable,participation\nT,,0.9,true,\n,Term,,,0.8"
    problems = insurer(solvency_groups=terms, **TERM).problems
    assert "row 2, column combined_ratio: combined_ratio has no effect" in problems
    assert "row 3, column participation: participation has no effect" in problems
    assert "revisable has no effect" not in problems
