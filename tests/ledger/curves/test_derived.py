from datetime import date

import pytest
from pytest import approx
from xlsxwriter import Workbook

from ifrs17 import BookError
from ledger.close.run import compute
from ledger.close.workers import Workers
from ledger.storage.store import Store
from rules.problems import Problems

CLOSE = date(2025, 12, 31)
HEAD = 'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n'


def rates(name, day=CLOSE, **by_term):
    return "".join(f"{name},{day},{term[1:]},{rate}\n" for term, rate in by_term.items())


@pytest.fixture
def book(make_book):
    def made(toml, curves="", day=CLOSE):
        rows = "curve,date,term,rate\n" + rates("Swaps", day, y1=0.02, y10=0.025, y20=0.027) + curves
        return make_book({"book.toml": HEAD + toml, f"inputs/{day}/curves.csv": rows})

    return made


def closed(book):
    problems = Problems()
    closes = compute(Store(book.path).view(), None, Workers(), problems).closes
    problems.raise_errors()
    return closes[-1].curves


def eiopa(book, code="31_12_2025", rate=0.02):
    with Workbook(book.path / "inputs" / str(CLOSE) / "EIOPA_RFR_test_Term_Structures.xlsx") as workbook:
        for name, extra in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.001)):
            sheet = workbook.add_worksheet(name)
            sheet.write(2, 2, f"EUR_{code}_SWP_LLP_20_EXT_40_UFR_3.30")
            first = rate if isinstance(rate, str) else rate + extra
            for row, cells in enumerate([("LLP", 20), ("UFR", 3.3), ("alpha", 0.1), (1, first), (2, 0.03 + extra)], 3):
                sheet.write_row(row, 1, cells)
    return book


def test_bottom_up_adds_its_share_of_the_premium_to_an_extrapolated_curve(book):
    toml = """
        [curves.IFRS]
        method = "bottom_up"
        base = "Free"
        premium = 0.008
        application = 0.75
        [curves.Free]
        method = "smith_wilson"
        base = "Swaps"
        ufr = 0.033
        last_liquid = 20
        credit_adjustment = 0.001"""
    curves = closed(book(toml))
    assert curves.get("IFRS", CLOSE).spot([1, 10]) == approx([0.025, 0.03])
    free = curves.get("Free", CLOSE)
    assert free.discount(100) / free.discount(101) == approx(1.033, abs=1e-5)


def test_top_down_takes_off_a_curve_of_credit_spreads(book):
    toml = '[curves.IFRS]\nmethod = "top_down"\nbase = "Swaps"\ncredit = "Losses"'
    curve = closed(book(toml, rates("Losses", date(2025, 6, 30), y1=0.001, y19=0.003))).get("IFRS", CLOSE)
    assert curve.spot([1, 10, 20]) == approx([0.019, 0.023, 0.024])


@pytest.mark.parametrize(
    ("day", "method"), [(date(2026, 12, 31), "smith_wilson"), (date(2027, 1, 31), "first_smoothing_point")]
)
def test_the_method_in_force_changes_in_2027(book, day, method):
    recipe = '[curves.{0}]\nmethod = "{0}"\nbase = "Swaps"\nufr = 0.04\nlast_liquid = 20\n'
    curves = closed(book("".join(map(recipe.format, ("in_force", "smith_wilson", "first_smoothing_point"))), day=day))
    same = [name for name in curves.names if curves.get(name, day).spot(50) == curves.get("in_force", day).spot(50)]
    assert set(same) == {"in_force", method}


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[curves.A]\nmethod = "bottom_up"\nbase = "Swaps"\npremium = "Swap"', "Is it Swaps?"),
        ('[curves.A]\nmethod = "bottom_up"\nbase = "A"\npremium = 0.01', "built from itself"),
        ('[curves.A]\nmethod = "smith_wilson"\nbase = "Swaps"\nufr = 0.03\nlast_liquid = 15', "no rate at 15 years"),
        ('[curves.Mine]\nmethod = "top_down"\nbase = "Swaps"\ncredit = 0.01', "also derived in book.toml"),
    ],
)
def test_a_recipe_that_cannot_work_stops_the_close(book, toml, message):
    with pytest.raises(BookError, match=message):
        book(toml, rates("Mine", y1=0.01)).close()


def test_a_workbook_in_eiopas_layout_gives_two_curves(book):
    curves = closed(eiopa(book("")))
    assert curves.get("EIOPA_EUR", CLOSE).rates == approx([0.02, 0.03])
    assert curves.get("EIOPA_EUR_VA", CLOSE).rates == approx([0.021, 0.031])


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"code": "31_01_2026"}, "after this period's close"), ({"rate": "n/a"}, "row 7.*not a rate")],
)
def test_a_wrong_workbook_is_refused(book, changes, message):
    with pytest.raises(BookError, match=message):
        eiopa(book(""), **changes).close()


def test_a_base_that_is_still_to_come_is_a_warning(book):
    warnings = book('[curves.A]\nmethod = "top_down"\nbase = "Bonds"\ncredit = 0.01').check()
    assert [each.severity for each in warnings if "no curve Bonds yet" in each.message] == ["warning"]
