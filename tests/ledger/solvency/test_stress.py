"""A stress gives what a book that had the stressed figures from the start would give."""

import pytest
from pytest import approx

RESULTS = ("technical_provisions", "own_funds", "scr", "ratio")


def tables(rate=0.03, shares=1, houses=1, dollar=1, costs=1, claims=1, spread=0.0):
    bond = sum(cash * (1 + rate) ** -t * 2.718281828459045 ** (-spread * t) for t, cash in ((1, 0), (5, 900)))
    return {
        "rate": rate,
        "ifrs_rate": 0.035,
        "groups": "A,Life,GM,2025-12-31,IFRS,other_life,,\nM,Motor,GM,2025-01-01,IFRS,other_motor,,",
        "cashflows": f"""
            A,new_business,claim,2035-12-31,700,
            A,new_business,expense,2030-12-31,{50 * costs},
            M,new_business,claim,2027-12-31,{200 * claims},2025-06-30""",
        "fx": f"currency,closing,average\nUSD,{0.9 * dollar},1",
        "assets": f"""
            name,kind,value,maturity,nominal,coupon,duration,rating,currency
            Bond,corporate_bond,{bond},2030-12-31,900,0,5,A,
            Shares,listed_equity,{200 * shares},,,,,,USD
            Houses,property,{300 * houses},,,,,,""",
        "solvency_figures": f"figure,value\nequity_index,{110 * shares}\nequity_index_average,100",
    }


@pytest.mark.parametrize(
    ("stress", "after"),
    [
        ("interest = -0.01", {"rate": 0.02}),
        ("spread = 0.02", {"spread": 0.02}),
        ("equity = -0.2\nproperty = -0.1", {"shares": 0.8, "houses": 0.9}),
        ("currency = -0.3", {"dollar": 0.7}),
        ("expense = 0.5\nclaims = 0.25", {"costs": 1.5, "claims": 1.25}),
    ],
)
def test_a_stress_equals_the_book_as_it_would_be(insurer, stress, after):
    stressed = insurer(f"[solvency.stresses.test]\n{stress}", **tables()).figures("solvency-stress")
    actual = insurer('compare = "2026"', **tables(**after)).figures("solvency-stress")
    assert [stressed["stress.test", name] for name in RESULTS] == approx([actual["base", name] for name in RESULTS])
    assert stressed["stress.test", "own_funds"] != approx(stressed["base", "own_funds"])


def test_the_comparison_equals_the_book_under_the_other_set(insurer):
    compared = insurer("compare = 2027", **tables()).figures("solvency-stress")
    actual = insurer("parameters = 2027", **tables()).figures("scr")
    assert (compared["rules.2027", "scr"], compared["rules.2027", "ratio"]) == approx((actual["scr"], actual["ratio"]))
    assert actual["scr"] != approx(compared["base", "scr"])


def test_a_reverse_stress_finds_the_fall_that_leaves_the_target(insurer):
    # Own funds are 1000 (1 − x) − 500, and the SCR is 250 (1 − x), so they are equal at x = 1/3.
    book = insurer(
        "[solvency.stresses.slump]\nproperty = -0.1\ntarget = 1\n[solvency.stresses.calm]\nequity = -0.5\ntarget = 1",
        assets="name,kind,value\nHouses,property,1000",
        other_liabilities="name,kind,value\nBills,trade_payable,500",
        solvency_figures="figure,value\nconcentration,0",
    )
    found = book.figures("solvency-stress")
    assert found["reverse.slump", "multiple"] == approx(10 / 3, abs=1e-3)
    assert ("reverse.calm", "multiple") not in found


def test_supplied_groups_follow_their_standard_shocks_in_proportion(insurer):
    stresses = "\n".join(
        f"[solvency.stresses.{name}]\n{name} = {size}"
        for name, size in {"mortality": 0.3, "lapse": -0.25, "mass_lapse": 0.5, "loss": 70}.items()
    )
    book = insurer(
        stresses,
        groups="T,Term,GM,2025-12-31,IFRS,other_life,,",
        cashflows="T,new_business,claim,2027-12-31,300,",
        solvency_groups="group,surrender_value\nT,340",
        solvency_shocks="group,shock,change\nT,mortality,40\nT,longevity,-50\nT,lapse_up,-7\nT,lapse_down,10",
        solvency_figures="figure,value\nrisk_margin,0",
    )
    found = book.figures("solvency-stress")
    left = [found[f"stress.{name}", "own_funds"] for name in ("mortality", "lapse", "mass_lapse", "loss")]
    assert left == approx([700 - 80, 700 - 5, 700 - 20, 700 - 70])
