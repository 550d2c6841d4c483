"""Books that start from contracts, closed as a user would close them."""

import random
from datetime import date

import pytest

import ifrs17
from ifrs17.examples.contracts import makeham
from ifrs17.examples.draft import Draft
from ledger.contracts.projected import projected
from ledger.storage.store import Store
from measurement.projection.options import values
from measurement.projection.run import OUTGO, cash_flows
from measurement.time import to_date, to_day
from rules.kinds import KINDS

OPENING, FIRST, SECOND, THIRD = (date(year, 12, 31) for year in range(2024, 2028))
TERM = {
    "product": "term",
    "type": "term",
    "portfolio": "Life",
    "curve": "base",
    "frequency": "yearly",
    "step": "yearly",
}
BASIS = {"product": "term", "mortality": 0.01}
POLICY = {"contract": "A", "product": "term", "issued": "2025-01-01", "term": 3, "premium": 20, "sum_assured": 1000}
SAVER = TERM | {"product": "saver", "type": "savings", "frequency": "single"}
DEPOSIT = {"contract": "D", "product": "saver", "issued": "2025-01-01", "term": 3, "premium": 1000}
LINKED = SAVER | {"type": "unit_linked", "fund": "F", "fee": 0.02}
FUND = {"fund": "F", "equities": 1, "duration": 0}
HOME = TERM | {"product": "home", "type": "non_life", "portfolio": "Home", "frequency": "single", "step": "monthly"}


@pytest.fixture
def book(make_book):
    """A book at a flat rate, from one mapping of tables for each period. The first has a term product by default."""

    def make(*periods, rate=0.0, settings="", ends=(FIRST, SECOND, THIRD), opening=None):
        draft = Draft()
        draft.settings(f'entity = "Test"\ncurrency = "EUR"\nopening = {OPENING}\n{settings}')
        if "risk_adjustment" not in settings:
            draft.settings('[risk_adjustment]\nmethod = "percentage"\nrate = 0')
        tables = [opening, *periods] if opening else list(periods)
        tables[0] = {"products": [TERM], "assumptions": [BASIS]} | tables[0]
        days = (OPENING, *ends) if opening else ends
        draft.rows(days[0], "curves", [{"curve": "base", "date": OPENING, "term": 1, "rate": rate}] * (not opening))
        for end, given in zip(days, tables, strict=False):
            draft.rows(end, "curves", [{"curve": "base", "date": end, "term": 1, "rate": rate}])
            for name, rows in given.items():
                draft.rows(end, name, rows)
        return make_book(draft)

    return make


def closed(book):
    book.close()
    return book


def figures(book, name, **asked):
    return {(row.line, row.column): float(row.amount) for row in book.report(name, **asked).itertuples()}


def groups(book, **asked):
    """Each contract's group, or its standard if it has none."""
    rows = book.report("contracts", **asked).fillna({"group": ""})
    return {row.line: row.group or row.scope for row in rows.itertuples()}


def steps(book, period):
    """What each re-estimate did to the present value of the liability."""
    query = "SELECT detail, -sum(amount) FROM lines WHERE period = ? AND component = 'lrc_pv' AND detail <> ''"
    query += " AND step IN ('estimates', 'financial_estimates', 'rate_gap') GROUP BY 1"
    found = Store(book.path).view().query(query, [period])
    return {
        name: float(amount)
        for name, amount in found
        if amount and name not in ("to_loss", "variable_fee", "experience")
    }


def cash(contract, day, **amounts):
    return [{"contract": contract, "kind": kind, "date": day, "amount": amount} for kind, amount in amounts.items()]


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
