"""The docs are true to the product."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import ifrs17
from ledger.close.hooks import TABLES
from rules.policy import Policy
from rules.settings import Settings
from scripts import tables
from tests.books import figures

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXT = "\n".join(page.read_text("utf-8") for page in PAGES)


def test_the_first_close_gives_the_figures_that_it_works_out(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/first-close.md").read_text("utf-8")
    for file, language, block in re.findall(r"(?:^`(mybook/\S+)`[^\n]*\n\n)?^```(\w+)\n(.*?)^```", page, re.M | re.S):
        if file:
            Path(file).write_text(block)
        for line in block.splitlines() if language == "sh" else ():
            assert cli(*shlex.split(line)[1:])[0] == 0, line
            if " init " in line:
                next(Path("mybook/inputs").iterdir()).rename("mybook/inputs/2025-12-31")
    income = figures(ifrs17.Book("mybook"), "income")
    assert [income[line] for line in ("revenue", "service_expenses", "finance", "profit")] == [524, -400, -48, 76]


def _write_files(page, folder):
    """Each block of the page that starts with its file's name."""
    for block, name in re.findall(r"^```csv\n(# (\S+)\n.*?)^```", page, re.M | re.S):
        (folder / name).write_text(block)


def test_the_commands_on_one_triangle_run_as_typed(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/reserving.md").read_text("utf-8")
    _write_files(page, tmp_path)
    results = [cli(*shlex.split(line, comments=True)) for line in re.findall(r"^ifrs17 (reserve .*)", page, re.M)]
    assert [code for code, _, _ in results] == [0, 0, 0]
    assert "385.00" in results[0][1]


def test_the_smallest_book_of_contracts_closes(tmp_path):
    page = (ROOT / "docs/contracts.md").read_text("utf-8")
    (tmp_path / "inputs/2025-12-31").mkdir(parents=True)
    _write_files(page, tmp_path / "inputs/2025-12-31")
    settings = re.search(r"```toml\n(.*?)```", page, re.S)[1]
    (tmp_path / "book.toml").write_text(f'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n{settings}')
    (warning,) = ifrs17.Book(tmp_path).close().warnings
    assert "there are no actuals" in warning.message


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_links_to_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text("utf-8")] == []


def test_every_table_column_and_setting_is_documented():
    words = set(re.findall(r"\w+", TEXT))
    names = {*Settings.model_fields, *Policy.model_fields}
    names |= {name for table in TABLES if not table.pattern for name in (table.name, *(c.name for c in table.columns))}
    assert names - words == set()


def test_the_page_of_tables_is_current():
    assert tables.PAGE.read_text("utf-8") == tables.page(), "Run: python -m scripts.tables"


def test_the_python_page_runs_and_names_the_whole_interface(demo, tmp_path, monkeypatch, capsys):
    shutil.copytree(demo.path, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    printed = capsys.readouterr().out
    assert "service_result" in printed
    assert "2031-12-31" in printed
    methods = [name for name in vars(ifrs17.Book) if not name.startswith("_")]
    assert [name for name in (*ifrs17.__all__, *methods) if f"`{name}" not in page] == []
