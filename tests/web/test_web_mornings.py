"""Remembered hospitals, slips and settings.zip, below the pages."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from app_files import app_file
from ladders import DRIVE, WARD
from serving import finished, uploaded
from simulated import hospital

import wardcast
from wardcast.counts.reader import read
from wardcast.web import planning
from wardcast.web.downloads import zipped
from wardcast.web.forms import FieldError
from wardcast.web.remembered import store
from wardcast.web.remembered.today import Today
from wardcast.web.uploads import Uploads

pytestmark = pytest.mark.usefixtures("data_folder")

RELEASED = Path(__file__).parents[1] / "released"
EXAMPLES = Path(__file__).parents[2] / "examples"
# Short, so that there are few past forecasts to check.
TODAY = hospital(lambda day: 20 * 1.01**day, days=16)
YESTERDAY = TODAY.iloc[:-1]


def file_of(client, table):
    return uploaded(client, "counts.csv", table.to_csv(index=False))


def remembered(client, table=YESTERDAY, name="North", **more):
    form = {"counts": file_of(client, table), "location": "A", "capacity": "260", "name": name} | more
    reply = finished(client, "hospital/remember", form)
    assert "errors" not in reply
    return {"saved": reply["saved"]}


def sheet(content, name="Summary"):
    return pd.read_excel(io.BytesIO(content), name, engine="openpyxl")


def chances(client, form):
    (row,) = sheet(finished(client, "plan/plan.xlsx", form)).to_dict("records")
    return row.get("Breach probability before"), row["Breach probability"]


def test_todays_file_and_todays_numbers_give_pythons_plan_and_yesterdays_chance(client):
    renamed = {"beds": "Station"}
    saved = remembered(client, YESTERDAY.rename(columns=renamed), column_beds="Station")
    expected = [
        wardcast.plan(each, capacity=260).summary["breach_probability"][0] for each in (YESTERDAY, TODAY)
    ]
    assert 0 < expected[0] != expected[1]

    dropped = finished(
        client, "hospital/file", saved | {"file": file_of(client, TODAY.rename(columns=renamed))}
    )
    assert dropped["queries"] == []
    numbers = {f"today_{position}": f"{each:.0f}" for position, each in enumerate(TODAY.iloc[-1, 2:], 1)}
    typed = finished(client, "hospital/numbers", saved | numbers | {"today_date": "2021-01-19"})
    for form in (dropped["form"], typed["form"]):
        assert chances(client, form) == pytest.approx(expected)

    # Typed numbers are kept, and the reading still waits for the next file.
    assert "revision" in finished(client, "hospital/remember", typed["form"] | {"name": "North"})
    again = finished(client, "hospital/open", saved)["form"]
    assert (chances(client, again), again["column_beds"]) == (pytest.approx(expected), "Station")
    stale = finished(client, "hospital/remember", dropped["form"] | {"name": "North"})
    assert "another tab" in stale["errors"][""]
    assert "Empty “As of”" in str(
        finished(client, "hospital/remember", again | {"name": "N", "as_of": "2021-01-18"})
    )


def test_a_doubtful_file_is_queried_and_replaces_nothing(client):
    saved = remembered(client, column_critical_care_beds="critical_care_beds")
    before = store.all_files(saved["saved"])
    for table, expected in [
        (TODAY.iloc[:-3], "older: it ends on 16 January 2021, and the last ended on 18 January"),
        (TODAY.drop(columns="admissions"), "no column for admissions"),
        (TODAY.rename(columns={"beds": "Beds occupied"}), 'takes beds from "Beds occupied"'),
        (TODAY.assign(Remark="none"), 'new columns, which are not used: "Remark"'),
        (TODAY.drop(columns="critical_care_beds"), "cannot be read as the last was"),
        (TODAY.assign(location="B"), 'no location "A", only "B"'),
        (TODAY.tail(5), "It has 5 dates, and the last had 15"),
        (hospital(60, days=16), "another hospital"),
    ]:
        reply = finished(client, "hospital/file", saved | {"file": file_of(client, table)})
        (query,) = reply["queries"]
        assert expected in query
        if not reply.get("is_unread"):
            assert finished(client, "hospital/remember", reply["form"] | {"name": "North"}) == {
                "queries": [query]
            }
    assert store.all_files(saved["saved"]) == before
    moved_on = finished(client, "hospital/file", saved | {"file": file_of(client, TODAY.iloc[1:])})
    assert moved_on["queries"] == []


def test_a_list_of_patients_is_kept_and_exported_only_as_daily_counts(client, data_folder):
    admissions = TODAY["admissions"].astype(int).tolist()
    admitted = pd.date_range("2021-01-04", periods=16).repeat(admissions)
    left = admitted + pd.to_timedelta([1 + each % 7 for each in range(len(admitted))], "D")
    patients = pd.DataFrame(
        {
            "Patient ID": [f"QZXJ{each}" for each in range(len(admitted))],
            "Surname": "QZXJson",
            "Admission date": admitted,
            "Discharge date": left.where(left <= admitted.max()),
        }
    )
    saved = remembered(client, patients, location="")
    export = finished(client, "hospital/export", saved)
    archive = zipfile.ZipFile(io.BytesIO(export))
    on_disk = [path.read_bytes() for path in data_folder.rglob("*") if path.is_file() and path.name != "lock"]
    assert sorted(on_disk) == sorted(map(archive.read, archive.namelist()))
    with zipfile.ZipFile(next(data_folder.rglob("plan.xlsx"))) as workbook:
        assert not any(b"QZXJ" in each for each in [*on_disk, *map(workbook.read, workbook.namelist())])
    assert pd.read_csv(next(data_folder.rglob("kept-counts.csv")))["admissions"].tolist() == admissions

    expected = chances(client, finished(client, "hospital/open", saved)["form"])
    finished(client, "hospital/delete", saved)
    assert [path.name for path in data_folder.rglob("*") if path.is_file() and path.name != "lock"] == []
    form = finished(client, "plan/open", {"file": uploaded(client, "hospital.zip", export)})["form"]
    assert chances(client, form) == expected


def test_a_doubt_that_only_the_file_showed_is_still_raised_from_the_kept_counts(client):
    table = hospital(20, days=24)
    table.iloc[-2:, 2:] = 0
    (doubt,) = read(table).doubts
    form = finished(client, "hospital/open", remembered(client, table))["form"]
    notes = sheet(finished(client, "plan/plan.xlsx", form), "Notes")
    assert (notes == doubt.text).any(axis=None)


def test_typed_zeros_that_the_reader_doubts_are_kept_as_typed(client):
    saved = remembered(client, hospital(20, days=24))
    typed = {"today_date": "2021-01-28", "today_1": "0", "today_2": "0", "today_3": "0"}
    typed["confirmed"] = "\n".join(f"{name}={text}" for name, text in typed.items())
    form = finished(client, "hospital/numbers", saved | typed)["form"]
    assert "revision" in finished(client, "hospital/remember", form | {"name": "North"})
    assert store.load(saved["saved"])[1].endswith(b"2021-01-28,A,0,0,0\n")


def test_a_hospital_of_format_1_opens(client, data_folder):
    shutil.unpack_archive(RELEASED / "hospital-1.zip", data_folder / "hospitals" / ("0" * 12))
    form = finished(client, "hospital/open", {"saved": "0" * 12})["form"]
    (row,) = sheet(finished(client, "plan/plan.xlsx", form)).to_dict("records")
    assert (row["Location"], row["Beds now"], row["Capacity now"]) == ("A", YESTERDAY["beds"].iloc[-1], 190)
    assert (form["column_beds"], json.loads(form["actions"])[0]["name"]) == ("Station", "Ward")


@pytest.mark.parametrize(
    ("typed", "field", "expected"),
    [
        ({"today_2": "1700"}, "today_2", "far from the last"),
        ({"today_2": "1.700"}, "today_2", "Did you mean 1,700?"),
        ({"today_2": "-1"}, "today_2", "0 or more"),
        ({"today_3": "171"}, "today_3", "part of beds"),
        ({"today_date": "2021-01-18"}, "today_date", "would replace"),
        ({"today_date": "2021-01-25"}, "today_date", "would be unknown"),
        ({"today_date": "2099-01-25"}, "today_date", "future"),
    ],
)
def test_a_slip_in_todays_numbers_is_caught(typed, field, expected):
    with pytest.raises(FieldError) as caught:
        Today(read(YESTERDAY), "A").added({"today_date": "2021-01-19", "today_2": "170"} | typed, Uploads())
    assert expected in caught.value.messages[field]


def test_typed_numbers_join_the_bookings_of_their_day_and_leave_the_rest():
    counts = read(EXAMPLES / "whole-hospital.csv")
    today = Today(counts, "")
    fields = {each.label: each for each in today.form.fields.values()}
    typed = {"today_date": fields["Date"].default, fields["All patients"].name: "700"}
    expected = counts.table.copy()
    is_today = expected["date"] == counts.last_day() + pd.Timedelta(days=1)
    assert expected.loc[is_today, "elective_admissions"].notna().all()
    expected.loc[is_today, "all_patients"] = 700
    pd.testing.assert_frame_equal(today.added(typed, Uploads()).table, expected)


@pytest.mark.parametrize(
    ("typed", "field", "labels"),
    [
        ({"effect": "0.55"}, "effect", ["Use 55", "Keep 0.55"]),
        ({"full_at": "0.85"}, "full_at", ["Use 85"]),
        ({"stay_change": "−.2"}, "stay_change", ["Use -20", "Keep −.2"]),
        ({"capacity": "1.200"}, "capacity", ["Use 1,200", "Keep 1.200"]),
        ({"population": "1.200.000"}, "population", ["Use 1,200,000"]),
        ({"capacity": "40"}, "capacity", ["Keep 40"]),
        ({"change_date_1": "2021-02-01", "change_beds_1": "20"}, "change_beds_1", ["Keep 20"]),
        ({"actions": json.dumps([{k: str(v) for k, v in DRIVE.items()}])}, "actions", ["Use 5", "Keep 0.05"]),
        (
            {"actions": json.dumps([WARD | {"beds": "1.000", "lead_days": "2"}])},
            "actions",
            ["Use 1,000", "Keep 1.000"],
        ),
        ({"risk": "0.5%", "capacity": "120", "delay": "1.250", "full_at": "85"}, None, []),
    ],
)
def test_a_slip_is_asked_about_until_a_reply_settles_it(client, monkeypatch, typed, field, labels):
    def reached(_settings):
        raise wardcast.InputError("Planned.")

    monkeypatch.setattr(planning, "_plan_of", reached)
    form = {"counts": file_of(client, TODAY), "capacity": "260", "population": "900,000"} | typed
    replies = finished(client, "plan", form).get("replies", {}).get(field, [])
    assert [label for label, _, _ in replies] == labels
    for settled in [form | {name: text} for _, name, text in replies] or [form]:
        assert finished(client, "plan", settled)["errors"] == {"": "Planned."}


def reopened(client, content, page="plan"):
    return finished(client, f"{page}/open", {"file": uploaded(client, "settings.zip", content)})


def unpacked(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def test_settings_open_again_to_the_same_settings(client, run):
    form = {
        "counts": uploaded(client, "our counts (1).csv", TODAY.to_csv(index=False)),
        "hospital": uploaded(client, "ours.toml", "shares.die_on_ward = 0.1"),
        "actions": json.dumps([WARD | {"beds": "30", "lead_days": "2"}]),
        "column_beds": "beds",
        "plus_beds": "critical_care_beds",
        "column_admissions": " ",
        "trust_day": "2021-01-05\n2021-01-06",
        "location": "A",
        "capacity": "1,000",
        "change_date_1": "2021-02-15",
        "change_beds_1": "1050",
        "full_at": "92.5",
        "risk": "7",
        "policies": "yes",
        "as_of": "2021-01-18",
    }
    form = {name: each.default for name, each in planning.FORM.fields.items()} | form
    bundle = finished(client, "plan/settings.zip", form)
    again = finished(client, "plan/settings.zip", reopened(client, bundle)["form"])
    assert unpacked(again) == unpacked(bundle)

    scenarios = f"south-east\n{uploaded(client, 'app.json', Path(app_file()).read_bytes())}"
    form = {"scenarios": scenarios, "r0": "1.4, 1.6", "effect": "60", "once": "yes", "set": "hospital_days=7"}
    bundle = finished(client, "simulate/settings.zip", form | {"engine": "ode", "seed": "2"})
    again = finished(client, "simulate/settings.zip", reopened(client, bundle, "simulate")["form"])
    assert unpacked(again) == unpacked(bundle)
    assert "Epidemic scenarios" in reopened(client, bundle)["errors"][""]


def test_the_settings_of_the_first_version_open(client):
    form = reopened(client, (RELEASED / "settings-0.1.0.zip").read_bytes())["form"]
    expected = {
        "location": "01",
        "capacity": "500",
        "other_beds": "350",
        "change_date_1": "2021-02-05",
        "change_beds_1": "540",
        "phases": "20, 30",
        "stay_change": "-10",
        "population": "900000",
        "disease": "influenza",
        "effect": "40",
        "effect_high": "60",
        "risk": "7",
        "seed": "3",
    }
    assert expected.items() <= form.items()
    assert "from &#34;Station&#34;" in finished(client, "read", form)["html"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("format = 1", "format = 9", "format"),
        ("# wardcast", "#", "lost the command"),
        ("seed = 3", "seed = -3", "seed"),
        ("seed = 3", "costs = [1, 2, 3]", 'cannot hold this "costs"'),
        ("seed = 3", 'since = "out"', 'cannot hold this "since"'),
        ('"influenza"', '"ours.toml"', 'cannot hold this "disease"'),
        ('"hospital.toml"', '"../hospital.toml"', "lacks"),
    ],
)
def test_settings_that_the_form_cannot_hold_are_refused(client, old, new, expected):
    files = unpacked((RELEASED / "settings-0.1.0.zip").read_bytes())
    files["settings.toml"] = files["settings.toml"].replace(old.encode(), new.encode())
    assert expected in reopened(client, zipped("", files).content)["errors"][""]
