"""Lists of patients, read as daily counts and as lengths of stay."""

from pathlib import Path

import pandas as pd
import pytest
from counts.samples import PATIENTS

import wardcast
from wardcast.counts.patients.stay_lengths import read_stay_lengths


def test_a_patient_list_is_counted(run):
    Path("p.csv").write_text(PATIENTS)
    result = run("read", "p.csv")
    assert result.stdout.splitlines()[1:] == [
        "2021-03-01,A,2,2,0,0",
        "2021-03-02,A,1,2,0,1",
        "2021-03-03,A,0,1,1,0",
    ]
    assert "Secret" not in result.output


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PATIENTS.replace("2021-03-03", "2021-02-03"), "line 2: the discharge comes before"),
        (PATIENTS + "444,Secret,A,Secret,,\n", "line 5: the date of admission"),
        (PATIENTS + "444,Secret,A,2081-03-01,,\n", "line 5: a date is years"),
        (PATIENTS.partition("\n")[2], "no header"),
    ],
)
def test_messages_about_a_patient_list_name_no_patient(refused, text, expected):
    Path("p.csv").write_text(text)
    message = refused("read", "p.csv")
    assert expected in message
    assert not any(secret in message for secret in ("Secret", "111", "444"))


def test_a_date_of_death_ends_a_stay_and_a_repeated_patient_counts_once(run):
    Path("p.csv").write_text(
        "MRN,Admitted,Discharged,Date of death\n"
        + "1,2021-03-01,,2021-03-02\n" * 2
        + "2,2021-03-01,2021-03-02,2021-03-09\n"
    )
    assert run("read", "p.csv").stdout.splitlines()[1:] == [
        "2021-03-01,All,2,2,0,0",
        "2021-03-02,All,0,0,1,1",
    ]


def stay_lengths(path, as_of=None):
    """Each patient's days, and whether they are still in."""
    stays = read_stay_lengths(path, wardcast.ReadOptions(), as_of)
    return list(zip(stays.days.tolist(), stays.still_in.tolist(), strict=True))


def test_one_list_gives_the_same_bed_days_as_counts_and_as_stays(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text(PATIENTS)
    assert stay_lengths(path) == [(2, False), (2, True), (0, False)]
    # The last night has not passed, so it is in no stay's length.
    assert wardcast.read_counts(path)["beds"][:-1].sum() == 4


def test_stays_are_as_they_stood_on_the_day_asked_for(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text(PATIENTS)
    assert stay_lengths(path, pd.Timestamp("2021-03-01")) == [(0, True), (0, True)]


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("Admission date", "AdmissionDate", "needs a column called days"),
        ("Discharge date", "Discharge date time", "no column called discharged"),
        ("2021-03-01,,", "2021-03-01,NA,", "line 3: a date cannot be read"),
    ],
)
def test_counting_accepts_some_lists_that_fitting_stays_refuses(run, refused, old, new, refusal):
    Path("usual.csv").write_text(PATIENTS)
    Path("p.csv").write_text(PATIENTS.replace(old, new))
    assert run("read", "p.csv").stdout == run("read", "usual.csv").stdout
    assert refusal in refused("stays", "p.csv")
