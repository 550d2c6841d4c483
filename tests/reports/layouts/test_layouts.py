"""Layouts: the user's own rows, and the two that are shipped."""

import re
from pathlib import Path

import pytest

import ifrs17
from reports.asking import build
from reports.catalogue import REPORTS
from reports.layouts.files import SHIPPED, load
from reports.render import render
from tests.books import figures
from tests.reports.plain import FIRST, plain

OWN = """
[statements.income]
title = "Technical account"
rows = [
  { key = "revenue", label = "Earned" },
  { key = "costs", label = "Costs, net", lines = ["-service_expenses", "-reinsurance_net"] },
  { key = "fx", label = "Never shown", optional = true },
  { key = "service_result", label = "Margin to {end}", adds = ["revenue", "-costs"] },
]
[words]
"Year ended {}" = "Twelve months to {}"
"""


def test_a_layout_gives_its_own_rows_labels_signs_and_subtotals(editable, cli):
    (editable.path / "own.toml").write_text(OWN)
    found = figures(editable, "income", FIRST, layout="own.toml")
    assert found == {("revenue", "total"): 1003.33, ("costs", "total"): 895.33, ("service_result", "total"): 108}
    editable.present('layout = "own.toml"')
    shown = cli("report", editable.path, "income", "--period", FIRST)[1]
    assert "Twelve months to 31 December 2025\n\nTechnical account" in shown
    assert re.search(r"^Margin to 31 December 2025 +108.00$", shown, re.M)
    assert "Never shown" not in shown
    assert figures(editable, "income", FIRST)["reinsurance_premiums"] == -150, "programs keep the fixed identifiers"
    parts = editable.explain("income", "costs", period=FIRST).query("column == 'by_group'")
    assert parts["amount"].sum() == pytest.approx(895.33)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"-reinsurance_net"', '"reinsurance_net"', "row 4: its rows add up to 168.00 .* the ledger has 108.00"),
        ('"-service_expenses"', '"-service_expense"', "row 2: .* Did you mean service_expenses"),
        ('"-costs"', '"-cost"', "row 4: it adds 'cost', which is not a row"),
        ('"-costs"', '"service_result"', "row 4: it adds itself"),
        ('key = "costs"', 'key = "profit"', "row 2: its key 'profit' is a line of the report"),
        ('label = "Earned"', 'lable = "Earned"', "Did you mean `label`"),
        ("statements.income", "statements.incme", "Did you mean income"),
        ("statements.income", "statements.income-ful", "Did you mean income-full"),
        ("months to {}", "months", "do not keep its 1 places"),
        ("\n[statements", 'extends = "own.toml"\n[statements', "extends itself"),
        ("\n[statements", 'extends = "../own.toml"\n[statements', "There is no layout"),
        ("\n[statements", 'point = ","\n[statements', "the same sign"),
        ("rows = [", "rows = ", "own.toml"),
    ],
)
def test_a_faulty_layout_is_refused(editable, old, new, said):
    (editable.path / "own.toml").write_text(OWN.replace(old, new))
    with pytest.raises(ifrs17.BookError, match=said):
        editable.report("income", FIRST, layout="own.toml")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_printed_layout_works_as_the_books_own(editable, cli, name):
    (editable.path / "own.toml").write_text(cli("layout", name)[1], "utf-8")
    shown = [cli("report", editable.path, "coverage", "--layout", layout) for layout in (name, "own.toml")]
    assert shown[0] == shown[1]
    assert shown[0][0] == 0


def test_a_layout_may_name_a_line_that_is_nil_and_holds_with_general_ledger_lines(make_book):
    rows = '[statements.revenue]\nrows = [{ key = "rest", label = "Rest", lines = ["other", "acquisition"] }]'
    book = make_book(plain(general_ledger_1="line,amount\ntax,-5") | {"own.toml": rows + OWN})
    book.close()
    assert figures(book, "revenue", FIRST, layout="own.toml") == {("rest", "total"): 20}
    assert figures(book, "income", FIRST, layout="own.toml")["costs"] == 895.33


def test_reinsurance_can_be_one_amount(editable, cli):
    editable.present('reinsurance = "net"')
    shown = cli("report", editable.path, "income", "--period", FIRST)[1]
    assert re.search(r"^Net result from reinsurance contracts held +\(30.00\)", shown, re.M)
    assert "Allocation of reinsurance premiums" not in shown


def test_the_italian_statements_have_the_rows_of_the_english(tmp_path):
    def rows(name):
        forms = load(name, tmp_path).statements
        return {key: [row.model_dump(exclude={"label"}) for row in form.rows] for key, form in forms.items()}

    assert rows("it") == rows("en")


def test_italian_has_its_own_numbers_and_dates_and_leaves_the_books_names_alone(small, cli):
    shown = cli("report", small.path, "income", "--period", FIRST, "--layout", "it", "--by", "segment")[1]
    assert "Esercizio chiuso al 31 dicembre 2025" in shown
    assert re.search(r"^EUR +Life +Non-life +Totale\n.*\nRicavi assicurativi +403,33 +600,00 +1.003,33", shown, re.M)
    shown = cli("report", small.path, "concentration", "--layout", "it", "--portfolio", "Property")[1]
    assert "Portafoglio Property" in shown
    assert re.search("^Property ", shown, re.M)


@pytest.mark.parametrize(
    "name",
    [name for name, own in REPORTS.items() if own.pack and own.builder.split(".")[1] in ("statements", "notes")],
)
def test_no_english_is_left_in_an_italian_note(demo, name):
    shown = render(build(demo._view(), name, layout="it"), "table").decode().replace("Cash and deposits", "")
    english = r"\b(the|of|and|by|from|to|for|years?|total|net|claims|contracts?|risk|cash|other|balance|december)\b"
    assert re.findall(english, shown, re.I) == []


def test_the_example_in_the_manual_works(editable):
    page = (Path(__file__).parents[3] / "docs/layouts.md").read_text("utf-8")
    (editable.path / "group.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert figures(editable, "income", FIRST, layout="group.toml")["costs"] == 895.33
