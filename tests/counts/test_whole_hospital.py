"""The whole hospital's columns, and headers that could be a disease's or everyone's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from counts.samples import halves, hospital_rows, long, whole_hospital, workbook
from simulated import saved

import wardcast
from wardcast.counts.options import ReadOptions
from wardcast.counts.reader import read

TRUTH = whole_hospital()
KEYS = ["date", "location"]
EVERYONE = {"All patients": "all_patients"}


def understood(sources, **options):
    """Read columns of `TRUTH` under these headers, and give each measure's header."""
    frame = TRUTH[KEYS].assign(**{header: TRUTH[source] for header, source in sources.items()})
    counts = read(frame, ReadOptions(**options))
    assert counts.faults == []
    return {name: "+".join(headers) for name, headers in counts.columns.items() if name not in KEYS}


@pytest.mark.parametrize(
    ("header", "measure"),
    [
        ("All ICU patients", "all_critical_care_patients"),
        ("all_critical_care_patients", "all_critical_care_patients"),
        ("Non-elective admissions", "emergency_admissions"),
        ("EmergencyAdmissions", "emergency_admissions"),
        ("Planned admissions", "elective_admissions"),
        ("All-cause discharges", "all_discharges"),
        ("COVID emergency admissions", None),
        ("All confirmed ICU patients", None),
        ("Emergency admissions per 100k", None),
    ],
)
def test_headers(header, measure):
    found = understood({"All occupied beds": "all_patients", header: "beds"})
    assert found.pop("all_patients") == "All occupied beds"
    assert found == ({measure: header} if measure else {})


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ({"Occupied beds": "all_patients"}, {"beds": "Occupied beds"}),
        (
            {"Occupied beds": "all_patients", "COVID beds": "beds"},
            {"all_patients": "Occupied beds", "beds": "COVID beds"},
        ),
        (
            {
                "Total patients": "beds",
                **{f"{name} beds": f"beds:{name}" for name in ("COVID-19", "Flu", "RSV")},
            },
            {f"beds:{name}": f"{name} beds" for name in ("COVID-19", "Flu", "RSV")},
        ),
        ({"All COVID patients": "beds", "Admissions": "admissions"}, {"admissions": "Admissions"}),
        ({"Beds": "beds", "Emergency admissions": "admissions"}, {"beds": "Beds"}),
    ],
)
def test_only_the_rest_of_the_file_makes_a_header_everyones(sources, expected):
    assert understood(sources) == expected


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ({"Discharges": "all_discharges"}, {"all_discharges": "Discharges"}),
        ({"Discharges": "admissions", "Beds": "beds"}, {"discharges": "Discharges", "beds": "Beds"}),
        ({"ICU patients": "beds"}, {"all_critical_care_patients": "ICU patients"}),
        ({"critical_care_beds": "beds"}, {"critical_care_beds": "critical_care_beds"}),
        ({"Admissions": "admissions"}, {"admissions": "Admissions"}),
        (
            {"Admissions": "emergency_admissions", "Discharges": "all_discharges"},
            {"emergency_admissions": "Admissions", "all_discharges": "Discharges"},
        ),
        (
            {"Admissions": "emergency_admissions", "Flu beds": "beds"},
            {"emergency_admissions": "Admissions", "beds": "Flu beds"},
        ),
        (
            {"Admissions": "all_discharges", "Elective admissions": "admissions"},
            {"elective_admissions": "Elective admissions"},
        ),
    ],
)
def test_bare_headers_beside_all_patients(sources, expected):
    assert understood(EVERYONE | sources) == {"all_patients": "All patients", **expected}


def test_the_users_choice_stands():
    sources = EVERYONE | {"Admissions": "emergency_admissions"}
    found = understood(sources, columns={"admissions": "Admissions", "beds": "All patients"})
    assert found == {"admissions": "Admissions", "beds": "All patients"}


def test_the_parts_of_all_patients_are_not_taken_for_a_disease():
    found = understood({"Ward": "all_patients", "ICU": "beds"}, columns={"all_patients": "Ward+ICU"})
    assert found == {"all_patients": "Ward+ICU"}


@pytest.mark.parametrize(
    "save",
    [
        lambda table, path: table.to_csv(path, index=False),
        lambda table, path: long(table).to_csv(path, index=False),
        lambda table, path: workbook(
            path, {"All patients": table.pivot(index="date", columns="location", values="all_patients")}
        ),
        lambda table, path: workbook(path, dict(iter(table.set_index("date").groupby("location")))),
    ],
    ids=["tidy", "long", "places across", "a sheet for each place"],
)
def test_all_patients_alone_are_enough(tmp_path, save):
    table = TRUTH[[*KEYS, "all_patients"]]
    save(table, tmp_path / "in.xlsx")
    pd.testing.assert_frame_equal(wardcast.read_counts(tmp_path / "in.xlsx"), table, check_dtype=False)


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("Cumulative all discharges", []),
        ("all_discharges", ["all_discharges"]),
        ("Discharges", ["discharges"]),
    ],
)
def test_a_running_total_of_all_causes_is_differenced(header, named):
    north = TRUTH.query("location == 'North'")
    frame = north[["date", "all_patients"]].assign(**{header: north["all_discharges"].cumsum()})
    found = read(frame, ReadOptions(running_totals=named)).table["all_discharges"]
    np.testing.assert_array_equal(found, [np.nan, *north["all_discharges"][1:]])


def test_all_patients_repeated_for_each_age_are_not_added():
    counts = read(
        halves(TRUTH[[*KEYS, "admissions", "beds", "all_patients"]], ["0-17", "18+"]).rename(
            columns={"group": "Age"}
        )
    )
    assert "all_patients" not in counts.table
    assert 'cannot be added over "Age"' in counts.notes[0]


def test_ordinary_gaps_and_future_rows_are_no_faults():
    weekdays = hospital_rows(TRUTH)[TRUTH["date"].dt.day_of_week < 5].assign(capacity=450)
    next_winter = weekdays.assign(date=weekdays["date"] + pd.Timedelta(weeks=52))
    future = pd.DataFrame(
        {
            "date": pd.date_range("2026-01-05", periods=2),
            "location": "North",
            "elective_admissions": [12, None],
            "capacity": [None, 480],
        }
    )
    counts = read(pd.concat([weekdays, next_winter, future]))
    assert counts.faults + counts.past_faults + counts.notes == []
    assert counts.last_day() == next_winter["date"].max()
    assert len(counts.table) == 2 * len(weekdays) + 2
    assert counts.table["elective_admissions"].sum() == 12


def test_fit_and_flow_refuse_all_patients_alone(refused):
    path = saved(hospital_rows(TRUTH).query("location == 'North'"))
    assert "counts only the whole hospital" in refused("fit", path, "--population", 500_000, "--out", "out")
    assert '--column "admissions=emergency_admissions"' in refused("flow", "--arrivals", path, "--out", "out")
    assert not Path("out").exists()
