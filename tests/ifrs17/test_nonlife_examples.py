import pytest

from ifrs17.examples.draft import Draft
from ifrs17.examples.nonlife import motor_capital


def figures(book, name, **filters):
    return book.report(name, **filters).set_index(["line", "column"])["amount"]


def test_the_example_closes_without_a_warning_and_pays_its_diagonal(make_book):
    motor_capital(draft := Draft())
    book = make_book(draft)
    assert not book.close().warnings
    assert figures(book, "coverage")["claims_paid", "lic"] == -(40 + 110 + 320 + 910 + 2160 + 2810) * 1000
    capital = figures(book, "capital")
    assert 0 < capital["total", "capital"] < capital["total", "stand_alone"]


def test_the_demo_holds_its_motor_reserves_discounted_and_with_a_risk_adjustment(demo):
    reserves, held = figures(demo, "reserves"), figures(demo, "coverage", portfolio="Motor")["closing"]
    undiscounted = reserves["Motor liability", "reserve"] + reserves["Motor damage", "reserve"]
    assert 0.9 * undiscounted < held["lic"] < undiscounted
    assert held["lic_ra"] > 0
    capital = figures(demo, "capital").xs("capital", level="column")
    assert capital["Motor liability"] + capital["Motor damage"] == pytest.approx(capital["total"], abs=0.011)
