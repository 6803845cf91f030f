"""Files from the COVID-19 Scenarios app."""

from pathlib import Path

import pandas as pd
import pytest
from app_files import app_file, span


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"critical": 98}, "severityDistributionData.data.1 has critical and palliative summing to 103%"),
        ({"r0": span(3, 2)}, "epidemiological.r0 ends at 2"),
        ({"timeRange": span("2020-05-01", "2020-04-01")}, "timeRange ends at 2020-04-01"),
        ({"ageGroup": "0-9"}, "one row for each ageGroup"),
        ({"schemaVer": "3.0.0"}, 'schemaVer "3.0.0" is unknown'),
        ({"seasonalForcing": 1.5}, "seasonalForcing"),
        ({"icuBeds": None}, "icuBeds is missing"),
        ({"initialNumberOfCases": 50_000}, "more people than the group 20-29"),
    ],
)
def test_a_bad_app_file_is_refused_by_its_field(refused, changes, expected):
    assert expected in refused("simulate", app_file(**changes))


def test_malformed_json_is_refused_by_its_line(refused):
    Path("app.json").write_text('{\n"schemaVer": ')
    assert "not valid JSON: Expecting value: line 2" in refused("simulate", "app.json")


def test_older_schemas_read_their_missing_fields_as_zero(run):
    newest = run("simulate", app_file(seroprevalence=0, palliative=0), "--json").stdout
    assert (
        run("simulate", app_file(schemaVer="2.0.0", seroprevalence=None, palliative=None), "--json").stdout
        == newest
    )


def test_an_app_file_saved_as_toml_gives_the_same_results(run):
    first = run("simulate", app_file(r0=span(2, 3)), "--save-as", "ours.toml", "--out", "a")
    assert run("simulate", "ours.toml", "--out", "b").stdout == first.stdout
    assert Path("a/daily.csv").read_text() == Path("b/daily.csv").read_text()
    assert pd.read_csv("a/interventions.csv")["start_date"].tolist() == ["2020-04-01"]
    by_age = pd.read_csv("a/by_group.csv").groupby("date")["ward"].sum()
    assert by_age.to_numpy() == pytest.approx(pd.read_csv("a/daily.csv")["ward"].to_numpy())
