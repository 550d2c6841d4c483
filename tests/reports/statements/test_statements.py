"""The statements of the book in plain.py, against figures worked out by hand."""

import pytest

from reports.asking import build
from tests.books import figures
from tests.reports.plain import FIRST, SECOND, plain

LEDGER = """
    line,amount,segment
    investment_return,50,Life
    other_expenses,-30,
    financing_costs,-5,
    tax,-20,
    investment_oci,8,Life
    tax_oci,-2,
"""


def column(found, name="total"):
    return {line: amount for (line, key), amount in found.items() if key == name and amount}


def test_position_nets_by_portfolio(small):
    # Savings is 600 + 30 + 60 and 70; Motor 180 + 12; Term 40 − 200 + 60.
    assert column(figures(small, "position", FIRST)) == {
        "insurance_assets": 100,
        "insurance_liabilities": 690 + 70 + 192,
        "reinsurance_assets": 45,
    }


def test_income(small):
    revenue = (200 + 10 + 20 + 20) + 80 * 100 / 150 + (40 + 60) + 600
    expenses = (210 + 20) + (50 + 80 * 100 / 150) + 40 + (480 + 12)
    expected = {
        "revenue": revenue,
        "service_expenses": -expenses,
        "reinsurance_premiums": -150,
        "reinsurance_recoveries": 120,
        "service_result": 108,
        "profit": 108,
    }
    assert column(figures(small, "income", FIRST)) == pytest.approx(expected, abs=0.005)


def test_the_general_ledger_completes_the_income_statement(make_book, cli):
    book = make_book(plain(general_ledger_1=LEDGER))
    book.close()
    found = figures(book, "income", FIRST)
    lines = ("profit", "financial_result", "operating_result", "profit_before_tax", "net_profit", "total_comprehensive")
    assert [found[line] for line in lines] == [108, 50, 128, 123, 103, 109]
    split = figures(book, "income", FIRST, by="segment")
    assert [split["operating_result", f"total:{name}"] for name in ("Life", "Non-life", "")] == [80, 78, -30]
    assert figures(book, "finance", FIRST)["net"] == 58
    assert "no general-ledger lines for the periods ended 31 December 2026" in cli("report", book.path, "income")[1]


def test_coverage_rolls_incurred_claims_forward(small):
    found = figures(small, "coverage", SECOND, group="Motor")
    assert column(found, "lic") == {"opening": 180, "past_service": 10 + 15, "claims_paid": -130, "closing": 75}
    assert column(found, "lic_ra") == {"opening": 12, "closing": 12}


def test_reinsurance_held_has_assets_positive(small):
    found = figures(small, "coverage", FIRST, held=True)
    assert column(found) == {"revenue": -150, "incurred": 120, "premiums": 150, "claims_paid": -75, "closing": 45}


def test_components_leave_out_the_paa(small):
    found = figures(small, "components", FIRST)
    assert column(found, "csm") == {"new_business": 200, "csm_release": -80, "closing": 120}
    assert [found["new_business"], found["experience"], found["closing"]] == [50, 10, 690 + 70 - 100]


def test_components_show_each_kind_of_cash(small):
    found = build(small._view(), "components", FIRST).figures()
    cash = [found[line, "pv"] for line in ("premiums", "claims_paid", "acquisition_paid", "cash_flows")]
    assert cash == [1000 + 100, -(210 + 80 + 40), -80, 690]


def test_a_roll_forward_shows_the_portfolios_that_are_assets(small, cli):
    lines = cli("report", small.path, "coverage", "--period", FIRST)[1].splitlines()
    closing = [line.split()[-1] for line in lines if line.startswith("  Insurance contract ")]
    assert closing == ["952.00", "(100.00)"]


def test_the_analysis_of_change_leads_from_the_opening_to_the_closing_balance(small):
    found = figures(small, "analysis", SECOND)
    steps = sum(amount for line, amount in column(found).items() if line not in ("opening", "closing"))
    assert [found["opening"], found["opening"] + steps, found["closing"]] == pytest.approx([852, 447, 447])
    assert found["csm_release", "csm"] == -80


def test_groups(small):
    found = figures(small, "groups", FIRST)
    carried = {"Endowment": 690, "Bought": 70, "Term": -100, "Motor": 192, "Treaty": 45}
    assert column(found, "carrying_amount") == carried
    assert found["Endowment", "unamortised_acquisition"] == 60


def test_the_journal_balances_entry_by_entry_and_adds_up_to_the_trial_balance(small):
    rows = small.report("journal", since=FIRST)
    rows["signed"] = rows["amount"].where(rows["column"] == "debit", -rows["amount"])
    assert rows.groupby(["run", "entry"])["signed"].sum().abs().max() < 1e-9
    balances = figures(small, "trial-balance")
    for account, amount in rows.groupby("account")["signed"].sum().items():
        assert balances[account, "balance"] == pytest.approx(amount)


def test_the_trial_balance_of_a_span_starts_from_the_opening_balance(small, cli):
    whole, year = figures(small, "trial-balance"), figures(small, "trial-balance", since=SECOND)
    assert [whole["1000", key] for key in ("debit", "credit", "balance")] == [1905, 1300, 605]
    assert [year["1000", key] for key in ("opening", "debit", "credit", "balance")] == [915, 130, 440, 605]
    assert {key for _, key in whole} == {"debit", "credit", "balance"}
    shown = cli("report", small.path, "trial-balance", "--period", FIRST)[1]
    revenue = next(line for line in shown.splitlines() if line.startswith("4100"))
    assert revenue.split()[-2:] == ["–", "(1,003.33)"], "nil after the year-end entry, and the year's before it"


@pytest.mark.parametrize("name", ["position", "income", "coverage", "revenue", "csm-runoff", "maturity"])
def test_the_parts_of_a_split_add_up_to_the_whole_and_are_what_the_filter_gives(small, name):
    whole, split = figures(small, name, FIRST), figures(small, name, FIRST, by="portfolio")
    savings = figures(small, name, FIRST, portfolio="Savings")
    assert any(savings.values())
    for (line, key), amount in whole.items():
        parts = [split[line, f"{key}:{portfolio}"] for portfolio in ("Savings", "Protection", "Property", "Ceded")]
        assert [sum(parts), parts[0]] == pytest.approx([amount, savings[line, key]]), (line, key)


@pytest.mark.parametrize(
    ("filters", "profit"),
    [({"group": "Term"}, 60), ({"segment": "Non-life"}, 78), ({"model": "gm"}, 30), ({"held": True}, -30)],
)
def test_each_filter_takes_effect(small, filters, profit):
    assert figures(small, "income", FIRST, **filters)["profit"] == profit
