from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

from measurement.nonlife.compound import Claims, Cover, Forfait, Sum, simulate
from measurement.nonlife.distributions import Frequency, Severity, fit_frequency, fit_severity, severity_of_moments

YEARS = 40_000


def fixed(size):
    return Severity("lognormal", 0.0, size)


def per_claim(claims, cover):
    sums = simulate(claims, cover, 100, (1,)).sum(axis=0)
    return sums / sums[Sum.COUNT]


@pytest.mark.parametrize("variance", [20, 60])
@pytest.mark.parametrize(("family", "cv"), [("lognormal", 1.0), ("gamma", 1.5), ("pareto", 0.2)])
def test_a_compound_sum_has_its_closed_form_mean_and_variance(family, cv, variance):
    claims = Claims(Frequency(20, variance), (severity_of_moments(family, 1000, cv),))
    total = simulate(claims, Cover(), YEARS, (7,))[:, Sum.GROSS]
    expected = 20 * (1000 * cv) ** 2 + variance * 1000**2
    assert total.mean() == pytest.approx(20_000, abs=4 * np.sqrt(expected / YEARS))
    assert total.var() == pytest.approx(expected, rel=4 * np.sqrt((stats.kurtosis(total) + 2) / YEARS))


def test_excess_of_loss_leaves_the_limited_mean_of_an_exponential():
    claims = Claims(Frequency(50, 50), (Severity("gamma", 1, 1000),))
    net = simulate(claims, Cover(retention=1500, layer=2000), YEARS, (3,))[:, Sum.NET]
    expected = 50 * 1000 * (1 - np.exp(-1.5) + np.exp(-3.5))
    assert net.mean() == pytest.approx(expected, abs=4 * net.std() / np.sqrt(YEARS))


def test_the_limit_comes_first_then_the_layer_then_the_quota_share():
    cover = Cover(policy_limit=900, retention=300, layer=500, quota_share=0.25)
    found = per_claim(Claims(Frequency(5, 5), (fixed(1000),)), cover)
    assert found[[Sum.GROSS, Sum.NET]] == pytest.approx([900, (300 + 100) * 0.75])


@pytest.mark.parametrize(
    ("stream", "damages", "received", "paid", "cost"),
    [("card_handling", 11_000, 7_250, 0, 3_750), ("card_debtor", 0, 0, 7_250, 7_250)],
)
def test_a_card_claim_with_both_parts(stream, damages, received, paid, cost):
    # 2,000 for the vehicle, and 3,000 + 90% × (8,000 − 5,000 − 500) for the passenger.
    forfaits = (Forfait(2000), Forfait(3000, share=0.9, threshold=5000, deductible=500))
    found = per_claim(Claims(Frequency(5, 5), (fixed(3000), fixed(8000)), stream, forfaits), Cover())
    assert found[: Sum.NET] == pytest.approx([damages, received, paid, cost])


def test_years_without_claims_cost_nothing():
    sums = simulate(Claims(Frequency(0.3, 0.3), (fixed(10),)), Cover(), 5000, (1,))
    assert sums[:, Sum.GROSS] == pytest.approx(10 * sums[:, Sum.COUNT])


def test_workers_change_nothing():
    claims = Claims(Frequency(3000, 9000), (fixed(10),))
    with ProcessPoolExecutor(2) as executor:
        spread = simulate(claims, Cover(), 1000, (5,), executor.map)
    assert np.array_equal(spread, simulate(claims, Cover(), 1000, (5,)))


@pytest.mark.parametrize(
    ("family", "law"), [("lognormal", stats.lognorm), ("gamma", stats.gamma), ("pareto", stats.pareto)]
)
def test_fitted_severities_agree_with_scipy(family, law):
    amounts = law.rvs(1.7, scale=500, size=400, random_state=1)
    shape, _, scale = law.fit(amounts, floc=0)
    found = fit_severity(family, amounts)
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-6)


def test_a_fitted_count_scales_with_exposure():
    # Counts of 80, 100 and 120 have a variance of 400 = 100 + 0.03 × 100².
    found = fit_frequency(np.array([80.0, 100, 120]), np.full(3, 1000.0), 2000, overdispersed=True)
    assert (found.mean, found.variance) == pytest.approx((200, 200 + 0.03 * 200**2))
