"""EIOPA's own workbooks."""

import shutil
from datetime import date

import numpy as np
import pytest
from pytest import approx

from ledger.curves.eiopa import read_workbook
from ledger.storage.store import Store
from measurement.curves import Curve
from measurement.extrapolation import fitted_alpha, smith_wilson
from rules.problems import Problems

PUBLISHED = [
    (2024, "EIOPA_EUR", [0.02236, 0.02267, 0.02259, 0.02698], 0.115684),
    (2025, "EIOPA_EUR", [0.02076, 0.02863, 0.03209, 0.03310], 0.073632),
    (2025, "EIOPA_EUR_VA", [0.02216, 0.03003, 0.03349, 0.03390], 0.087300),
]


def workbook(public_data, year):
    return public_data / "eiopa" / f"EIOPA_RFR_{year}1231_Term_Structures.xlsx"


@pytest.mark.parametrize(("year", "name", "rates", "alpha"), PUBLISHED)
def test_smith_wilson_reproduces_the_euro_curve_within_two_basis_points(public_data, year, name, rates, alpha):
    problems = Problems()
    rows = read_workbook(workbook(public_data, year), "eiopa.xlsx", problems).to_pandas()
    assert not list(problems)
    assert set(rows["date"]) == {date(year, 12, 31)} and rows["curve"].nunique() > 60
    euro = rows[rows["curve"] == name]
    terms, published, first = euro["term"].to_numpy(), euro["rate"].to_numpy(), euro.iloc[0]
    assert published[[0, 9, 19, 49]] == approx(rates)
    assert (first["alpha"], first["ufr"], first["last_liquid"]) == approx((alpha, 0.033, 20))
    liquid = Curve(terms[:20], published[:20])
    for speed in (first["alpha"], fitted_alpha(liquid, first["ufr"], 60, 0.05, 1e-4)):
        assert np.abs(smith_wilson(liquid, first["ufr"], speed).spot(terms[:60]) - published[:60]).max() < 2e-4


def test_a_book_closes_on_the_workbooks_dropped_in_unchanged(public_data, make_book):
    book = make_book(
        {
            "book.toml": """
                entity = "Test"
                currency = "EUR"
                opening = 2024-12-31
                [curves.IFRS]
                method = "bottom_up"
                base = "EIOPA_EUR"
                premium = 0.004
                application = 0.75
                [solvency]
                curve = "EIOPA_EUR_VA"
                compare = "2027"
            """,
            "inputs/2025-12-31/groups.csv": "group,portfolio,model,recognised,curve\nA,Life,GM,2025-01-01,IFRS\n",
            "inputs/2025-12-31/cashflows.csv": "group,step,kind,date,amount\nA,new_business,claim,2075-12-31,1000\n"
            "A,new_business,coverage_units,2075-12-31,1\n",
            "inputs/2025-12-31/assets.csv": "name,kind,value\nLand,property,1000\n",
        }
    )
    for year in (2024, 2025):
        shutil.copy(workbook(public_data, year), book.path / "inputs" / "2025-12-31")
    book.close()
    bridge = book.report("solvency-bridge").query("column == 'total'").set_index("line")["amount"]
    assert (bridge["ifrs"], bridge["solvency"]) == approx((1000 / 1.0361**50, 1000 / 1.0339**50), abs=0.005)
    assert Store(book.path).view().closes[-1].curves.get("IFRS", date(2024, 12, 31)).spot(10) == approx(0.02567)
    provisions = book.report("solvency-stress").query("column == 'technical_provisions'")["amount"]
    assert provisions.iloc[1] != approx(provisions.iloc[0], rel=1e-3)
