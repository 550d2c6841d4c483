from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measurement.curves import Curve
from measurement.grouping.allocation import shared
from measurement.grouping.participation import participation
from measurement.grouping.profitability import margins
from measurement.grouping.scope import extra_benefit
from measurement.grouping.simplification import SCENARIOS, paa_gaps
from measurement.guarantees.funds import Fund
from measurement.guarantees.scenarios import Market
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.time import to_day
from rules.contracts.settings import Stresses

DYING = ((0.01,), (0.01,))


def run(product, rate=0.0, **terms):
    points = Points.of(**{"valued": to_day(date(2025, 1, 1)), "premium_term": 1} | terms)
    return Run(points, (product,), (Market("", Curve.flat(rate)),), new=True)


def test_the_extra_benefit_ignores_a_waived_penalty_and_an_event_that_cannot_happen():
    terms = {"term": 60, "premium": 100, "benefit": [0, 101, 150]}
    assert extra_benefit(run(Product("", "savings", mortality=DYING, penalty=(0.2,)), **terms)) == pytest.approx(
        [0, 0.01, 0.5]
    )
    assert not extra_benefit(run(Product("", "savings"), **terms)).any()
    assert list(extra_benefit(run(Product("", "term", mortality=DYING), **terms))) == [0, np.inf, np.inf]


def test_participation_is_the_share_credited_and_none_of_it_varies_under_a_floor():
    product = Product("", "with_profits", participation=0.8, fund=Fund(""))
    share, variation = participation(run(product, 0.05, term=12, premium=100, guarantee=[0, 0.045]))
    assert share == pytest.approx([0.8, 0.9])
    assert variation == pytest.approx([0.8 * 1.05 / 1.04, 0])


def test_margins_and_the_worst_stress():
    product = Product("", "term", yearly=True, mortality=DYING)
    found = margins(
        run(product, term=12, benefit=1000, premium=[10, 11, 12]), np.array([[0, 0.05, 0, 0, 0]]), Stresses()
    )
    assert found.margin == pytest.approx([-0.5, 0.5, 1.5])
    assert found.stressed == pytest.approx([-1.55, -0.55, 0.45])
    assert {found.stresses[worst] for worst in found.worst} == {"mortality_up"}


def test_the_paa_is_the_general_model_without_interest_and_strays_with_it():
    def gaps(rate, months):
        contracts = run(Product("", "non_life", loss_ratio=0.6), rate, term=months, premium=100)
        return dict(zip(SCENARIOS, paa_gaps(contracts, np.zeros(5), Stresses()), strict=True))

    assert [gaps(0, 36)[name] for name in ("base", "claims_up", "claims_down")] == pytest.approx([0, 0, 0], abs=1e-12)
    # After the first month, 35 claims of 0.6/36 are worth this much more at −1%.
    assert gaps(0, 36)["rates_down"] == pytest.approx(sum(0.6 / 36 * (0.99 ** (-k / 12) - 1) for k in range(1, 36)))
    assert gaps(0.05, 24)["base"] < 0.05 < gaps(0.05, 120)["base"]


@given(st.integers(-(10**11), 10**11), st.lists(st.floats(0.001, 1e6), min_size=1, max_size=20))
def test_shares_add_up_and_stay_within_a_cent(amount, weights):
    parts = shared(np.array([amount]), np.array([weights]))[0]
    assert parts.sum() == amount
    assert np.abs(parts - amount * np.array(weights) / sum(weights)).max() <= 1
