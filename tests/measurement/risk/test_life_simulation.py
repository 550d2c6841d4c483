import numpy as np
import pytest

from measurement.risk import lee_carter
from measurement.risk.simulation import Policies, Uncertainty, merge_alike, simulate, with_value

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
    """One policy, year by year: 1,000 on death, 200 on lapse, and a premium of 30 and costs of 5 in advance."""
    in_force, flows = 1.0, []
    for year, (q, w, dearer) in enumerate(np.broadcast(death, lapse, expense)):
        v = 0.97**year
        flows.append(
            (1000 * in_force * q * v, 200 * in_force * (1 - q) * w * v, -30 * in_force * v, 5 * dearer * in_force * v)
        )
        in_force *= (1 - q) * (1 - w)
    return np.array(flows).T


DEATH, LAPSE = np.linspace(0.01, 0.03, 6), np.full(6, 0.08)


def policies(copies=1):
    on_death, on_lapse, premiums, expenses = value(DEATH, LAPSE)
    columns = (DEATH, LAPSE, on_death, on_lapse, np.append(premiums, 0), np.append(expenses, 0))
    return Policies(np.zeros(copies, int), np.full(copies, 50), *(np.tile(column, (copies, 1)) for column in columns))


def test_each_simulation_agrees_with_a_plain_projection_on_the_same_draws():
    mortality, size = model(), 4
    uncertainty = Uncertainty(mortality, np.array([0.3]), np.array([0.1]), np.array([6]))
    found = simulate(policies(), uncertainty, size, np.random.default_rng(5))[:, 0]

    rng, year = np.random.default_rng(5), np.arange(1, 7)
    drift, noise = rng.standard_normal(size), rng.standard_normal((7, 3, size))[:6]
    b, sigma, base = mortality.sensitivity(49.0 + year), mortality.volatility, value(DEATH, LAPSE).sum()
    for number in range(size):
        index = sigma * (np.cumsum(noise[:, 0, number]) + year * drift[number] / 24**0.5)
        death = DEATH * np.exp(b * index - (b * sigma) ** 2 * (year + year**2 / 24) / 2)
        lapse, expense = LAPSE * np.exp(0.3 * noise[:, 1, number] - 0.045), np.exp(0.1 * noise[:, 2, number] - 0.005)
        runs = (value(death, LAPSE), value(DEATH, lapse), value(DEATH, LAPSE, expense), value(death, lapse, expense))
        assert found[number] == pytest.approx([run.sum() - base for run in runs])


def test_a_longer_horizon_is_more_uncertain():
    def deviation(horizon):
        uncertainty = Uncertainty(model(), np.array([0.3]), np.array([0.1]), np.array([horizon]))
        return simulate(policies(), uncertainty, 2000, np.random.default_rng(5))[:, 0].std(axis=0)

    assert (deviation(1) < deviation(3)).all()
    assert (deviation(3) < deviation(6)).all()


def test_alike_points_merge_without_changing_the_result():
    uncertainty = Uncertainty(model(), np.array([0.3]), np.array([0.1]), np.array([6]))
    merged = merge_alike(policies(40))
    assert len(merged.group) == 1
    results = [simulate(points, uncertainty, 5, np.random.default_rng(1)) for points in (merged, policies(40))]
    assert results[0] == pytest.approx(results[1])


def test_a_time_value_goes_to_the_benefits():
    before, after = policies(), with_value(policies(), np.array([9.0]))
    assert (after.on_death + after.on_lapse - before.on_death - before.on_lapse).sum() == pytest.approx(9)
    assert (after.on_survival == before.on_survival).all()
