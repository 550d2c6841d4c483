"""A book gives the same journal whether its contracts are held whole or a partition at a time."""

import shutil
from datetime import date

import numpy as np
import pytest

import ifrs17
from ifrs17.examples.draft import Draft
from ledger.close import inputs
from ledger.contracts.partitions import partition_of
from ledger.intake.arrays import to_strings
from ledger.storage.store import Store

ENDS = (date(2025, 6, 30), date(2025, 12, 31))
SETTINGS = """
entity = "Test"
currency = "EUR"
opening = 2024-12-31

[contracts]
scenarios = 40

[risk_adjustment]
method = "shocks"
rate = 0.02

[risk_adjustment.portfolios.Home]
method = "percentage"
"""
LIFE = {"mortality": 0.004, "lapse": 0.05, "expense": 20}
PRODUCTS = {
    "term": ({"type": "term", "frequency": "monthly"}, LIFE, {"term": 5, "sum_assured": 50_000, "premium": 17}),
    "linked": ({"type": "unit_linked", "fund": "F", "fee": 0.02}, LIFE, {"term": 4, "sum_assured": 1500}),
    "home": ({"type": "non_life"}, {"loss_ratio": 0.7}, {"term": 2}),
    "deposit": ({"type": "savings"}, LIFE, {"term": 3}),
    "bonus": ({"type": "savings", "discretionary": True}, LIFE, {"term": 3}),
}


def contracts(numbers, month):
    """Each product in turn, on different days, and at premiums that make some onerous."""
    for number in numbers:
        name = list(PRODUCTS)[number % len(PRODUCTS)]
        row = {"contract": f"C{number}", "product": name, "issued": date(2025, month + number % 2, 2 + number % 23)}
        row |= {"premium": 1000, "policies": 10} | PRODUCTS[name][2]
        yield row | {"premium": row["premium"] + number}


def draft():
    book, first, second = Draft(), list(contracts(range(20), 2)), list(contracts(range(20, 36), 8))
    book.settings(SETTINGS)
    for name, (terms, basis, _) in PRODUCTS.items():
        common = {"product": name, "portfolio": name.title(), "curve": "c", "frequency": "single"}
        book.rows(ENDS[0], "products", [common | terms])
        book.rows(ENDS[0], "assumptions", [{"product": name} | basis])
    book.rows(ENDS[0], "funds", [{"fund": "F", "equities": 0.5, "duration": 3}])
    book.rows(ENDS[0], "markets", [{"curve": "c", "equity_volatility": 0.2, "speed": 0.2}])
    book.rows(ENDS[0], "curves", [{"curve": "c", "date": "2024-12-31", "term": 1, "rate": 0.02}])
    judged = {"contract": "C15", "decision": "profitability", "value": "onerous", "reason": "Impaired"}
    book.rows(ENDS[0], "overrides", [judged])
    book.rows(ENDS[1], "assumptions", [{"product": "term"} | LIFE | {"lapse": 0.07}])
    # One contract leaves and one is altered, and each moves a group that has contracts in other partitions.
    later = [*first[1:5], first[5] | {"sum_assured": 60_000}, *first[6:], *second]
    for end, listed, new in zip(ENDS, (first, later), (first, second), strict=True):
        book.rows(end, "curves", [{"curve": "c", "date": end, "term": 1, "rate": 0.025}])
        book.rows(end, "contracts", listed)
        paid = ({"contract": row["contract"], "date": row["issued"], "amount": 10 * row["premium"]} for row in new)
        book.rows(end, "actuals", (row | {"kind": "premium"} for row in paid))
        book.rows(end, "actuals", [{"group": "Home-2025-resilient-PAA", "kind": "claim", "date": end, "amount": 900}])
        book.rows(end, "fund_values", [{"fund": "F", "fair_value": 2000 * len(listed), "return": 700}])
        pool = {"pool": "IT", "kind": "expense", "date": end, "amount": 1000, "driver": "policies"}
        book.rows(end, "expense_pools", [pool])
    return book


def journal(book):
    return Store(book.path).view().query("SELECT * EXCLUDE (run) FROM lines ORDER BY ALL")


def test_partitions_change_nothing_as_their_number_grows_or_from_the_stored_inputs(make_book, monkeypatch):
    whole, split = make_book(draft()), make_book(draft())
    whole.close()
    monkeypatch.setattr(inputs, "PART_ROWS", 6)
    said = [warning.message for warning in split.close().warnings if warning.column == "account"]
    assert said.count("More rows are like those above, and are not listed.") == len(ENDS)
    closes = Store(split.path).view().closes
    assert [len(closed.parts("contracts.register")) for closed in closes] == [4, 8]
    assert journal(split) == journal(whole)
    for name in ("contracts", "scope"):
        one, other = (book.report(name) for book in (whole, split))
        assert one.drop(columns="amount").equals(other.drop(columns="amount"))
        assert np.allclose(one["amount"], other["amount"], equal_nan=True)

    shutil.rmtree(split.path / "inputs" / str(ENDS[1]))
    (split.path / "inputs" / str(ENDS[0]) / "settings.toml").write_text("[contracts]\nseed = 0\n")
    split.close()
    assert Store(split.path).view().closes[1].run > closes[1].run
    assert split.report("trial-balance").equals(whole.report("trial-balance"))


@pytest.mark.parametrize(
    ("table", "change", "words", "row"),
    [
        ("contracts", {"contract": "C0"}, "given twice: here and in row 2", 21),
        ("contracts", {"product": "other"}, "no product 'other'", 21),
        ("actuals", {"contract": "C99", "group": ""}, "no contract 'C99'", 22),
    ],
)
def test_a_fault_in_any_partition_names_its_row(make_book, monkeypatch, table, change, words, row):
    monkeypatch.setattr(inputs, "PART_ROWS", 6)
    book = draft()
    book.tables[f"inputs/{ENDS[0]}/{table}.csv"][-1] |= change
    with pytest.raises(ifrs17.BookError) as error:
        make_book(book).close(period=ENDS[0])
    (problem,) = [problem for problem in error.value.problems if problem.severity == "error"]
    assert (words in problem.message, problem.file, problem.row) == (True, f"inputs/{ENDS[0]}/{table}.csv", row)


def test_a_contracts_partition_is_its_hash_and_numbers_in_turn_are_spread_evenly():
    def hashed(name, mixer=0x9E3779B97F4A7C15):
        total = sum(letter * mixer ** (place + 1) for place, letter in enumerate(name.encode())) % 2**64
        return ((total ^ total >> 31) * mixer % 2**64) >> 32

    names = ["", "é", *(f"P{number:06}" for number in range(8000))]
    found = partition_of(to_strings(["left out", *names]).slice(1), 8)
    assert found.tolist() == [hashed(name) % 8 for name in names]
    assert np.bincount(found).tolist() == pytest.approx([1000] * 8, rel=0.1)
