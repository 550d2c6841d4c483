"""Every format shows the same figures, and keeps the user's names as text."""

import csv
import html
import io
import json
import re
import subprocess
import sys

import openpyxl
import pytest

from reports.asking import build
from reports.catalogue import REPORTS
from reports.render import FORMATS, render
from tests.books import ENDS, figures, files

NAMES = ("=1+1", "<b>x</b>", "@SUM(A1)", "-2+3", "o'; DROP TABLE journal; --", 'a,"b"', "<r>&</r>", "{{7*7}}{}[/b]")


def table(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue()


@pytest.fixture(scope="module")
def hostile(closed_book):
    """Each name is a group, its portfolio and its segment."""
    kinds = (("premium", "2025-01-01", 100), ("claim", ENDS[1], 60), *(("coverage_units", day, 1) for day in ENDS[:2]))
    book = files(
        ends=ENDS[:1],
        groups_1=table(
            "group portfolio segment model recognised curve", ([n, n, n, "GM", "2025-01-01", "base"] for n in NAMES)
        ),
        cashflows_1=table("group step kind date amount", ([n, "new_business", *row] for n in NAMES for row in kinds)),
        actuals_1=table("group kind date amount", ([name, *kinds[0]] for name in NAMES)),
    )
    return closed_book(book | {"book.toml": book["book.toml"].replace('"Test"', '"</style><b>x</b>"')})


def texts(workbook):
    cells = [cell for sheet in openpyxl.load_workbook(workbook) for row in sheet.iter_rows() for cell in row]
    formulas = [cell.value for cell in cells if cell.data_type == "f"]
    assert [text for text in formulas if not re.fullmatch(r"=(SUM|[A-Z]+\d+|[-+:()])+", text)] == []
    return {cell.value.strip() for cell in cells if cell.data_type == "s"}


def check_page(page):
    assert "<b>" not in page
    assert page.count("</style>") == 1
    assert set(NAMES) <= {html.unescape(text).strip() for text in re.findall(r">([^<]+)<", page)}


@pytest.mark.parametrize("name", ["groups", "journal", "concentration"])
def test_names_stay_text_in_every_format(hostile, name):
    report = build(hostile._view(), name)
    made = {format: render(report, format) for format in FORMATS}
    assert [name for name in NAMES if name not in made["table"].decode()] == []
    check_page(made["html"].decode())
    assert set(NAMES) <= texts(io.BytesIO(made["xlsx"]))
    values = {str(value).removeprefix("portfolio:") for row in json.loads(made["json"]) for value in row.values()}
    assert set(NAMES) <= values
    cells = {cell for row in csv.reader(io.StringIO(made["csv"].decode())) for cell in row}
    assert [cell for cell in cells if re.match(r"[-=+@]", cell) and not re.fullmatch(r"-[\d.]+", cell)] == []
    assert set(NAMES) <= {cell.removeprefix("'").removeprefix("portfolio:") for cell in cells}


@pytest.mark.parametrize("layout", ["en", "it"])
def test_names_stay_text_in_the_pack(hostile, tmp_path, layout):
    hostile.pack(tmp_path, layout=layout)
    check_page((tmp_path / "disclosures.html").read_text("utf-8"))
    assert set(NAMES) <= texts(tmp_path / "disclosures.xlsx")


def test_names_stay_text_as_filters(hostile):
    for name in NAMES:
        assert figures(hostile, "income", group=name, portfolio=name, segment=name)["profit"] == 20


def test_csv_json_the_frame_and_the_workbook_agree(small, cli, tmp_path):
    expected = small.report("coverage").to_dict("records")
    assert json.loads(cli("report", small.path, "coverage", "--format", "json")[1]) == expected
    rows = csv.DictReader(io.StringIO(cli("report", small.path, "coverage", "--format", "csv")[1]))
    assert [row | {"amount": float(row["amount"])} for row in rows] == expected
    assert cli("report", small.path, "coverage", "--output", tmp_path / "new/note.xlsx")[0] == 0
    sheet = openpyxl.load_workbook(tmp_path / "new/note.xlsx", data_only=True).active
    assert ("Net balance at 31 December 2026", 360, 0, 75, 12, 447) in sheet.iter_rows(values_only=True)


def test_the_scale_is_the_books_or_the_one_asked_for_and_never_reaches_csv(editable, cli):
    def revenue(*options):
        output = cli("report", editable.path, "income", "--period", "2025-12-31", *options)[1]
        return re.search(r"^(Insurance revenue +|revenue,total,)(\S+)", output, re.M)[2]

    editable.present('scale = "thousands"\ndecimals = 1')
    assert [revenue(), revenue("--scale", "units"), revenue("--format", "csv")] == ["1.0", "1,003.33", "1003.33"]
    assert editable.close().closed == ()


@pytest.mark.parametrize("name", [name for name, entry in REPORTS.items() if not entry.pack])
def test_the_demo_fills_each_report_that_is_not_in_its_pack(demo, name):
    report = build(demo._view(), name, options={"years": 1} if name == "forecast" else {})
    assert any(row["amount"] for row in json.loads(render(report, "json")))
    assert report.title in render(report, "table").decode()
    assert "<table" in render(report, "html").decode()


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["incom"], 1, "Did you mean income?"),
        (["income", "--group", "Tern"], 1, "Did you mean 'Term'?"),
        (["income", "--model", "BBA"], 1, "It has 'GM', 'PAA', 'VFA'"),
        (["income", "--attribute", "country"], 1, "does not take --attribute"),
        (["maturity", "--held"], 1, "does not take --held"),
        (["groups", "--from", "2025-01-01"], 1, "does not take --from"),
        (["income", "--run", "99"], 1, "no run 99"),
        (["income", "--format", "csv", "--scale", "millions"], 2, "never scaled"),
        (["income", "--format", "pdf"], 2, "pdf"),
        (["income", "--output", "income.pdf"], 2, "cannot be a .pdf"),
        (["income", "--output", "book.toml"], 1, "may not replace"),
        (["income", "--output", "inputs"], 1, "cannot be written"),
    ],
)
def test_what_would_have_no_effect_or_do_harm_is_refused(small, cli, monkeypatch, arguments, status, said):
    monkeypatch.chdir(small.path)
    found = cli("report", ".", *arguments)
    assert found[:2] == (status, "")
    assert said in found[2]


def test_a_statement_needs_no_heavy_library(demo):
    script = f"""if True:
        import sys
        from ifrs17.cli import app
        for arguments in ("income", "coverage", "components", "trial-balance", "journal --format csv"):
            app(["report", {str(demo.path)!r}, *arguments.split()], standalone_mode=False)
        sys.exit(" ".join({{"pandas", "scipy", "sqlmodel", "jinja2", "xlsxwriter"}} & set(sys.modules)) or 0)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
