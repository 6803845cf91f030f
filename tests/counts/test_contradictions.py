"""Counts that cannot all be true, and faults in a column of diseases."""

import json

import pandas as pd
import pytest
from counts.samples import by_disease, disease_rows, hospital_rows, side_by_side, whole_hospital
from simulated import saved

from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read

TRUTH = whole_hospital()
SOUND = side_by_side(TRUTH).assign(
    **{
        "Flu ICU beds": 3,
        "all_critical_care_patients": 30,
        "other_beds": TRUTH["all_patients"] - TRUTH["beds"],
    }
)
DAYS = pd.DatetimeIndex(TRUTH["date"].unique())
SLIP = DAYS[20]


def with_slips(days, changes):
    frame = SOUND.copy()
    for header, value in changes.items():
        frame.loc[frame["date"].isin(days) & (frame["location"] == "South"), header] = value
    return frame


def days_at_fault(counts):
    """For each day with a fault, where they are."""
    found = {day: {fault.location for fault in counts.known_on(day).faults} for day in DAYS}
    return {day: locations for day, locations in found.items() if locations}


@pytest.mark.parametrize(
    ("changes", "measure", "message"),
    [
        ({"Flu beds": 900}, "beds:Flu", "Flu beds (900) are above all patients"),
        ({"Flu beds": 300, "RSV beds": 300}, "beds", "the diseases' beds together"),
        ({"Flu beds": 300, "RSV beds": 300, "COVID-19 beds": None}, "beds", "together (600) are above"),
        ({"Flu beds": 2, "other_beds": None}, "critical_care_beds:Flu", "(3) are above Flu beds (2)"),
        ({"all_critical_care_patients": 2}, "critical_care_beds:Flu", "above all critical-care patients (2)"),
        ({"all_critical_care_patients": 900}, "all_critical_care_patients", "(900) are above all patients"),
        ({"other_beds": 100}, "all_patients", "other beds contradict all patients"),
    ],
)
def test_a_slip_spoils_its_own_location_for_a_week(changes, measure, message):
    counts = read(with_slips([SLIP], changes))
    assert days_at_fault(counts) == {day: {"South"} for day in DAYS[20:27]}
    fault = counts.known_on(SLIP).faults[0]
    assert fault.measure == measure
    assert message in fault.message
    assert '"South" on 2024-11-21' in fault.message

    table = counts.sound_table()
    assert table.loc[table[measure].isna(), ["location", "date"]].to_numpy().tolist() == [["South", SLIP]]
    assert any(message in note and "set aside" in note for note in counts.notes)


def test_a_recent_slip_stops_read(refused):
    assert "are above all patients" in refused("read", saved(with_slips(DAYS[-2:-1], {"Flu beds": 900})))


def test_persistent_slips_spoil_every_later_day():
    assert list(days_at_fault(read(with_slips(DAYS[20:26], {"Flu beds": 900})))) == list(DAYS[20:32])
    assert list(days_at_fault(read(with_slips(DAYS[20:27], {"Flu beds": 900})))) == list(DAYS[20:])


def test_no_later_row_changes_what_was_known():
    frame = with_slips(DAYS[[3, 15, 16, 30, 31, 32, 33, 34]], {"Flu beds": 900})
    whole = read(frame)
    for day in DAYS[2::4]:
        then = read(frame[frame["date"] <= day])
        known = whole.known_on(day)
        assert {fault.message for fault in known.faults} == {fault.message for fault in then.faults}
        pd.testing.assert_frame_equal(known.table.reset_index(drop=True), then.table)


def test_an_old_slip_that_every_vintage_repeats_is_old():
    frame = with_slips([DAYS[2]], {"Flu beds": 900})
    counts = read(pd.concat([frame[frame["date"] <= day].assign(as_of=day) for day in DAYS[20:30]]))
    assert days_at_fault(counts) == {}


def test_the_remedy_for_other_beds_works():
    frame = SOUND.assign(other_beds=300)
    assert '--column "other_beds="' in read(frame).faults[0].message
    assert read(frame, ReadOptions(columns={"other_beds": ""})).faults == []


def test_one_diseases_counts_alone_are_not_checked():
    counts = read(pd.DataFrame({"date": ["2025-01-01"], "beds": [2], "critical_care_beds": [3]}))
    assert counts.sound_table()["critical_care_beds"].tolist() == [3]


def row_of(frame, disease):
    return (frame["date"] == SLIP) & (frame["location"] == "South") & (frame["disease"] == disease)


def assert_spoils_south_from_then(frame, message):
    counts = read(frame)
    assert days_at_fault(counts) == {day: {"South"} for day in DAYS[20:]}
    assert message in counts.faults[0].message


def test_a_hospital_total_must_agree_between_a_days_rows():
    frame = disease_rows(TRUTH).merge(hospital_rows(TRUTH))
    frame.loc[row_of(frame, "Flu"), "all_patients"] += 1
    assert_spoils_south_from_then(frame, 'the diseases\' rows for "South" on 2024-11-21 give all patients as')


@pytest.mark.parametrize(
    ("disease", "spelling"),
    [
        ("Flu", "flu "),
        ("Flu", "Influenza"),
        ("COVID-19", "Covid"),
        ("RSV", "R.S.V."),
        ("COVID-19", "COVID-19."),
    ],
)
def test_a_disease_spelt_two_ways_is_a_fault(disease, spelling):
    frame = by_disease(TRUTH)
    frame.loc[row_of(frame, disease), "disease"] = spelling
    assert_spoils_south_from_then(frame, f'"{disease}" and "{spelling.strip()}" look like one disease')


def test_locations_may_each_keep_their_own_spelling():
    frame = by_disease(TRUTH)
    frame.loc[(frame["location"] == "South") & (frame["disease"] == "Flu"), "disease"] = "Influenza"
    counts = read(frame)
    assert len(counts.diseases) == 3
    assert counts.sound_table()["beds"].tolist() == TRUTH["beds"].tolist()
    assert "spell one disease in different ways" in counts.notes[0]


def test_beds_with_no_disease_are_a_fault():
    frame = by_disease(TRUTH)
    frame.loc[row_of(frame, "Flu"), "disease"] = None
    frame["admissions"] = frame["admissions"].where(frame["disease"].notna())
    assert_spoils_south_from_then(frame, 'there are beds, but "disease" names no disease')


def test_no_real_hospital_is_spoilt_on_a_replay_date(shared):
    folder = shared / "history/whole-hospital"
    for name, replay in json.loads((folder / "replays.json").read_text()).items():
        counts = read(folder / f"{name}.csv.gz")
        assert counts.table["all_patients"].notna().any()
        assert [
            fault for day in replay["dates"] for fault in counts.published_by(pd.Timestamp(day)).faults
        ] == []
