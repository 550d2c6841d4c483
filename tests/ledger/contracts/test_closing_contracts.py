"""From one extract to the next: steps, cash and the ledger."""

import random
from datetime import date

import pytest

import ifrs17
from ifrs17.examples.contracts import makeham
from ledger.contracts.projected import projected
from ledger.storage.store import Store
from measurement.projection.options import values
from measurement.projection.run import OUTGO, cash_flows
from measurement.time import to_date, to_day
from rules.kinds import KINDS
from tests.ledger.contracts.books import (
    BASIS,
    DEPOSIT,
    FIRST,
    FUND,
    LINKED,
    POLICY,
    SECOND,
    TERM,
    THIRD,
    cash,
    closed,
    figures,
    groups,
    steps,
)


@pytest.mark.parametrize("settings", ["", '[[steps]]\nname = "mortality"\ncause = "non_financial"'])
def test_each_change_between_extracts_is_a_step(book, settings):
    """With no interest, the last two years of n policies are worth n × (q × sum − premium + costs) × (1 + stay)."""
    policy = POLICY | {"policies": 1000, "term": 4}
    second = {
        "contracts": [policy | {"in_force": 900, "sum_assured": 1200}],
        "assumptions": [BASIS | {"mortality": 0.012, "lapse": 0.1, "expense": 2}],
    }
    found = closed(book({"contracts": [policy | {"in_force": 990}]}, second, settings=settings))
    stay = 0.988 * 0.9
    reached = [980.1 * -10 * 1.99, 900 * -10 * 1.99, 900 * -8 * 1.99, 900 * -5.6 * 1.988, 900 * -5.6 * (1 + stay)]
    reached.append(900 * (-5.6 + 2 * stay) * (1 + stay))
    names = ("exits", "alterations", "mortality", "lapses", "expenses")
    assert steps(found, FIRST) == {}
    assert steps(found, SECOND) == pytest.approx(
        {n: b - a for n, a, b in zip(names, reached, reached[1:], strict=False)}, abs=0.011
    )


def test_a_contract_that_is_no_longer_listed_has_left_and_may_come_back(book):
    long, other = POLICY | {"term": 5}, POLICY | {"contract": "B", "term": 5, "premium": 5}
    found = closed(
        book({"contracts": [long, other]}, {"contracts": [other]}, {"contracts": [long | {"premium": 1}, other]})
    )
    own = {"group": "Life-2025-resilient"}
    assert figures(found, "components", period=SECOND, **own).get(("closing", "total"), 0) == 0
    assert figures(found, "components", **own)["closing", "pv"] == pytest.approx(9 * 1.99)


def test_without_an_extract_policies_leave_as_expected(book):
    found = book({"contracts": [POLICY | {"policies": 100}]}, {})
    assert any("There is no extract" in problem.message for problem in found.check())
    assert figures(closed(found), "contracts")["A", "in_force"] == pytest.approx(99)
    assert steps(found, SECOND) == {}


def mixed_tables():
    kinds = ("term", "whole_life", "endowment", "annuity", "savings", "with_profits", "unit_linked", "non_life")
    own = {
        "savings": {"guarantee": 0.01, "penalty": "5%", "fee": 0.002},
        "with_profits": {"fund": "F", "participation": 0.8, "technical_rate": 0.005, "loading": 0.1},
        "unit_linked": {"fund": "F", "fee": 0.02},
        "annuity": {"frequency": "single"},
    }
    products = [
        TERM | {"product": kind, "type": kind, "step": "monthly", "frequency": "quarterly"} | own.get(kind, {})
        for kind in kinds
    ]
    life = {"mortality": "law", "lapse": 0.05, "expense": 12, "inflation": 0.02, "acquisition": 30}
    assumptions = [
        {"product": kind} | ({"loss_ratio": 0.7, "settlement": "slow"} if kind == "non_life" else life)
        for kind in kinds
    ]
    amounts = {
        "annuity": {"annuity": 150, "age": 90},
        "whole_life": {"sum_assured": 2000, "age": 90},
        "non_life": {"term": 1},
    }
    contracts = [
        {"contract": f"{kind}-{day}", "product": kind, "issued": day, "premium": 500, "policies": 100}
        | amounts.get(kind, {"sum_assured": 6000, "age": 50, "term": 3})
        for kind in kinds
        for day in ("2025-01-01", "2025-02-11", "2025-02-20", "2025-03-31")
    ]
    tables = {"products": products, "assumptions": assumptions, "contracts": contracts, "mortality": makeham("law")}
    tables["settlements"] = [{"table": "slow", "months": months, "share": 0.5} for months in (0, 7)]
    return tables | {
        "funds": [FUND | {"equities": 0.3, "duration": 4}],
        "fund_values": [{"fund": "F", "fair_value": 1, "return": 0}],
    }


def test_experience_as_expected_changes_nothing_for_any_product(book):
    """The second extract is what the first close expected, so only the rounding of the accounts' days is left."""
    ends, tables = (date(2025, 3, 31), date(2025, 10, 31)), mixed_tables()
    again = {"fund_values": tables["fund_values"]}
    blind = closed(book(tables, again, rate=0.03, ends=ends))
    register = projected(Store(blind.path).view().closed(ends[1])).register
    left = dict(zip(register.contract.to_pylist(), register.points.count.tolist(), strict=True))
    seen = closed(
        book(
            tables,
            again | {"contracts": [row | {"in_force": left[row["contract"]]} for row in tables["contracts"]]},
            rate=0.03,
            ends=ends,
        )
    )
    assert steps(blind, ends[1]) == steps(seen, ends[1]) == {}
    assert figures(seen, "position") == figures(blind, "position")


def test_the_ledger_holds_the_projection_whatever_the_order_of_rows_or_the_workers(book):
    tables = mixed_tables() | {"markets": [{"curve": "base", "equity_volatility": 0.2}]}
    options = {"rate": 0.03, "settings": "[contracts]\nscenarios = 40", "ends": (date(2025, 6, 30),)}
    one = book(tables, **options)
    other = book({name: random.Random(0).sample(rows, len(rows)) for name, rows in tables.items()}, **options)
    one.close(workers=1)
    other.close(workers=2)
    assert figures(one, "trial-balance") == figures(other, "trial-balance")
    stored = Store(one.path).view().closes[-1]
    run, measured = projected(stored).closing, stored.groups.text("model") != "PAA"
    expected = (values(run.only(measured[run.points.group])) @ OUTGO).sum()
    assert stored.balances["lrc_pv"][measured].sum() == pytest.approx(expected, abs=0.1)


def test_over_its_life_a_groups_profit_is_its_net_cash(book):
    policy = POLICY | {"term": 2, "issued": "2025-04-17", "policies": 100}
    first = {"contracts": [policy], "actuals": cash("A", "2025-04-17", premium=2000)}
    second = {"contracts": [policy | {"in_force": 98}], "actuals": cash("A", "2026-04-17", premium=1960, claim=2000)}
    third = {"contracts": [policy | {"in_force": 0}], "actuals": cash("A", "2027-04-17", claim=1000)}
    found = closed(book(first, second, third, rate=0.04))
    assert sum(
        figures(found, "income", period=end)["profit", "total"] for end in (FIRST, SECOND, THIRD)
    ) == pytest.approx(960)
    assert not any(figures(found, "position").values())


def test_a_funds_return_is_a_financial_step_and_is_shared_by_the_accounts(book):
    products = [LINKED | {"discretionary": True}, LINKED | {"product": "treaty", "reinsurance": True}]
    rows = [
        DEPOSIT | {"premium": 3000, "account": 3300},
        DEPOSIT | {"contract": "R", "product": "treaty", "account": 1100},
    ]
    tables = {"products": products, "assumptions": [{"product": row["product"], "mortality": 0} for row in products]}
    tables |= {
        "contracts": rows,
        "funds": [FUND],
        "actuals": cash("D", "2025-01-01", premium=3000) + cash("R", "2025-01-01", premium=1000),
    }
    with pytest.raises(ifrs17.BookError, match="Fund 'F' backs groups under the VFA"):
        book(tables).close()

    found = closed(book(tables | {"fund_values": [{"fund": "F", "fair_value": 4400, "return": 480}]}))
    assert groups(found) == {"D": "Life-2025-resilient-VFA", "R": "Life-2025-resilient"}
    assert steps(found, FIRST) == pytest.approx({"markets": (4400 - 3920) * 0.98**2}, abs=0.011)
    assert figures(found, "income", model="VFA")["finance", "total"] == -360


def test_pools_are_shared_to_the_cent_among_projected_and_supplied_groups(book):
    supplied = {
        "groups": [{"group": "S", "portfolio": "Old", "model": "GM", "recognised": "2025-01-01", "curve": "base"}]
    }
    flows = (("premium", "2025-01-01", 140), ("coverage_units", "2026-12-31", 1))
    supplied["cashflows"] = [
        {"group": "S", "step": "new_business", "kind": k, "date": d, "amount": a} for k, d, a in flows
    ]
    rows = [POLICY | {"policies": 2}, POLICY | {"contract": "B", "premium": 5}]
    pool = {"kind": "expense", "date": "2025-06-30", "amount": 100}
    pools = [pool | {"pool": name, "driver": name} for name in ("premiums", "desks")]
    pools.append(pool | {"pool": "policies", "driver": "policies", "portfolio": "Life"})
    paid = [
        *cash("A", "2025-01-01", premium=60),
        {"group": "S", "kind": "premium", "date": "2025-01-01", "amount": 140},
    ]
    drivers = [{"driver": "desks", "group": "S", "weight": 3}]
    found = closed(
        book(supplied | {"contracts": rows, "expense_pools": pools, "expense_drivers": drivers, "actuals": paid})
    )
    shared = found.report("expense-pools").query("column == 'amount'")
    assert {(row.line, row.group): float(row.amount) for row in shared.itertuples()} == {
        ("premiums", "Life-2025-resilient"): 30,
        ("premiums", "S"): 70,
        ("desks", "S"): 100,
        ("policies", "Life-2025-resilient"): 66.67,
        ("policies", "Life-2025-onerous"): 33.33,
    }
    assert figures(found, "coverage")["claims_paid", "total"] == -300


def test_a_live_book_opens_with_its_contracts_in_their_groups(book):
    old = POLICY | {"issued": "2023-01-01", "term": 4, "group": "Old", "policies": 100}
    opening = {
        "groups": [{"group": "Old", "portfolio": "Life", "model": "GM", "recognised": "2023-01-01", "curve": "base"}],
        "curves": [{"curve": "base", "date": "2022-12-31", "term": 1, "rate": 0}],
        "balances": [{"group": "Old", "csm": 199}],
        "contracts": [old],
    }
    found = closed(
        book({"contracts": [old | {"in_force": 99}], "actuals": cash("A", "2025-01-01", premium=2000)}, opening=opening)
    )
    moved = figures(found, "components")
    assert (moved["opening", "pv"], moved["closing", "pv"], moved["closing", "csm"]) == (-1990, -990, 99)


def test_the_users_own_scenarios_and_fund_returns_are_used(book):
    """Equities end a year on at 0.8 or 1.2, so a floor at the premium is worth a tenth of it."""
    scenarios = [
        {
            "curve": "base",
            "scenario": number,
            "term": term,
            "deflator": 1,
            "equities": 0.8 + 0.4 * (number % 2),
            "bonds": 1,
        }
        for number in range(40)
        for term in (1, 2)
    ]
    tables = {
        "products": [LINKED | {"fee": 0, "reinsurance": True}],
        "assumptions": [{"product": "saver", "mortality": 0}],
    }
    tables |= {"contracts": [DEPOSIT | {"term": 2, "maturity_benefit": 1000, "account": 1000}], "funds": [FUND]}
    found = closed(book(tables | {"scenarios": scenarios}))
    assert figures(found, "new-business")["loss", "total"] == 100
    assert figures(found, "guarantees")["time_value", "total"] == pytest.approx(100)
    biased = book(tables | {"scenarios": [row | {"bonds": 1.05} for row in scenarios]})
    assert any("fail the martingale test" in problem.message for problem in biased.check())
    given = closed(book(tables | {"fund_returns": [{"fund": "F", "year": 1, "rate": 0.1}]}))
    assert figures(given, "new-business")["claims", "total"] == 1210


def test_a_month_of_contracts_shares_its_dates_and_stays_in_its_month(book):
    rows = [POLICY | {"contract": day, "issued": f"2025-12-{day}"} for day in ("01", "10", "20", "31")]
    stored = Store(closed(book({"contracts": rows})).path).view().closed(FIRST)
    flows = cash_flows(projected(stored).new_business)
    first = flows[(flows.kind == KINDS.index("premium")) & (flows.date <= to_day(FIRST))]
    assert [(to_date(day).day, amount) for day, amount in zip(first.date, first.amount, strict=True)] == [
        (1, 20),
        (15, 40),
        (31, 20),
    ]


def test_nothing_is_projected_beyond_the_boundary(book):
    found = closed(book({"products": [TERM | {"boundary": 2}], "contracts": [POLICY | {"term": 30}]}))
    assert figures(found, "new-business")["csm", "total"] == pytest.approx(19.9)


def test_a_products_currency_and_finance_policy_reach_its_groups(book):
    tables = {"products": [TERM | {"currency": "usd", "finance": "book_yield"}], "contracts": [POLICY | {"term": 1}]}
    found = book(tables | {"fx": [{"currency": "USD", "closing": 0.5, "average": 0.5}]})
    assert any("locked-in rates" in problem.message for problem in found.check())
    assert figures(closed(found), "new-business")["csm", "total"] == 5
    assert figures(found, "contracts")["A", "margin"] == pytest.approx(5)
    assert list(Store(found.path).view().closed(FIRST).groups.text("finance")) == ["locked_in"]


def test_interim_closes_reach_the_yearly_result_when_measured_year_to_date(book):
    policy = POLICY | {"policies": 100}
    paid = {"actuals": cash("A", "2025-01-01", premium=2000)}
    last = {"contracts": [policy | {"in_force": 97}]}
    died, changed = cash("A", FIRST, claim=3000), {"assumptions": [BASIS | {"mortality": 0.012}]}
    options = {"rate": 0.03, "settings": '[policy]\ninterim = "year_to_date"'}
    halves = book(
        {"contracts": [policy]} | paid, last | changed | {"actuals": died}, ends=(date(2025, 6, 30), FIRST), **options
    )
    premium, claims = (
        2000 * (1 + 0.99 / 1.03 + (0.99 / 1.03) ** 2),
        1000 / 1.03 * (1 + 0.99 / 1.03 + (0.99 / 1.03) ** 2),
    )
    expected, now = 99 * (10 / 1.03 - 20) * (1 + 0.99 / 1.03), 97 * (12 / 1.03 - 20) * (1 + 0.988 / 1.03)
    margin = ((premium - claims) * 1.03 - (now - expected)) * (1 - 100 / (100 + 97 * 1.988))
    assert figures(closed(halves), "components")["closing", "csm"] == pytest.approx(margin, abs=0.03)
