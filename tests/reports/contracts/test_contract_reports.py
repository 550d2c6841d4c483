"""The two worked examples, through the commands that their docs give."""

import csv
import io

import pytest

from ifrs17.examples.contracts import CLOSE, endowment
from ifrs17.examples.draft import Draft


def figures(cli, *arguments):
    code, out, _ = cli("report", *arguments, "--format", "csv")
    assert code == 0
    return {(row["line"], row["column"]): float(row["amount"]) for row in csv.DictReader(io.StringIO(out))}


def test_the_savings_example_gives_the_published_margin_and_loss(cli, tmp_path):
    book = tmp_path / "savings"
    assert cli("init", book, "--example", "savings")[0] == cli("close", book)[0] == 0
    assert not list(book.rglob("cashflows*"))
    new = figures(cli, book, "new-business")
    found = [new["csm", "profitable"], new["loss", "onerous"], new["ra", "profitable"], new["ra", "onerous"]]
    assert found == pytest.approx([191, 104, 361, 368], abs=0.5)
    assert "onerous at initial recognition" in cli("report", book, "groups")[1]

    assert figures(cli, book, "contracts", "--contract", "S-2")["margin", "figure"] == pytest.approx(-104, abs=0.5)
    assert "contracts.csv" in cli("report", book, "contracts", "--contract", "S-2")[1]
    assert {line for line, _ in figures(cli, book, "contracts", "--group", "Savings-2025-onerous")} == {"S-2"}
    test = figures(cli, book, "profit-test", "--contract", "S-1")
    assert test["value", "total"] == pytest.approx(15_000 - 200 - 14_248, abs=0.5)
    assert test["sensitivity_guarantee", "total"] == pytest.approx(14_248 - 14_535, abs=1)
    for report in (("contracts", "--contract", "S-3"), ("profit-test", "--contract", "S-3"), ("guarantees",)):
        code, _, error = cli("report", book, *report)
        assert (code, "Traceback" in error) == (1, False)


def test_the_endowment_example_passes_the_martingale_test_and_posts_its_time_value(cli, make_book):
    draft = Draft()
    endowment(draft)
    draft.texts[f"inputs/{CLOSE}/settings.toml"] = "[contracts]\nscenarios = 400\n"
    book = make_book(draft)
    book.close()
    test, new = figures(cli, book.path, "profit-test"), figures(cli, book.path, "new-business")
    assert [test["martingale_CIR_failed", asset] for asset in ("bond", "equities", "bonds")] == [0, 0, 0]
    published = {"05": (95.32, 92.78), "10": (89.71, 88.71), "15": (84.56, 85.66), "20": (80.74, 83.48)}
    for term, (guaranteed, base) in published.items():
        assert 100 * test["share_guaranteed", f"endowment-{term}"] == pytest.approx(guaranteed, abs=0.2)
        assert 100 * test["share_base", f"endowment-{term}"] == pytest.approx(base, abs=0.8)
    total = {line: amount for (line, column), amount in test.items() if column == "total"}
    assert total["put"] > total["time_value"] > 4 * total["error_time_value"] > 0
    # Two of the four are outside the VFA, and their share of the fund counts all the same.
    (fund,) = draft.tables[f"inputs/{CLOSE}/fund_values.csv"]
    liability = figures(cli, book.path, "components")["closing", "pv"]
    assert total["change_closing"] == pytest.approx(fund["fair_value"] - liability, abs=0.05)
    posted = new["claims", "total"] + new["acquisition", "total"]
    assert posted == pytest.approx(total["forward"] + total["time_value"] - total["less_costs"], abs=0.05)
    assert sum(total[f"source_{name}"] for name in ("loadings", "interest", "mortality", "lapses")) == pytest.approx(
        total["value"], abs=0.05
    )


def test_part_of_the_demo_comes_from_contracts(demo):
    listed = demo.report("contracts")
    assert set(listed["scope"]) == {"IFRS 17", "IFRS 9"}
    assert {"Term life-2024-onerous", "Term life-2025-resilient"} <= set(listed["group"])
    assert demo.report("guarantees").query("line == 'time_value' and column == 'total'")["amount"].item() > 0
