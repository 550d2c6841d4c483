"""The formulas reach each posting from the input rows, by another route than the close took."""

import csv
import shutil
from pathlib import Path

import pytest

import ifrs17
from reports.explain.basis import Basis
from reports.explain.journal import read_entries
from reports.explain.working import workings
from rules.chart import RULES
from tests.books import files, flows, groups

CASES = Path(__file__).parents[2] / "cases"
ENTERED = {step for step in RULES if step.startswith("adjustment")} | {"year_end"}


def every_working(book):
    view, bases = book._view(), {}
    with view.store.reading():
        for entry in read_entries(
            view, [key for (key,) in view.query("SELECT DISTINCT run || '-' || entry FROM lines")]
        ):
            if (entry.period, entry.group) not in bases:
                bases[entry.period, entry.group] = Basis(view, view.closed(entry.period), entry.group)
            for working in workings(bases[entry.period, entry.group], entry):
                yield entry, working


def evaluated(formula):
    text = formula.written(lambda term: repr(abs(term.value)))
    return eval(text.replace("−", "-").replace("×", "*").replace(";", ","))


@pytest.fixture(scope="session")
def worked(varied):
    return list(every_working(varied))


def check(found):
    steps, wrong = set(), []
    for entry, working in found:
        steps.add(entry.step)
        if abs(working.rounding) > 0.06:
            wrong.append((entry.period, entry.group, entry.step, working.label, working.posted, working.formula.value))
        assert evaluated(working.formula) == pytest.approx(working.formula.value, abs=1e-6)
    assert wrong == []
    return steps


def test_every_step_is_worked_out_to_what_was_posted(worked):
    assert check(worked) == set(RULES) - ENTERED


@pytest.mark.parametrize("case", ["iasb-09", "iasb-12c", "iasb-15a"])
def test_so_are_the_cases(case, tmp_path):
    book = ifrs17.Book(shutil.copytree(CASES / case, tmp_path / case))
    book.close()
    assert "csm_release" in check(every_working(book))


def test_year_to_date_new_business_that_turns_onerous_leaves_its_first_step(make_book):
    units = {"2026-12-31": 1}
    joining = "group,step,kind,date,amount,recognised\nA,new_business,{},2026-12-31,{},2025-08-01"
    tables = {
        "groups_1": groups("A"),
        "cashflows_1": flows("A", premium={"2026-01-01": 100}, claim={"2026-12-31": 80}, coverage_units=units),
        "cashflows_2": joining.format("claim", 50),
        "cashflows-units_2": joining.format("coverage_units", 1),
    }
    book = make_book(files('[policy]\ninterim = "year_to_date"', ends=("2025-06-30", "2025-12-31"), **tables))
    book.close()
    assert {"new_business", "new_business_onerous"} <= check(every_working(book))


def test_input_rows_add_up_to_their_term_and_are_where_they_are_said_to_be(varied, worked):
    read, seen = {}, 0
    for _, working in worked:
        for term in (term for term in working.terms() if term.rows is not None):
            rows = term.rows.to_pylist()
            assert sum(row["amount"] for row in rows) == pytest.approx(term.value)
            for row in (row for row in rows if row["row"] and not row["kind"].startswith("loss of")):
                if row["file"] not in read:
                    read[row["file"]] = list(csv.DictReader((varied.path / row["file"]).read_text().splitlines()))
                given = read[row["file"]][row["row"] - 2]
                assert (given["kind"], given["date"]) == (row["kind"], str(row["date"]))
                seen += float(given["amount"]) == row["given"]
    assert seen > 1000
