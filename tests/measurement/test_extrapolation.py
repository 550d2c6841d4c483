import numpy as np
from pytest import approx

from measurement import extrapolation
from measurement.curves import Curve

SWAPS = Curve(np.array([1.0, 2, 3, 5]), np.array([0.01, 0.02, 0.026, 0.034]))


def forward(curve, term):
    return curve.discount(term) / curve.discount(term + 1) - 1


def par_rate(curve, term):
    return (1 - curve.discount(term)) / curve.discount(np.arange(1, term + 1)).sum()


def test_smith_wilson_passes_through_spot_rates_and_reaches_the_ufr():
    curve = extrapolation.smith_wilson(SWAPS, 0.042, 0.1)
    assert curve.spot(SWAPS.terms) == approx(SWAPS.rates, abs=1e-12)
    assert forward(curve, 149) == approx(0.042, abs=1e-7)


def test_smith_wilson_with_one_bond_has_a_closed_form():
    def heart(t, u):
        return 0.1 * min(t, u) - np.exp(-0.1 * max(t, u)) * np.sinh(0.1 * min(t, u))

    curve = extrapolation.smith_wilson(Curve(np.array([10.0]), np.array([0.02])), 0.04, 0.1)
    assert curve.discount(30) == approx(1.04**-30 * (1 + ((1.04 / 1.02) ** 10 - 1) * heart(30, 10) / heart(10, 10)))


def test_par_swaps_are_priced_at_par_by_either_method():
    for curve in (extrapolation.smith_wilson(SWAPS, 0.042, 0.1, par=True), extrapolation.bootstrap(SWAPS)):
        assert [par_rate(curve, term) for term in (1, 2, 3, 5)] == approx(SWAPS.rates, abs=1e-12)


def test_alpha_is_the_lowest_that_converges_within_a_basis_point():
    alpha = extrapolation.fitted_alpha(SWAPS, 0.033, 60, 0.05, 1e-4)
    curve = extrapolation.smith_wilson(SWAPS, 0.033, alpha)
    intensity = (curve.log_discount(59) - curve.log_discount(61)) / 2
    assert alpha > 0.05
    assert abs(intensity - np.log(1.033)) == approx(1e-4, rel=0.005)


def test_the_first_smoothing_point_method_blends_the_last_liquid_forward_into_the_ufr():
    market = Curve(np.array([15.0, 20, 30]), np.array([0.02, 0.022, 0.021]))
    logs = market.terms * np.log1p(market.rates)
    last = 0.4 * (logs[1] - logs[0]) / 5 + 0.6 * (logs[2] - logs[1]) / 10
    ahead = np.log(1.033) + (last - np.log(1.033)) * (1 - np.exp(-0.11 * 25)) / (0.11 * 25)
    curve = extrapolation.first_smoothing_point(market, 20, 0.033, 0.11, {20: 0.4, 30: 0.6})
    assert curve.spot([15, 20, 45]) == approx([0.02, 0.022, np.exp((logs[1] + 25 * ahead) / 45) - 1])
