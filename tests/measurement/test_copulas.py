import numpy as np
import pytest
from scipy import stats

from measurement import copulas

FAMILIES = ("gaussian", "student_t", "clayton", "gumbel")


def pair(value):
    return np.array([[1, value], [value, 1.0]])


def drawn(family, value, measure="kendall", size=20_000):
    copula = copulas.calibrate(family, pair(value), measure)
    return copula, copulas.sample(copula, size, np.random.default_rng(1))


@pytest.mark.parametrize("tau", [0.0, 0.2, 0.5, 0.95])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_copula_gives_back_its_kendall_tau_on_uniform_margins(family, tau):
    _, uniform = drawn(family, tau)
    # Three standard errors of the sample τ under independence, where it is noisiest: 3 × √(4 / 9n).
    assert stats.kendalltau(*uniform.T).statistic == pytest.approx(tau, abs=0.0142)
    assert stats.kstest(uniform[:, 1], "uniform").pvalue > 0.001


@pytest.mark.parametrize("family", FAMILIES)
def test_each_copula_gives_back_its_spearman_rho(family):
    _, uniform = drawn(family, 0.6, "spearman", 100_000)
    assert stats.spearmanr(*uniform.T).statistic == pytest.approx(0.6, abs=0.007)


@pytest.mark.parametrize(
    ("family", "tau", "lower", "upper"),
    [
        ("gaussian", 0.5, 0, 0),
        ("clayton", 0.5, 2**-0.5, 0),
        ("gumbel", 0.5, 0, 2 - 2**0.5),
        ("student_t", 1 / 3, *[2 * stats.t.cdf(-np.sqrt(5 / 3), 5)] * 2),
    ],
)
def test_tail_dependence_has_its_closed_form(family, tau, lower, upper):
    found = copulas.tail_dependence(copulas.calibrate(family, pair(tau), "kendall"))
    assert [side[0, 1] for side in found] == pytest.approx([lower, upper])


@pytest.mark.parametrize(("family", "side"), [("clayton", 0), ("gumbel", 1)])
def test_samples_cluster_in_the_dependent_tail(family, side):
    copula, uniform = drawn(family, 0.5, size=400_000)
    extreme = (1 - uniform if side else uniform) < 0.005
    assert extreme.all(axis=1).mean() / 0.005 == pytest.approx(copulas.tail_dependence(copula)[side][0, 1], abs=0.05)


def test_joining_keeps_each_marginal():
    rng = np.random.default_rng(2)
    losses = np.column_stack([rng.lognormal(size=20_000), rng.gamma(2, size=20_000)])
    joined = copulas.join(copulas.calibrate("gumbel", pair(0.4), "kendall"), losses, rng)
    assert np.array_equal(np.sort(joined, axis=0), np.sort(losses, axis=0))
    assert stats.kendalltau(*joined.T).statistic == pytest.approx(0.4, abs=0.0142)


def test_rank_correlations_of_a_history_with_ties_agree_with_scipy():
    history = np.random.default_rng(3).integers(0, 6, (15, 2)).astype(float)
    assert copulas.kendall(history)[0, 1] == pytest.approx(stats.kendalltau(*history.T).statistic)
    assert copulas.spearman(history)[0, 1] == pytest.approx(stats.spearmanr(*history.T).statistic)


def test_contradictory_correlations_are_found_and_repaired():
    copula = copulas.calibrate("gaussian", np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]))
    assert not copulas.attainable(copula)
    assert copulas.attainable(copulas.repair(copula))
    assert not copulas.attainable(copulas.calibrate("clayton", pair(-0.2), "kendall"))
