"""The small parts that several pages share."""

import pandas as pd
import pytest

from wardcast.report.risk import RiskLevel, level_of
from wardcast.report.series import MOST_LINES, lines_section


@pytest.mark.parametrize(
    ("chances", "level"),
    [
        ([], RiskLevel.NONE),
        ([0.0, 0.049], RiskLevel.LOW),
        ([0.05], RiskLevel.RAISED),
        ([0.499, 0.0], RiskLevel.RAISED),
        ([0.0, 0.5], RiskLevel.HIGH),
    ],
)
def test_the_worst_chance_sets_the_level_of_risk(chances, level):
    assert level_of(chances) is level


def test_a_chart_with_too_many_lines_says_that_it_left_some_out():
    lines = {f"line {number}": pd.Series([number, None], dtype=float) for number in range(MOST_LINES + 1)}
    section = lines_section("Beds", "Beds", "day", lines)
    assert section.paragraphs == ["Only the first 12 of 13 lines are drawn."]
    assert [trace["y"] for trace in section.chart.traces] == [[number, None] for number in range(12)]
    assert section.details[0].rows[1][1:] == ["–"] * 12
