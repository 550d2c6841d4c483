import pytest

from ifrs17 import Book
from tests.ledger.risk.books import figures


@pytest.mark.parametrize("name", ["cost-of-capital", "shocks", "value-at-risk"])
def test_an_example_closes_cleanly_on_its_method(cli, tmp_path, name):
    folder = tmp_path / "book"
    assert cli("init", str(folder), "--example", name)[0] == 0
    book = Book(folder)
    assert book.close().warnings == ()
    posted = figures(book, "components")["closing", "ra"]
    assert figures(book, compare=True)["gross", name.replace("-", "_")] == posted > 0


def test_the_demo_uses_each_family_of_method(cli, demo):
    shown = cli("report", str(demo.path), "risk-adjustment")[1]
    assert all(method in shown for method in ("Cost of capital", "Shocks", "Value at risk", "Risk transferred"))
    found = figures(demo)
    ledger = figures(demo, "components")["closing", "ra"] + figures(demo, "coverage", model="PAA")["closing", "lic_ra"]
    assert found.get(("carried", "gross"), found["total", "gross"]) == pytest.approx(ledger, abs=1e-3)
    assert found["risk_confidence", "gross"] > 0
