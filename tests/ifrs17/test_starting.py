"""`init`, `demo`, and the command line's manners."""

import shlex
import subprocess
import sys

import pytest

import ifrs17
from ifrs17.examples import EXAMPLES
from ledger.close.hooks import TABLES
from tests.books import figures


def test_an_empty_book_checks_clean_with_every_template_in_it(tmp_path, cli):
    assert cli("init", tmp_path)[0] == 0
    (period,) = (tmp_path / "inputs").iterdir()
    for template in (tmp_path / "templates").iterdir():
        template.rename(period / template.name)
    assert {path.stem for path in period.iterdir()} == {table.name for table in TABLES if not table.pattern}
    assert cli("check", tmp_path) == (0, "Found no errors and no warnings.\n", "")


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_closes_without_a_warning(name, tmp_path, cli):
    assert cli("init", tmp_path, "--example", name)[0] == 0
    code, output, said = cli("close", tmp_path)
    assert (code, said, output[:6]) == (0, "", "Closed")


def test_init_overwrites_nothing(tmp_path, cli):
    (tmp_path / "mine.txt").write_text("mine")
    for command in ("init", "demo"):
        assert cli(command, tmp_path)[0] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["close"], 2),
        (["close", "b", "--period", "soon"], 2),
        (["init", "b", "--example", "x"], 2),
        (["report", "b", "income", "--from", "31/12/2025"], 2),
        (["report", "income"], 2),
        (["close", "b"], 1),
    ],
)
def test_a_wrong_call_exits_with_2_and_bad_input_with_1(arguments, code, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, said = cli(*arguments)
    assert (status, output, bool(said)) == (code, "", True)


def test_the_next_command_can_be_pasted(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert shlex.split(cli("init", "l'été 1")[1].partition("Then: ")[2]) == ["ifrs17", "check", "l'été 1"]
    (tmp_path / "run").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path / ".venv"))
    assert cli("init", "b", "--example", "general")[1].endswith("Next: ./run close b\n")


def test_closing_an_untouched_template_warns_and_can_be_taken_back(tmp_path, cli):
    cli("init", tmp_path)
    code, _, said = cli("close", tmp_path)
    assert (code, "have no rows" in said) == (0, True)
    assert cli(*said.split("`")[1].split(), tmp_path)[0] == 0
    assert [period.state for period in ifrs17.Book(tmp_path).status()] == ["open"]


def test_a_path_within_a_book_is_answered_with_the_book(tmp_path, cli):
    cli("init", tmp_path)
    for part in ("book.toml", "inputs"):
        assert cli("check", tmp_path / part)[2].endswith(f"Give the book's folder: {tmp_path}\n")
    assert "no such folder" in cli("check", tmp_path / "other")[2]


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ('opening = "31/12/2024"', "a date such as 2024-12-31"),
        ('opening = 2024-12-31\nyear_end = "June"', "a whole number"),
        ('opening = 2024-12-31\n[contracts]\npaa_tolerance = "5%"', "a number such as 0.05"),
    ],
)
def test_a_setting_of_the_wrong_type_is_told_its_form(setting, remedy, tmp_path, cli):
    (tmp_path / "book.toml").write_text(f'entity = "E"\ncurrency = "EUR"\n{setting}\n')
    assert f"Write {remedy}" in cli("check", tmp_path)[2]


@pytest.mark.parametrize(
    ("file", "right", "wrong", "said"),
    [
        ("inputs/2025-12-31/groups.csv", "GM", "BBA", "correct that first"),
        ("inputs/2025-12-31/actuals.csv", "Term 2025", "Term", "Correct the name"),
        ("book.toml", "2024-12-31", "2025-12-31", "This is the opening folder"),
    ],
)
def test_an_error_that_follows_from_another_points_to_its_cause(file, right, wrong, said, tmp_path, cli):
    cli("init", tmp_path, "--example", "general")
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(right, wrong))
    assert said in cli("check", tmp_path)[2]


def test_an_interrupted_close_says_what_to_do(tmp_path, cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    cli("init", tmp_path, "--example", "general")
    monkeypatch.setattr("ledger.close.run.post", interrupt)
    code, output, said = cli("close", tmp_path)
    assert (code, output, "run it again" in said) == (130, "", True)
    assert {period.state for period in ifrs17.Book(tmp_path).status()} == {"open"}


def test_a_report_fits_the_terminal(demo, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("NO_COLOR", "1")
    assert 70 < max(map(len, cli("report", demo.path, "analysis")[1].splitlines())) <= 80


def test_help_cuts_no_summary_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    code, output, _ = cli("-h")
    assert (code, "..." in output.partition("Commands:")[2]) == (0, False)


def test_help_imports_no_heavy_library():
    script = "import sys, ifrs17.cli; print(*{'numpy', 'pandas', 'duckdb', 'pyarrow', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_every_public_name_exists():
    assert all(getattr(ifrs17, name).__name__ == name for name in ifrs17.__all__)


def test_the_demo_has_every_model_and_a_group_that_turns_onerous(demo):
    assert len(demo.status()) == 9
    listed = demo.report("groups")
    assert set(listed["model"]) == {"GM", "PAA", "VFA"}
    assert set(listed["currency"]) == {"EUR", "USD"}
    assert figures(demo, "position")["reinsurance_assets"] > 0
    before, after = (figures(demo, "coverage", end, group="Protection 2024") for end in ("2024-09-30", "2024-12-31"))
    assert before["closing", "loss_component"] == 0 < after["closing", "loss_component"]
    assert figures(demo, "trial-balance", "2024-12-31")["1400", "balance"] == 900_000
