"""Triangles in a book. The paid triangle has exact factors of 2 and 1.25, so every figure can be worked by hand."""

from statistics import NormalDist

import numpy as np
import pytest

from ifrs17 import BookError

OPEN, CLOSE = "inputs/2024-12-31/", "inputs/2025-12-31/"
SETTINGS = 'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n[non_life]\nsimulations = 4000\n'
GROUPS = "group,portfolio,model,recognised,curve\n"
FLOWS = "group,step,kind,date,amount,incurred\n"
CELLS = "portfolio,origin,age,amount\n"
ACTUALS = "group,kind,date,amount,incurred\nNew,premium,2025-01-01,1400,\n"
HISTORY = (
    "portfolio,origin,1,2,3\nMotor,2021,100,200,250\nMotor,2022,100,200,250\nMotor,2023,200,400,\nMotor,2024,300,,\n"
)


def curves(*days, rate=0):
    return "curve,date,term,rate\n" + "".join(f"EUR,{day},1,{rate}\n" for day in days)


def diagonal(second=600):
    return CELLS + f"Motor,2023,3,500\nMotor,2024,2,{second}\nMotor,2025,1,400\n"


def files(settings="", changes=None):
    """Old holds 100 + 450 of reserves at the opening. In 2025 it earns 300 of premium, and New earns 700."""
    book = {
        "book.toml": SETTINGS + settings,
        OPEN + "groups.csv": GROUPS + "Old,Motor,PAA,2024-01-01,EUR\n",
        OPEN + "curves.csv": curves("2024-12-31"),
        OPEN + "balances.csv": "group,paa_liability\nOld,300\n",
        OPEN + "cashflows.csv": FLOWS + "Old,,coverage_units,2025-12-31,1,\n",
        OPEN + "triangles.csv": HISTORY,
        CLOSE + "groups.csv": GROUPS + "New,Motor,PAA,2025-01-01,EUR\n",
        CLOSE + "curves.csv": curves("2025-12-31"),
        CLOSE + "cashflows.csv": FLOWS
        + "New,new_business,premium,2025-01-01,1400,\n"
        + "New,new_business,coverage_units,2025-12-31,1,\nNew,new_business,coverage_units,2026-12-31,1,\n",
        CLOSE + "actuals.csv": ACTUALS,
        CLOSE + "triangles.csv": diagonal(),
        OPEN + "claim_shares.csv": "line,origin,group,weight\nMotor,2023,Old,1\nMotor,2024,Old,1\n",
    }
    return {path: text for path, text in (book | (changes or {})).items() if text is not None}


@pytest.fixture
def closed(make_book):
    def close(settings="", changes=None):
        book = make_book(files(settings, changes))
        book.close()
        return book

    return close


def figures(book, name="coverage", **filters):
    return book.report(name, **filters).set_index(["line", "column"])["amount"]


def claims(book, **filters):
    found = figures(book, **filters)
    return [found[line, "lic"] for line in ("opening", "incurred", "past_service", "claims_paid", "closing")]


def test_a_diagonal_as_expected_has_no_past_service_and_is_shared_by_earned_premium(closed):
    book = closed()
    assert claims(book) == pytest.approx([550, 1000, 0, -800, 750])
    assert claims(book, group="New") == pytest.approx([0, 700, 0, -280, 420])
    assert figures(book, "reserves")["Motor/Old", "group_reserve"] == pytest.approx(150 + 180)


def test_a_worse_diagonal_is_past_service(closed):
    # 2024 goes to 670 × 1.25, and the first factor to 1,470 / 700 = 2.1.
    book = closed(changes={CLOSE + "triangles.csv": diagonal(670)})
    assert claims(book) == pytest.approx([550, 1050, 87.5, -870, 817.5])
    assert claims(book, group="New")[2] == 0


def test_a_whole_triangle_or_increments_give_the_same(closed):
    whole = HISTORY.replace("400,\n", "400,500\n").replace("300,,", "300,600,") + "Motor,2025,400,,\n"
    assert claims(closed(changes={CLOSE + "triangles.csv": whole})) == pytest.approx([550, 1000, 0, -800, 750])
    increments = {
        OPEN + "triangles.csv": HISTORY.replace("200,250", "100,50").replace("200,400", "200,200"),
        CLOSE + "triangles.csv": diagonal(300).replace("500", "100"),
    }
    assert claims(closed("incremental = true", increments)) == pytest.approx([550, 1000, 0, -800, 750])


def test_payments_are_spread_through_each_year_and_discounted(closed):
    book = closed(changes={CLOSE + "curves.csv": curves("2025-12-31", rate=0.05)})
    quarters = 1.05 ** -((np.arange(8) + 0.5) / 4)
    assert claims(book)[-1] == pytest.approx(quarters @ np.repeat([550, 200], 4) / 4, abs=0.05)


def test_given_shares_prevail(closed):
    book = closed(
        changes={CLOSE + "claim_shares.csv": "line,origin,group,weight\nMotor,2025,Old,1\nMotor,2025,New,3\n"}
    )
    assert claims(book, group="New") == pytest.approx([0, 750, 0, -300, 450])


def test_bornhuetter_ferguson_takes_the_premium_that_the_book_earned(closed):
    origins = "line,origin,premium\nMotor,2021,500\nMotor,2022,500\nMotor,2023,1000\nMotor,2024,1500\n"
    book = closed('method = "bornhuetter_ferguson"\nloss_ratio = 0.5', {OPEN + "origins.csv": origins})
    assert claims(book) == pytest.approx([550, 400 + 500 * 0.6, 0, -800, 450])


def test_an_incurred_triangle_gives_the_ultimate_and_the_paid_one_what_is_left(closed):
    incurred = "portfolio,basis,origin,1,2,3\n"
    opening = incurred + "".join(
        f"Motor,incurred,{row}\n" for row in ("2021,200,250,250", "2022,200,250,250", "2023,400,500,", "2024,640,,")
    )
    closing = incurred + "".join(f"Motor,incurred,{row}\n" for row in ("2023,,,500", "2024,,800,", "2025,880,,"))
    book = closed(
        'basis = "incurred"', {OPEN + "triangles-incurred.csv": opening, CLOSE + "triangles-incurred.csv": closing}
    )
    assert claims(book) == pytest.approx([600, 1100, 0, -800, 900])


def test_claims_in_actuals_are_posted_and_reconciled(make_book):
    paid = ACTUALS + "Old,claim,2025-06-30,410,2024-06-30\nNew,claim,2025-09-30,400,2025-06-30\n"
    book = make_book(files(changes={CLOSE + "actuals.csv": paid}))
    assert any("800.00 by its triangles, and 810.00 by `actuals`" in problem.message for problem in book.check())
    book.close()
    assert claims(book) == pytest.approx([550, 1000, 10, -810, 750])


def test_held_groups_recover_their_share(closed):
    treaty = {
        OPEN + "groups-held.csv": GROUPS.replace("\n", ",held\n") + "Treaty,Ceded,PAA,2024-01-01,EUR,true\n",
        OPEN + "balances.csv": "group,paa_liability\nOld,300\nTreaty,0\n",
        OPEN + "covers.csv": "held_group,group,share\nTreaty,Old,0.2\n",
        CLOSE + "covers.csv": "held_group,group,share\nTreaty,New,0.5\n",
    }
    assert claims(closed("recoveries = true", treaty), held=True) == pytest.approx([110, 410, 0, -244, 276])


def test_the_risk_adjustment_is_the_quantile_at_the_books_confidence(closed):
    noisy = {CLOSE + "triangles.csv": diagonal(670)}
    book = closed('distribution = "mack"\n[risk_adjustment]\nconfidence = 0.9', noisy)
    # Only the first step varies, and only 2025 has it to come.
    variance = (400 * 0.1**2 + 300 * (670 / 300 - 2.1) ** 2) / 3
    error = 1.25 * np.sqrt(variance * (400 + 400**2 / 700))
    assert figures(book, "reserves")["Motor", "standard_error"] == pytest.approx(error, abs=0.01)
    sigma = np.sqrt(np.log1p((error / 817.5) ** 2))
    expected = 817.5 * np.expm1(sigma * NormalDist().inv_cdf(0.9) - sigma**2 / 2)
    # The 90% quantile of 4,000 draws is good to 0.027 deviations.
    assert figures(book)["closing", "lic_ra"] == pytest.approx(expected, abs=0.08 * error)


def test_a_running_accident_year_is_incurred_as_it_goes(make_book):
    """Half of a year's claims happen in each half, and a half's claims are paid 40% at once and 60% in the next."""
    half = "inputs/2025-06-30/"
    book = {path.replace(CLOSE, half): text for path, text in files().items()} | {
        OPEN + "triangles.csv": "portfolio,origin,6,12,18\n"
        + "Motor,2022,100,350,500\nMotor,2023,100,350,500\nMotor,2024,200,700,\n",
        OPEN + "cashflows.csv": FLOWS + "Old,,coverage_units,2025-06-30,1,\n",
        half + "curves.csv": curves("2025-06-30"),
        half + "triangles.csv": CELLS + "Motor,2024,18,1000\nMotor,2025,6,240\n",
        CLOSE + "curves.csv": curves("2025-12-31"),
        CLOSE + "triangles.csv": CELLS + "Motor,2025,12,840\n",
    }
    book[half + "cashflows.csv"] = book[half + "cashflows.csv"].replace("2026-12-31,1", "2026-12-31,3.6666666666666667")
    book = make_book(book)
    book.close()
    assert claims(book, period="2025-06-30") == pytest.approx([300, 600, 0, -540, 360])
    assert claims(book) == pytest.approx([360, 600, 0, -600, 360])
    assert claims(book, group="Old")[1:3] == pytest.approx([0, 0])


def test_without_a_diagonal_the_reserves_run_off(make_book):
    paid = ACTUALS + "Old,claim,2025-06-30,400,2024-06-30\n"
    book = make_book(files(changes={CLOSE + "triangles.csv": None, CLOSE + "actuals.csv": paid}))
    assert any("has no diagonal at 2025-12-31" in problem.message for problem in book.check())
    book.close()
    assert claims(book) == pytest.approx([550, 0, 0, -400, 150])


def test_a_tail_runs_off_after_the_last_cell_and_its_unseen_payments_are_pointed_out(make_book):
    shares = "line,origin,group,weight\n" + "".join(f"Motor,{year},Old,1\n" for year in range(2021, 2025))
    book = make_book(files("tail = 1.3\ntail_years = 3", {OPEN + "claim_shares.csv": shares}))
    assert any("stop at origin 2022, age 3" in problem.message for problem in book.check())
    book.close()
    reserve = book.report("reserves").set_index(["column", "line"])["amount"]["reserve"]
    assert reserve[["Motor/2021", "Motor/2022", "Motor/2023"]].tolist() == pytest.approx([25, 50, 150])


def test_settings_that_no_line_uses_are_pointed_out(make_book):
    messages = {problem.message for problem in make_book(files("loss_ratio = 0.7\ntail_years = 3")).check()}
    assert {f"`{name}` has no effect on line 'Motor'." for name in ("loss_ratio", "tail_years")} <= messages
    (problem,) = make_book(files("[non_life.capital.between]\ndegrees_of_freedom = 3")).check()
    assert "student_t" in str(problem)


def test_a_triangle_too_small_for_a_distribution_still_gives_its_reserve(closed):
    young = {
        OPEN + "triangles.csv": "portfolio,origin,1,2\nMotor,2023,200,400\nMotor,2024,300,\n",
        CLOSE + "triangles.csv": diagonal(),
    }
    with pytest.raises(BookError, match="origin 2024, age 1 cannot be measured"):
        closed(changes=young)
    assert claims(closed('distribution = "none"', young)) == pytest.approx([300, 1000, 250, -800, 750])


@pytest.mark.parametrize(
    ("settings", "changes", "message"),
    [
        ("", {OPEN + "claim_shares.csv": None}, "earned premium in origin 2023, 2024"),
        (
            "",
            {CLOSE + "triangles.csv": diagonal().replace("Motor,2023,3,500\n", "")},
            "origin 2023, age 2, is at 2024-12-31",
        ),
        (
            'age_unit = "year"',
            {CLOSE + "triangles.csv": diagonal() + "Motor,2025,2,800\n"},
            "origin 2025, age 2, is at 2026",
        ),
        ("", {CLOSE + "triangles-fire.csv": CELLS + "Fire,2025,1,5\n"}, "'Fire' has no issued group"),
        ("", {CLOSE + "claim_shares.csv": "line,origin,group,weight\nMotor,2025,Nw,1\n"}, "row 2, column group: 'Nw'"),
        ("", {CLOSE + "origins.csv": "line,origin,premium\nMotr,2025,1\n"}, "no triangle for line 'Motr'"),
        (
            "",
            {CLOSE + "cashflows-claims.csv": FLOWS + "Old,non_financial,claim,2026-06-30,5,2024-06-30\n"},
            "would replace",
        ),
        ('basis = "incurred"', {}, "has no such triangle"),
        ('method = "cape_cod"', {}, "needs a premium for origin 2021"),
    ],
)
def test_faults_stop_the_close(closed, settings, changes, message):
    with pytest.raises(BookError, match=message):
        closed(settings, changes)
