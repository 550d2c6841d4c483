"""The projection against closed forms, and against a plain loop over one policy."""

import pickle
from dataclasses import replace
from datetime import date
from math import ceil, exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.close.workers import started
from measurement.curves import Curve
from measurement.guarantees.funds import Fund
from measurement.guarantees.scenarios import Market
from measurement.projection.cells import condensed, distinct
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.run import cash_flows, present_values, rolled
from measurement.projection.shock import Shock
from measurement.time import to_date, to_day, years
from rules.kinds import Kind

START = to_day(date(2025, 1, 1))
RATE = 0.03
V = 1 / (1 + RATE)
MARKETS = (Market("flat", Curve.flat(RATE)),)
LAW = (*(1 - exp(-0.0005 - exp(-10 + 0.1 * age)) for age in range(105)), 1.0)
TABLES = (LAW, (*(0.6 * rate for rate in LAW[:-1]), 1.0))


def new(product, **terms):
    return Run(Points.of(**{"valued": START} | terms), (product,), MARKETS, new=True)


def value(run, shock=None):
    return next(present_values(run, [shock or Shock()]))


def flat(rate):
    return ((rate,), (rate,))


def test_term_assurance_and_its_premiums_under_constant_mortality():
    q, n = 0.02, 15
    found = value(new(Product("", "term", yearly=True, mortality=flat(q)), term=12 * n, benefit=1000, premium=10))[0]
    annuity_due = (1 - (V * (1 - q)) ** n) / (1 - V * (1 - q))
    assert found[Kind.PREMIUM] == pytest.approx(10 * annuity_due)
    assert found[Kind.CLAIM] == pytest.approx(1000 * q * V * annuity_due)


def test_whole_life_under_de_moivre():
    """Deaths are spread evenly up to 100, so A(40) is an annuity certain for 60 years, over 60."""
    table = tuple(1 / (100 - age) for age in range(100))
    run = new(Product("", "whole_life", yearly=True, mortality=(table, table)), age=40, term=720, benefit=1)
    assert value(run)[0, Kind.CLAIM] == pytest.approx((1 - V**60) / RATE / 60)


def test_an_endowment_is_one_less_discount_times_its_annuity():
    found = value(new(Product("", "endowment", yearly=True, mortality=TABLES), age=50, term=240, benefit=1, premium=1))[
        0
    ]
    assert found[Kind.CLAIM] + found[Kind.INVESTMENT_COMPONENT] == pytest.approx(1 - (1 - V) * found[Kind.PREMIUM])


@pytest.mark.parametrize("deferment", [0, 10])
def test_a_monthly_annuity_is_a_geometric_series(deferment):
    run = new(Product("", "annuity", mortality=flat(0.05)), term=480, deferment=12 * deferment, benefit=1200)
    step = (V * 0.95) ** (1 / 12)
    assert value(run)[0, Kind.CLAIM] == pytest.approx(100 * (step ** (12 * deferment + 1) - step**481) / (1 - step))


@pytest.mark.parametrize(("guarantee", "claims", "outgo"), [(0.005, 14_848, 14_248), (0.01, 15_156, 14_535)])
def test_the_savings_check_of_the_italian_order_of_actuaries(guarantee, claims, outgo):
    saver = Product(
        "", "savings", yearly=True, charge=200, expense=80, lapse=(0.1,), penalty=(0.05,), guarantee=guarantee
    )
    run = replace(new(saver, term=60, premium_term=1, premium=15_000), markets=(Market("", Curve.flat(0.015)),))
    rows = cash_flows(run)
    assert rows.amount[rows.kind == Kind.INVESTMENT_COMPONENT].sum() == pytest.approx(claims, abs=0.5)
    assert rows.amount[rows.kind == Kind.EXPENSE].sum() == pytest.approx(295, abs=0.5)
    assert value(run)[0, 1:].sum() == pytest.approx(outgo, abs=0.5)


def one_policy(p, *, term, premium_term, interval, age, sex, premium, benefit, deferment, maturity, rating, **_):
    """Present values by kind, month by month, written without reference to the projection's code."""

    def at(rates, index):
        return rates[min(index, len(rates) - 1)]

    def chance(yearly_rate, month):
        return yearly_rate * (month % 12 == 11) if p.yearly else 1 - (1 - yearly_rate) ** (1 / 12)

    found, alive, account, unearned = [0.0] * 5, 1.0, 0.0, 0.0
    for month in range(term):
        year, last, before, after = month // 12, month == term - 1, V ** (month / 12), V ** ((month + 1) / 12)
        if month % interval == 0 and month < premium_term:
            paid = alive * premium * before
            found[Kind.PREMIUM] += paid
            found[Kind.EXPENSE if year else Kind.ACQUISITION] += paid * at(p.commission, year)
            found[Kind.EXPENSE] += paid * p.premium_expense
            account += max(premium - p.charge, 0) * (1 - p.loading) * p.has_account
            unearned += max(premium - p.charge, 0) * (1 - p.loading) * (month % 12) / 12
        if month == 0:
            found[Kind.ACQUISITION] += p.acquisition + p.acquisition_rate * premium
        account *= (1 - p.fee) ** (1 / 12)
        if p.type == "with_profits" and month % 12 == 11:
            rise = max(min(p.participation * RATE, RATE - p.retained) - p.technical_rate, p.guarantee)
            account, unearned = account + (rise + p.technical_rate) * (account - unearned), 0.0
            benefit *= 1 + rise / (1 + p.technical_rate)
        elif p.type != "with_profits":
            account *= (1 + (RATE if p.type == "unit_linked" else p.guarantee)) ** (1 / 12)

        died = alive * chance(min(rating * at(p.mortality[sex], age + year), 1), month)
        died += (alive - died) * chance(rating * at(p.disability[sex], age + year), month)
        deferred = month < deferment
        lapsed = (alive - died) * chance(at(p.lapse, year), month) * (p.type != "annuity" or deferred)
        alive -= died + lapsed

        worth = account if p.has_account else benefit * at(p.surrender_value or (0,), year)
        if p.type == "endowment":
            share = min(ceil((month + 1) / interval) / ceil(premium_term / interval), 1)
            worth = benefit * share / (1 + p.technical_rate) ** ((term - month - 1) / 12)
        surrender = max(worth, maturity) if last else worth * (1 - at(p.penalty, year))
        if p.type == "annuity":
            due = not deferred and (month + 1 - deferment) % p.annuity_interval == 0
            claims = alive * due * benefit * p.annuity_interval / 12 * (1 + p.escalation) ** ((month - deferment) // 12)
            repaid = (died + lapsed) * surrender * deferred
        else:
            on_death = max(account, benefit)
            claims = died * max(on_death - surrender, 0)
            repaid = died * min(on_death, surrender) + (lapsed + alive * last) * surrender
        found[Kind.CLAIM] += claims * after
        found[Kind.INVESTMENT_COMPONENT] += repaid * after
        costs = p.expense * (1 + p.inflation) ** ((month + 1) / 12) + p.account_expense * account
        found[Kind.EXPENSE] += (
            alive * costs * (month % 12 == 11 if p.yearly else 1 / 12) + claims * p.claim_expense
        ) * after
    return found


COMMON = Product("", "term", mortality=TABLES, lapse=(0.1, 0.07, 0.03), commission=(0.3, 0.05, 0.02), acquisition=90)
COMMON = replace(
    COMMON, acquisition_rate=0.02, expense=40, premium_expense=0.01, claim_expense=0.03, inflation=0.02, prices=55
)
ACCOUNT = {"charge": 5, "loading": 0.03, "fee": 0.01, "account_expense": 0.002, "penalty": (0.05, 0.02, 0.0)}
SHARING = {"participation": 0.9, "retained": 0.005, "technical_rate": 0.01, "guarantee": 0.002, "fund": Fund("")}
PRODUCTS = (
    replace(COMMON, disability=flat(0.004)),
    replace(COMMON, type="whole_life", surrender_value=(0.0, 0.05, 0.1, 0.2), penalty=(0.1,)),
    replace(COMMON, type="endowment", technical_rate=0.02, penalty=(0.2, 0.1)),
    replace(COMMON, type="annuity", annuity_interval=3, escalation=0.02, surrender_value=(1.0, 2.0)),
    replace(COMMON, type="savings", guarantee=0.015, **ACCOUNT),
    replace(COMMON, type="with_profits", **ACCOUNT, **SHARING),
    replace(COMMON, type="unit_linked", fund=Fund("", 0.5, 3), **ACCOUNT),
)


def policies(count, seed, yearly=False):
    rng = np.random.default_rng(seed)
    product, term = np.arange(count) % len(PRODUCTS), 12 * rng.integers(3, 12, count)
    kinds = np.array([own.type for own in PRODUCTS])[product]
    terms = {
        "product": product,
        "group": rng.integers(0, 3, count),
        "term": term,
        "premium_term": np.where(rng.random(count) < 0.3, 1, term - 12 * rng.integers(0, 3, count)),
        "interval": rng.choice([1, 3, 6, 12], count),
        "age": rng.integers(40, 44, count),
        "sex": rng.integers(0, 2, count),
        "premium": rng.uniform(50, 3000, count),
        "benefit": rng.uniform(1000, 30_000, count),
        "deferment": (kinds == "annuity") * 12 * rng.integers(0, 3, count),
        "maturity": (kinds == "unit_linked") * rng.uniform(0, 30_000, count),
        "rating": rng.choice([1, 1, 1.5], count),
        "count": rng.uniform(0.5, 20, count),
    }
    products = tuple(replace(own, yearly=yearly) for own in PRODUCTS)
    return terms, Run(Points.of(valued=START, **terms), products, MARKETS, new=True)


@pytest.mark.parametrize("yearly", [False, True])
def test_every_life_product_agrees_with_a_loop_over_one_policy(yearly):
    terms, run = policies(140, 1, yearly)
    each = [{name: column[number].item() for name, column in terms.items()} for number in range(140)]
    expected = np.array([np.multiply(one_policy(run.products[own["product"]], **own), own["count"]) for own in each])
    np.testing.assert_allclose(value(run), expected, rtol=1e-9, atol=1e-7)

    rows = cash_flows(run)
    rows = rows[rows.kind != Kind.COVERAGE_UNITS]
    by_group = np.zeros((3, 5))
    np.add.at(by_group, (rows.group, rows.kind), rows.amount * V ** (years(rows.date) - 55))
    np.testing.assert_allclose(by_group, [expected[terms["group"] == group].sum(0) for group in range(3)], rtol=1e-9)


@settings(max_examples=12)
@given(
    st.dates(date(2025, 1, 1), date(2025, 12, 31)),
    st.sampled_from([date(2025, 12, 31), date(2026, 2, 28), date(2027, 9, 30)]),
    st.booleans(),
)
def test_contracts_that_go_as_expected_keep_their_projection(issued, close, yearly):
    _, run = policies(21, 2, yearly)
    dates = Points.of(valued=to_day(issued), term=1)
    run = replace(
        run,
        points=replace(
            run.points, **{key: getattr(dates, key).repeat(21) for key in ("valued", "start", "day", "due")}
        ),
    )
    later = rolled(replace(run, points=run.points.at_close(to_day(close)), new=False))
    before, after = cash_flows(run), cash_flows(later)
    assert after.date.min() > to_day(close)
    for kind in range(6):
        old, now = (rows[(rows.kind == kind) & (rows.date > to_day(close))] for rows in (before, after))
        np.testing.assert_allclose(
            *(np.bincount(r.date - START, r.amount, 6000) for r in (old, now)), rtol=1e-9, atol=1e-6
        )


def test_non_life_cover_follows_its_season_and_settlement():
    season = (0, 0, 0, 0, 0, 1, 3, 0, 0, 0, 0, 0)
    hail = Product("", "non_life", loss_ratio=0.6, season=season, settlement=((0, 0.75), (12, 0.25)))
    rows = cash_flows(new(hail, valued=to_day(date(2025, 3, 1)), term=12, interval=6, premium=500))
    claims = {
        (str(to_date(i)), str(to_date(d))): a
        for k, i, d, a in zip(rows.kind, rows.incurred, rows.date, rows.amount, strict=True)
        if k == Kind.CLAIM
    }
    assert claims == pytest.approx(
        {
            ("2025-06-30", "2025-06-30"): 112.5,
            ("2025-06-30", "2026-06-30"): 37.5,
            ("2025-07-31", "2025-07-31"): 337.5,
            ("2025-07-31", "2026-07-31"): 112.5,
        }
    )


def test_cover_that_starts_in_mid_month_is_earned_by_time():
    rows = cash_flows(new(Product("", "non_life"), valued=to_day(date(2025, 12, 16)), term=12, premium=2400))
    units = rows[rows.kind == Kind.COVERAGE_UNITS]
    assert units.amount[units.date <= to_day(date(2025, 12, 31))].sum() == pytest.approx(100)
    assert (units.amount.sum(), to_date(units.date.max())) == (pytest.approx(2400), date(2026, 12, 16))


def test_a_shock_is_the_same_as_changed_assumptions():
    _, run = policies(28, 3)
    heavier = tuple((*(1.2 * q for q in table[:-1]), 1.0) for table in TABLES)
    costs = {"expense": 44, "premium_expense": 0.011, "claim_expense": 0.033, "inflation": 0.03}

    def changed(own):
        return replace(
            own, mortality=heavier, lapse=(0.08, 0.05, 0.015), account_expense=1.1 * own.account_expense, **costs
        )

    shock = Shock(mortality=np.full((3, 2), 0.2), lapse=-0.5, lapse_limit=0.02, expense=np.array([0.1]), inflation=0.01)
    np.testing.assert_allclose(value(run, shock), value(run.with_products(changed)), rtol=1e-10, atol=1e-7)


def test_shocks_by_group_and_year_and_those_that_strike_once():
    run = new(Product("", "term", yearly=True, mortality=flat(0.1)), group=[0, 1], term=24, benefit=1)
    found = value(run, Shock(mortality=np.array([[0.0, 1.0], [0.0, 0.0]]), catastrophe=np.array([0, 0.05])))
    assert found[:, Kind.CLAIM] == pytest.approx([0.1 * V + 0.9 * 0.2 * V**2, 0.15 * V + 0.85 * 0.1 * V**2])

    linked = Product("", "unit_linked", fund=Fund("f", equities=0.5), penalty=(0.1,))
    held = Points.of(valued=START - 1, start=648, day=1, elapsed=12, term=60, premium_term=1, account=1000)
    found = value(Run(held, (linked,), MARKETS), Shock(mass_lapse=0.4, equity=-0.4))
    assert found[0, Kind.INVESTMENT_COMPONENT] == pytest.approx(800 * (0.4 * 0.9 + 0.6))


def test_results_do_not_depend_on_the_workers():
    rng = np.random.default_rng(5)
    run = new(COMMON, term=84, age=40, benefit=1e5, premium=300, rating=rng.uniform(1, 2, 25_000))

    def elsewhere(function, tasks, label):
        assert len(tasks) > 1
        with started(2) as workers:
            return list(workers.map(pickle.loads(pickle.dumps(function)), pickle.loads(pickle.dumps(tasks)), label))

    assert cash_flows(run).amount.tobytes() == cash_flows(run, spread=elsewhere).amount.tobytes()


def test_distinct_rows_with_keys_too_wide_for_one_integer():
    rng = np.random.default_rng(6)
    columns = [rng.choice([-(2**31), 0, 2**31 - 1], 500).astype(np.int32) for _ in range(4)] + [
        rng.choice([0.5, 1.5], 500)
    ]
    sample, place = distinct(*columns)
    rows, expected = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    assert (place == expected).all()
    assert (np.column_stack(columns)[sample] == rows).all()


def test_condensed_points_have_the_same_cash_flows_under_a_shock():
    size, age = np.arange(1.0, 13), np.arange(12) % 2 + 40
    run = new(COMMON, term=84, age=age, benefit=1000 * size, premium=30 + size**2, count=size[::-1])
    points, shock = condensed(run), Shock(mortality=0.2, mass_lapse=0.1)
    assert len(points.points) == 2
    assert cash_flows(points, shock).amount == pytest.approx(cash_flows(run, shock).amount)
