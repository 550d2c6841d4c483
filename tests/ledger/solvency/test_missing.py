"""A missing input is named and never read as zero, and a wrong one stops the close."""

import pytest

from ifrs17 import BookError

LIFE = {"groups": "T,Term,GM,2025-12-31,IFRS,other_life,,", "cashflows": "T,new_business,claim,2027-12-31,300,"}


def test_a_book_with_all_its_inputs_is_not_marked(insurer):
    book = insurer(assets="name,kind,value\nShop,property,100")
    assert book.figures("scr")["missing_inputs"] == 0
    assert "incomplete" not in book.text()


def test_a_bond_with_no_rating_is_named_with_its_row_and_leaves_spread_not_computed(insurer):
    book = insurer(assets="name,kind,value,duration\nShop,property,100,\nAcme 2030,corporate_bond,100,4")
    assert "assets.csv, row 3, column rating: The item Acme 2030 has no rating." in book.problems
    scr, text = book.figures("scr"), book.text()
    assert "spread" not in scr and scr["missing_inputs"] == 1
    assert "Spread not computed" in text and "Solvency capital requirement (incomplete)" in text


def test_one_bond_with_no_duration_leaves_the_others_charge_incomplete(insurer):
    book = insurer(assets="name,kind,value,duration,rating\nA,corporate_bond,100,4,A\nB,corporate_bond,100,,A")
    assert "row 3, column duration: The item B has no duration." in book.problems
    assert book.figures("scr")["spread"] == pytest.approx(5.6)
    assert "Spread (incomplete)" in book.text()


def test_a_group_with_no_line_of_business_is_named_and_still_on_the_balance_sheet(insurer):
    book = insurer(groups="T,Term,GM,2025-12-31,IFRS,,,", cashflows=LIFE["cashflows"])
    assert "The group T has no line_of_business." in book.problems
    assert "life" not in book.figures("scr")
    assert book.figures("solvency-balance-sheet")["unassigned_provisions", "solvency"] == 300


def test_without_assets_there_is_no_market_risk_and_no_ratio(insurer):
    book = insurer(rate=0.03, assets=None, **LIFE)
    scr = book.figures("scr")
    assert not {"market", "interest", "own_funds", "ratio"} & set(scr)
    assert ("R1000", "solvency") not in book.figures("solvency-balance-sheet")
    assert "There are no assets for this period." in book.text("solvency-bridge")


def test_an_own_figure_closes_the_gap_and_is_marked(insurer):
    book = insurer(solvency_figures="figure,value\nlife,50", **LIFE)
    assert "mortality" not in book.problems
    assert "Life underwriting risk (own figure)" in book.text()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"assets": "name,kind,value,rating\nB,cash,1,good"}, "row 2, column rating: 'good' is not a rating"),
        ({"assets": "name,kind,value\nB,cash,-1"}, "row 2, column value: The value of B is negative"),
        ({"assets": "name,kind,value,maturity\nB,loan,1,2030-12-31"}, "B has a maturity and no nominal"),
        ({"assets": "name,kind,value,maturity,nominal,coupon\nB,loan,1,2020-12-31,1,0"}, "not after the closing date"),
        ({"assets": "name,kind,value,currency\nB,cash,1,USD"}, "needs an exchange rate for USD"),
        ({"other_liabilities": "name,kind,value,tier\nB,bank_debt,1,2"}, "is not subordinated debt"),
        ({"solvency_groups": "group,region\nTypo,North"}, "row 2, column group: The book has no group Typo"),
        ({"solvency_groups": "group,not_exposed\nT,weather"}, "'weather' is not a list of risks"),
        ({"solvency_groups": "group,replicated\nT,true"}, "T is marked as replicated"),
        ({"solvency_figures": "figure,value\nsymmetric_adjustment,-1.4"}, "Write a fraction"),
        ({"solvency_figures": "figure,value\nlife,5\nlapse,1"}, "lapse is part of a module that is given too"),
        ({"solvency_figures": "figure,value\nequity_index,5"}, "equity_index is of no use alone"),
        (
            {"solvency_shocks": "group,shock,change\nT,lapse_up,5", "groups": "T,Term,GM,2025-12-31,IFRS,fire,,"},
            "does not apply to the line",
        ),
        ({"solvency_shocks": "group,shock,amount\nT,mortality,5"}, "either a change, or a kind"),
        ({"solvency_cashflows": "group,step,kind,date,amount\nT,scope,claim,2025-12-31,5"}, "only future cash flows"),
        ({"solvency_returns": "fund,shock,year,rate\nF,interest_up,1,0"}, "F is not a fund of projected contracts"),
        ({"solvency_premiums": "line_of_business,non_proportional\ncredit,true"}, "does not apply to credit"),
        ({"groups": "T,Term,GM,2025-12-31,IFRS,pets,,"}, "'pets', of the group T, is not a Solvency II line"),
        ({"curves": "curve,date,term,rate\nIFRS,2025-12-31,1,0"}, "needs the curve RF of 2025-12-31"),
    ],
)
def test_bad_input_stops_the_close(insurer, tables, message):
    book = insurer(**LIFE | tables)
    with pytest.raises(BookError) as error:
        book.book.close()
    assert message in str(error.value)


def test_an_own_parameter_needs_five_consecutive_years(insurer):
    history = "line_of_business,year,net_earned,net_claims\n" + "\n".join(
        f"fire,{y},9,5" for y in (2019, 2021, 2022, 2023, 2024)
    )
    book = insurer('[[solvency.specific]]\nline_of_business = "fire"\nrisk = "premium"', solvency_history=history)
    assert "5 or more consecutive years" in book.problems


def test_a_given_basic_scr_still_leaves_the_risk_margin_short_of_the_life_shocks(insurer):
    book = insurer(solvency_figures="figure,value\nbscr,50", **LIFE)
    assert "no result for the shock mortality. Solvency II figures are incomplete: risk_margin." in book.problems


def test_a_gap_in_life_business_leaves_the_non_life_figures_alone(insurer):
    scr = insurer(**LIFE).figures("scr")
    assert (scr["non_life"], scr["solvency_1_non_life"], scr["mcr_floor"]) == (0, 0, 4)
    assert "Life (incomplete)" in insurer(**LIFE).text()


def test_a_price_per_hundred_in_place_of_the_value_is_pointed_out(insurer):
    bonds = """
        name,kind,value,maturity,nominal,coupon
        Quoted,government_bond,101.5,2030-12-31,1000000,0.04
        Held,government_bond,1015000,2030-12-31,1000000,0.04"""
    problems = insurer(assets=bonds).problems
    assert "row 2, column value: The value of Quoted is 101.50, far from its nominal" in problems
    assert problems.count("far from") == 1 and "more row" not in problems
