"""A what-if equals a real close of the other inputs, and leaves the book alone."""

import pytest

from ledger.close.rerun import remeasure


def test_the_balances_of_a_scenario_do_not_mix_with_the_books(make_book, figures, tmp_path):
    """The book opens its second year with a CSM of 50. At no interest, it would open with a loss of 30."""
    first, second = "inputs/2025-12-31", "inputs/2026-12-31"
    curves = "curve,date,term,rate\nc,2025-12-31,1,{0}\nc,2026-12-31,1,{0}\n"
    book = make_book(
        {
            "book.toml": 'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n',
            f"{first}/groups.csv": "group,portfolio,model,recognised,curve\nA,P,GM,2025-12-31,c\n",
            f"{first}/curves.csv": "curve,date,term,rate\nc,2025-12-31,2,0.1180339887\n",
            f"{second}/curves.csv": "curve,date,term,rate\nc,2026-12-31,2,0.1180339887\n",
            f"{first}/actuals.csv": "group,kind,date,amount\nA,premium,2025-12-31,370\n",
            f"{first}/cashflows.csv": "group,step,kind,date,amount\nA,new_business,premium,2025-12-31,370\n"
            "A,new_business,claim,2027-12-31,400\nA,new_business,coverage_units,2027-12-31,1\n",
        }
    )
    book.close()
    (tmp_path / "nil.csv").write_text(curves.format(0))
    stored, before = (book.path / "book.duckdb").read_bytes(), book.report("components")

    found = figures(book.what_if("components", curves=tmp_path / "nil.csv"))
    assert (found["opening", "actual:csm"], found["opening", "what_if:csm"]) == (50, 0)
    assert found["closing", "what_if:csm"] == 0
    found = figures(book.what_if("coverage", curves=tmp_path / "nil.csv"))
    assert (found["opening", "actual:loss_component"], found["opening", "what_if:loss_component"]) == (0, 30)
    assert book.report("components").equals(before)
    assert (book.path / "book.duckdb").read_bytes() == stored


def test_another_policy_is_applied_from_the_start(insurer, figures):
    moved = {"curves": "curve,date,term,rate\nc,2026-12-31,1,0.06\n"}
    policies = '[policy]\nfinance = "locked_in"\ndiscount_coverage_units = true\n'
    book, other = insurer("", 0.04, True, **moved), insurer(policies, 0.04, True, **moved)
    found = figures(book.what_if(settings={"policy.finance": "locked_in", "policy.discount_coverage_units": True}))
    for name in ("income", "position"):
        for (line, _), amount in figures(other.report(name)).items():
            assert found[line, "what_if"] == amount
    assert found["oci", "actual"] == 0 != found["oci", "difference"]


def test_oci_that_was_brought_over_follows_the_other_policy(demo, figures):
    found = figures(demo.what_if(None, "2024-03-31", settings={"policy.finance": "profit_or_loss"}))
    assert found["profit", "difference"] == pytest.approx(-found["oci", "difference"], abs=0.05)


def test_measuring_again_without_a_shock_gives_the_stored_close(demo):
    closed = demo._view().closes[-1]
    state, _ = remeasure(closed, lambda period: None)
    assert state.table().equals(closed.state.table())


def test_the_command_takes_sizes_and_any_report(insurer, cli):
    book = insurer()
    code, out, _ = cli("what-if", book.path, "--shock", "claims=25%", "--shock", "portfolios=P", "--format", "csv")
    assert code == 0
    assert {"profit,difference,-75", "csm,what_if,0"} <= set(out.splitlines())
    assert (
        "A,difference,62.5,loss_component"
        in cli("what-if", book.path, "groups", "--shock", "claims=0.25", "--format", "csv")[1]
    )


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ([], 1, "changes nothing"),
        (["--shock", "claim=0.1"], 1, "Did you mean claims?"),
        (["--shock", "claims=10"], 1, "0.05 or 5%"),
        (["--shock", "mortality=0.1"], 1, "needs contracts"),
        (["--shock", "storm"], 1, "It has claims_up"),
        (["--set", "policy.finanse=locked_in"], 1, "Did you mean `finance`?"),
        (["--set", "policy.finance=locked"], 1, "locked_in"),
        (["--set", "currency=USD"], 1, "cannot change"),
        (["--set", "policy"], 2, "NAME=VALUE"),
        (["--curves", "missing.csv"], 1, "missing.csv"),
        (["--curves", "percent.csv"], 1, "row 2, column rate"),
        (["--curves", "unknown.csv"], 1, "no curve 'd'"),
    ],
)
def test_a_wrong_scenario_is_refused(insurer, cli, tmp_path, monkeypatch, arguments, code, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "percent.csv").write_text("curve,date,term,rate\nc,2026-12-31,1,3\n")
    (tmp_path / "unknown.csv").write_text("curve,date,term,rate\nd,2026-12-31,1,0.03\n")
    found, out, err = cli("what-if", insurer().path, *arguments)
    assert (found, out) == (code, "")
    assert said in err


def test_a_difference_is_exact_and_still_casts_in_thousands(editable, cli):
    rows = editable.what_if("income", "2025-12-31", shock={"claims": 0.1}).set_index(["line", "column"])["amount"]
    assert all(amount == round(amount, 2) for amount in rows)
    editable.present('scale = "thousands"\ndecimals = 2')
    shown = cli("what-if", editable.path, "income", "--period", "2025-12-31", "--shock", "claims=7%")[1]
    table = [line.replace("(", "-").replace(")", "").replace("–", "0").split()[-3:] for line in shown.splitlines()]
    figures = [
        [round(100 * float(cell)) for cell in row] for row in table if row and row[-1][-1].isdigit() and "." in row[0]
    ]
    assert len(figures) > 5
    assert [new - old for old, new, _ in figures] == [difference for _, _, difference in figures]


def test_other_curves_are_read_by_the_books_conventions(editable, tmp_path):
    with (editable.path / "book.toml").open("a") as settings:
        settings.write('[[intake.layouts]]\nfiles = "other.csv"\ncolumns = { tenor = "term" }\n')
    (tmp_path / "other.csv").write_text("curve,date,tenor,rate\nbase,2026-12-31,1,0.05\n")
    rows = editable.what_if("position", curves=tmp_path / "other.csv").set_index(["line", "column"])["amount"]
    assert rows["reinsurance_assets", "what_if"] == pytest.approx(15 / 1.05**0.5, abs=0.01)
