"""Faults in scenario files and in the options that change them."""

from pathlib import Path

import pytest

PLAIN = """format = 1
model = "seird"
population = 100000
start_date = 2021-01-01
r0 = 1.5
start = { exposed = 50 }
"""


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("[parameters]\nhospital_days = -3", [], "parameters.hospital_days is negative"),
        ("[parameters]\nhospital_days = 0", [], "not a finite number"),
        ("[parameters]\nmild_share = 1.2", [], "parameters.mild_share is 1.2, but it is a share"),
        ("[parameters]\nhospital_dyas = 5", [], 'Did you mean "hospital_days"?'),
        ("[parameters]\nmild_share = [0.5, 0.6]", [], "2 numbers, but there are 1 groups"),
        ("[parameters]\nmild_days = { low = 5, high = 4 }", [], "parameters.mild_days ends at 4"),
        ('[parameters]\nmild_days = "mild_days + 1"', [], "depends on itself"),
        ("[parameters]\nmild_days = \"__import__('os')\"", [], "cannot read"),
        ("", ["--start-at", "2,000"], "commas part a list's values"),
        ("populaton = 5", [], 'Did you mean "population"?'),
        (
            '[[flows]]\nfrom = "hospital"\nto = "recoverd"\nrate = 1',
            [],
            'flows.1 names an unknown compartment, "recoverd". Did you mean "recovered"?',
        ),
        ('[[flows]]\nfrom = "hospital"\nto = "recovered"\nrate = -1', [], "flows.1.rate is negative"),
        ('[[measures]]\nname = "a"\nefect = 0.5', [], 'Did you mean "effect"?'),
        (
            '[[measures]]\nname = "a"\neffect = 0.5\nstart = 2021-03-01\nend = 2021-02-01',
            [],
            "measures.1 ends on 2021-02-01",
        ),
        ('[stays]\nhospital = { family = "gama", shape = 2 }', [], "stays.hospital.family"),
        ("oops", [], "not valid TOML"),
        ("", ["--start-at", 10], "--effect"),
        (
            "",
            ["--start-at", 10, "--lift-at", 20, "--effect", 0.5],
            "lift_at (20) must be below start_at (10)",
        ),
        ("", ["--engine", "branching", "--dt", 5], "--dt 5 is too long"),
        ("", ["--engine", "branching", "--dt", 0.001, "--runs", 10**6], "too large"),
        ("", ["--runs", 10**8], "--runs"),
        ("", ["--r0", "2:1:0.1"], "must rise"),
        ("", ["--r0", "-1"], "r0 is negative"),
        ("", ["--set", "hospital_dys=3"], 'Did you mean "hospital_days"?'),
        ("", ["--set", "start.exposed=200000"], "more people than the population"),
        ("", ["--save-as", "s.toml"], "overwrite your input"),
    ],
)
def test_a_bad_scenario_is_refused_by_its_field(refused, text, options, expected):
    Path("s.toml").write_text(PLAIN + text)
    assert expected in refused("simulate", "s.toml", *options)


def test_a_newer_format_and_a_misspelt_name_are_refused(refused):
    Path("s.toml").write_text(PLAIN.replace("format = 1", "format = 2"))
    assert "format" in refused("simulate", "s.toml")
    assert 'Did you mean "south-east"?' in refused("simulate", "southeast")
