"""The standard formula's mathematics, against published figures and independent calculations."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from measurement.curves import Curve
from measurement.solvency.charges import Charge, aggregate, correlations
from measurement.solvency.counterparty import type_1_charge
from measurement.solvency.non_life import Segments, lognormal_multiple, premium_reserve
from measurement.solvency.rates import Rates, Tail, shocked, shocked_spots, under
from measurement.solvency.specific import lognormal_deviation, revision_shock
from rules.solvency.lines import NON_LIFE, PLACES
from rules.solvency.parameters import parameter_set

TODAY, COMING = parameter_set("2026"), parameter_set("2027")


def added(rules=TODAY, rates_fall=False, **charges):
    by_line = {name: Charge.shared(amount).gross for name, amount in charges.items()}
    return aggregate(by_line, correlations(rules, rates_fall=rates_fall))


@pytest.mark.parametrize(
    ("interest", "rates_fall", "spread", "life", "market", "scr"),
    [(11.0, False, 13.2, 0.4, 18.9, 19.0), (10.5, False, 26.4, 0.9, 30.4, 30.6), (6.4, True, 13.1, 0, 19.4, 19.4)],
)
def test_alpha_and_its_two_variants_aggregate_as_published(interest, rates_fall, spread, life, market, scr):
    found = added(rates_fall=rates_fall, interest=interest, equity=1.9, property=1.3, spread=spread, life=life).amounts
    assert (found["market"], found["bscr"]) == approx((market, scr), abs=0.15)


def test_from_2027_spread_correlates_a_quarter_with_a_fall_in_rates():
    assert added(COMING, True, interest=3, spread=4).amounts["market"] == approx((25 + 6) ** 0.5)


def test_euler_contributions_are_the_derivatives_of_the_total_and_add_up():
    charges = {"equity": 30, "spread": 20, "mortality": 10, "lapse": 25, "premium_reserve": 40, "intangibles": 5}
    found = added(**charges)
    for name, amount in charges.items():
        rise = added(**charges | {name: amount * (1 + 1e-7)}).amounts["bscr"] - found.amounts["bscr"]
        assert found.contributions[name].sum() == approx(rise / 1e-7, rel=1e-5)
    assert found.contributions["bscr"].sum() == approx(found.amounts["bscr"])


def test_qis5_gives_its_published_multiple_and_deviation():
    assert lognormal_multiple(0.1) == approx(0.28655, abs=5e-6)
    columns = np.zeros((4, len(PLACES)))
    columns[:, [0, 3]] = [[1000, 400], [1500, 200], [0.10, 0.10], [0.095, 0.11]]
    charge = premium_reserve(Segments(*columns, np.ones(len(PLACES))), NON_LIFE, TODAY).amount
    assert charge / 3 / 3100 == approx(0.07445, abs=5e-6)


def test_todays_interest_shocks():
    terms, spots = np.array([0.5, 10, 55, 120, 2]), np.array([0.03, 0.02, 0.05, 0.06, -0.004])
    assert shocked_spots(terms, spots, TODAY.interest, up=True) == approx([0.051, 0.03, 0.05 * 1.23, 0.072, 0.006])
    down = [0.0075, 0.0138, 0.05 * (1 - 0.245), 0.048, -0.004]
    assert shocked_spots(terms, spots, TODAY.interest, up=False) == approx(down)


def test_the_interest_shocks_of_2027_add_a_shift_and_have_a_floor():
    terms, spots = np.array([1.0, 10, 1]), np.array([0.02, 0.03, -0.005])
    assert shocked_spots(terms, spots, COMING.interest, up=True) == approx([0.0536, 0.0495, 0.01335])
    assert shocked_spots(terms, spots, COMING.interest, up=False) == approx([-0.0032, 0.0119, -0.0125])


def test_from_2027_a_shocked_curve_is_extrapolated_again_to_a_moved_ufr():
    flat = Curve.flat(0.03)
    rates = under(Rates("EUR", flat, flat, Tail("smith_wilson", 20, 0.033)), COMING.extrapolation)
    for curve, ufr in ((rates.curve, 0.033), (shocked(rates, COMING, up=False).curve, 0.0315)):
        assert curve.discount(149) / curve.discount(150) - 1 == approx(ufr, abs=1e-7)


def test_a_shock_leaves_the_volatility_adjustment_as_it_is():
    rates = shocked(Rates("EUR", Curve.flat(0.042), Curve.flat(0.04)), TODAY, up=True)
    assert rates.curve.spot(1) == approx(0.04 * 1.7 + 0.002)


def test_type_1_variance_is_that_of_a_sum_over_every_pair_of_names():
    loss, p = np.array([100.0, 50, 80, 30]), np.array([0.0005, 0.0005, 0.012, 0.0024])
    pairs = sum(
        loss[i] * loss[j] * p[i] * p[j] * (1 - p[i]) * (1 - p[j]) / (1.25 * (p[i] + p[j]) - p[i] * p[j])
        if i != j
        else loss[i] ** 2 * p[i] * (1 - p[i])
        for i in range(4)
        for j in range(4)
    )
    assert type_1_charge(np.arange(4), loss, p, TODAY.counterparty) == approx(3 * pairs**0.5)


@pytest.mark.parametrize(("p", "charge"), [(0.012, 500 * (0.012 * 0.988) ** 0.5), (0.042, 100)])
def test_a_weak_counterparty_costs_five_deviations_or_everything(p, charge):
    assert type_1_charge(np.zeros(1, int), np.array([100.0]), np.array([p]), TODAY.counterparty) == approx(charge)


def test_the_own_deviation_maximises_the_lognormal_likelihood():
    volumes = np.array([200.0, 420, 700, 900, 1500, 2100, 2600, 3000])
    losses = volumes * np.array([0.95, 0.55, 0.78, 0.62, 0.76, 0.66, 0.74, 0.65])

    def unlikeliness(x):
        mean, deviation, mixing = x
        spread = np.log1p(deviation**2 * ((1 - mixing) * volumes.mean() / volumes + mixing) / mean**2)
        return ((np.log(losses / (mean * volumes)) + spread / 2) ** 2 / spread + np.log(spread)).sum()

    best = minimize(unlikeliness, [0.7, 0.1, 0.5], bounds=[(0.1, 2), (0.01, 1), (0, 1)], tol=1e-12).x
    assert lognormal_deviation(volumes, losses) == approx(best[1] * (9 / 7) ** 0.5, rel=1e-4)


def test_the_own_revision_shock_agrees_with_a_simulation():
    rng = np.random.default_rng(1)
    counts, sizes = np.array([8.0, 15, 4, 12, 21]), rng.lognormal(3, 0.6, 60)
    mean, variance, spread = counts.mean(), counts.var(ddof=1), np.log1p(sizes.var(ddof=1) / sizes.mean() ** 2)
    numbers = rng.negative_binomial(mean**2 / (variance - mean), mean / variance, 200_000)
    draws = rng.lognormal(np.log(sizes.mean()) - spread / 2, spread**0.5, numbers.sum())
    years = np.bincount(np.repeat(np.arange(len(numbers)), numbers), draws, len(numbers))
    # The simulated quantile has a standard error of about 0.013.
    assert revision_shock(counts, sizes) == approx(np.quantile(years, 0.995) / (mean * sizes.mean()) - 1, abs=0.04)
