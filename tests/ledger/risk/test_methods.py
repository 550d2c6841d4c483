"""Each method from a book to the ledger, on supplied cash flows."""

from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.ledger.risk.books import FIRST, Z75, Z80, Z995, Plain, figures, year_end

FACTORS = [0.97, 0.94, 0.91, 0.88, 0.86, 0.83, 0.81, 0.78, 0.76, 0.74]
AT_RISK = 'method = "value_at_risk"\nconfidence = 0.8\n'
CAPITAL = 'method = "cost_of_capital"\n'
GROSS, LEVEL = ("total", "gross"), ("confidence_level", "gross")


def annuity(years, rate):
    return sum((1 + rate) ** -year for year in range(1, years + 1))


def test_a_percentage_flows_into_the_csm_and_the_result(close):
    book = close(Plain('method = "percentage"\nrate = 0.1', rate=0.05).group(premium=6000))
    new, moved = figures(book, "new-business"), figures(book, "components")
    assert new["ra", "total"] == approx(100 * annuity(5, 0.05), abs=0.005)
    assert new["csm", "total"] == approx(6000 - 1100 * annuity(5, 0.05), abs=0.011)
    assert moved["ra_release", "ra"] == approx(-100 / 1.05, abs=0.011)
    assert moved["closing", "ra"] == approx(100 * annuity(4, 0.05), abs=0.005)


def test_a_discounted_risk_adjustment_unwinds_as_finance(close):
    draft = Plain('method = "percentage"\nrate = 0.1', rate=0.05, policy="discount_ra = true").group()
    moved = figures(close(draft), "components")
    assert moved["finance", "ra"] == approx(5 * annuity(5, 0.05), abs=0.011)
    assert moved["estimates", "ra"] == approx(0, abs=0.011)
    assert moved["closing", "ra"] == approx(100 * annuity(4, 0.05), abs=0.005)


@pytest.mark.parametrize(("timing", "expected"), [("start", 5027), ("end", 4875)])
@pytest.mark.parametrize("dated", [False, True])
def test_the_published_cost_of_capital(close, timing, expected, dated):
    draft = Plain(CAPITAL + f'cost_of_capital = 0.05\ndriver = "coverage_units"\ntiming = "{timing}"')
    draft.group(claim=list(range(100_000, 0, -10_000)))
    draft.tables[f"inputs/{FIRST}/curves.csv"] = [
        {"curve": "c", "date": when, "term": term, "rate": factor ** (-1 / term) - 1}
        for when in (year_end(0), FIRST)
        for term, factor in enumerate(FACTORS, start=1)
    ]
    rows = [f"A,new_business,{year_end(year)},{20_000 - 2_000 * year}" for year in range(10 if dated else 1)]
    book = close(draft.table("risk_capital", "\n".join(["group,step,date,amount", *rows])))
    assert figures(book, "new-business")["ra", "total"] == approx(expected, abs=0.5)
    factors = [1, *FACTORS][timing == "end" :]
    later = 0.05 * sum((18_000 - 2_000 * year) * factors[year] for year in range(9))
    assert figures(book)[GROSS] == approx(later, abs=0.005)


def test_capital_follows_the_best_estimate_and_runs_off_to_nothing(close):
    draft = Plain(CAPITAL, closes=3, rate=0.04).group(years=3).table("risk_capital", "group,amount\nA,500")
    book = close(draft)
    per_unit = 0.06 * 500 / annuity(2, 0.04)
    assert figures(book, period=FIRST)[GROSS] == approx(per_unit * (annuity(2, 0.04) / 1.04 + 1.04**-3), abs=0.005)
    assert figures(book, period=year_end(2))[GROSS] == approx(per_unit / 1.04**2, abs=0.005)
    assert figures(book, "components")["closing", "total"] == 0


def test_a_cost_of_capital_is_released_through_the_year(close):
    draft = Plain(CAPITAL + 'driver = "outflows"').group(years=2).table("risk_capital", "group,amount\nA,1000")
    quarter = date(2026, 3, 31)
    draft.rows(quarter, "curves", [{"curve": "c", "date": quarter, "term": 1, "rate": 0}])
    moved = figures(close(draft), "components")
    assert [moved[line, "ra"] for line in ("opening", "ra_release", "estimates", "closing")] == [60, -15, 0, 45]


def test_capital_diversifies_year_by_year(measure):
    rows = "group,risk,date,amount\nA,mortality,2025-12-31,300\nA,mortality,2026-12-31,0\nA,lapse,2025-12-31,400\n"
    draft = Plain(CAPITAL).group(years=3).table("risk_capital", rows + "A,lapse,2026-12-31,200")
    found = measure(draft)
    assert (found["total", "stand_alone"], found[GROSS]) == (0.06 * 900, 0.06 * (500 + 200))
    assert found[LEVEL] == approx(stats.norm.cdf(42 / (np.sqrt(300**2 + 400**2 + 200**2) / Z995)))


def test_capital_from_a_distribution(measure):
    draft = Plain(CAPITAL + 'capital = "distribution"\nvariation = 0.1').group(years=3)
    found = measure(draft)
    assert found[GROSS] == approx(0.06 * Z995 * (200 + 100), abs=0.005)
    assert found[LEVEL] == approx(stats.norm.cdf(found[GROSS] / 200), abs=1e-4)


@pytest.mark.parametrize(("method", "factor"), [("value_at_risk", 0.8416), ("tail_value_at_risk", 1.3998)])
def test_a_normal_law_at_80_percent(measure, method, factor):
    draft = Plain(f'method = "{method}"\nconfidence = 0.8').group()
    found = measure(draft.table("risk_deviations", "group,standard_deviation\nA,100"))
    assert found[GROSS] == approx(100 * factor, abs=0.005)
    assert found[LEVEL] == approx(stats.norm.cdf(factor), abs=1e-4)


def lognormal(mean, variation):
    return stats.lognorm(np.sqrt(np.log(1 + variation**2)), scale=mean / np.sqrt(1 + variation**2))


def test_a_lognormal_law(measure):
    found = measure(Plain(AT_RISK + 'distribution = "lognormal"\nvariation = 0.3').group())
    assert found[GROSS] == approx(lognormal(4000, 0.3).ppf(0.8) - 4000, abs=0.005)
    assert found[LEVEL] == approx(0.8)


@pytest.mark.parametrize("method", ["value_at_risk", "tail_value_at_risk"])
def test_the_wider_of_two_even_bets_has_the_larger_risk_adjustment(measure, method):
    draft = Plain(f'method = "{method}"\nconfidence = 0.8\ndistribution = "supplied"\ndiversification = "none"')
    found = measure(draft.group("A").group("B").simulated({"A": [100, 0], "B": [40, 60]}))
    assert [found[group, "after_diversification"] for group in "AB"] == [50, 10]


def test_a_quantile_below_the_mean_gives_nothing_and_points_to_the_tail(close):
    book = close(Plain(AT_RISK + 'distribution = "supplied"').group().simulated({"A": [0] * 99 + [10_000]}))
    assert figures(book)[GROSS] == 0
    assert "tail_value_at_risk" in book.warnings


def test_supplied_simulations_hold_their_own_diversification(measure):
    a, b = np.random.default_rng(0).normal(0, [300, 400], (1000, 2)).T
    found = measure(Plain(AT_RISK + 'distribution = "supplied"').group("A").group("B").simulated({"A": a, "B": b}))

    def margin(samples):
        return np.sort(samples)[799] - samples.mean()

    assert found["total", "stand_alone"] == approx(margin(a) + margin(b), abs=0.011)
    assert found[GROSS] == approx(margin(a + b), abs=0.005)
    assert found[LEVEL] == approx(0.8)
    assert 0 < found["supplied", "standard_error"] < 30


def test_shocked_cash_flows_are_taken_as_run_or_rescaled(measure):
    section = 'method = "shocks"\nconfidence = 0.8\nhorizon = 1'
    assert measure(Plain(section).group().shocked({("A", "mortality"): 600}))[GROSS] == 600
    rescaled = measure(Plain(section).group().shocked({("A", "mortality"): 600}, shock=0.15))
    assert rescaled[GROSS] == approx(600 * Z80 / Z995, abs=0.005)
    assert rescaled["mortality", "shock"] == approx(0.0490, abs=5e-5)
    assert rescaled[LEVEL] == approx(0.8)


@pytest.mark.parametrize(("spread", "level"), [("ramp", 0.1656), ("level", 0.1656), ("exposure_weighted", 0.2122)])
def test_the_spreads_of_a_supplied_run(measure, spread, level):
    """0.2122 is the mean of the ten published exposure-weighted shocks, weighted by the exposure."""
    draft = Plain(f'method = "shocks"\nspread = "{spread}"').group(claim=[100, *range(100, 0, -10)])
    found = measure(
        draft.table("risk_cashflows", "group,risk,kind,date,amount,shock\nA,lapse_up,claim,2026-12-31,1050,0.5")
    )
    assert found["lapse_up", "shock"] == approx(level, abs=1e-4)
    assert found[GROSS] == approx(1000 * level, abs=0.1)


def test_a_shock_from_a_confidence_interval(measure):
    draft = Plain('method = "shocks"\nconfidence = 0.8\ncalibration = "confidence_interval"').group(years=11)
    draft.history([0.048, 0.052, 0.055, 0.046, 0.05, 0.054, 0.049, 0.051])
    found = measure(draft.shocked({("A", "lapse_up"): 5000}, shock=0.5, years=range(2, 12)))
    # With level exposure, the level shock is 5.5 / 10 of the tenth year's 5.978%.
    assert found[GROSS] == approx(10_000 * 0.05978 * 0.55, abs=0.03)


@pytest.mark.parametrize("trend", [False, True])
def test_an_equilibrium_shock_and_its_stationarity_test(close, trend):
    rates = 0.05 * np.exp(0.1 * (np.linspace(0, 3, 30) if trend else np.random.default_rng(1).standard_normal(30)))
    draft = Plain('method = "shocks"\ncalibration = "equilibrium"\nsimulations = 100000').group(years=2).history(rates)
    book = close(draft.shocked({("A", "lapse_up"): 500}, shock=0.5, years=[2]))
    assert figures(book)[GROSS] == approx(1000 * np.expm1(np.log(rates).std(ddof=1) * Z75), rel=0.02)
    assert ("does not look stationary" in book.warnings) is trend


def test_incurred_claims_have_their_own_method_and_a_new_estimate_is_past_service(close):
    section = 'method = "percentage"\nrate = 0.02\n[risk_adjustment.incurred]\n' + AT_RISK + "variation = 0.1"
    draft = Plain(section, closes=2).group()
    unpaid = {"group": "A", "step": "non_financial", "kind": "claim", "date": year_end(4), "incurred": "2025-06-30"}
    draft.rows(FIRST, "cashflows", [unpaid | {"amount": 500}])
    draft.rows(year_end(2), "cashflows", [unpaid | {"amount": 800}])
    book = close(draft)
    first = figures(book, period=FIRST)
    assert (first["A", "remaining_coverage"], first["A", "incurred_claims"]) == (80, approx(50 * Z80, abs=0.005))
    assert figures(book, "coverage", period=FIRST)["incurred", "lic_ra"] == approx(50 * Z80, abs=0.005)
    assert figures(book, "coverage")["past_service", "lic_ra"] == approx(30 * Z80, abs=0.011)


def test_the_confidence_level_of_a_percentage(measure):
    section = 'method = "percentage"\nrate = 0.1\n'
    skewed = measure(Plain(section + 'distribution = "lognormal"\nvariation = 0.2').group())
    assert skewed[LEVEL] == approx(lognormal(4000, 0.2).cdf(4400))
    sampled = measure(Plain(section + 'distribution = "supplied"').group().simulated({"A": np.arange(1000) * 2}))
    assert sampled[LEVEL] == approx(0.7)
    assert measure(Plain(section + "stated_confidence = 0.7").group())[LEVEL] == approx(0.7)
    assert LEVEL not in measure(Plain(section).group())


def with_inputs(section, years=5):
    draft = Plain(section).group(years=years)
    if "capital" in section:
        draft.table("risk_capital", "group,amount\nA,500")
    if "shocks" in section:
        draft.shocked({("A", "mortality"): 600}, shock=0.15, years=range(2, years + 1))
    return draft


QUANTILE_METHODS = [
    'method = "value_at_risk"\nvariation = 0.1',
    'method = "tail_value_at_risk"\nvariation = 0.1\ndistribution = "lognormal"',
    'method = "shocks"',
]


@pytest.mark.parametrize("section", [*QUANTILE_METHODS, CAPITAL, 'method = "percentage"\nrate = 0.1'])
def test_it_rises_with_the_term(measure, section):
    assert 0 < measure(with_inputs(section, 5))[GROSS] < measure(with_inputs(section, 10))[GROSS]


@pytest.mark.parametrize("section", QUANTILE_METHODS)
def test_it_rises_with_the_confidence_level(measure, section):
    assert 0 < measure(with_inputs(section))[GROSS] < measure(with_inputs(f"{section}\nconfidence = 0.9"))[GROSS]


def test_tail_value_at_risk_rises_with_a_heavier_tail_of_the_same_deviation(measure):
    section = 'method = "tail_value_at_risk"\nconfidence = 0.95\n'
    grid = (np.arange(1000) + 0.5) / 1000
    light, heavy = (100 * x / x.std() for x in (stats.norm.ppf(grid), stats.t.ppf(grid, 4)))
    sampled = [
        measure(Plain(section + 'distribution = "supplied"').group().simulated({"A": x})) for x in (light, heavy)
    ]
    laws = [
        measure(Plain(section + f'variation = 0.3\ndistribution = "{law}"').group()) for law in ("normal", "lognormal")
    ]
    assert sampled[0][GROSS] < sampled[1][GROSS]
    assert laws[0][GROSS] < laws[1][GROSS]
