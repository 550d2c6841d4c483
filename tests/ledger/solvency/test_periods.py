"""What is kept from one period to the next, and what comes from the triangles."""

import numpy as np
import pytest
from pytest import approx

from ifrs17 import BookError


def two_halves(solvency=""):
    files = {
        "book.toml": f'entity = "T"\ncurrency = "EUR"\nopening = 2024-12-31\n[solvency]\ncurve = "C"\n{solvency}',
        "inputs/2025-06-30/groups.csv": "group,portfolio,model,recognised,curve\n"
        "A,P,GM,2025-06-30,C\nB,P,GM,2025-06-30,C\n",
        "inputs/2025-06-30/cashflows.csv": "group,step,kind,date,amount\n"
        + "".join(
            f"{g},new_business,{k},2030-12-31,{a}\n"
            for g, a in (("A", 100), ("B", 300))
            for k in ("expense", "coverage_units")
        ),
        "inputs/2025-06-30/solvency_groups.csv": "group,portfolio,line_of_business,overheads,payables\n"
        ",P,other_life,0.1,8\nB,,,0.5,\n",
    }
    curves = {
        f"inputs/{day}/curves.csv": f"curve,date,term,rate\nC,{day},1,0\n" for day in ("2025-06-30", "2025-12-31")
    }
    return files | curves


def test_terms_are_kept_and_amounts_are_not(in_memory):
    book = in_memory(two_halves() | {"inputs/2025-12-31/solvency_groups.csv": "portfolio,overheads\nP,0.2\n"})
    first, second = book.figures("solvency-bridge", period="2025-06-30"), book.figures("solvency-bridge")
    assert (first["expenses", "line:other_life"], first["receivables"]) == approx((10 + 150, -8))
    assert (second["expenses", "line:other_life"], second["receivables"]) == approx((20 + 150, 0))
    assert book.figures("solvency-bridge", period="2025-06-30", group="A")["receivables"] == approx(
        -8 * 110 / (110 + 450)
    )


def test_only_the_chosen_months_have_figures(in_memory):
    book = in_memory(two_halves("months = [12]"))
    assert book.figures("solvency-bridge")["expenses"] == approx(160)
    with pytest.raises(BookError, match="It has them at 2025-12-31"):
        book.report("scr", period="2025-06-30")


def test_each_groups_capital_runs_off_with_its_own_outflows(insurer):
    book = insurer(
        groups="S,Short,GM,2025-12-31,IFRS,other_life,,\nL,Long,GM,2025-12-31,IFRS,other_life,,",
        cashflows="S,new_business,claim,2026-12-31,100,\nL,new_business,claim,2035-12-31,5000,",
        solvency_shocks="group,shock,change\nS,mortality,90\nL,mortality,10",
        solvency_figures="figure,value\noperational,0",
    )
    bridge = book.figures("solvency-bridge")
    assert [bridge["risk_margin", f"portfolio:{name}"] for name in ("Short", "Long")] == approx(
        [0.06 * 90, 0.06 * 10 * 10]
    )


def test_a_negative_best_estimate_cannot_drive_the_run_off(insurer):
    book = insurer(
        'run_off = "best_estimate"',
        groups="T,Term,GM,2025-12-31,IFRS,other_life,,",
        cashflows="T,new_business,claim,2026-12-31,100,\nT,new_business,premium,2026-12-31,200,",
        solvency_figures="figure,value\nlife,10",
    )
    assert "The group T has a negative best estimate" in book.problems


def modelled(insurer, groups="", cashflows="", **tables):
    noise = np.random.default_rng(3).normal(1, 0.1, (6, 6))
    paid = np.cumsum(noise * [500, 300, 150, 60, 30, 10], axis=1)
    cells = [f"Motor,{2020 + row},{age + 1},{paid[row, age]:.2f}" for row in range(6) for age in range(6 - row)]
    return insurer(
        'non_life = "internal_model"\n'
        '[[solvency.specific]]\nline_of_business = "other_motor"\nrisk = "reserve"\ntriangle = "Motor"',
        toml="[non_life]\nsimulations = 1000",
        groups="M,Motor,PAA,2025-01-01,IFRS,other_motor,,\n" + groups,
        cashflows="M,new_business,premium,2026-01-31,10,\n" + cashflows,
        triangles="portfolio,origin,age,amount\n" + "\n".join(cells),
        claim_shares="line,origin,group,weight\n" + "\n".join(f"Motor,{year},M,1" for year in range(2020, 2026)),
        **tables,
    )


def test_a_line_outside_the_internal_model_keeps_the_standard_formula(insurer):
    book = modelled(
        insurer,
        "F,Fire,GM,2025-01-01,IFRS,fire,,\nV,Vans,GM,2025-01-01,IFRS,other_motor,,",
        "F,new_business,claim,2026-12-31,500,2025-06-30\nV,new_business,claim,2026-12-31,90,2025-06-30",
    )
    motor, fire = book.figures("capital")["total", "capital"], 3 * 0.1 * 500
    assert book.figures("scr")["premium_reserve"] == approx(np.sqrt(motor**2 + fire**2 + 2 * 0.25 * motor * fire))
    assert "The group V has no place in the internal model" in book.text()
    assert "The line fire has no net_earned" in book.text()
    assert "leaves out premium or reserve risk" in book.text()


def test_the_triangle_gives_the_own_deviation_and_the_internal_model_the_charge(insurer):
    book = modelled(
        insurer,
        sectors="line,sector,premiums,expenses\nMotor,Cars,1200,100",
        frequencies="line,sector,distribution,mean\nMotor,Cars,poisson,10",
        severities="line,sector,distribution,mean,cv\nMotor,Cars,gamma,100,1",
    )
    scr, closed = book.figures("scr"), book.view.closes[-1]
    (line,) = closed.dataset("nonlife_lines").to_pylist()
    own = line["one_year_error"] / line["chain_ladder_reserve"]
    assert scr["segment.other_motor", "reserve_deviation"] == approx(0.51 * own + 0.49 * 0.08)
    assert scr["premium_reserve"] == approx(book.figures("capital")["total", "capital"])
    assert "Premium and reserve (internal model)" in book.text()


def test_an_own_revision_shock_replaces_the_standard_one(insurer):
    rows = "\n".join(f"other_life,{year},{10 + n}" for year in range(2021, 2026) for n in range(year - 2018))
    book = insurer(
        '[[solvency.specific]]\nline_of_business = "other_life"\nrisk = "revision"',
        groups="A,Annuities,GM,2025-12-31,IFRS,other_life,,",
        cashflows="A,new_business,claim,2026-12-31,1000,",
        solvency_groups="group,revisable\nA,true",
        solvency_revisions=f"line_of_business,year,amount\n{rows}",
    )
    scr = book.figures("scr")
    assert scr["revision"] == approx(1000 * (0.34 * scr["specific.other_life.revision", "own"] + 0.66 * 0.03))


def test_cash_flows_that_are_not_given_again_are_missed(in_memory):
    rows = "group,step,kind,date,amount\nA,expenses,expense,2028-12-31,5\nB,expenses,expense,2025-09-30,5\n"
    book = in_memory(two_halves() | {"inputs/2025-06-30/solvency_cashflows.csv": rows})
    assert "2025-12-31: The group A has no rows in solvency_cashflows" in book.problems
