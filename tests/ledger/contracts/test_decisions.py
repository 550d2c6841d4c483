"""What is decided about each contract: its scope, its model and its group."""

from datetime import date

import pytest

from ledger.storage.store import Store
from measurement.time import to_date
from tests.ledger.contracts.books import (
    BASIS,
    DEPOSIT,
    FIRST,
    HOME,
    POLICY,
    SAVER,
    cash,
    closed,
    figures,
    groups,
)


def test_contracts_are_tested_one_by_one_and_grouped_by_year(book):
    """Claims are 10 a year, the RA is 0.5, and the mortality stress adds 1.05."""
    first = [POLICY | {"contract": str(premium), "premium": premium} for premium in (10.4, 10.6, 11.5, 11.6)]
    later = POLICY | {"contract": "later", "issued": "2026-03-09"}
    settings = '[risk_adjustment]\nmethod = "percentage"\nrate = 0.05'
    found = closed(
        book(
            {"contracts": first},
            {"contracts": [*first, later], "assumptions": [BASIS | {"mortality": 0.001}]},
            settings=settings,
        )
    )
    assert groups(found) == {
        "10.4": "Life-2025-onerous",
        "10.6": "Life-2025-remaining",
        "11.5": "Life-2025-remaining",
        "11.6": "Life-2025-resilient",
        "later": "Life-2026-resilient",
    }
    assert figures(found, "new-business", period=FIRST)["loss", "total"] == pytest.approx(
        0.1 * (1 + 0.99 + 0.99**2), abs=0.011
    )


def test_cohorts_follow_the_financial_year_unless_the_portfolio_is_exempt(book):
    both = [POLICY, POLICY | {"contract": "B", "issued": "2025-07-01"}]
    ends = (date(2025, 6, 30), FIRST)
    periods = ({"contracts": both[:1]}, {"contracts": both})
    assert set(groups(closed(book(*periods, settings="year_end = 6", ends=ends))).values()) == {
        "Life-2025-resilient",
        "Life-2026-resilient",
    }
    exempt = book(*periods, settings='year_end = 6\n[contracts]\nmutualised = ["Life"]', ends=ends)
    assert set(groups(closed(exempt)).values()) == {"Life-all-resilient"}


def test_a_contract_waits_for_its_cover_unless_it_is_onerous_or_a_premium_is_due(book):
    ahead = POLICY | {"issued": "2025-11-20", "starts": "2026-02-01"}
    rows = [
        ahead,
        ahead | {"contract": "loss", "premium": 5},
        ahead | {"contract": "due", "first_premium": "2025-12-10"},
    ]
    found = closed(book({"contracts": rows, "actuals": cash("due", "2025-12-10", premium=20)}, {"contracts": rows}))
    assert groups(found, period=FIRST) == {"A": "IFRS 17", "loss": "Life-2025-onerous", "due": "Life-2025-resilient"}
    assert groups(found)["A"] == "Life-2025-resilient"
    listed = Store(found.path).view().closed(FIRST).groups
    assert [str(to_date(day)) for day in listed.recognised] == ["2025-11-20", "2025-12-10"]
    assert figures(found, "components", period=FIRST, group="Life-2025-resilient")["closing", "total"] == 20
    assert figures(found, "new-business")["csm", "total"] == pytest.approx(10 * (1 + 0.99 + 0.99**2), abs=0.011)


def test_scope_is_judged_by_contract_and_cash_outside_it_is_listed(book):
    products = [
        SAVER,
        SAVER | {"product": "bonus", "discretionary": True},
        SAVER | {"product": "help", "type": "service"},
    ]
    rows = [DEPOSIT | {"contract": "104", "sum_assured": 1040}, DEPOSIT | {"contract": "dpf", "product": "bonus"}]
    rows.append(DEPOSIT | {"contract": "help", "product": "help", "premium": 70})
    tables = {"products": products, "assumptions": [BASIS | {"product": name} for name in ("saver", "bonus")]}
    assert groups(closed(book(tables | {"contracts": rows}))) == {"104": "IFRS 9", "dpf": "IFRS 9", "help": "IFRS 15"}

    rows.append(DEPOSIT | {"contract": "105", "sum_assured": 1050})
    paid = [row for own in rows for row in cash(own["contract"], "2025-01-01", premium=own["premium"])]
    found = closed(book(tables | {"contracts": rows, "actuals": paid}))
    assert {name for name, group in groups(found).items() if group.startswith("Life")} == {"dpf", "105"}
    assert figures(found, "coverage")["premiums", "total"] == 2000
    scope = figures(found, "scope")
    assert (scope["cash:IFRS 9", "amount"], scope["cash:IFRS 15", "amount"], scope["new:IFRS 17", "premium"]) == (
        1000,
        70,
        2000,
    )


def test_only_distinct_components_are_separated(book):
    parts = [("service", 0.1, False, True), ("derivative", 0.05, False, True), ("investment", 0.3, True, True)]
    components = [
        dict(zip(("product", "component", "share", "interrelated", "stands_alone"), ("term", *part), strict=True))
        for part in parts
    ]
    policy = POLICY | {"term": 1, "premium": 200}
    found = closed(
        book({"contracts": [policy], "components": components, "actuals": cash("A", "2025-01-01", premium=200)})
    )
    assert figures(found, "new-business")["inflows", "total"] == -170
    assert figures(found, "coverage")["premiums", "total"] == 170
    scope = figures(found, "scope")
    assert (scope["separated:IFRS 15", "premium"], scope["cash:IFRS 9", "amount"]) == pytest.approx((20, 10))


def test_the_paa_is_open_to_short_cover_and_to_long_cover_that_stays_close(book):
    products = [HOME, HOME | {"product": "decennial"}, HOME | {"product": "plain", "paa": False}]
    terms = {"1": ("home", 1), "2": ("home", 2), "10": ("decennial", 10), "gm": ("plain", 1)}
    rows = [DEPOSIT | {"contract": name, "product": product, "term": term} for name, (product, term) in terms.items()]
    tables = {"products": products, "assumptions": [{"product": row["product"], "loss_ratio": 0.6} for row in products]}
    found = closed(
        book(
            tables
            | {
                "contracts": rows,
                "actuals": cash("1", "2025-01-01", premium=1000) + cash("2", "2025-01-01", premium=1000),
            },
            rate=0.04,
        )
    )
    assert {name for name, group in groups(found).items() if group.endswith("PAA")} == {"1", "2"}
    assert figures(found, "income", model="PAA")["revenue", "total"] == 1500
    scope = figures(found, "scope")
    assert scope[f"paa_home_{FIRST}", "base"] < 0.05 < scope[f"paa_decennial_{FIRST}", "base"]


def test_an_override_replaces_a_decision_and_its_reason_is_kept(book, cli):
    overrides = [
        {"product": "term", "decision": "profitability", "value": "remaining", "reason": "A new market"},
        {"contract": "B", "decision": "profitability", "value": "onerous", "reason": "Known <b>impairment</b>"},
    ]
    found = closed(book({"contracts": [POLICY, POLICY | {"contract": "B"}], "overrides": overrides}))
    assert groups(found) == {"A": "Life-2025-remaining", "B": "Life-2025-onerous"}
    page = cli("report", found.path, "contracts", "--contract", "B", "--format", "html")[1]
    assert "Known &lt;b&gt;impairment" in page
    assert "The test gave resilient" in page
