from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from measurement.nonlife import bootstrap, mack
from measurement.nonlife.chain_ladder import Exposure, develop, fitted_tail, level_tail, payment_shares, reserves

_ = np.nan
# Factors 600 / 300 = 2, 500 / 400 = 1.25 and 220 / 200 = 1.1.
WORKED = np.array([[100, 180, 200, 220], [100, 220, 300, _], [100, 200, _, _], [160, _, _, _]])


def poisson_triangle(rng, size=8, dispersion=50.0):
    """An over-dispersed Poisson square: its upper triangle, and what was still to be paid."""
    means = np.outer(np.linspace(1e5, 1.5e5, size), 0.4 * 0.6 ** np.arange(size))
    square = np.cumsum(rng.poisson(means / dispersion) * dispersion, axis=1)
    known = np.add.outer(np.arange(size), np.arange(size)) < size
    return np.where(known, square, np.nan), square[:, -1].sum() - np.fliplr(square).trace()


def test_chain_ladder():
    development = develop(WORKED)
    assert development.factors == pytest.approx([2, 1.25, 1.1])
    assert reserves(development) == pytest.approx([0, 30, 75, 280])
    assert payment_shares(development)[3] * 280 == pytest.approx([160, 80, 40])


def test_bornhuetter_ferguson_and_cape_cod():
    premiums, to_come = np.full(4, 550.0), 1 - 1 / np.array([1, 1.1, 1.375, 2.75])
    assert reserves(develop(WORKED), Exposure(premiums, np.full(4, 0.6))) == pytest.approx(330 * to_come)
    # The premium used up is 550 + 500 + 400 + 200, against claims of 880.
    assert reserves(develop(WORKED), Exposure(premiums)) == pytest.approx(550 * 880 / 1650 * to_come)


def test_tails():
    assert reserves(replace(develop(WORKED), tail=level_tail(1.05, 2))) == pytest.approx([11, 46.5, 88.75, 302])
    assert fitted_tail(np.array([1.8, 1.4, 1.2]), "exponential", 2) == pytest.approx([1.1, 1.05])
    assert fitted_tail(1 + 1 / np.arange(1.0, 4) ** 2, "inverse_power", 2) == pytest.approx([1 + 1 / 16, 1 + 1 / 25])
    assert fitted_tail(np.array([1.1, 1.2, 1.3]), "exponential", 2) is None


def test_mack_variances_with_his_rule_for_the_last():
    second = 180 * (200 / 180 - 1.25) ** 2 + 220 * (300 / 220 - 1.25) ** 2
    assert mack.variance_parameters(develop(WORKED)) == pytest.approx([4, second, 4])


def as_in_the_papers(triangle):
    """Mack (1993), theorem 3 and its corollary, and Merz and Wüthrich (2008), (3.17) and (3.18), term by term."""
    size, development = len(triangle), develop(triangle)
    weight = mack.variance_parameters(development) / development.factors**2
    full = triangle.copy()
    for j in range(size - 1):
        full[size - 1 - j :, j + 1] = full[size - 1 - j :, j] * development.factors[j]
    volume = [triangle[: size - 1 - j, j].sum() for j in range(size - 1)]
    new = [triangle[size - 1 - j, j] / (volume[j] + triangle[size - 1 - j, j]) for j in range(size - 1)]
    whole, year, whole_cross, year_cross = np.zeros(size), np.zeros(size), 0, 0
    for i in range(1, size):
        first, ultimate, younger = size - 1 - i, full[i, -1], full[i + 1 :, -1].sum()
        estimation = sum(weight[j] / volume[j] for j in range(first, size - 1))
        whole[i] = ultimate**2 * (sum(weight[j] / full[i, j] for j in range(first, size - 1)) + estimation)
        revision = weight[first] / volume[first] + sum(
            new[j] * weight[j] / volume[j] for j in range(first + 1, size - 1)
        )
        year[i] = ultimate**2 * (weight[first] / full[i, first] + revision)
        whole_cross += 2 * ultimate * younger * estimation
        year_cross += 2 * ultimate * younger * revision
    return np.sqrt([*whole, whole.sum() + whole_cross]), np.sqrt([*year, year.sum() + year_cross])


@pytest.mark.parametrize("triangle", [WORKED, poisson_triangle(np.random.default_rng(4))[0]])
def test_standard_errors_follow_the_published_formulas(triangle):
    found, (ultimate, one_year) = mack.errors(develop(triangle)), as_in_the_papers(triangle)
    assert found.ultimate == pytest.approx(ultimate)
    assert found.one_year == pytest.approx(one_year)


def test_the_bootstrap_predicts_the_error_of_a_known_model():
    rng = np.random.default_rng(5)
    worlds = [poisson_triangle(rng) for _ in range(3000)]
    true_error = np.std([reserves(develop(triangle)).sum() - outcome for triangle, outcome in worlds])
    variances, dispersions = [], []
    for seed, (triangle, _) in enumerate(worlds[:100]):
        model = bootstrap.fit(development := develop(triangle))
        variances.append(bootstrap.simulate(development, model, simulations=500, seed=(seed,)).ultimate.sum(1).var())
        dispersions.append(model.dispersion)
    # A dispersion on 21 degrees of freedom is good to 31%, so the mean of 100 is good to 3%, and its root to 1.5%.
    assert np.mean(dispersions) == pytest.approx(50, rel=0.09)
    assert np.sqrt(np.mean(variances)) == pytest.approx(true_error, rel=0.06)


@pytest.mark.parametrize("exposure", [None, Exposure(np.full(8, 2e5)), Exposure(np.full(8, 2e5), np.full(8, 0.6))])
def test_both_horizons_centre_on_the_estimate_and_one_year_is_narrower(exposure):
    development = develop(poisson_triangle(np.random.default_rng(6))[0])
    found = bootstrap.simulate(development, bootstrap.fit(development), simulations=5000, seed=(1,), exposure=exposure)
    ultimate, one_year = found.ultimate.sum(axis=1), found.one_year.sum(axis=1)
    assert [ultimate.mean(), one_year.mean()] == pytest.approx([reserves(development, exposure).sum()] * 2, rel=0.003)
    assert 0.5 * ultimate.std() < one_year.std() < ultimate.std()
    # The second origin has one step to go, so its year is its whole run-off.
    assert found.one_year[:, 1] == pytest.approx(found.ultimate[:, 1])


def test_a_triangle_without_noise_has_no_uncertainty():
    exact = np.where(np.isnan(WORKED), np.nan, np.outer([1, 2, 3, 4], [100, 200, 250, 275]))
    development = develop(exact)
    found = bootstrap.simulate(development, bootstrap.fit(development), simulations=100, seed=(1,))
    assert found.ultimate == pytest.approx(np.tile([0, 50, 225, 700], (100, 1)), abs=1e-4)
    assert mack.errors(development).ultimate == pytest.approx(0, abs=1e-4)


def test_workers_do_not_change_the_bootstrap():
    development = develop(WORKED)
    options = {"model": bootstrap.fit(development), "simulations": 4500, "seed": (2,)}
    with ProcessPoolExecutor(2) as executor:
        spread = bootstrap.simulate(development, spread=executor.map, **options)
    alone = bootstrap.simulate(development, **options)
    assert np.array_equal(spread.one_year, alone.one_year)
    assert np.array_equal(spread.ultimate.mean(axis=0), alone.ultimate.mean(axis=0))
