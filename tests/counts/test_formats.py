"""File formats, encodings and the limits on size."""

import gzip
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from counts.samples import CLEAN, clean, read
from pandas.testing import assert_frame_equal
from simulated import saved

import wardcast
from wardcast.cli.main import main
from wardcast.core import limits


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


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#SPILL!"])
def test_a_cell_that_holds_an_excel_error_is_unknown(run, error):
    book = openpyxl.Workbook()
    for row in [("date", "beds"), ("2021-01-01", 4), ("2021-01-02", error), ("2021-01-03", 6)]:
        book.active.append(row)
    # openpyxl knows only the older errors, and would save a newer one as text.
    book.active["B3"].data_type = "e"
    book.save("in.xlsx")
    rows = run("read", "in.xlsx").stdout.splitlines()[1:]
    assert rows == ["2021-01-01,All,4", "2021-01-02,All,", "2021-01-03,All,6"]


def test_a_frame_with_dates_as_its_index_is_read():
    found = wardcast.read_counts(
        pd.DataFrame({"Beds": [1.125, np.nan]}, pd.date_range("2021-03-01", periods=2))
    )
    np.testing.assert_array_equal(found["beds"], [1.125, np.nan])


def test_one_stray_byte_does_not_garble_a_utf8_file(refused):
    Path("in.csv").write_bytes(
        (CLEAN + "2021-01-14,Zoë,0,3\n").encode() + "2021-01-15,Zoë,0,3\n".encode("cp1252")
    )
    assert "line 6" in refused("read", "in.csv")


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
    saved(clean())
    saved(clean(), "c.gz")
    clean().to_excel("c.xlsx", engine="openpyxl")
    clean().to_parquet("c.parquet")
    monkeypatch.setitem(limits.LIMITS, what, most)
    assert f"over {most:,} {what}" in refused("read", name)


def test_workbooks_that_cannot_be_opened_say_why(refused):
    book = openpyxl.Workbook()
    book.active["A1"] = "date"
    book.active["ZZ1000000"] = 1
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
