import pytest
from pytest import approx

from tests.ledger.risk.books import Z80, Z995, Plain, figures, year_end

AT_RISK = 'method = "value_at_risk"\nconfidence = 0.8\nvariation = 0.1\n'


def test_the_backtest_counts_the_periods_beyond_the_quantile(make_book):
    draft = Plain(AT_RISK, closes=4).group()
    for year, surprise in ((1, 200), (2, 100), (3, -50), (4, 130)):
        draft.rows(
            year_end(year), "actuals", [{"group": "A", "kind": "claim", "date": year_end(year), "amount": surprise}]
        )
    book = make_book(draft)
    book.close()
    found, periods = figures(book), [str(year_end(year)) for year in range(1, 5)]
    assert [found[period, "outcome"] for period in periods] == [200, 100, -50, 130]
    assert [found[period, "quantile"] for period in periods] == approx(
        [100 * Z80 * n**0.5 for n in (5, 4, 3, 2)], abs=0.02
    )
    assert [found["backtest", key] for key in ("exceeded", "expected", "chance")] == approx([2, 0.8, 0.1808])


def test_the_methods_side_by_side_post_nothing(make_book, cli):
    draft = Plain(AT_RISK + "rate = 0.05\nhorizon = 1").group().treaty().group("B", portfolio="Other")
    book = make_book(draft.shocked({("A", "mortality"): 600}, shock=0.15).table("risk_capital", "group,amount\nA,400"))
    book.close()
    head, found = book.verify(), figures(book, compare=True)
    expected = {
        "posted": 400 * Z80,
        "percentage": 200,
        "cost_of_capital": 0.06 * 1000,
        "value_at_risk": 400 * Z80,
        "tail_value_at_risk": 400 * 1.39981,
        "shocks": 600 * Z80 / Z995,
    }
    assert {name: found["Life: remaining_coverage", name] for name in expected} == approx(expected, abs=0.01)
    assert found["ceded", "shocks"] == approx(0.4 * expected["shocks"], abs=0.01)
    assert ("gross", "shocks") not in found
    assert found["confidence_level", "tail_value_at_risk"] == approx(0.9192, abs=1e-4)
    assert "Shocks is blank" in cli("report", str(book.path), "risk-adjustment", "--compare")[1]
    assert book.verify() == head


def test_a_filter_leaves_a_groups_share(make_book):
    draft = Plain('method = "shocks"').group("A").group("B").shocked({("A", "mortality"): 30, ("B", "lapse_up"): 40})
    book = make_book(draft)
    book.close()
    found = figures(book, group="B")
    assert [found["total", column] for column in ("stand_alone", "diversification", "gross")] == [40, -8, 32]
    assert ("mortality", "gross") not in found


@pytest.mark.parametrize("format", ["table", "html", "json"])
def test_a_book_that_only_supplies_it_is_told_how_to_get_a_confidence_level(make_book, cli, format):
    draft = Plain("").group()
    row = {"group": "A", "step": "new_business", "kind": "risk_adjustment", "date": year_end(3), "amount": 777}
    draft.rows(year_end(1), "cashflows", [row])
    book = make_book(draft)
    book.close()
    code, out, _ = cli("report", str(book.path), "risk-adjustment", "--format", format)
    assert (code, "777" in out) == (0, True)
    assert format == "json" or "stated_confidence" in out


def test_the_backtest_of_incurred_claims(make_book):
    draft, claim = (
        Plain(AT_RISK, closes=2).group(model="PAA", years=1),
        {"group": "A", "kind": "claim", "incurred": "2025-06-30"},
    )
    unpaid = [
        claim | {"step": "non_financial", "date": year_end(year), "amount": amount}
        for year, amount in ((2, 100), (3, 300))
    ]
    draft.rows(year_end(1), "cashflows", unpaid)
    draft.rows(year_end(2), "actuals", [claim | {"date": year_end(2), "amount": 120}])
    book = make_book(draft)
    book.close()
    found = figures(book)
    assert [found["2026-12-31", key] for key in ("outcome", "quantile", "exceeded")] == approx(
        [20, 20 * Z80, 1], abs=0.01
    )


def test_a_run_at_the_confidence_level_is_not_mistaken_for_capital(make_book):
    book = make_book(
        Plain('method = "shocks"\nconfidence = 0.8').group(years=2).shocked({("A", "mortality"): 100}, years=[2])
    )
    book.close()
    assert figures(book, compare=True)["gross", "cost_of_capital"] == approx(0.06 * 100 * Z995 / Z80, abs=0.005)


def test_an_adverse_re_estimate_counts_in_the_backtest(make_book):
    draft = Plain(AT_RISK).group(years=2)
    draft.rows(
        year_end(1),
        "cashflows",
        [{"group": "A", "step": "non_financial", "kind": "claim", "date": year_end(2), "amount": 4000}],
    )
    book = make_book(draft)
    book.close()
    assert figures(book)["2025-12-31", "outcome"] == 3000
