import numpy as np
import pytest
from scipy import stats

from measurement.risk import quantiles


def test_a_normal_law_at_80_percent():
    assert quantiles.normal_factor(0.8, tail=False) == pytest.approx(0.8416, abs=5e-5)
    assert quantiles.normal_factor(0.8, tail=True) == pytest.approx(1.3998, abs=5e-5)


def test_a_lognormal_law_agrees_with_numerical_integration():
    law = stats.lognorm(0.4, scale=100)
    mean, deviation, quantile = np.array([law.mean()]), np.array([law.std()]), law.ppf(0.9)
    at_risk = quantiles.law_margin(mean, deviation, 0.9, lognormal=True, tail=False)
    in_tail = quantiles.law_margin(mean, deviation, 0.9, lognormal=True, tail=True)
    assert at_risk + mean == pytest.approx(quantile)
    assert in_tail + mean == pytest.approx(law.expect(lb=quantile, conditional=True))
    assert stats.norm.cdf(quantiles.law_score(mean, deviation, in_tail, lognormal=True)) == pytest.approx(
        law.cdf(mean + in_tail)
    )


@pytest.mark.parametrize("tail", [False, True])
def test_the_wider_of_two_even_bets_ranks_higher(tail):
    assert quantiles.margin(np.array([[100.0, 60], [0, 40]]), 0.8, tail) == pytest.approx([50, 10])


def test_the_tail_takes_part_of_the_outcome_on_its_edge():
    # The worst quarter of ten outcomes is 10, 9 and half of 8.
    assert quantiles.margin(np.arange(1.0, 11), 0.75, tail=True) == pytest.approx((10 + 9 + 4) / 2.5 - 5.5)


@pytest.mark.parametrize("tail", [False, True])
def test_contributions_add_up_and_follow_the_covariances(tail):
    samples = np.random.default_rng(1).standard_normal((100_000, 2)) * [3, 4]
    shares = quantiles.contributions(samples, 0.8, tail)
    assert shares.sum() == pytest.approx(quantiles.margin(samples.sum(axis=1), 0.8, tail))
    assert shares == pytest.approx(np.array([9, 16]) / 5 * quantiles.normal_factor(0.8, tail), rel=0.05)


@pytest.mark.parametrize("tail", [False, True])
def test_the_standard_error_is_the_scatter_of_repeated_runs(tail):
    runs = np.random.default_rng(2).lognormal(0, 0.5, (2000, 400))
    stated = np.mean([quantiles.standard_error(run, 0.8, tail) for run in runs.T])
    assert stated == pytest.approx(quantiles.margin(runs, 0.8, tail).std(), rel=0.1)
