"""`init`, `demo`, and the command line's manners."""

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
        (["close", "b"], 1),
    ],
)
def test_a_wrong_call_exits_with_2_and_bad_input_with_1(arguments, code, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, said = cli(*arguments)
    assert (status, output, bool(said)) == (code, "", True)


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
