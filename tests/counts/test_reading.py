import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardcast
from wardcast.counts.meaning.headers import meaning

CLEAN = "date,location,admissions,beds\n2021-01-12,01,5,1200\n2021-01-13,01,,1210\n2021-01-13,Zoë,0,3\n"


def read(run, content, *options):
    Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("read", "in.csv", *options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace(",", ";").replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "Daily return\n\n" + CLEAN + "\nTotal,,5,2413\nSource: the bed office\n",
        CLEAN.replace("2021-01-12", "12/01/2021").replace("2021-01-13", "13/01/21"),
        CLEAN.replace("2021-01-12", "1/12/2021").replace("2021-01-13", "1/13/2021"),
        CLEAN.replace("2021-01-12", "12 Jan 2021").replace("2021-01-13", "44209"),
        CLEAN.replace("2021-01-12", "2021-01-12T23:30:00-05:00").replace("2021-01-13", "20210113"),
        CLEAN.replace("1200", '"1,200"').replace(",,", ",NA,"),
        CLEAN.replace(",", ";").replace("1200", "1.200"),
        CLEAN.replace(
            "date,location,admissions,beds", "Report Date,Hospital,New COVID-19 Admissions,Occupied beds"
        ),
        CLEAN + "2021-01-12,01,5,1200\n",
    ],
)
def test_ordinary_forms_give_the_same_tidy_table(run, content):
    assert read(run, content).stdout == CLEAN


def test_a_workbook_gives_the_same_table_and_finds_its_sheet(run):
    table = pd.read_csv(io.StringIO(CLEAN), dtype={"location": str}, parse_dates=["date"])
    with pd.ExcelWriter("in.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Some words"]}).to_excel(book, sheet_name="Cover", index=False)
        table.to_excel(book, sheet_name="Counts", index=False, startrow=2, startcol=1)
    assert run("read", "in.xlsx").stdout == CLEAN


def test_two_sheets_of_counts_need_a_choice(run, refused):
    with pd.ExcelWriter("in.xlsx", engine="openpyxl") as book:
        for beds, sheet in enumerate(["North", "South"]):
            pd.DataFrame({"date": ["2021-01-01"], "beds": [beds]}).to_excel(
                book, sheet_name=sheet, index=False
            )
    assert "--sheet" in refused("read", "in.xlsx")
    assert run("read", "in.xlsx", "--sheet", "South").stdout.endswith("All,1\n")


def test_columns_can_be_named_and_added_and_an_unknown_part_makes_the_sum_unknown(run):
    content = "When,Unit,Ward,ICU\n2021-01-01,A,10,2\n2021-01-02,A,11,\n"
    result = read(run, content, "--column", "location=Unit", "--column", "beds=Ward+ICU")
    assert result.stdout == "date,location,beds,critical_care_beds\n2021-01-01,A,12,2\n2021-01-02,A,,\n"
    assert 'beds: from "Ward" + "ICU"' in result.stderr


def test_weeks_are_dated_by_their_last_day(run):
    for content in ("Week commencing,admissions\n2021-01-04,7\n", "week,admissions\n2021-W01,7\n"):
        assert "2021-01-10,All,7" in read(run, content).stdout


@pytest.mark.parametrize(
    "header",
    ["ICU admissions", "cumulative admissions", "admissions per 100k", "% occupied", "Total beds",
     "beds available", "inpatient_beds", "ward beds", "new cases", "admission rate", "other"],
)  # fmt: skip
def test_look_alike_columns_are_not_taken_for_counts(header):
    assert meaning(header) is None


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


def test_one_stray_byte_does_not_garble_a_utf8_file(refused):
    Path("in.csv").write_bytes(
        (CLEAN + "2021-01-14,Zoë,0,3\n").encode() + "2021-01-15,Zoë,0,3\n".encode("cp1252")
    )
    assert "line 6" in refused("read", "in.csv")


def test_a_misspelt_header_or_name_gets_a_suggestion(refused):
    Path("in.csv").write_text("date,Census\n2021-01-01,4\n")
    assert 'Did you mean "Census"?' in refused("read", "in.csv", "--column", "beds=Censsu")
    assert 'Did you mean "beds"?' in refused("read", "in.csv", "--column", "bed=Census")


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
    found = wardcast.read_counts(path)
    assert list(found["date"]) == list(dates)
    assert set(found["location"]) == {name}
    np.testing.assert_array_equal(found["beds"], np.array(counts, float))


def test_a_name_marked_as_text_is_read_back_unmarked(run):
    Path("out.csv").write_text(read(run, "date,location,beds\n2021-01-01,=A1,4\n").stdout)
    assert "'=A1" in Path("out.csv").read_text()
    assert wardcast.read_counts("out.csv")["location"].tolist() == ["=A1"]


def test_a_frame_with_dates_as_its_index_is_read():
    found = wardcast.read_counts(
        pd.DataFrame({"Beds": [1.125, np.nan]}, pd.date_range("2021-03-01", periods=2))
    )
    np.testing.assert_array_equal(found["beds"], [1.125, np.nan])
