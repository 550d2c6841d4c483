"""The IASB's illustrative examples, a published savings example, and two books that were calculated separately."""

from pathlib import Path

import pytest

from tests.books import differences

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/expected.csv"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case_agrees_with_its_expected_figures(case, tmp_path):
    assert differences(case, tmp_path) == []
