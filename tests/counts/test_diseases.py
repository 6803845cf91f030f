"""Several diseases in one file: its forms, their totals, and the table that `read` prints."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from counts.samples import DISEASES, by_disease, disease_rows, hospital_rows, side_by_side, whole_hospital
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import saved

import wardcast
from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read

TRUTH = whole_hospital()
KEYS = ["date", "location"]


def with_total_rows(name):
    return pd.concat([by_disease(TRUTH), TRUTH[[*KEYS, "admissions", "beds"]].assign(disease=name)])


def repeated():
    return disease_rows(TRUTH).merge(hospital_rows(TRUTH))


FORMS = {
    "rows": (by_disease(TRUTH), {}),
    "shuffled": (by_disease(TRUTH).sample(frac=1, random_state=0), {}),
    "discharges on the hospital's rows": (
        pd.concat(
            [disease_rows(TRUTH), hospital_rows(TRUTH).rename(columns={"all_discharges": "Discharges"})]
        ),
        {},
    ),
    "admissions on the hospital's rows": (
        pd.concat(
            [disease_rows(TRUTH), hospital_rows(TRUTH).rename(columns={"emergency_admissions": "admissions"})]
        ),
        {},
    ),
    "repeated": (repeated(), {}),
    "repeated discharges": (repeated().rename(columns={"all_discharges": "Discharges"}), {}),
    "a Total row": (with_total_rows("Total"), {}),
    "an All row": (with_total_rows("All"), {}),
    "a named column": (by_disease(TRUTH).rename(columns={"disease": "Bug"}), {"disease": "Bug"}),
    "an indicator": (
        by_disease(TRUTH).melt([*KEYS, "disease"], var_name="Indicator").dropna(subset="value"),
        {},
    ),
    "side by side": (side_by_side(TRUTH), {}),
    "with their totals": (TRUTH, {}),
    "beside bare headers": (
        side_by_side(TRUTH).rename(
            columns={
                "all_patients": "Occupied beds",
                "emergency_admissions": "Admissions",
                "all_discharges": "Discharges",
            }
        ),
        {},
    ),
    "one named": (side_by_side(TRUTH).rename(columns={"Flu beds": "Grippe"}), {"beds:Flu": "Grippe"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_counts(form):
    frame, columns = FORMS[form]
    counts = read(frame, ReadOptions(columns=columns))
    assert counts.faults == []
    assert counts.diseases == DISEASES
    assert not any("repeated" in note for note in counts.notes)
    pd.testing.assert_frame_equal(counts.table, TRUTH, check_like=True, check_dtype=False)


def test_read_prints_a_row_for_each_disease(run):
    Path("in.csv").write_text(
        "date,Occupied beds,Flu beds,COVID beds,Flu admissions\n2025-01-01,400,3,20,1\n2025-01-02,,,21,\n"
    )
    assert run("read", "in.csv").stdout.splitlines() == [
        "date,location,disease,admissions,beds,all_patients",
        "2025-01-01,All,,,,400",
        "2025-01-01,All,COVID,,20,",
        "2025-01-01,All,Flu,1,3,",
        "2025-01-02,All,COVID,,21,",
    ]


def cells(size):
    return st.lists(st.one_of(st.none(), st.integers(0, 50)), min_size=size, max_size=size)


@settings(max_examples=25)
@given(covid=cells(4), flu=cells(4), discharges=cells(4))
def test_what_is_printed_reads_back_the_same(covid, flu, discharges):
    frame = pd.DataFrame(
        {"COVID beds": [5, None, *covid], "Flu beds": [None, 7, *flu], "Discharges": [1, None, *discharges]}
    ).assign(date=pd.date_range("2025-01-01", periods=6))
    pd.testing.assert_frame_equal(read(wardcast.read_counts(frame)).table, read(frame).table)


def test_diseases_that_never_share_a_date_read_back_apart():
    frame = pd.DataFrame(
        {"date": ["2024-01-01", "2025-01-01"], "COVID beds": [5, None], "Flu beds": [None, 7]}
    )
    assert read(wardcast.read_counts(frame)).diseases == ["COVID", "Flu"]


def test_a_total_is_unknown_only_for_14_days_after_a_disease_was_counted():
    flu = np.full(40, np.nan)
    flu[[10, 11, 13]] = 5
    frame = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=40), "COVID beds": 2, "Flu beds": flu})
    expected = [2] * 10 + [7, 7, np.nan, 7] + [np.nan] * 14 + [2] * 12
    np.testing.assert_array_equal(read(frame).table["beds"], expected)
    for days in (5, 12, 20):
        np.testing.assert_array_equal(read(frame[:days]).table["beds"], expected[:days])


def test_one_location_does_not_make_anothers_total_unknown():
    rows = disease_rows(TRUTH).query("location == 'North' or disease != 'RSV'")
    south = read(rows).table.query("location == 'South'")
    assert south["beds"].equals(south["beds:COVID-19"] + south["beds:Flu"])


def test_a_vintage_revises_one_disease_and_is_not_seen_early():
    rows = pd.DataFrame(
        [
            ("2025-01-02", "2025-01-02", "COVID", 10),
            ("2025-01-03", "2025-01-03", "COVID", 11),
            ("2025-01-02", "2025-01-05", "Flu", 4),
        ],
        columns=["date", "as_of", "disease", "beds"],
    )
    counts = read(rows, ReadOptions(columns={"disease": "disease"}))
    assert counts.known_on(pd.Timestamp("2025-01-04")).latest()["beds"].tolist() == [10, 11]
    assert counts.latest()["beds"].iloc[0] == 14


def test_each_diseases_running_total_is_differenced():
    rows = disease_rows(TRUTH)
    rows["admissions"] = rows.groupby(["location", "disease"])["admissions"].cumsum()
    later = TRUTH["date"] > TRUTH["date"].min()
    for frame, options in [
        (rows.rename(columns={"admissions": "Cumulative admissions"}), ReadOptions()),
        (rows, ReadOptions(running_totals=["admissions"])),
    ]:
        np.testing.assert_array_equal(
            read(frame, options).table["admissions"][later], TRUTH["admissions"][later]
        )


def test_a_total_row_that_is_not_the_sum_is_noted():
    rows = with_total_rows("Total")
    rows.loc[rows["disease"] == "Total", "beds"] += 3
    counts = read(rows)
    np.testing.assert_array_equal(counts.table["beds"], TRUTH["beds"])
    assert "total of beds is not the sum of its diseases on 120 rows" in " ".join(counts.notes)


def test_one_disease_has_only_the_plain_columns():
    frame = by_disease(TRUTH).query("disease != 'RSV' and disease != 'COVID-19'")
    table = wardcast.read_counts(frame.rename(columns={"all_discharges": "discharges"}))
    assert list(table) == [
        *KEYS,
        "admissions",
        "beds",
        "all_patients",
        "emergency_admissions",
        "all_discharges",
    ]
    np.testing.assert_array_equal(table["beds"], TRUTH["beds:Flu"])


@pytest.mark.parametrize(
    ("frame", "options", "expected"),
    [
        (by_disease(TRUTH), {"where": {"disease": "flu"}}, "beds:Flu"),
        (repeated(), {"sum_over": ["disease"]}, "beds"),
        (
            side_by_side(TRUTH).filter(regex="date|location|beds").assign(Census=TRUTH["all_patients"]),
            {"columns": {"beds": "RSV beds"}},
            "beds:RSV",
        ),
    ],
)
def test_options_that_choose_one_series_still_give_only_that(frame, options, expected):
    table = read(frame, ReadOptions(**options)).table
    assert set(table) <= {*KEYS, "admissions", "beds"}
    np.testing.assert_array_equal(table["beds"], TRUTH[expected])


def test_diseases_may_still_be_taken_for_locations():
    counts = read(
        disease_rows(TRUTH).query("location == 'North'"), ReadOptions(columns={"location": "disease"})
    )
    assert counts.locations == DISEASES
    assert counts.diseases == []


def test_a_column_that_only_labels_each_winter_leaves_one_series():
    counts = read(
        pd.DataFrame({"date": ["2024-01-01", "2024-01-02"], "Virus": ["COVID", "Flu"], "beds": [5, 7]})
    )
    assert counts.table["beds"].tolist() == [5, 7]
    assert '--column "disease=Virus"' in counts.notes[0]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        (["capacity:flu=RSV beds"], "capacity is not counted by disease"),
        (["beds:=RSV beds"], "name a disease after the colon"),
        (["bed:flu=RSV beds"], 'Did you mean "beds"?'),
        (["beds:flu=Flu beds", "beds:Influenza=RSV beds"], "one disease, spelt two ways"),
        (["beds:flu=Flu beds", "beds=RSV beds"], "cannot both be given"),
        (["beds=RSV beds"], "could each be admissions"),
    ],
)
def test_choices_that_cannot_hold_are_refused(refused, choices, message):
    options = [word for choice in choices for word in ("--column", choice)]
    assert message in refused("read", saved(side_by_side(TRUTH)), *options)


def test_a_column_of_diagnoses_is_refused(refused):
    frame = pd.DataFrame({"date": "2025-01-01", "disease": [f"J{code}" for code in range(21)], "beds": 1})
    assert "names 21 diseases" in refused("read", saved(frame))


@pytest.mark.parametrize("form", [by_disease, side_by_side])
@pytest.mark.parametrize("command", [["fit", "--population", "500000"], ["flow", "--arrivals"]])
def test_fit_and_flow_say_how_to_choose_a_disease(run, refused, form, command):
    path = saved(form(TRUTH))
    message = refused(*command, path, "--location", "North", "--out", "out")
    assert "has several diseases" in message
    remedy = shlex.split(message.partition(", give ")[2].removesuffix("."))
    Path("one.csv").write_text(run("read", path, *remedy).stdout)
    table = pd.read_csv("one.csv")
    assert table["beds"].equals(TRUTH["beds:COVID-19"])
    assert table["admissions"].equals(TRUTH["admissions:COVID-19"])
