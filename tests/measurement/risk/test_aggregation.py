import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measurement.risk import aggregation, capital
from rules.solvency.parameters import parameter_set


def test_the_solvency_ii_life_matrix():
    life = parameter_set("2026").life
    given = {"mortality": 30, "longevity": 10, "lapse": 60, "expense": 20}
    amounts, matrix = np.array([given.get(risk, 0.0) for risk in life.risks]), np.array(life.matrix)
    shares = dict(zip(life.risks, amounts * aggregation.marginals(amounts, matrix), strict=True))
    assert aggregation.diversified(amounts, matrix) == pytest.approx(82.158, abs=5e-4)
    assert [shares[risk] for risk in given] == pytest.approx([11.867, 2.739, 52.947, 14.606], abs=5e-4)


@pytest.mark.parametrize(("units", "total"), [([0, 0, 0, 0], 3), ([0, 0, 1, 1], 5), ([0, 1, 2, 3], 18)])
def test_the_floor_at_the_entity_the_portfolio_or_the_group(units, total):
    assert aggregation.offset(np.array([10.0, -5, 8, -10]), np.array(units)).sum() == pytest.approx(total)


@given(st.lists(st.tuples(st.floats(0, 1e9), st.integers(0, 2)), min_size=1))
def test_rounded_parts_add_up_to_the_rounded_total(parts):
    amounts, units = map(np.array, zip(*parts, strict=True))
    rounded = aggregation.round_together(amounts, units)
    assert (rounded == np.round(rounded)).all()
    assert np.abs(rounded - amounts).max() < 1
    assert np.abs(np.bincount(units, rounded) - np.bincount(units, amounts)).max() <= 0.5001


@pytest.mark.parametrize(("at_end", "expected"), [(False, 5027), (True, 4875)])
def test_the_cost_of_capital(at_end, expected):
    factors = np.array([[1, 0.97, 0.94, 0.91, 0.88, 0.86, 0.83, 0.81, 0.78, 0.76, 0.74]])
    held = capital.project_capital(20_000, np.arange(100_000.0, 0, -10_000)[None])
    costs = capital.yearly_costs(held, factors[:, :-1], factors[:, 1:], np.array([0.05]), np.array([at_end]))
    assert costs.sum() == pytest.approx(expected, abs=0.5)


def test_dated_capital_is_averaged_over_each_year():
    held = capital.held_by_year(
        np.array([0, 0, 0, 1, 1]), np.array([-0.5, 0.5, 2, 0, 1]), np.array([100.0, 60, 10, 7, 3]), 2
    )
    assert held == pytest.approx(np.array([[80, 60, 10], [7, 3, 0]]))
