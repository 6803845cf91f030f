"""What each column is taken to count."""

from pathlib import Path

import pytest
from counts.samples import clean, read
from simulated import saved

from wardcast.counts.meaning.headers import meaning


def test_columns_can_be_named_and_added_and_an_unknown_part_makes_the_sum_unknown(run):
    content = "When,Unit,Ward,ICU\n2021-01-01,A,10,2\n2021-01-02,A,11,\n"
    result = read(run, content, "--column", "location=Unit", "--column", "beds=Ward+ICU")
    assert result.stdout == "date,location,beds,critical_care_beds\n2021-01-01,A,12,2\n2021-01-02,A,,\n"
    assert 'beds: from "Ward" + "ICU"' in result.stderr


@pytest.mark.parametrize(
    "header",
    ["ICU admissions", "cumulative admissions", "admissions per 100k", "% occupied", "Total beds",
     "beds available", "inpatient_beds", "ward beds", "new cases", "admission rate", "other"],
)  # fmt: skip
def test_look_alike_columns_are_not_taken_for_counts(header):
    assert meaning(header) is None


def test_a_misspelt_header_or_name_gets_a_suggestion(refused):
    Path("in.csv").write_text("date,Census\n2021-01-01,4\n")
    assert 'Did you mean "Census"?' in refused("read", "in.csv", "--column", "beds=Censsu")
    assert 'Did you mean "beds"?' in refused("read", "in.csv", "--column", "bed=Census")


def test_a_capacity_is_not_silently_taken_for_patients(run, refused):
    table = clean()[:30].rename(columns={"beds": "COVID patients"})
    assert "could each be beds" in refused("read", saved(table.assign(Beds=400)))
    assert (
        "beds"
        not in run("read", saved(table.drop(columns="COVID patients").assign(**{"Staffed beds": 400}))).stdout
    )
    assert (
        "may be the capacity"
        in run("read", saved(table.drop(columns="COVID patients").assign(Beds=400))).stderr
    )


def test_a_missed_return_and_a_catch_up_are_flagged_but_printed(run):
    table = clean()
    table.loc[5, "beds"] = 0
    table.loc[40, "admissions"] = 400
    result = run("read", saved(table))
    assert result.stdout.splitlines() == table.to_csv(index=False).splitlines()
    assert 'missed return at "North" on 2021-01-09' in result.stderr
    assert 'catch-up at "South" on 2021-01-14' in result.stderr
