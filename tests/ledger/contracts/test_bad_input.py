"""Extracts and assumptions that are refused or doubted."""

import pytest

import ifrs17
from ifrs17.examples.contracts import makeham
from ledger.storage.store import Store
from tests.ledger.contracts.books import BASIS, FIRST, POLICY, SECOND, TERM, cash

LAW = {"mortality": makeham("law")[20:61], "assumptions": [BASIS | {"mortality": "law"}]}
JUDGED = {"decision": "profitability", "value": "onerous", "reason": "So"}
FAULTS = {
    "duplicate": ({"contracts": [POLICY, POLICY]}, "contracts", 3, None, ""),
    "too old": (LAW | {"contracts": [POLICY | {"age": 61}]}, "contracts", 2, "age", "beyond the mortality table"),
    "too young": (LAW | {"contracts": [POLICY | {"born": "2006-01-02"}]}, "contracts", 2, "age", "beyond the"),
    "outlives": (LAW | {"contracts": [POLICY | {"age": 59}]}, "contracts", 2, "term", "reaches an age beyond"),
    "no age": (LAW, "contracts", 2, "age", "goes by age"),
    "no sex": (
        LAW | {"mortality": makeham("law", "f"), "contracts": [POLICY | {"age": 40}]},
        "contracts",
        2,
        "sex",
        "by sex",
    ),
    "gap": (LAW | {"mortality": makeham("law")[::2]}, "mortality", 3, "age", "skips"),
    "for life": (
        {"products": [TERM | {"type": "whole_life"}], "contracts": [POLICY | {"term": ""}]},
        "contracts",
        2,
        "term",
        "does not end",
    ),
    "product": ({"contracts": [POLICY | {"product": "trem"}]}, "contracts", 2, "product", "no product 'trem'"),
    "table": ({"assumptions": [BASIS | {"lapse": "high"}]}, "assumptions", 2, "lapse", "nothing named 'high'"),
    "percent": ({"assumptions": [BASIS | {"lapse": 5}]}, "assumptions", 2, "lapse", "0.03 for 3%"),
    "no mortality": ({"assumptions": [{"product": "term"}]}, "assumptions", 2, "mortality", "needs this"),
    "no effect": ({"products": [TERM | {"fee": 0.01}]}, "products", 2, "fee", "no effect"),
    "no sum": ({"contracts": [POLICY | {"sum_assured": ""}]}, "contracts", 2, "sum_assured", "needs this"),
    "part year": ({"contracts": [POLICY | {"term": 1.5}]}, "contracts", 2, "term", "whole years"),
    "future": ({"contracts": [POLICY | {"issued": "2026-01-01"}]}, "contracts", 2, "issued", "after the closing"),
    "past": ({"contracts": [POLICY | {"issued": "2024-12-31"}]}, "contracts", 2, "issued", "before the book's opening"),
    "count": ({"contracts": [POLICY | {"in_force": 2}]}, "contracts", 2, "in_force", "than were written"),
    "curve": ({"products": [TERM | {"curve": "other"}]}, "contracts", 2, "issued", "has no rates"),
    "cash": ({"actuals": cash("Z", "2025-01-01", premium=1)}, "actuals", 2, "contract", "no contract 'Z'"),
    "late cash": ({"actuals": cash("A", "2026-01-01", premium=1)}, "actuals", 2, "date", "outside this period"),
    "vfa": (
        {"overrides": [JUDGED | {"contract": "A", "decision": "model", "value": "VFA"}]},
        "overrides",
        2,
        "value",
        "B101",
    ),
    "no policies": ({"contracts": [POLICY | {"policies": 0}]}, "contracts", 2, "policies", "has no policies"),
    "driver": (
        {"expense_pools": [{"pool": "IT", "kind": "expense", "date": FIRST, "amount": 1, "driver": "claims"}]},
        "expense_pools",
        2,
        "driver",
        "cannot be shared",
    ),
    "supplied": (
        {
            "cashflows": [
                {"group": "Life-2025-resilient", "step": "financial", "kind": "claim", "date": SECOND, "amount": 1}
            ]
        },
        "cashflows",
        2,
        "group",
        "is projected",
    ),
}


@pytest.mark.parametrize(("tables", "file", "row", "column", "words"), FAULTS.values(), ids=list(FAULTS))
def test_bad_input_is_named_and_nothing_is_stored(book, tables, file, row, column, words):
    found = book({"contracts": [POLICY]} | tables)
    with pytest.raises(ifrs17.BookError) as error:
        found.close()
    (problem,) = [problem for problem in error.value.problems if problem.severity == "error"]
    assert (problem.file, problem.row) == (f"inputs/{FIRST}/{file}.csv", row)
    assert column in (None, problem.column)
    assert words in str(problem)
    assert not Store(found.path).view().closes


DOUBTS = {
    "has 'lapse' as its `lapse`": {"lapses": [{"table": "lapse", "year": 1, "rate": 0.1}]},
    "No product with a fund has 'base'": {"markets": [{"curve": "base", "equity_volatility": 0.2}]},
    "shared by 'area'": {"expense_drivers": [{"driver": "area", "group": "Life-2025-resilient", "weight": 1}]},
    "can never pay a claim": {"assumptions": [BASIS | {"mortality": 0}]},
}


def test_inputs_that_have_no_effect_are_pointed_out_once(book):
    tables = {name: rows for given in DOUBTS.values() for name, rows in given.items()}
    found = book({"contracts": [POLICY]} | tables, {"contracts": [POLICY]})
    first, second = (" ".join(map(str, found.close(period=end).warnings)) for end in (FIRST, SECOND))
    assert [words for words in DOUBTS if words not in first or words in second] == []


@pytest.mark.parametrize("supplied", [False, True])
def test_contracts_with_no_risk_adjustment_are_pointed_out(book, supplied):
    row = {"group": "Life-2025-resilient", "step": "new_business", "kind": "risk_adjustment", "date": SECOND}
    tables = {"contracts": [POLICY], "cashflows": [row | {"amount": 1}] * supplied}
    warnings = book(tables, settings="[risk_adjustment]\nrate = 0.03").close().warnings
    assert any("have no risk adjustment" in warning.message for warning in warnings) != supplied


CHANGES = {
    "issued": {"contracts": [POLICY | {"issued": "2025-01-02"}]},
    "product": {
        "contracts": [POLICY | {"product": "new"}],
        "products": [TERM | {"product": "new"}],
        "assumptions": [BASIS | {"product": "new"}],
    },
    "policies": {"contracts": [POLICY | {"policies": 2}]},
    "portfolio": {"products": [TERM | {"portfolio": "Other"}]},
    "value": {"overrides": [JUDGED | {"contract": "A"}]},
}


@pytest.mark.parametrize("column", CHANGES)
def test_nothing_is_ever_regrouped(book, column):
    found = book({"contracts": [POLICY]}, CHANGES[column])
    found.close(FIRST)
    with pytest.raises(ifrs17.BookError) as error:
        found.close()
    assert [(p.row, p.column) for p in error.value.problems if p.severity == "error"] == [(2, column)]
    assert Store(found.path).view().periods == [FIRST]


def test_an_extract_of_new_contracts_alone_is_doubted(book):
    found = book({"contracts": [POLICY]}, {"contracts": [POLICY | {"contract": "B", "issued": "2026-01-01"}]})
    assert any("lacks 1 of 1 contracts" in problem.message for problem in found.check())
