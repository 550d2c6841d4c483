"""From one close to the next."""

from pytest import approx

from tests.ledger.risk.books import FIRST, SECOND, Z80, Z90, Plain, figures

AT_RISK = 'method = "value_at_risk"\nconfidence = 0.8\nvariation = 0.1'


def steps(book):
    found = figures(book, "analysis")
    return {line: amount for (line, column), amount in found.items() if column == "ra" and "risk_" in line and amount}


def test_a_new_confidence_level_is_its_own_step(close):
    book = close(Plain(AT_RISK, closes=2).group().change("confidence = 0.9\nvariation = 0.2"))
    assert steps(book) == approx(
        {"estimates:risk_adjustment": 300 * Z80, "estimates:risk_confidence": 600 * (Z90 - Z80)}, abs=0.011
    )
    assert figures(book)["risk_confidence", "gross"] == approx(600 * (Z90 - Z80), abs=0.011)
    assert figures(book, period=FIRST)["total", "gross"] == approx(400 * Z80, abs=0.005)


def test_a_new_method_comes_before_a_new_confidence_level(close):
    book = close(Plain(AT_RISK, closes=2).group().change('method = "tail_value_at_risk"\nconfidence = 0.9'))
    expected = {"estimates:risk_method": 300 * (1.39981 - Z80), "estimates:risk_confidence": 300 * (1.75498 - 1.39981)}
    assert steps(book) == approx(expected, abs=0.015)
    assert figures(book, "components")["estimates", "csm"] == approx(-sum(expected.values()), abs=0.015)


def test_from_a_supplied_risk_adjustment_to_a_computed_one(close):
    draft = Plain("", closes=2).group().change(AT_RISK)
    row = {"group": "A", "step": "new_business", "kind": "risk_adjustment", "date": "2029-12-31", "amount": 100}
    draft.rows(FIRST, "cashflows", [row])
    book = close(draft)
    assert figures(book, period=FIRST)["total", "gross"] == 100
    assert steps(book) == approx({"estimates:risk_method": 300 * Z80 - 100}, abs=0.005)


def test_the_old_method_needs_no_new_inputs(close):
    draft = Plain('method = "cost_of_capital"', closes=2).group(years=3).table("risk_capital", "group,amount\nA,1000")
    book = close(draft.change(AT_RISK))
    assert steps(book) == approx({"estimates:risk_method": 100 * Z80 - 30}, abs=0.005)


def test_earlier_figures_run_off_with_the_driver_and_check_says_so(make_book):
    book = make_book(Plain('method = "shocks"', closes=2).group().shocked({("A", "mortality"): 400}))
    assert any(str(problem).startswith("note") and "risk_cashflows" in str(problem) for problem in book.check())
    book.close()
    assert figures(book, period=SECOND)["total", "gross"] == 300


def test_a_derecognition_takes_its_share(measure):
    draft = (
        Plain(AT_RISK, closes=2)
        .group()
        .table("derecognitions", "group,share,reason,consideration\nA,0.25,transfer,900", 2)
    )
    assert measure(draft)["total", "gross"] == approx(225 * Z80, abs=0.01)


def test_a_live_book_opens_with_its_risk_adjustment(close):
    draft = Plain(AT_RISK).table("groups", "group,portfolio,model,recognised,curve\nA,Life,GM,2020-01-01,c", 0)
    flows = [f"A,{kind},{year}-12-31,1000" for kind in ("claim", "coverage_units") for year in (2025, 2026)]
    draft.table("cashflows", "\n".join(["group,kind,date,amount", *flows]), 0).table("balances", "group,csm\nA,50", 0)
    draft.table("curves", "curve,date,term,rate\nc,2020-01-01,1,0\nc,2024-12-31,1,0", 0)
    moved = figures(close(draft.table("actuals", "group,kind,date,amount\nA,claim,2025-12-31,1000")), "components")
    assert [moved["opening", "ra"], moved["closing", "ra"]] == approx([200 * Z80, 100 * Z80], abs=0.005)


def test_under_the_paa_it_counts_in_the_onerous_test(close):
    book = close(Plain(AT_RISK).group(model="PAA", years=2, premium=2100))
    assert figures(book, "coverage")["closing", "loss_component"] == approx(1000 + 100 * Z80 - 1050, abs=0.005)
    assert figures(book)["carried", "gross"] == 0


def test_an_old_run_of_no_stated_size_cannot_follow_a_new_level(close):
    draft = Plain('method = "shocks"', closes=2).group().shocked({("A", "mortality"): 400}).change("confidence = 0.9")
    assert "stay at the old level" in close(draft).warnings
