"""`explain`, as a user meets it."""

import csv
import io
import shutil

import pytest

from reports.catalogue import REPORTS

FLOWS = "group,step,kind,date,amount\n"


def simple(group="A"):
    """A premium of 1,000 now, and claims of 330 and 363 in one and two years, at 10%."""
    name = '"' + group.replace('"', '""') + '"'
    return {
        "book.toml": 'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n',
        "inputs/2025-12-31/groups.csv": f"group,portfolio,model,recognised,curve\n{name},P,GM,2025-01-01,c\n",
        "inputs/2025-12-31/curves.csv": "curve,date,term,rate\nc,2024-12-31,1,0.1\nc,2025-12-31,1,0.1\n",
        "inputs/2025-12-31/cashflows.csv": f"{FLOWS}{name},new_business,premium,2025-01-01,1000\n"
        f"{name},new_business,claim,2025-12-31,330\n{name},new_business,claim,2026-12-31,363\n"
        f"{name},new_business,coverage_units,2025-12-31,1\n{name},new_business,coverage_units,2026-12-31,3\n",
        "inputs/2025-12-31/actuals.csv": f"group,kind,date,amount\n{name},premium,2025-01-01,1000\n"
        f"{name},claim,2025-12-31,330\n",
    }


@pytest.fixture
def book(make_book):
    book = make_book(simple())
    book.close()
    return book


def of(rows, column):
    return rows[rows["column"] == column]


def test_the_release_of_the_csm_is_shown_with_its_paragraph_numbers_and_rows(book, cli):
    shutil.rmtree(book.path / "inputs")
    code, out, _ = cli("explain", book.path, "components", "csm_release", "csm")
    assert code == 0
    assert "B119" in out
    assert "−(400.00 + 40.00) × 1 / (1 + 3)" in out
    assert "(110.00)" in out
    rows = of(book.explain("components", "csm_release", "csm"), "by_row")
    assert rows[["line", "row", "amount"]].values.tolist() == [
        ["inputs/2025-12-31/cashflows.csv", 5, 1],
        ["inputs/2025-12-31/cashflows.csv", 6, 3],
    ]


def test_a_closing_balance_is_traced_to_the_discounted_rows_and_the_curve(book):
    found = book.explain("components", "closing", "pv")
    found = found[found["entry"] == "closing"]
    (row,) = of(found, "by_row").to_dict("records")
    assert (row["row"], row["given"]) == (4, 363)
    assert (row["factor"], row["amount"]) == pytest.approx((1 / 1.1, 330))
    assert of(found, "source")[["line", "row"]].values.tolist() == [["inputs/2025-12-31/curves.csv", 3]]


@pytest.mark.parametrize(
    ("name", "filters"),
    [
        ("income", {"since": "2025-06-30"}),
        ("position", {"portfolio": "Life"}),
        ("coverage", {"held": True}),
        ("components", {"period": "2025-12-31", "model": "GM"}),
        ("groups", {}),
        ("journal", {"group": "dollar"}),
    ],
)
def test_groups_steps_and_entries_each_add_up_to_the_figure(varied, name, filters):
    figures = varied.report(name, **filters)
    figures = figures[(figures["amount"] != 0) & ~figures["column"].str.contains("currency_|unamortised")]
    for line, column, amount in figures[["line", "column", "amount"]].sample(frac=1, random_state=1).values[:2]:
        sums = varied.explain(name, line, column, **filters).groupby("column")["amount"].sum()
        assert list(sums[["figure", "by_group", "by_step", "by_entry"]]) == pytest.approx([amount] * 4, abs=1e-6)


def test_a_figure_of_every_report_of_the_demo_leads_to_an_input_file(demo):
    for name in REPORTS.keys() - {"sensitivities", "forecast", "profit-test", "guarantees"}:
        figures = demo.report(name)
        if name == "journal":
            figures = figures[figures["step"] != "year_end"]  # It only moves what other entries posted.
        figures = figures.groupby(["line", "column"])["amount"].sum()
        line, column = figures.abs().idxmax()
        amount = figures[line, column]
        found = demo.explain(name, line, column)
        assert of(found, "figure")["amount"].tolist() == pytest.approx([amount]), name
        assert found["line"].str.startswith("inputs/").any(), name
        assert not (found["line"] == "Not explained by this rule").any(), name
        for parts in found["column"][found["column"].str.startswith("by_") & (found["column"] != "by_row")].unique():
            assert of(found, parts)["amount"].sum() == pytest.approx(amount, abs=0.2), (name, parts)


def test_a_line_from_the_general_ledger_and_a_total_that_includes_it(make_book):
    ledger = {"inputs/2025-12-31/general_ledger.csv": "line,amount\ninvestment_return,70\ntax,-20\ntax,-5\n"}
    book = make_book(simple() | ledger)
    book.close()
    assert of(book.explain("income", "tax"), "source")[["row", "given"]].values.tolist() == [[3, -20], [4, -5]]
    parts = of(book.explain("income", "net_profit"), "by_line")
    assert dict(parts[["line", "amount"]].values) == {"profit_before_tax": 110 - 100 + 70, "tax": -25}


def test_a_manual_adjustment_and_its_reversal_lead_to_the_same_row(varied):
    for period in ("2025-06-30", "2025-12-31"):
        entries = of(varied.explain("income", "service_expenses", period=period, group="given"), "by_entry")
        (entry,) = entries["line"][entries["step"] == "adjustment_incurred"]
        source = of(varied.explain("income", "service_expenses", period=period, entry=entry), "source")
        assert source[["line", "row", "given"]].values.tolist() == [["inputs/2025-06-30/adjustments.csv", 2, 25]]


def test_a_superseded_close_is_explained_from_the_rows_that_it_used(book):
    flows = book.path / "inputs/2025-12-31/cashflows.csv"
    flows.write_text(flows.read_text().replace("363", "484"))
    book.close()
    for run, given in ((None, 484), (1, 363)):
        rows = of(book.explain("components", "closing", "pv", run=run), "by_row")
        assert rows["given"][rows["entry"] == "closing"].tolist() == [given]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["income", "revenu", "total"], "Did you mean revenue?"),
        (["components", "closing", "cms"], "The columns are"),
        (["incme", "revenue", "total"], "Did you mean income?"),
        (["income", "revenue", "total", "--group", "B"], "no group 'B'"),
        (["income", "revenue", "total", "--entry", "1-999"], "such as 1-"),
        (["income", "revenue", "total", "--years", "3"], "does not take --years"),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_ones(book, cli, arguments, said):
    code, out, err = cli("explain", book.path, *arguments)
    assert (code, out) == (1, "")
    assert said in err


def test_a_name_stays_text(make_book, cli):
    name = "=1+1 <b>x</b> 'q' {0}"
    book = make_book(simple(name))
    book.close()
    asked = ("explain", book.path, "income", "revenue", "total", "--group", name, "--format")
    cells = [cell for row in csv.reader(io.StringIO(cli(*asked, "csv")[1])) for cell in row]
    assert f"'{name}" in cells
    assert not any(cell.startswith("=") for cell in cells)
    page = cli(*asked, "html")[1]
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page
