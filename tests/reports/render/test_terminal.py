"""A report on a narrow screen."""

import re

import pytest

from reports.asking import build
from reports.model import Column, Line, Report, Statement
from reports.render.terminal import text


@pytest.mark.parametrize("name", ["components", "coverage", "analysis", "groups"])
def test_a_wide_table_fits_80_columns_and_keeps_every_figure(name, demo):
    report = build(demo._view(), name)
    narrow, wide = text(report, 80, fit=True), text(report, 400)
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    figure = re.compile(r"\(?\d+,\d{3}[\d,.]*\)?")
    assert sorted(figure.findall(narrow)) == sorted(figure.findall(wide)) != []


def test_a_long_heading_does_not_push_the_figures_away():
    lines = [Line("rule", "A rule in many words. " * 9, style="heading"), Line("a", "Claims", {"total": 5})]
    shown = text(Report("Working", [Statement("", [Column("total", "Total")], lines)]), 400)
    assert len(shown.splitlines()[-1]) < 25
