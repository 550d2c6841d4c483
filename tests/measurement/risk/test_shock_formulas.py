import numpy as np
import pytest
from scipy import optimize, stats

from measurement.risk import calibration, shocks

EXPOSURE = np.arange(100.0, 0, -10)[None]


def spread(how, exposure=EXPOSURE):
    return 100 * shocks.one_year(0.5, 0.75) * shocks.spread(exposure, np.array([10]), how)[0]


def test_the_ramp_reaches_the_year_n_shock_in_equal_steps():
    assert spread("ramp") == pytest.approx(np.arange(1, 11) * 4.140, abs=0.005)


def test_the_level_shock_is_the_exposure_weighted_mean_of_the_ramp():
    assert spread("level") == pytest.approx([16.56] * 10, abs=0.005)


def test_the_exposure_weighted_shocks():
    expected = [8.08, 14.69, 19.98, 24.09, 27.18, 29.38, 30.85, 31.73, 32.17, 32.32]
    assert spread("exposure_weighted") == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("how", "last"), [("ramp", 41.40), ("exposure_weighted", 32.32)])
def test_a_shock_stays_flat_after_the_horizon(how, last):
    assert spread(how, np.append(EXPOSURE, [[5, 3]], axis=1))[9:] == pytest.approx([last] * 3, abs=0.005)


def test_horizons():
    outflows = np.array([[10.0, 0, 0, 30, 0], [5, 0, 0, 0, 0]])
    assert shocks.run_off(outflows).tolist() == [4, 1]
    assert shocks.duration(outflows).tolist() == [3, 1]


def test_the_confidence_interval_shock():
    rates = np.array([4.8, 5.2, 5.5, 4.6, 5.0, 5.4, 4.9, 5.1]) / 100
    assert calibration.confidence_interval(rates, 0.8) * 10**0.5 == pytest.approx(0.05978, abs=5e-6)


def test_the_equilibrium_shock_of_one_year_is_the_lognormal_quantile():
    up, down = calibration.equilibrium(np.array([[7.0]]), 0.2, 0.8, 200_000, 1)
    assert [up[0], down[0]] == pytest.approx(np.expm1(0.2 * stats.norm.ppf([0.8, 0.2])), abs=0.002)


def test_the_equilibrium_shock_gives_the_liability_at_its_quantile():
    weights, mean = 0.97 ** np.arange(1, 11) * EXPOSURE[0], 0.05
    rates = mean * np.exp(0.15 * np.random.default_rng(9).standard_normal((200_000, 10)))
    quantile = np.quantile(rates @ weights, 0.8)
    solved = optimize.brentq(lambda shock: weights.sum() * mean * (1 + shock) - quantile, -1, 1)
    assert calibration.equilibrium(weights[None], 0.15, 0.8, 200_000, 1)[0][0] == pytest.approx(solved, abs=0.001)


def test_the_dickey_fuller_statistic_is_the_t_ratio_of_the_lagged_level():
    series = np.log([4.8, 5.2, 5.5, 4.6, 5.0, 5.4, 4.9, 5.1])
    fitted = stats.linregress(series[:-1], np.diff(series))
    assert calibration.dickey_fuller(series).statistic == pytest.approx(fitted.slope / fitted.stderr)


def test_the_dickey_fuller_test_has_its_size_and_some_power():
    noise = np.random.default_rng(3).standard_normal((1000, 40))
    assert np.mean([calibration.dickey_fuller(row).stationary for row in noise.cumsum(axis=1)]) == pytest.approx(
        0.05, abs=0.02
    )
    assert np.mean([calibration.dickey_fuller(row).stationary for row in noise[:200]]) > 0.5
    assert not calibration.dickey_fuller(np.linspace(1, 2, 12)).stationary
