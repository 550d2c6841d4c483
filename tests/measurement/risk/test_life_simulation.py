from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from measurement.curves import Curve
from measurement.guarantees.scenarios import Market
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.run import OUTGO, present_values
from measurement.projection.shock import NO_SHOCK, Shock
from measurement.projection.yearly import by_year
from measurement.risk import lee_carter
from measurement.risk.simulation import Uncertainty, merge_alike, simulate
from measurement.time import to_day

AGES = np.arange(40.0, 80, 5)


def model():
    k = np.cumsum(np.random.default_rng(4).normal(-0.15, 0.2, 25))
    b = np.linspace(2, 1, len(AGES))
    return lee_carter.LeeCarter(AGES, -9.5 + 0.085 * AGES, b / b.sum(), k - k.mean())


def test_the_fit_recovers_the_model_that_made_the_deaths():
    truth, exposures = model(), np.full((len(AGES), 25), 1e5)
    fitted = lee_carter.fit(AGES, exposures * np.exp(truth.a[:, None] + np.outer(truth.b, truth.k)), exposures)
    for name in "abk":
        assert getattr(fitted, name) == pytest.approx(getattr(truth, name), abs=1e-6)


def value(death, lapse, expense=1.0):
    """One policy for six years: a premium of 30 in advance; then 1,000 on death, 200 on leaving and costs of 5."""
    in_force, total = 1.0, 0.0
    for year, (q, w, dearer) in enumerate(np.broadcast(death, lapse, expense)):
        left = in_force * (1 - q) * (1 - w)
        paid = in_force * (1000 * q + 200 * (1 - q) * w) + left * (5 * dearer + 200 * (year == 5))
        total += paid / 1.03 ** (year + 1) - 30 * in_force / 1.03**year
        in_force = left
    return total


DEATH, LAPSE = np.linspace(0.01, 0.03, 6), np.full(6, 0.08)
MARKETS, TODAY = (Market("flat", Curve.flat(0.03)),), to_day(date(2025, 1, 1))


def policies(copies=1, raised=None):
    table = (0.0,) * 50 + tuple(DEATH)
    product = Product(
        "", "whole_life", True, surrender_value=(0.2,), mortality=(table, table), lapse=(0.08,), expense=5
    )
    points = Points.of(valued=TODAY, term=72, age=50, benefit=1000, premium=30, sex=np.arange(copies))
    return by_year(Run(points, (product,), MARKETS, new=True), raised)


def test_each_simulation_agrees_with_a_plain_projection_on_the_same_draws():
    mortality, size = model(), 4
    uncertainty = Uncertainty(mortality, np.array([0.3]), np.array([0.1]), np.array([6]))
    found = simulate(policies(), uncertainty, size, np.random.default_rng(5))[:, 0]

    rng, year = np.random.default_rng(5), np.arange(1, 7)
    drift, noise = rng.standard_normal(size), rng.standard_normal((6, 3, size))
    b, sigma, base = mortality.sensitivity(49.0 + year), mortality.volatility, value(DEATH, LAPSE)
    for number in range(size):
        index = sigma * (np.cumsum(noise[:, 0, number]) + year * drift[number] / 24**0.5)
        death = DEATH * np.exp(b * index - (b * sigma) ** 2 * (year + year**2 / 24) / 2)
        lapse, expense = LAPSE * np.exp(0.3 * noise[:, 1, number] - 0.045), np.exp(0.1 * noise[:, 2, number] - 0.005)
        runs = (value(death, LAPSE), value(DEATH, lapse), value(DEATH, LAPSE, expense), value(death, lapse, expense))
        assert found[number] == pytest.approx([run - base for run in runs])


def test_a_longer_horizon_is_more_uncertain():
    def deviation(horizon):
        uncertainty = Uncertainty(model(), np.array([0.3]), np.array([0.1]), np.array([horizon]))
        return simulate(policies(), uncertainty, 2000, np.random.default_rng(5))[:, 0].std(axis=0)

    assert (deviation(1) < deviation(3)).all()
    assert (deviation(3) < deviation(6)).all()


def test_alike_points_merge_without_changing_the_result():
    uncertainty = Uncertainty(model(), np.array([0.3]), np.array([0.1]), np.array([6]))
    merged = merge_alike(policies(2))
    assert len(merged.group) == 1
    results = [simulate(points, uncertainty, 5, np.random.default_rng(1)) for points in (merged, policies(2))]
    assert results[0] == pytest.approx(results[1])


def test_the_weights_add_up_to_the_value_and_benefits_can_be_raised():
    whole = [found.at_start.sum() + found.between.sum() for found in (policies(), policies(raised=np.zeros(1)))]
    in_force = np.cumprod([1, *(1 - DEATH) * (1 - LAPSE)]) / 1.03 ** np.arange(7)
    assert whole == pytest.approx([value(DEATH, LAPSE), 5 * in_force[1:].sum() - 30 * in_force[:-1].sum()])


LAW = (*(1 - np.exp(-0.0005 - np.exp(-11 + 0.105 * np.arange(110)))), 1.0)
MONTHLY = Product("", "term", mortality=(LAW, LAW), lapse=(0.05,), expense=25, prices=55)
UNDER_WAY = {
    "a life table that ends": (
        replace(MONTHLY, type="whole_life", surrender_value=(0.2,)),
        {"term": 12 * 61, "benefit": 20_000, "premium": 600},
    ),
    "a maturity": (
        replace(MONTHLY, type="savings", guarantee=0.01),
        {"term": 60, "premium_term": 1, "account": 10_000, "benefit": 12_000},
    ),
    "disablements": (
        replace(MONTHLY, disability=((0.002,), (0.002,))),
        {"term": 180, "benefit": 100_000, "premium": 70, "interval": 1},
    ),
    "a yearly step": (replace(MONTHLY, type="endowment", yearly=True), {"term": 120, "benefit": 1000, "premium": 95}),
}


@pytest.mark.parametrize(("product", "terms"), UNDER_WAY.values(), ids=list(UNDER_WAY))
@pytest.mark.parametrize("elapsed", [15, 22])
def test_between_anniversaries_a_simulation_agrees_with_projecting_again_on_its_draws(product, terms, elapsed):
    points = Points.of(valued=TODAY - 1, start=55 * 12 - elapsed, day=1, elapsed=elapsed, age=50, **terms)
    run, size = Run(points, (product,), MARKETS), 10
    found, mortality = by_year(run), replace(model(), b=np.full(len(AGES), 0.1))
    years = found.death.shape[1]
    uncertainty = Uncertainty(mortality, np.array([0.3]), np.array([0.1]), np.array([years]))
    simulated = simulate(found, uncertainty, size, np.random.default_rng(5))[:, 0]

    rng = np.random.default_rng(5)
    drift, noise = rng.standard_normal(size), rng.standard_normal((years, 3, size))
    index, variance = lee_carter.index_surprises(mortality, noise[:, 0], drift)
    factors = {
        "mortality": np.expm1(0.1 * index - 0.005 * variance[:, None]),
        "lapse": np.expm1(0.3 * noise[:, 1] - 0.045),
        "expense": np.expm1(0.1 * noise[:, 2] - 0.005),
    }
    for place, (risk, paths) in enumerate(factors.items()):
        shocks = [NO_SHOCK, *(Shock(**{risk: path}) for path in paths.T)]
        base, *shocked = (values[0] @ OUTGO for values in present_values(run, shocks))
        exact = np.array(shocked) - base
        assert np.linalg.norm(simulated[:, place] - exact) < 0.01 * np.linalg.norm(exact), risk
