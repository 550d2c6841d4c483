"""Alpha, from its contract and its assets, against the lecture's figures; and the demo."""

import pytest
from pytest import approx

from ifrs17 import Book


@pytest.fixture
def alpha(cli, tmp_path):
    assert cli("init", str(tmp_path / "alpha"), "--example", "alpha")[0] == 0
    assert cli("close", str(tmp_path / "alpha"))[0] == 0
    return lambda name: Book(tmp_path / "alpha").report(name).set_index(["line", "column"])["amount"]


def test_alpha_has_its_published_best_estimates_charges_and_ratio(alpha):
    scr, best = alpha("scr"), alpha("solvency-balance-sheet")["R0670", "solvency"]
    shocks = ("interest_up", "lapse_down")
    assert [best, *(best + scr[f"shock.{name}", "provisions"] for name in shocks)] == approx(
        [103.03, 101.06, 103.44], abs=0.05
    )
    charges = {"equity": 1.9, "property": 1.3, "spread": 13.2, "life": 0.4, "own_funds": 37}
    assert {name: scr[name, "total"] for name in charges} == approx(charges, abs=0.06)
    # The lecture has 11.0, and 10.8 follows from its rounded discount factors.
    assert 10.8 <= scr["interest", "total"] <= 11.0
    assert scr["scr", "total"] == approx(19.0, abs=0.2)
    assert scr["ratio", "total"] == approx(1.95, abs=0.03)


def test_alphas_reverse_stress_leaves_own_funds_equal_to_the_scr(alpha):
    found = alpha("solvency-stress")
    assert found["reverse.Spreads widen", "own_funds"] == approx(found["reverse.Spreads widen", "scr"], rel=1e-4)
    assert found["reverse.Spreads widen", "scr"] < found["base", "scr"]


def test_the_demo_has_a_complete_return_that_agrees_across_its_reports(demo):
    scr, sheet, bridge, position = (
        demo.report(name).set_index(["line", "column"])["amount"]
        for name in ("scr", "solvency-balance-sheet", "solvency-bridge", "position")
    )
    assert scr["missing_inputs", "total"] == 0
    assert scr["ratio", "total"] > 1
    assert bridge["ifrs", "total"] == approx(
        position["insurance_liabilities", "total"] - position["insurance_assets", "total"]
    )
    assert bridge["solvency", "total"] == approx(sum(sheet[row, "solvency"] for row in ("R0510", "R0600", "R0690")))
    assert bridge["excess", "total"] == approx(sheet["R1000", "solvency"])
    assert ("manual", "total") not in bridge
