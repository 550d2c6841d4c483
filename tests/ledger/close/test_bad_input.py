"""Every problem is listed in one run, where it is and with its remedy, and nothing is stored."""

import pytest

from tests.books import ENDS, cash, errors, files, flows, groups, warnings

START = "2025-01-01"
GOOD = {
    "groups_1": groups("A"),
    "cashflows_1": flows("A", premium={START: 900}, claim={ENDS[2]: 500}, coverage_units=dict.fromkeys(ENDS, 1)),
    "actuals_1": cash("A", premium={START: 900}),
}


def test_every_problem_is_listed_in_one_run_and_the_book_is_unchanged(make_book, cli):
    book = make_book(
        files(
            "[policy]\ndiscont_ra = true",
            groups_1=groups("A", "B") + "\nC,P,GM,2025-01-01,nowhere",
            cashflows_1=GOOD["cashflows_1"]
            + "\nZ,new_business,claim,2026-01-01,,1\nA,new_business,clame,2026-01-01,,1"
            + "\nB,new_business,premium,2025-01-01,,5\nC,new_business,coverage_units,2026-01-01,,5",
            curves_1="curve,date,term,rate\nother,2025-12-31,1,5",
            actuals_2=cash("A", claim={"2025-06-30": 1}),
        )
    )
    for command in ("check", "close"):
        code, _, said = cli(command, book.path)
        assert code == 1
        for line in (
            "book.toml, row 5: There is no setting `policy.discont_ra`. Did you mean `discount_ra`?",
            "inputs/2025-12-31/cashflows.csv, row 7, column group: There is no group 'Z'. Correct the name",
            "inputs/2025-12-31/cashflows.csv, row 8, column kind",
            "inputs/2025-12-31/cashflows.csv, row 9, column kind: The new business of group 'B' has no coverage units",
            "inputs/2025-12-31/groups.csv, row 4, column curve: There is no curve 'nowhere'. Add its rates",
            "inputs/2025-12-31/curves.csv, row 2, column rate: A rate of 5 is 500% a year. "
            "A rate is a fraction: write 0.05",
            "inputs/2026-12-31/actuals.csv, row 2, column date: The date 2025-06-30 is outside this period",
        ):
            assert f"error: {line}" in said
        assert not (book.path / "book.duckdb").exists()


@pytest.mark.parametrize(
    ("tables", "column", "said"),
    [
        ({"groups_1": groups("A", model="VFA", held="true")}, "model", "B109"),
        ({"groups_1": groups("A", finance="book_yield")}, "finance", "¶89"),
        ({"groups_1": groups("A", model="PAA", finance="effective_yield")}, "finance", "B133"),
        ({"groups_1": groups("A", finance="crediting_rate")}, "crediting_curve", "B132"),
        ({"groups_1": groups("A", expense_acquisition="true")}, "expense_acquisition", "¶59(a)"),
        ({"groups_1": groups("A", interim="year_to_date")}, "interim", "B137"),
        ({"groups_1": groups("A", past_events="true")}, "past_events", "¶65A"),
        ({"groups_2": groups("A", model="PAA")}, "model", "¶72"),
        ({"groups_2": groups("A", portfolio="Q")}, "portfolio", "¶24"),
        ({"groups_1": groups("A", recognised="2024-06-01")}, "recognised", "before this period"),
        ({"groups_1": groups("A", currency="USD")}, "currency", "no exchange rate for USD"),
        ({"groups_1": groups("A", model="VFA")}, None, "no underlying items"),
        ({"underlying_1": "group,fair_value,return\nA,1,1"}, "group", "not under the VFA"),
        ({"cashflows_2": flows("A", "non_financial", claim={"2026-06-30": 1})}, "date", "only what comes after"),
        ({"cashflows_2": flows("A", "lapses", claim={ENDS[2]: 1})}, "step", "[[steps]]"),
        ({"cashflows_2": flows("A", coverage_units={ENDS[2]: 1})}, "recognised", "does not say when it joins"),
        ({"cashflows_2": flows("A", "financial", claim={("2027-01-31", ENDS[2]): 1})}, "incurred", "after it is paid"),
        ({"cashflows_2": flows("A", "financial", coverage_units={ENDS[2]: -1})}, "amount", "cannot be negative"),
        ({"cashflows_2": flows("A", "financial", commission={ENDS[2]: 1})}, "kind", "¶86"),
        ({"actuals_2": cash("A", risk_adjustment={ENDS[1]: 1})}, "kind", "not cash"),
        ({"due_2": cash("A", claim={ENDS[1]: 1})}, "group", "amounts_due"),
        ({"covers_1": "held_group,group,share\nA,A,0.3"}, "held_group", "not reinsurance held"),
        ({"covers_1": "held_group,group,share\nA,A,30"}, "share", "0.3 for 30%"),
        ({"curves_2": "curve,date,term,rate\nbase,2025-12-31,1,0.02"}, "rate", "given in an earlier period"),
        ({"derecognitions_2": "group,reason,share\nA,transfer,1"}, "consideration", "¶77"),
        ({"derecognitions_2": "group,reason,share,consideration\nA,modification,1,5"}, "replacement", "¶72"),
    ],
)
def test_one_fault(make_book, tables, column, said):
    found = errors(make_book(files(**GOOD | tables)))
    assert any(
        said in str(problem) and problem.column == column and problem.file and problem.remedy for problem in found
    ), found


def test_each_close_needs_the_curve_of_its_own_date(make_book):
    book = files(**GOOD)
    del book["inputs/2026-12-31/curves-base.csv"]
    (found,) = errors(make_book(book | {"inputs/2026-12-31/README.md": ""}))
    assert (found.file, found.message[:43]) == (
        "inputs/2026-12-31/curves.csv",
        "Curve 'base' has no rates dated 2026-12-31,",
    )


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("inputs/2025-12-30/README.md", "", "last day of a month"),
        ("inputs/Q4/README.md", "", "not a period's folder"),
        ("inputs/2023-12-31/README.md", "", "before the book's opening"),
        ("inputs/2026-12-31/settings.toml", "[policy]\ndiscount_ra = true", "holds for the whole book"),
        ("inputs/2026-12-31/settings.toml", "months = 3", "has 12 months"),
        ("book.toml", 'entity = "x"\ncurrency = "EUR"', "`opening` is missing"),
        ("book.toml", 'entity = "x"\ncurrency = "euro"\nopening = 2024-12-31', "three-letter code"),
        ("book.toml", 'entity = "x"\ncurrency = "EUR"\nopening = 2025-01-01', "last day of a month"),
    ],
)
def test_a_fault_in_the_folders_or_settings(make_book, file, text, said):
    assert said in str(errors(make_book(files(**GOOD) | {file: text}))[0])


def test_amounts_beyond_the_ledger_are_refused(make_book):
    huge = "\n".join(["A,new_business,premium,2025-06-30,,99999999999999"] * 12)
    book = make_book(files(**GOOD | {"cashflows_1": f"{GOOD['cashflows_1']}\n{huge}"}))
    assert "more than the ledger can hold" in errors(book)[0].message


def test_check_says_what_carries_forward(make_book):
    book = make_book(
        files(
            cashflows_1=GOOD["cashflows_1"],
            groups_1=groups("A"),
            cashflows_2=flows("A", "financial", claim={ENDS[2]: 9e5}),
        )
    )
    notes = [problem.message for problem in book.check() if problem.severity == "note"]
    assert notes == ["Rows of coverage_units carry forward for group 'A'."]
    assert "there are no actuals" in warnings(book)
    assert "times larger or smaller" in warnings(book)
