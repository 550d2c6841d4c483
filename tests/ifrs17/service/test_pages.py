"""The pages of a book whose names are awkward, as a browser without scripts would get them."""

import html
import io
import re
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ifrs17 import Book
from ifrs17.examples.writing import write
from ifrs17.service.excerpts import excerpt
from ledger.access import credentials, users
from ledger.storage.store import Store
from reports.asking import build
from reports.catalogue import REPORTS
from reports.condensed import Condensed
from tests.books import copy
from tests.ifrs17.service.team import CASHFLOWS, FILES, FIRST, PASSWORD, SECOND, serving
from tests.ifrs17.service.test_roles import API, PAGES, routes

NAME = "<script>é/../?a=1&b#'{{7*7}}"


def links(text):
    return [html.unescape(found) for found in re.findall(r'(?:href|src)="([^"#]+)', text)]


def workbook(text):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    book.save(stream)
    return stream.getvalue()


@pytest.fixture(scope="module")
def visitor(tmp_path_factory):
    root = tmp_path_factory.mktemp("awkward") / "book"
    write(root, {path: text.replace("\nA,", f"\n{NAME},").replace(",P,", f",{NAME},") for path, text in FILES.items()})
    flows = root / "inputs" / FIRST / "cashflows.csv"
    flows.with_name("cashflows #1 & é.xlsx").write_bytes(workbook(flows.read_text("utf-8")))
    flows.unlink()
    Book(root).close()
    with serving(root) as site:
        visitor, link = site.browser(), f"/welcome/{site.served.first_link}"
        visitor.submit(link, link, name="first", password=PASSWORD, again=PASSWORD)
        yield visitor


def test_every_kind_of_link_leads_to_a_page_in_which_names_stay_text(visitor):
    waiting, kinds, named = ["/"], set(), 0
    while waiting:
        address = urlsplit(waiting.pop(0))
        asked = parse_qs(address.query)
        is_derived = re.match(
            r"/reports/(?!income|groups|journal)[^/]+/|/reports/(sensitivities|forecast)", address.path
        )
        kind = (address.path, *sorted(asked.keys() & {"group", "entry", "row"}), *asked.get("format", ()))
        if kind in kinds or is_derived:
            continue
        kinds.add(kind)
        answer = visitor.get(address.geturl())
        assert not address.netloc
        if answer.status_code != 200:
            assert (answer.status_code, address.path.removeprefix("/reports/") in REPORTS) == (422, True), address
        elif "content-disposition" not in answer.headers and "html" in answer.headers["content-type"]:
            assert "<script>" not in answer.text, address
            named += NAME in html.unescape(answer.text)
            waiting += links(answer.text)
    assert named > 20
    assert {
        ("/group",),
        ("/comparison",),
        (f"/periods/{FIRST}/files/cashflows%20%231%20%26%20%C3%A9.xlsx", "row"),
    } <= kinds


def test_each_figure_and_comparative_opens_its_own_explanation(visitor):
    page = visitor.get("/reports/income", params={"group": NAME}).text
    figures = re.findall(r'<a href="([^"]+/explanation[^"]+)">([^<]+)</a>', page)
    assert [text for address, text in figures if "line=revenue&" in address] == ["650.00", "350.00"]
    for address, text in figures[:6]:
        assert re.search(r'<td class="amount[^>]*>([^<]+)', visitor.get(html.unescape(address)).text)[1] == text


@pytest.mark.parametrize("settings", [FILES["book.toml"], "entity = "], ids=["empty", "faulty"])
def test_a_book_with_no_close_has_every_page_and_answer(tmp_path, settings):
    write(tmp_path / "book", {"book.toml": settings})
    store = Store(tmp_path / "book")
    token = users.add_user(store, None, "first", "administrator", token=True)
    with store.writing() as session:
        team = SimpleNamespace(tokens={"first": token}, sessions={"first": credentials.open_session(session, "first")})
    with serving(store.root, team) as site:
        for caller, table in ((site.api("first"), API), (site.browser("first"), PAGES)):
            for path in (path for _, method, path in routes(table) if method == "GET"):
                assert caller.get(path.replace("reports/0", "reports/income")).status_code in (200, 404, 422), path
        assert ("No period is closed yet" if "opening" in settings else "book.toml") in caller.get("/").text


def test_the_audit_trail_downloads_as_it_is_filtered_and_its_text_stays_text(visitor):
    visitor.submit("/tokens", label="=1+1", days="1")
    (address,) = [link for link in links(visitor.get("/audit?author=first").text) if "format=xlsx" in link]
    rows = list(openpyxl.load_workbook(io.BytesIO(visitor.get(address).content)).worksheets[0].iter_rows())
    listed = [[cell.value for cell in row] for row in rows if row[2].value == "first"]
    assert [row[3] for row in listed] == ["Added a user", "Made a token"]
    assert "(=1+1)" in listed[1][6]
    assert listed[1][7] in visitor.get("/audit").text
    assert not [cell for row in rows for cell in row if cell.data_type == "f" or cell.value == "Closed"]


def test_a_filter_that_is_refused_keeps_its_form(visitor):
    answer = visitor.get("/reports/income", params={"group": "<b>", "period": SECOND, "portfolio": ""})
    assert answer.status_code == 422
    assert 'name="group" value="&lt;b&gt;"' in answer.text
    assert "<code>&lt;b&gt;</code> cannot be used" in visitor.get("/runs?<b>=1").text


@pytest.mark.parametrize("name", ["plain.csv", "european.csv", "book.xlsx", "table.parquet"])
def test_rows_are_shown_under_the_numbers_that_problems_give(tmp_path, name):
    header, *rows = (line.split(",") for line in CASHFLOWS.splitlines())
    path = tmp_path / name
    if name == "table.parquet":
        pq.write_table(pa.table(dict(zip(header, zip(*rows, strict=True), strict=True))), path, row_group_size=2)
    else:
        european = CASHFLOWS.replace(",", ";").replace("\n", "\r\n").replace("premium", '"pre\nmium"').encode("utf-16")
        path.write_bytes(
            {"plain.csv": CASHFLOWS.encode(), "european.csv": european, "book.xlsx": workbook(CASHFLOWS)}[name]
        )
    found = excerpt(path, name, {4, 99})
    assert (found.header, found.rows) == (header, {4: ["A", "new_business", "claim", SECOND, "", "500"]})


def test_reports_from_kept_totals_equal_those_from_the_journal(tmp_path):
    copy(Path(__file__).parents[2] / "cases" / "quarterly-mixed", tmp_path).close("2025-06-30")
    view = Store(tmp_path).view()
    kept, group = Condensed.over(view), str(view.closes[-1].groups.text("group")[0])
    for name in ("position", "income", "coverage", "analysis"):
        for asked in ({}, {"held": True}, {"model": "GM", "year_to_date": True}, {"group": group}):
            figures = build(view, name, comparative=False, **asked).figures()
            assert any(figures.values())
            assert build(kept, name, comparative=False, **asked).figures() == figures


def test_two_runs_compared_in_thousands_differ_by_the_change_that_is_shown(root, team):
    """Revenue goes from 350 to 650. Rounded each by itself, that would show as from 0 to 1, with no change."""
    (root / "book.toml").write_text(FILES["book.toml"] + '[reports]\nscale = "thousands"\n')
    Book(root, token=team.tokens["preparer"]).close()
    runs = [run.run for run in Store(root).view().runs if run.kind == "close"]
    with serving(root, team) as site:
        page = site.browser("viewer").get("/comparison", params={"before": runs[-2], "after": runs[-1]}).text
    row = re.search(r">Insurance revenue</th>(.*?)</tr>", page, re.DOTALL)[1]
    before, after, change = (int(text.replace("–", "0")) for text in re.sub(r"<[^>]+>", " ", row).split())
    assert {before, after} <= {0, 1}
    assert after - before == change
