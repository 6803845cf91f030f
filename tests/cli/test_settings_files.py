"""Settings files, and options beside them."""

import json
from pathlib import Path

import pytest


def test_options_on_the_command_line_override_a_settings_file(run):
    Path("s.toml").write_text("format = 1\nr0 = 1.5\ndays = 20\ncentral = true")
    found = [
        json.loads(run("simulate", "england", "--settings", "s.toml", "--json", *more).stdout)[0]
        for more in ([], ["--r0", 2])
    ]
    assert [(each["r0"], each["peak_day"]) for each in found] == [(1.5, 20), (2, 20)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("capcity = 5", 'Did you mean "capacity"?'),
        ('horizon = "soon"', "s.toml, horizon:"),
        ("horizon = [1, 2]", "one plain value"),
        ("capacity = { ward = 5 }", "plain values"),
        ("costs = [1, 2]", "s.toml, costs:"),
        ('scheduler = "tcp://127.0.0.1:1"', "only on the command line"),
        ("", "holds no settings"),
        ("format = 2", "reads up to format 1"),
    ],
)
def test_a_faulty_settings_file_is_refused(refused, text, expected):
    Path("s.toml").write_text(text)
    assert expected in refused("plan", "counts.csv", "--settings", "s.toml", "--out", "out")
