"""Values from end to end, and the messages for files that cannot be read."""

import io
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from counts.samples import CLEAN, FORMS, PATIENTS, clean, read, wide
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import saved

import wardcast
from wardcast.core.errors import setting_at_fault


@given(
    counts=st.lists(st.one_of(st.none(), st.integers(0, 99_999)), min_size=3, max_size=20),
    name=st.sampled_from(["01", "NA", "=SUM(A1)", "St Mary's, North", 'The "Royal"', "Total", "-5"]),
    separator=st.sampled_from(",;\t"),
    date_format=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"]),
    first=st.dates(pd.Timestamp("2019-01-01").date(), pd.Timestamp("2030-01-01").date()),
)
def test_any_table_is_read_back_as_written(tmp_path_factory, counts, name, separator, date_format, first):
    dates = pd.date_range(first, periods=len(counts))
    table = pd.DataFrame({"date": dates, "location": name, "beds": pd.array(counts, dtype="Int64")})
    path = tmp_path_factory.mktemp("any") / "in.csv"
    table[::-1].to_csv(path, sep=separator, index=False, date_format=date_format)
    found = wardcast.read_counts(path, reading=wardcast.ReadOptions(trust_days=list(dates)))
    assert list(found["date"]) == list(dates)
    assert set(found["location"]) == {name}
    np.testing.assert_array_equal(found["beds"], np.array(counts, float))


def test_a_name_marked_as_text_is_read_back_unmarked(run):
    Path("out.csv").write_text(read(run, "date,location,beds\n2021-01-01,=A1,4\n").stdout)
    assert "'=A1" in Path("out.csv").read_text()
    assert wardcast.read_counts("out.csv")["location"].tolist() == ["=A1"]


def test_weeks_are_dated_by_their_last_day(run):
    for content in ("Week commencing,admissions\n2021-01-04,7\n", "week,admissions\n2021-W01,7\n"):
        assert "2021-01-10,All,7" in read(run, content).stdout


def test_a_rare_negative_day_of_admissions_is_a_correction(run):
    table = clean(days=120)
    table.loc[7, "admissions"] = -3
    result = run("read", saved(table))
    assert "corrections" in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout))["admissions"].isna().sum() == 1


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        ("date,beds\n", "no rows"),
        ("date,cases\n2021-01-01,4\n", "--column beds=HEADER"),
        ("beds,admissions\n4,5\n", "--column date=HEADER"),
        ("date,beds\n2021-01-01,4\n2021-01-02,-4\n", 'line 3, column "beds": "-4" is negative'),
        ("date,beds\n2021-01-01,four\n", '"four" is not a number'),
        ("date,beds\n2021-01-01,inf\n", '"inf" is not a number'),
        ("date,beds\n2021-02-30,4\n", '"2021-02-30" is not a date'),
        ("date,beds\n2021-01-01,4\n2202-01-02,4\n", "line 3"),
        ("date,beds\n2021-01-01,4\n2021-01-01,5\n", "lines 2 and 3: conflicting duplicate rows"),
        ("date,beds\n01/02/2021,4\n", "--date-order"),
        ("date,beds\n2021-01-01,998\n2021-01-02,1.002\n", "--decimal"),
        ("date,beds\n2021-01-01,1,200\n", "more cells than headers"),
        ("date,beds,beds\n2021-01-01,1,2\n", "could each be beds"),
        ("date,location,beds\n2021-01-01,,4\n", "location is empty"),
        ("%PDF-1.7 ...", "PDF"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_bad_file_gets_one_message_that_names_the_cause(refused, content, expected):
    Path("in.csv").write_text(content)
    message = refused("read", "in.csv")
    assert expected in message
    assert "in.csv" in message


@pytest.mark.parametrize(
    ("content", "options", "setting"),
    [
        ("date,cases\n2021-01-01,4\n", {}, "column.admissions"),
        ("beds,admissions\n4,5\n", {}, "column.date"),
        ("date,beds,census\n2021-01-01,1,2\n", {}, "column.beds"),
        ("date,unit,beds\n2021-01-01,A,1\n2021-01-01,B,2\n", {}, "column.location"),
        ("date,beds\n01/02/2021,4\n", {}, "date_order"),
        ("admitted,discharged\n01/02/2021,\n", {}, "date_order"),
        ("date,beds\n2021-01-01,998\n2021-01-02,1.002\n", {}, "decimal"),
        (CLEAN, {"columns": {"date": "date+location"}}, "column.date"),
        (CLEAN, {"sheet": "Daily"}, "sheet"),
        (CLEAN, {"where": {"location": "02"}}, "where"),
        (CLEAN, {"encoding": "ascii"}, "encoding"),
        ("date,beds\n2021-01-01,four\n", {}, None),
    ],
)
def test_a_refusal_carries_the_setting_that_it_offers_as_a_remedy(tmp_path, content, options, setting):
    path = tmp_path / "in.csv"
    path.write_text(content, "utf-8")
    with pytest.raises(wardcast.InputError) as refusal:
        wardcast.read_counts(path, reading=wardcast.ReadOptions(**options))
    assert setting_at_fault(refusal.value) == setting


def test_an_ambiguity_names_its_option_and_options_can_be_saved(run, refused):
    expected = run("read", saved(clean()[["date", "location", "beds"]])).stdout
    wide(clean(), "beds").to_csv("week1.csv")
    assert "--measure" in refused("read", "week1.csv")
    assert run("read", "week1.csv", "--measure", "beds", "--save-reading", "ours.toml").stdout == expected
    assert run("read", "week1.csv", "--reading", "ours.toml").stdout == expected
    assert "Choose another name" in refused(
        "read", "week1.csv", "--measure", "beds", "--save-reading", "week1.csv"
    )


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
    if form == "patients":
        path.write_text(PATIENTS)
    else:
        FORMS[form](clean(4), path)
    content = bytearray(path.read_bytes())
    for where, length, text in edits:
        start = where % max(len(content), 1)
        content[start : start + length] = text
    path.write_bytes(content)
    logging.disable()
    try:
        assert list(wardcast.read_counts(path).columns[:2]) == ["date", "location"]
    except wardcast.InputError as refusal:
        assert "\n" not in str(refusal)  # noqa: PT017
    finally:
        logging.disable(logging.NOTSET)
