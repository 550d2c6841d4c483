"""The pack as a reader gets it: its workbook, its page and its checks."""

import random
import re
import shutil
import subprocess

import duckdb
import openpyxl
import pytest

import ifrs17
from ifrs17.examples.writing import write
from reports.catalogue import REPORTS
from reports.pack import checks, prose, writing
from reports.pack.contents import gather
from tests.books import figures
from tests.reports.plain import plain

YEAR = "period > DATE '2024-12-31' AND step NOT IN ('year_end', 'oci_kept')"


@pytest.fixture(scope="module")
def pack(demo):
    with demo._store.reading():
        return gather(demo._view())


@pytest.fixture(scope="module")
def folder(pack, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pack")
    writing.write(pack, folder)
    return folder


def sheet(book, name):
    (found,) = (sheet for sheet in book if sheet.title.partition(" ")[2] == name)
    return found


def amount(book, name, label, column=1):
    return next(row[column] for row in sheet(book, name).iter_rows(values_only=True) if row[0] == label and row[column])


def test_the_demo_fills_every_note_and_passes_every_check(pack):
    assert not pack.omitted
    assert not pack.failed
    notes = {note.name: note.report for note in pack.notes}
    assert [name for name, entry in REPORTS.items() if entry.pack and not any(notes[name].figures().values())] == []


def test_the_workbook_has_its_contents_and_a_sheet_for_each_note(pack, folder):
    book = openpyxl.load_workbook(folder / "disclosures.xlsx")
    links = [cell.hyperlink.location for row in book["Contents"].iter_rows() for cell in row if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:-1]]
    assert len(links) == len(pack.notes)
    revenue, result = (
        next(row[1] for row in sheet(book, "Income").iter_rows() if row[0].value == label)
        for label in ("Insurance revenue", "Insurance service result")
    )
    assert (revenue.data_type, result.data_type) == ("n", "f")
    assert revenue.number_format.startswith("#,##0_);(#,##0)")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_workbook_recalculates_to_its_stored_values_and_to_the_ledger(demo, folder, tmp_path):
    # Saving it through openpyxl drops every stored value, so LibreOffice has to work each one out.
    written = openpyxl.load_workbook(folder / "disclosures.xlsx")
    written.save(tmp_path / "bare.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "bare.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    stored = openpyxl.load_workbook(folder / "disclosures.xlsx", data_only=True)
    again = openpyxl.load_workbook(tmp_path / "done/bare.xlsx", data_only=True)
    cells = [(s.title, c.coordinate) for s in written for row in s.iter_rows() for c in row if c.data_type == "f"]
    assert len(cells) > 500
    assert [again[s][c].value for s, c in cells] == pytest.approx([stored[s][c].value for s, c in cells], abs=1e-4)

    def ledger(where):
        return -float(demo._view().query(f"SELECT sum(amount) FROM lines WHERE {where}")[0][0])

    service, issued = ledger(f"{YEAR} AND account BETWEEN '4' AND '7'"), ledger("account LIKE '2%'")
    assert amount(again, "Income", "Insurance service result") == pytest.approx(service / 1000, abs=1)
    assert amount(again, "Coverage", "Net balance at 31 December 2025", 5) == pytest.approx(issued / 1000, abs=1)
    net = ledger("account BETWEEN '1400' AND '3'")
    assert amount(again, "Position", "Net liabilities") == pytest.approx(net / 1000, abs=1)
    assert amount(again, "Trial balance", "Total", 2) == pytest.approx(-ledger("period > '2024-12-31' AND amount > 0"))


def test_a_rounded_figure_is_the_same_in_every_note_and_the_exact_one_is_in_the_data(demo, folder):
    book = openpyxl.load_workbook(folder / "disclosures.xlsx", data_only=True)
    revenue = amount(book, "Income", "Insurance revenue")
    assert revenue == round(revenue)
    assert revenue == amount(book, "Revenue", "Insurance revenue") == -amount(book, "Coverage", "Insurance revenue")
    assert revenue == amount(book, "Portfolios", "Total") == amount(book, "Transition", "Insurance revenue", 4)
    exact = figures(demo, "income", year_to_date=True)["revenue"]
    assert ("income", "revenue", "total", exact) in book["Data"].iter_rows(values_only=True)


def test_a_check_that_passes_shows_no_more_difference_than_it_allows(pack):
    (table,) = pack.notes[-1].report.parts
    rows = [line.values for line in table.lines if line.values]
    assert [row for row in rows if abs(row["difference"]) > row["tolerance"] + 1e-9] == []


def test_the_page_is_one_file_with_its_charts(pack, folder):
    page = (folder / "disclosures.html").read_text("utf-8")
    assert not re.search(r"<script|<link|<img|src=|url\(|@import|href=\"[^#]", page)
    assert set(re.findall(r'href="#([^"]+)', page)) == set(re.findall(r'<section id="([^"]+)', page))
    for name in ("components", "csm-runoff", "portfolios", "solvency-bridge"):
        assert "<svg" in page.split(f'<section id="{name}"')[1].split("</section>")[0], name
    assert pack.head in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_every_table_fits_the_width_of_a4(folder):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": round(178 / 25.4 * 96), "height": 1000})
        page.emulate_media(media="print")
        page.goto((folder / "disclosures.html").as_uri())
        widths = page.eval_on_selector_all("table", "all => all.map(t => t.offsetWidth - t.parentNode.offsetWidth)")
        browser.close()
    assert len(widths) > 50
    assert max(widths) <= 1


def test_the_command_takes_its_options_and_prints_the_head_of_the_chain(small, cli, tmp_path):
    options = ("--period", "2025-12-31", "--by", "segment", "--layout", "it", "--scale", "thousands")
    status, output, _ = cli("pack", small.path, "--output", tmp_path, *options)
    assert status == 0
    assert small.verify() in output
    page = (tmp_path / "disclosures.html").read_text("utf-8")
    assert [text for text in ("31 dicembre 2025", "migliaia di EUR", ">Non-life<") if text not in page] == []
    assert "31 dicembre 2026" not in page


def test_the_policies_are_drafted_from_the_book_and_the_users_text_replaces_them(editable, tmp_path):
    editable.pack(tmp_path)
    page, draft = tmp_path / "disclosures.html", (tmp_path / "policies-draft.md").read_text()
    assert "The general model applies to Protection and Savings." in draft
    assert "variable fee approach applies" not in draft
    assert "Transition approaches. No group issued has" in page.read_text()
    (editable.path / "notes").mkdir()
    (editable.path / "notes/policies.md").write_text("# Ours\n\nWe <judge>\nwith care.\n- First\n")
    (editable.path / "notes/policies.it.md").write_text("I nostri principi")
    editable.pack(tmp_path)
    assert "<h3>Ours</h3>\n<p>We &lt;judge&gt; with care.</p>\n<ul><li>First</li>" in page.read_text()
    assert "The general model applies" not in page.read_text()
    assert prose.read(editable.path, ["policies"], "it") == {"policies": [("paragraph", "I nostri principi")]}
    (editable.path / "notes/revenu.md").write_text("Lost?")
    with pytest.raises(ifrs17.BookError, match=r"Did you mean revenue\.md"):
        editable.pack(tmp_path)


@pytest.mark.parametrize("varied", ["period_to_period"], indirect=True)
def test_every_check_can_fail_and_a_failure_is_exit_status_1(varied, cli, tmp_path, monkeypatch):
    """Each check fails either when the notes are wrong, or when the cash in the journal is."""
    book, run, made = shutil.copytree(varied.path, tmp_path / "book"), checks.run, []

    def watched(view, request, found):
        noise = random.Random(1)
        wrong = {name: {key: v + noise.uniform(9, 999) for key, v in own.items()} for name, own in found.items()}
        made.extend([run(view, request, wrong), run(view, request, found)])
        return made[-1]

    monkeypatch.setattr(checks, "run", watched)
    assert cli("pack", book, "--output", tmp_path)[0] == 0
    with duckdb.connect(book / "book.duckdb") as connection:
        connection.execute("UPDATE journal SET amount = amount * 2, currency_amount = currency_amount * 2")
    status, _, error = cli("pack", book, "--output", tmp_path)
    wrong_notes, sound, _, wrong_cash = made
    assert len({check.family for check in sound}) == 5
    cash = [check for check in wrong_cash if check.family.startswith("Cash")]
    assert {check.label for check in wrong_notes + cash if not check.passed} == {check.label for check in sound}
    assert status == 1
    assert "Check failed. Contracts issued: closing balance, to what the next close opens from" in error
    assert "checks FAILED" in (tmp_path / "disclosures.html").read_text()


def test_the_demo_command_ends_by_saying_where_its_pack_is(cli, tmp_path, monkeypatch):
    # A small book stands in for the demo's, whose own pack is tested above.
    monkeypatch.setattr("ifrs17.examples.demo.write_demo", lambda folder: write(folder, plain()))
    status, output, _ = cli("demo", tmp_path / "demo")
    page = tmp_path / "demo/pack/disclosures.html"
    assert (status, page.is_file()) == (0, True)
    assert str(page) in output.splitlines()[-1]
