from pathlib import PurePath

import pytest

from ledger.intake.folder import doubt_idle_layouts
from ledger.intake.schema import Column, Table
from rules.intake import Intake
from rules.problems import Problems

MONTHS = [("A", "claim", "2026-01-31", 10), ("A", "claim", "2026-02-28", 0), ("B", "claim", "2026-02-28", 5)]


@pytest.mark.parametrize(
    "headings",
    ["2026-01-31,2026-02-28", "31/01/2026,28/02/2026", "2026-01,2026-02", "Jan-26,Feb-26", "202601,202602"],
)
def test_one_column_a_month(read, headings):
    result = read(f"group,kind,{headings},Total\nA,claim,10,0,10\nB,claim,,5,5\nTotal,,10,5,15\n")
    assert (result.rows, result["_row"], result.of("warning")) == (MONTHS, [2, 2, 3], [])


@pytest.mark.parametrize(
    ("headings", "layout", "dates"),
    [
        ("2026,2027", {}, ["2026-12-31", "2027-12-31"]),
        ("2026,2027", {"timing": "start"}, ["2026-01-01", "2027-01-01"]),
        ("2026Q1,Q2 2026", {"timing": "end"}, ["2026-03-31", "2026-06-30"]),
        ("2026-01-01,2026-04-01", {"timing": "end"}, ["2026-03-31", "2026-06-30"]),
        ("2026-01-31,2026-02-28", {"timing": "start"}, ["2026-01-01", "2026-02-01"]),
        ("0,1", {"periods": "months"}, ["2025-12-31", "2026-01-31"]),
        ("Y1,Y2", {"periods": "years", "start": "2025-01-01"}, ["2025-12-31", "2026-12-31"]),
        ("1,2", {"periods": "quarters", "timing": "start"}, ["2026-01-01", "2026-04-01"]),
    ],
)
def test_a_period_is_dated_as_the_layout_says(read, headings, layout, dates):
    result = read(f"group,kind,{headings}\nA,claim,1,2\n", **layout)
    assert list(map(str, result["date"])) == dates
    assert len(result.problems) == len(result.of("note")) == (not layout)


def test_periods_in_the_date_column_need_the_layout(read):
    for cell, layout in (("2026-02", {"timing": "end"}), ("2", {"periods": "months"})):
        content = f"group,kind,date,amount\nB,claim,{cell},5\n"
        assert next(iter(layout)) in read(content).error.remedy
        assert read(content, **layout).rows == MONTHS[2:]


def test_one_column_a_kind(read):
    result = read("group,date,Premiums,Coverage units\nA,2026-01-31,100,\nA,2026-02-28,90,3\n")
    assert list(zip(result["kind"], result["amount"], strict=True)) == [
        ("premium", 100),
        ("premium", 90),
        ("coverage_units", 3),
    ]


def test_one_column_a_term(read):
    columns = Column("curve", "text", ""), Column("term", "number", ""), Column("rate", "number", "")
    result = read("curve,6M,1,2Y\nEUR,1%,2%,3%\n", Table("curves", "", columns))
    assert (result["term"], result["rate"]) == ([0.5, 1, 2], [0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    ("content", "row", "column"),
    [
        ("group,date,premium,bonus\nA,2026-01-31,1,2\n", 1, "bonus"),
        ("group,kind,2026-01,2026-13\nA,claim,1,2\n", 1, "2026-13"),
        ("group,kind,2026-12,2026\nA,claim,1,2\n", 1, "2026"),
        ("group,kind,2026,2300\nA,claim,1,2\n", 1, "2300"),
        ("group,kind,2026,2027\nA,claim,1,2\nB,claim,3,#DIV/0!\n", 3, "2027"),
        ("group,kind,2026,,2028\nA,claim,1,2,3\n", 2, "4"),
    ],
)
def test_no_amount_of_a_wide_file_is_lost_in_silence(read, content, row, column):
    error = read(content).error
    assert (error.row, error.column) == (row, column)


def test_a_systems_own_names_and_signs(read):
    result = read(
        "COHORT,T,PREM_INC,DEATH_OUTGO,SURR_OUTGO,UNITS,MATH_RES\nA,1,100,-60,-5,9,777\n",
        columns={
            "cohort": "group",
            "T": "date",
            "PREM_INC": "premium",
            "DEATH_OUTGO": "claim",
            "SURR_OUTGO": "claim",
            "UNITS": "coverage_units",
        },
        ignore=["MATH_RES"],
        periods="months",
        outflows="negative",
    )
    assert [row[1::2] for row in result.rows] == [("premium", 100), ("claim", 60), ("claim", 5), ("coverage_units", 9)]
    assert result.problems == []


def test_values_constants_and_skipped_rows(read):
    result = read(
        "group,variable,amount\n01,PREM,100\n01,RESERVE,n/a\n",
        columns={"variable": "kind"},
        values={"kind": {"prem": "premium"}, "group": {"01": "Term"}},
        constants={"date": "2026-01-31"},
        skip={"kind": ["Reserve"]},
    )
    assert (result.rows, result.problems) == ([("Term", "premium", "2026-01-31", 100)], [])


def test_the_outflow_of_reinsurance_held_is_its_premium(read):
    content = "group,date,premium,claim\nA,2026-01-31,100,-60\nRe,2026-01-31,-30,18\n"
    assert read(content, held={"Re"}, outflows="negative")["amount"] == [100, 60, 30, 18]


def test_signs_that_do_not_fit_the_layout_are_doubted(read):
    content = "group,date,claim,expense\nA,2026-01-31,{0}60,{0}5\n"
    assert 'outflows = "negative"' in read(content.format("-")).warning.remedy
    assert "positive" in read(content.format(""), outflows="negative").warning.message
    assert read(content.format("-"), outflows="positive").problems == []


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ({"columns": {"x": "amout"}}, "'amout', which is not a column"),
        ({"values": {"knd": {"a": "b"}}}, "'knd', which is not a column"),
        ({"constants": {"incurred": "soon"}}, "'soon' is not a date"),
        ({"constants": {"group": "A"}}, "same as the constant"),
    ],
)
def test_a_layout_that_cannot_take_effect_is_refused(read, layout, words):
    assert words in read("group,kind,date,amount\n", **layout).error.message


def test_a_mapping_tells_names_apart_by_their_signs_but_not_by_their_case(read):
    content = "group,kind,date,amount\na,claim,2026-01-31,1\nA-,claim,2026-01-31,1\n"
    assert read(content, values={"group": {"A": "Term"}})["group"] == ["Term", "A-"]
    assert read(content, skip={"group": ["A"]})["group"] == ["A-"]
    with pytest.raises(ValueError, match="mapped twice"):
        read(content, values={"group": {"A": "Term", "a": "Life"}})


def test_a_layout_that_applies_to_no_file_is_doubted():
    intake = Intake.model_validate({"layouts": [{"files": name} for name in ("model_*", "model_7*", "cashflow_*")]})
    doubt_idle_layouts(intake, map(PurePath, ["inputs/2025-12-31/model_7.csv", "cashflows.csv"]), found := Problems())
    assert [problem.message.split("'")[1] for problem in found] == ["model_7*", "cashflow_*"]
