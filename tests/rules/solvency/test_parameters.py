from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from rules.solvency.lines import LINES
from rules.solvency.parameters import SETS, Cited, in_force, parameter_set, symmetric
from rules.solvency.settings import DerivedCurve, Solvency, Stress


def test_the_rules_change_on_30_january_2027():
    assert [in_force(date(2027, 1, day)).name for day in (29, 30)] == ["2026", "2027"]


@pytest.mark.parametrize("name", SETS)
def test_every_matrix_is_a_correlation_matrix(name):
    rules = parameter_set(name)
    triangles = [module.correlation for module in (rules.basic, rules.market, rules.life, rules.health, rules.non_life)]
    for triangle in (*triangles, rules.market.correlation_down, rules.non_life.segment_correlation):
        assert np.linalg.eigvalsh(symmetric(triangle)).min() > 0


@pytest.mark.parametrize("name", SETS)
def test_every_section_cites_a_source_and_marks_only_values_that_it_has(name):
    rules = parameter_set(name)
    for _, section in rules:
        if isinstance(section, Cited):
            assert section.source
            assert set(section.unconfirmed) <= set(type(section).model_fields)
    assert list(rules.non_life.segments) == list(rules.minimum.segments) == list(LINES[:16])


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (Solvency, {"tax_rate": 0.3}, "curve is needed"),
        (Stress, {"target": 1}, "at least one shock"),
        (DerivedCurve, {"method": "smith_wilson", "base": "A", "ufr": 0.033}, "needs last_liquid"),
        (
            DerivedCurve,
            {"method": "top_down", "base": "A", "credit": 0.01, "application": 0.5},
            "no use for application",
        ),
    ],
)
def test_settings_that_would_have_no_effect_are_refused(model, given, message):
    with pytest.raises(ValidationError, match=message):
        model(**given)
