"""The capital model, on claims of nearly fixed size, whose yearly total is a Poisson count times that size."""

import numpy as np
import pytest
from scipy import stats

from ifrs17 import BookError

CLOSE = "inputs/2025-12-31/"
SECTORS = "line,sector,premiums,expenses,financial_return,quota_share,reinsurance_premiums\n"
FREQUENCIES = "line,sector,stream,parts,territory,distribution,mean,variance,exposure\n"
SEVERITIES = "line,sector,stream,part,distribution,mean,cv\n"
TABLES = {
    "groups": "group,portfolio,model,recognised,curve\nCars,Motor,PAA,2025-01-01,EUR\n",
    "curves": "curve,date,term,rate\nEUR,2024-12-31,1,0\nEUR,2025-12-31,1,0\n",
    "cashflows": "group,step,kind,date,amount\nCars,new_business,coverage_units,2025-12-31,1\n",
    "sectors": SECTORS + "Motor,Cars,1500,300,20,,\nMotor,Vans,700,100,,0.5,280\nFire,Homes,1300,200,,,\n",
    "frequencies": FREQUENCIES
    + "Motor,Cars,,,,poisson,100,,\nMotor,Vans,,,,poisson,25,,\nFire,Homes,,,,poisson,100,,\n",
    "severities": SEVERITIES + "Motor,Cars,,,gamma,10,1e-6\nMotor,Vans,,,gamma,20,1e-6\nFire,Homes,,,gamma,10,1e-6\n",
}
SIMULATIONS = 20_000


def capital_of(count):
    return 10 * (stats.poisson.ppf(0.995, count) - count)


@pytest.fixture
def capital(make_book):
    def figures(settings="", **tables):
        top = f'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n[non_life]\nsimulations = {SIMULATIONS}\n'
        book = make_book(
            {"book.toml": top + settings} | {f"{CLOSE}{name}.csv": text for name, text in (TABLES | tables).items()}
        )
        book.close()
        return book.report("capital").set_index(["line", "column"])["amount"]

    return figures


def test_independent_lines_have_the_capital_of_one_poisson_count(capital):
    found = capital("[non_life.capital.premium]\nvalue = 0")
    # The quantile is good to 0.04 deviations, and moves in steps of one claim.
    assert found["Motor/Cars", "premium_risk"] == pytest.approx(capital_of(100), abs=15)
    assert found["total", "capital"] == pytest.approx(capital_of(225), abs=20)
    # Given the total, each claim is as likely as another to be the cause.
    assert found["Fire", "tail_value_at_risk"] / found["total", "tail_value_at_risk"] == pytest.approx(
        100 / 225, abs=0.05
    )
    for column in ("capital", "value_at_risk", "tail_value_at_risk", "eva"):
        assert found["Motor/Cars", column] + found["Motor/Vans", column] == pytest.approx(
            found["Motor", column], abs=0.011
        )
        assert found["Motor", column] + found["Fire", column] == pytest.approx(found["total", column], abs=0.011)


def test_lines_that_move_as_one_do_not_diversify(capital):
    found = capital('[non_life.capital.premium]\nvalue = 0\npairs = [{ lines = ["Motor", "Fire"], value = 1 }]')
    assert found["total", "capital"] == pytest.approx(
        found["Motor", "premium_risk"] + found["Fire", "premium_risk"], abs=0.02
    )


def test_eva_and_rorac_are_net_of_reinsurance(capital):
    found = capital('[non_life.capital]\ncost_of_capital = 0.1\nallocation = "tail_value_at_risk"')
    for line, profit in (("Motor/Cars", 1500 - 1000 - 300 + 20), ("Motor/Vans", 700 - 280 - 250 - 100)):
        allocated = found[line, "tail_value_at_risk"]
        assert found[line, "profit"] == pytest.approx(profit, abs=3 * 100 / np.sqrt(SIMULATIONS))
        assert found[line, "eva"] == pytest.approx(found[line, "profit"] - 0.1 * allocated, abs=0.02)
        assert found[line, "rorac"] == pytest.approx(found[line, "profit"] / allocated, rel=1e-3)


def test_reserve_risk_joins_premium_risk_in_a_second_stage(capital):
    triangle = "portfolio,origin,1,2\nMotor,2023,1000,1400\nMotor,2024,1000,1600\nMotor,2025,1000,\n"
    found = capital(
        'distribution = "mack"\nreserves_ceded = 0.25\n[non_life.capital.between]\nvalue = 1', triangles=triangle
    )
    # σ² = 2 × 1,000 × 0.1², and the mean squared error is σ² × (1,000 + 1,000² / 2,000), on a reserve of 500.
    sigma = np.sqrt(np.log1p(20 * 1500 / 500**2))
    expected = 0.75 * 500 * np.expm1(sigma * stats.norm.ppf(0.995) - sigma**2 / 2)
    assert found["total", "reserve_risk"] == pytest.approx(expected, rel=0.06)
    assert found["total", "capital"] == pytest.approx(
        found["total", "premium_risk"] + found["total", "reserve_risk"], abs=0.02
    )
    assert found["Motor/Vans", "reserve_risk"] == pytest.approx(0.2 * found["total", "reserve_risk"], rel=0.01)


def test_card_streams_take_the_forfait_of_their_year_and_territory(capital):
    found = capital(
        frequencies=TABLES["frequencies"]
        + "Motor,Cars,card_handling,cid,North,poisson,10,,\nMotor,Cars,card_debtor,cid,South,poisson,10,,\n",
        severities=TABLES["severities"]
        + "Motor,Cars,card_handling,cid,gamma,50,1e-6\nMotor,Cars,card_debtor,cid,gamma,50,1e-6\n",
        forfaits="year,part,territory,fixed\n2025,cid,,1\n2026,cid,,30\n2026,cid,North,40\n2027,cid,,2\n",
    )
    handling, debtor = (
        found[line] / found[line, "count"] for line in ("Motor/Cars/card_handling", "Motor/Cars/card_debtor")
    )
    assert handling[["damages", "forfaits_received", "gross"]].tolist() == pytest.approx([50, 40, 10], rel=1e-3)
    assert debtor[["damages", "forfaits_paid", "gross"]].tolist() == pytest.approx([0, 30, 30], rel=1e-3)


def test_counts_sizes_and_dependence_are_fitted_to_history(capital):
    # Nine of the ten pairs of years agree, so τ = (9 − 1) / 10.
    losses = {"Motor": (1, 2, 3, 4, 5), "Fire": (1, 2, 3, 5, 4)}
    found = capital(
        '[non_life.capital.premium]\ncopula = "gumbel"\nmeasure = "kendall"\nvalue = "history"',
        frequencies=TABLES["frequencies"].replace("Homes,,,,poisson,100,,", "Homes,,,,poisson,,,500"),
        severities=TABLES["severities"].replace("Homes,,,gamma,10,1e-6", "Homes,,,gamma,,"),
        claim_counts="line,sector,year,count,exposure\nFire,Homes,2024,8,100\nFire,Homes,2025,22,200\n",
        claim_sizes="line,sector,damages\nFire,Homes,10\nFire,Homes,20\nFire,Homes,30\n",
        loss_history="risk,line,year,loss\n"
        + "".join(
            f"premium,{line},{2020 + at},{loss}\n" for line, own in losses.items() for at, loss in enumerate(own)
        ),
    )
    assert found["Fire/Homes", "count"] == pytest.approx(50, rel=0.005)
    assert found["Fire/Homes", "claims"] == pytest.approx(1000, rel=0.005)
    assert found["premium/Fire/Motor"][["tau", "upper_tail"]].tolist() == pytest.approx([0.8, 2 - 2**0.2], abs=1e-4)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("sectors", "0.5,280", "0.5,", "row 3, column reinsurance_premiums"),
        ("frequencies", "Vans", "Van", "has no sector 'Van'"),
        ("frequencies", "poisson,25,", "negative_binomial,25,5", "variance of at least its mean"),
        ("frequencies", "poisson,25", "poisson,", "`claim_counts` has 0"),
        ("frequencies", "poisson,25", "poisson,1e9", "too many to simulate"),
        ("frequencies", "Vans,,,", "Vans,card_debtor,,", "has to say what it consists of"),
        ("frequencies", "Vans,,,", "Vans,card_debtor,cid,", "`forfaits` has no cid forfait in 2026"),
        ("severities", "20,1e-6", "20,", "row 3, column mean"),
        ("severities", "20,1e-6", ",", "`claim_sizes` cannot be fitted"),
    ],
)
def test_faults_name_the_row(capital, table, old, new, message):
    with pytest.raises(BookError, match=message):
        capital(**{table: TABLES[table].replace(old, new)})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('copula = "clayton"\nvalue = -0.3', "is negative"),
        ('measure = "kendall"\nvalue = "history"', "0 years in common"),
    ],
)
def test_impossible_dependence_is_refused(capital, settings, message):
    with pytest.raises(BookError, match=message):
        capital(f"[non_life.capital.premium]\n{settings}")
