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


def test_input_rows_add_up_to_their_term_and_are_where_they_are_said_to_be(varied, worked):
    files, seen = {}, 0
    for _, working in worked:
        for term in (term for term in working.terms() if term.rows is not None):
            rows = term.rows.to_pylist()
            assert sum(row["amount"] for row in rows) == pytest.approx(term.value)
            for row in (row for row in rows if row["row"] and not row["kind"].startswith("loss of")):
                if row["file"] not in files:
                    files[row["file"]] = list(csv.DictReader((varied.path / row["file"]).read_text().splitlines()))
                given = files[row["file"]][row["row"] - 2]
                assert (given["kind"], given["date"]) == (row["kind"], str(row["date"]))
                seen += float(given["amount"]) == row["given"]
    assert seen > 1000
