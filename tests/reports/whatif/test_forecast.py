"""The forecast is what later closes report when all happens as expected."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import ifrs17
from ledger.whatif.forecast import forward
from measurement.curves import Curve
from rules.kinds import Kind

CASES = Path(__file__).parents[2] / "cases"


def test_it_foresees_the_next_close(insurer, figures):
    book = insurer('[policy]\nfinance = "locked_in"\n', 0.04, True)
    foreseen = figures(book.report("forecast", "2025-12-31", years=1))
    actual = figures(book.report("income"))
    for line in ("revenue", "service_expenses", "reinsurance_premiums", "finance", "profit", "oci"):
        assert foreseen[line, "2026"] == pytest.approx(actual[line, "total"], abs=0.011)
    assert foreseen["csm", "2026"] == figures(book.report("components"))["closing", "csm"]


def test_over_the_whole_run_off_the_result_is_the_liability_less_the_cash(tmp_path, figures):
    book = ifrs17.Book(shutil.copytree(CASES / "quarterly-mixed", tmp_path / "book"))
    book.close("2025-09-30")
    closed = book._view().closes[-1]
    rows = closed.projection(~closed.groups.flag("held"))
    inflow = np.select([rows.kind == Kind.PREMIUM, rows.kind <= Kind.INVESTMENT_COMPONENT], [1, -1])
    liability = figures(book.report("coverage"))["closing", "total"]
    found = figures(book.report("forecast", years=4))
    issued = sum(found[line].sum() for line in ("revenue", "service_expenses", "finance"))
    oci = found["oci"].sum() - figures(book.report("forecast", years=4, held=True))["oci"].sum()
    assert issued + oci == pytest.approx(liability + (rows.amount * inflow).sum(), abs=0.25)
    assert list(found["csm"].index) == ["2025", "2026", "2027", "2028"]
    assert found["csm", "2028"] == 0


def test_forward_curves_keep_todays_forward_rates():
    today = Curve(np.array([1.0, 2, 5]), np.array([0.02, 0.03, 0.025]))
    terms = np.array([0.1, 1, 3.3, 9])
    for elapsed in (0.25, 1, 7):
        assert forward(today, elapsed).discount(terms) == pytest.approx(
            today.discount(terms + elapsed) / today.discount(elapsed)
        )


def test_the_variable_fee_runs_off_and_the_years_are_bounded(demo, figures):
    found = figures(demo.report("forecast", years=2, model="VFA"))
    assert (found["csm_release"] > 0).all()
    assert found["csm", "2027"] < found["csm", "2026"]
    with pytest.raises(ifrs17.BookError, match="from 1 to 100"):
        demo.report("forecast", years=0)
