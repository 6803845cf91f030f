"""One clean table, saved again in each form that people keep."""

import gzip
import io
import logging
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from simulated import hospital, saved

import wardcast
from wardcast.cli.main import main
from wardcast.core import limits

MEASURES = ["admissions", "beds"]


def clean(days=30, seed=0, names=("North", "South")):
    table = pd.concat(
        [hospital(20, days=days, location=name, seed=seed + ord(name[0])) for name in names],
        ignore_index=True,
    )
    return table[["date", "location", *MEASURES]].astype(dict.fromkeys(MEASURES, int))


def wide(table, measures):
    return table.assign(date=table["date"].dt.date).pivot(index="date", columns="location", values=measures)


def long(table):
    return table.melt(["date", "location"], var_name="Indicator", value_name="Value")


def halves(table, labels, total=None):
    first = table.assign(**{name: table[name] // 3 for name in MEASURES})
    second = table.assign(**{name: table[name] - table[name] // 3 for name in MEASURES})
    parts = zip([first, second, table], [*labels, total], strict=True)
    return pd.concat([part.assign(group=label) for part, label in parts if label is not None])


def workbook(path, sheets):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, startrow=2)
            book.sheets[name]["A1"] = "Weekly return"


FORMS = {
    "parquet": lambda table, path: table.to_parquet(path),
    "shuffled and upper case": lambda table, path: (
        table.sample(frac=1, random_state=0).rename(columns=str.upper).to_csv(path, index=False, sep="|")
    ),
    "long": lambda table, path: long(table).to_csv(path, index=False),
    "dates across": lambda table, path: (
        long(table).pivot(index=["location", "Indicator"], columns="date", values="Value").to_csv(path)
    ),
    "measures over places": lambda table, path: wide(table, MEASURES).to_csv(path),
    "places over measures": lambda table, path: workbook(
        path, {"Counts": wide(table, MEASURES).swaplevel(axis=1).sort_index(axis=1)}
    ),
    "a sheet for each measure": lambda table, path: workbook(
        path, {name.title(): wide(table, name) for name in MEASURES}
    ),
    "such sheets with dates across": lambda table, path: workbook(
        path, {name: wide(table, name).T for name in MEASURES}
    ),
    "a sheet for each place": lambda table, path: workbook(
        path, dict(iter(table.set_index("date").groupby("location")))
    ),
    "sexes with their total": lambda table, path: (
        halves(table, [1, 2], 0).rename(columns={"group": "sex"}).to_csv(path, index=False)
    ),
    "ages with no total": lambda table, path: (
        halves(table, ["0-17", "18+"]).rename(columns={"group": "Age group"}).to_csv(path, index=False)
    ),
    "adults and children": lambda table, path: (
        table.assign(**{"Child beds": 2, "Adult beds": table["beds"] - 2})
        .drop(columns="beds")
        .to_csv(path, index=False)
    ),
    "look-alikes": lambda table, path: table.assign(
        cumulative_admissions=1, admission_rate=0.5, total_beds=900, cases=5, deaths=1
    ).to_csv(path, index=False),
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(
    days=st.integers(3, 25),
    seed=st.integers(0, 99),
    names=st.sampled_from([("North", "South"), ("01", "2A", "Zoë")]),
)
def test_each_form_gives_the_same_tidy_table(tmp_path_factory, form, days, seed, names):
    table, path = clean(days, seed, names), tmp_path_factory.mktemp("form") / "download.xlsx"
    FORMS[form](table, path)
    found = wardcast.read_counts(path)
    assert found.astype(dict.fromkeys(MEASURES, int)).to_numpy().tolist() == table.to_numpy().tolist()


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_workbooks(run, tmp_path, ending):
    clean().to_excel("in.xlsx", index=False, engine="openpyxl")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", ending, "in.xlsx"], check=True, capture_output=True
    )
    assert_frame_equal(wardcast.read_counts(f"in.{ending}"), wardcast.read_counts(clean()))


def test_standard_input():
    text = clean().to_csv(index=False)
    assert (
        CliRunner().invoke(main, ["read", "-"], input=gzip.compress(text.encode())).stdout.splitlines()
        == text.splitlines()
    )


def test_an_ambiguity_names_its_option_and_options_can_be_saved(run, refused):
    expected = run("read", saved(clean()[["date", "location", "beds"]])).stdout
    wide(clean(), "beds").to_csv("week1.csv")
    assert "--measure" in refused("read", "week1.csv")
    assert run("read", "week1.csv", "--measure", "beds", "--save-reading", "ours.toml").stdout == expected
    assert run("read", "week1.csv", "--reading", "ours.toml").stdout == expected
    assert "Choose another name" in refused(
        "read", "week1.csv", "--measure", "beds", "--save-reading", "week1.csv"
    )


def test_rows_split_in_an_unknown_way_are_added_or_chosen_only_when_asked(run, refused):
    expected = run("read", saved(clean())).stdout
    assert '--sum-over "group"' in refused("read", saved(halves(clean(), "ab")))
    assert run("read", "counts.csv", "--sum-over", "group").stdout == expected
    assert run("read", saved(halves(clean(), "ab", "whole")), "--where", "group=Whole").stdout == expected
    assert "may overlap" in refused(
        "read", saved(halves(clean(), ["0-17", "0-5"]).rename(columns={"group": "age"}))
    )


def test_a_missing_stratum_makes_its_sum_unknown():
    found = wardcast.read_counts(halves(clean(), "FM").rename(columns={"group": "sex"})[1:])
    assert found["beds"].isna().tolist() == [True] + [False] * 59


@pytest.mark.parametrize("header", ["Cumulative admissions", "admissions"])
def test_running_totals_are_differenced_and_a_fall_is_unknown(run, header):
    table = hospital(20, days=60)[["date", "admissions"]]
    totals = table["admissions"].cumsum() - np.where(table.index >= 40, 100, 0)
    result = run("read", saved(pd.DataFrame({"date": table["date"], header: totals}).drop(index=10)))
    expected = table["admissions"].mask(table.index.isin([0, 11, 40])).drop(index=10)
    np.testing.assert_array_equal(pd.read_csv(io.StringIO(result.stdout))["admissions"], expected)
    assert "falls on 1 day" in result.stderr


@pytest.mark.parametrize("rate", [lambda day: 500 * np.exp(0.15 * np.maximum(day, -9)), 30])
def test_daily_counts_are_not_taken_for_running_totals_even_when_they_soar(rate):
    table = hospital(rate, days=25)[["date", "admissions"]]
    assert wardcast.read_counts(table)["admissions"].tolist() == table["admissions"].tolist()


def test_a_smooth_rise_is_no_running_total():
    table = pd.DataFrame(
        {"deaths": np.rint(900 / (1 + np.exp(4 - np.arange(60) / 6)))},
        pd.date_range("2021-01-01", periods=60),
    )
    assert wardcast.read_counts(table)["deaths"].tolist() == table["deaths"].tolist()


def test_a_rare_negative_day_of_admissions_is_a_correction(run):
    table = clean(days=120)
    table.loc[7, "admissions"] = -3
    result = run("read", saved(table))
    assert "corrections" in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout))["admissions"].isna().sum() == 1


def test_a_missed_return_and_a_catch_up_are_flagged_but_printed(run):
    table = clean()
    table.loc[5, "beds"], table.loc[40, "admissions"] = 0, 400
    result = run("read", saved(table))
    assert result.stdout.splitlines() == table.to_csv(index=False).splitlines()
    assert 'missed return at "North" on 2021-01-09' in result.stderr
    assert 'catch-up at "South" on 2021-01-14' in result.stderr


PATIENTS = """NHS number,Name,Site,Admission date,Discharge date,Outcome
111,Secret One,A,2021-03-01,2021-03-03,Home
222,Secret Two,A,2021-03-01,,
333,Secret Three,A,2021-03-02,2021-03-02,Died
"""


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


@pytest.mark.parametrize(
    ("what", "most", "name"),
    [
        ("bytes", 100, "counts.csv"),
        ("rows", 20, "counts.csv"),
        ("columns", 3, "counts.csv"),
        ("unpacked bytes", 1000, "c.gz"),
        ("unpacked bytes", 1000, "c.xlsx"),
        ("rows", 20, "c.parquet"),
    ],
)
def test_a_file_past_a_limit_is_refused(refused, monkeypatch, what, most, name):
    (
        saved(clean()),
        saved(clean(), "c.gz"),
        clean().to_excel("c.xlsx", engine="openpyxl"),
        clean().to_parquet("c.parquet"),
    )
    monkeypatch.setitem(limits.LIMITS, what, most)
    assert f"over {most:,} {what}" in refused("read", name)


def test_workbooks_that_cannot_be_opened_say_why(refused):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "date", 1
    book.save("far.xlsx")
    Path("cut.xlsx").write_bytes(Path("far.xlsx").read_bytes()[:900])
    Path("locked.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"))
    Path("page.xls").write_text("<!DOCTYPE html><table></table>")
    zipfile.ZipFile("other.xlsx", "w").writestr("a.txt", "a")
    for name, expected in {
        "far.xlsx": "workbook cells",
        "cut.xlsx": "cut short",
        "locked.xlsx": "password",
        "page.xls": "web page",
        "other.xlsx": "not a workbook",
    }.items():
        assert expected in refused("read", name)


@settings(max_examples=150)
@given(
    st.sampled_from([*FORMS, "patients"]),
    st.lists(
        st.tuples(
            st.integers(0, 10**6),
            st.integers(0, 12),
            st.sampled_from([b"", b",", b"\n", b'"', b"-", b"\xff", b"9999", b"date", b"\0"]),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_clearly_refused(tmp_path_factory, form, edits):
    path = tmp_path_factory.mktemp("fuzz") / "download.xlsx"
    path.write_text(PATIENTS) if form == "patients" else FORMS[form](clean(4), path)
    content = bytearray(path.read_bytes())
    for where, length, text in edits:
        content[where % max(len(content), 1) : where % max(len(content), 1) + length] = text
    path.write_bytes(content)
    logging.disable()
    try:
        assert list(wardcast.read_counts(path).columns[:2]) == ["date", "location"]
    except wardcast.InputError as refusal:
        assert "\n" not in str(refusal)  # noqa: PT017
    finally:
        logging.disable(logging.NOTSET)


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


@pytest.mark.parametrize(
    ("labels", "total"),
    [("AB", "Grand Total"), ("AB", "The whole trust"), (["All other wards", "Elderly"], None)],
)
def test_a_total_is_told_from_a_part_by_its_name_or_its_size(run, labels, total):
    expected = run("read", saved(clean())).stdout
    assert run("read", saved(halves(clean(), labels, total)), "--sum-over", "group").stdout == expected


def test_a_short_running_total_is_warned_of_or_known_by_its_title(run):
    table = clean()[:12][["date", "admissions"]]
    text = table.assign(admissions=table["admissions"].cumsum()).to_csv(index=False)
    Path("a.csv").write_text(text)
    Path("b.csv").write_text("Cumulative figures\n" + text)
    assert "--running-total admissions" in run("read", "a.csv").stderr
    assert wardcast.read_counts("b.csv")["admissions"][1:].tolist() == table["admissions"][1:].tolist()


def test_a_sheet_for_each_month_makes_one_history(run):
    table = clean(days=50)[:50].drop(columns="location")
    workbook("months.xlsx", dict(iter(table.set_index("date").groupby(lambda day: f"{day:%B}"))))
    assert run("read", "months.xlsx").stdout == run("read", saved(table)).stdout


def test_a_second_header_in_another_order_is_refused(refused):
    Path("a.csv").write_text(
        "date,admissions,discharges\n2021-01-01,1,2\ndate,discharges,admissions\n2021-01-02,2,1\n"
    )
    assert "line 3: the header comes again" in refused("read", "a.csv")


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


def test_a_large_file_is_read_alike_with_and_without_quotation_marks(run, refused):
    text = "\r\n".join(
        pd.concat(clean().assign(location=lambda table, n=n: table["location"] + str(n)) for n in range(90))
        .to_csv(index=False)
        .splitlines()
    )
    Path("a.csv").write_text(text, newline="")
    Path("b.csv").write_text(text.replace("date", '"date"'), newline="")
    assert len(text) > 100_000
    assert run("read", "a.csv").stdout == run("read", "b.csv").stdout
    Path("c.csv").write_text(text + "\r\n\r\n2021-06-01,A,1,-1", newline="")
    assert "line 5403" in refused("read", "c.csv")
