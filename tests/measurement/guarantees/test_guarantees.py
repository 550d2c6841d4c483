"""Scenarios and the options on them, against published prices and closed forms."""

from dataclasses import replace
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest

from measurement.curves import Curve
from measurement.guarantees.cir import Cir, fit
from measurement.guarantees.funds import Fund, fund_paths
from measurement.guarantees.scenarios import Generator, Market, generate, martingale
from measurement.projection.options import BENEFITS, split, values, with_benefits
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.profit import exposures, sources
from measurement.time import to_day

START = to_day(date(2025, 1, 1))
CIR = Cir(0.005603841, 0.303682969, 0.043672795, 0.136813073)
TERMS = np.arange(1.0, 31)
CURVE = Curve(TERMS, np.expm1(-CIR.log_price(TERMS) / TERMS))
MARKET = Market("", CURVE, Generator(CIR, 0.25, 0.0, 1000, 0))
CALM = Market("", Curve.flat(0.03), Generator(Cir(0.03, 1, 0.03, 0.0001), 0.2, 0.0, 4000, 1))
ENDOWMENT = Product(
    "",
    "with_profits",
    yearly=True,
    participation=0.9,
    retained=0.011,
    guarantee=0.02,
    fund=Fund("", 0.05, 4, True, 0.02, 0.8),
)


def single(product, market=MARKET, **terms):
    return Run(
        Points.of(**{"valued": START, "term": 120, "premium_term": 1, "premium": 100} | terms),
        (product,),
        (market,),
        new=True,
    )


def benefits(run):
    return (values(run) @ BENEFITS)[0]


def black_scholes_put(strike, years, volatility=0.2, rate=0.03):
    spread, today, normal = volatility * years**0.5, strike / (1 + rate) ** years, NormalDist().cdf
    d = np.log(today) / spread
    return today * normal(d + spread / 2) - normal(d - spread / 2)


def test_de_felices_zero_coupon_prices():
    assert np.exp(CIR.log_price([1, 5, 10, 20])) == pytest.approx(
        [0.98923837, 0.88878493, 0.73806568, 0.4962706], abs=1e-8
    )


def test_a_fit_recovers_the_parameters_behind_a_curve_and_keeps_those_given():
    assert vars(fit(CURVE, {})) == pytest.approx(vars(CIR), rel=1e-4)
    assert fit(CURVE, {"volatility": 0.05}).volatility == 0.05


@pytest.mark.parametrize("cir", [CIR, Cir(0.001, 0.2, 0.01, 0.2)], ids=["feller", "not_feller"])
def test_the_short_rate_has_its_known_mean_and_variance(cir):
    x = cir.paths(np.random.default_rng(0).standard_normal((36, 40_000)))[-1]
    fade = np.exp(-3 * cir.speed)
    variance = cir.volatility**2 / cir.speed * (cir.short_rate * (fade - fade**2) + cir.level * (1 - fade) ** 2 / 2)
    assert x.min() >= 0
    assert x.mean() == pytest.approx(
        cir.level + (cir.short_rate - cir.level) * fade, abs=4 * (variance / len(x)) ** 0.5
    )
    assert x.var() == pytest.approx(variance, rel=0.1)


def test_the_shift_fits_a_curve_that_is_nothing_like_cir_and_the_test_can_fail():
    humped = Curve(np.array([1.0, 3, 10]), np.array([-0.006, 0.03, 0.01]))
    generator = Generator(CIR, 0.2, -0.4, 2000, 0)
    assert martingale(Market("", humped, generator), 15, 4).passed
    assert not martingale(Market("", Curve.flat(0.03), generate(generator, humped, 120, 4)), 10, 4).passed


def test_equities_have_their_volatility_and_correlation():
    paths = generate(Generator(CIR, 0.2, -0.6, 20_000, 0), CURVE, 1, 4)
    excess = paths.equities[1] + paths.deflator[1]
    assert excess.std() * 12**0.5 == pytest.approx(0.2, rel=0.03)
    assert np.corrcoef(excess, paths.yields[1])[0, 1] == pytest.approx(-0.6, abs=0.03)


def test_a_maturity_guarantee_is_a_black_scholes_put():
    found, errors = split(
        single(Product("", "unit_linked", fund=Fund("", 1.0)), CALM, term=60, maturity=110), lambda each: each
    )
    assert found["base"] == pytest.approx(100)
    assert 0 < errors["put"][0] < 0.03 * found["put"][0]
    assert found["put"] == pytest.approx(100 * black_scholes_put(1.1, 5), abs=3 * errors["put"][0])
    # On the forward path the guarantee is out of the money, so all of the put is time value.
    assert found["time_value"] == pytest.approx(found["put"])


def test_a_yearly_floor_is_a_chain_of_one_year_puts():
    """1 + max(βI, δ) = 1 + βI + β max(δ/β − I, 0), and the years are independent."""
    product = Product("", "with_profits", participation=0.8, guarantee=0.01, fund=Fund("", 1.0))
    found, errors = split(single(product, CALM, term=48), lambda each: each)
    year = (1 + 0.8 * 0.03) / 1.03 + 0.8 * black_scholes_put(1 + 0.01 / 0.8, 1)
    assert found["benefits"] == pytest.approx(100 * year**4, abs=3 * errors["benefits"][0])
    assert found["guaranteed"] == pytest.approx(100 * (1.01 / 1.03) ** 4)


def test_the_put_rises_with_the_floor_and_with_the_equity_share():
    def put(**changes):
        run = single(replace(ENDOWMENT, **changes))
        return benefits(run) - benefits(with_benefits(run, "base"))

    assert 0 < put(guarantee=0.01) < put() < put(guarantee=0.03)
    assert put() < put(fund=replace(ENDOWMENT.fund, equities=0.15)) < put(fund=replace(ENDOWMENT.fund, equities=0.3))


def test_gains_are_realised_toward_the_target_until_they_run_out():
    fund = Fund("", duration=1e9, book_value=True, target=0.03, unrealised=1.03**2 / 1.01**2 - 1)
    declared = fund_paths(Market("", Curve.flat(0.01)), fund, 48).declared[::12, 0]
    assert np.expm1(np.diff(declared)) == pytest.approx([0.03, 0.03, 0.01, 0.01], abs=1e-6)


def test_a_zero_coupon_benefit_has_its_term_as_its_stochastic_duration():
    found = exposures(with_benefits(single(ENDOWMENT, term=84), "guaranteed"), lambda each: each)
    assert found["stochastic_duration"] == pytest.approx(7)
    assert found["duration"] == pytest.approx(7 / (1 + CURVE.spot(7)), rel=1e-3)
    assert found["equity_delta"] == pytest.approx(0, abs=1e-12)
    half = exposures(single(Product("", "unit_linked", fund=Fund("", 0.5, 4))), lambda each: each)
    assert half["equity_delta"] == pytest.approx(0.5)
    assert half["stochastic_duration"] == pytest.approx(CIR.term_of(float(CIR.affine(4)[1]) / 2), rel=2e-3)


def test_profit_by_source_for_one_year_of_term_cover():
    pricing = Product("", "term", yearly=True, technical_rate=0.01, mortality=((0.02,), (0.02,)), expense=5)
    realistic = replace(pricing, mortality=((0.015,), (0.015,)), lapse=(0.2,))
    found = sources(
        single(realistic, Market("", Curve.flat(0.04)), term=12, premium=30, benefit=1000), (pricing,), np.sum
    )
    priced = 20 + 5 * 0.98
    expected = {"loadings": 30 - priced / 1.01, "interest": priced / 1.01 - priced / 1.04, "expenses": 0}
    assert found == pytest.approx(expected | {"mortality": (5 - 5 * 0.005) / 1.04, "lapses": 5 * 0.985 * 0.2 / 1.04})
