"""Sheets, headers and the shapes of tables."""

import io
from pathlib import Path

import pandas as pd
import pytest
from counts.samples import CLEAN, FORMS, MEASURES, clean, workbook
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import saved

import wardcast


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(
    days=st.integers(3, 25),
    seed=st.integers(0, 99),
    names=st.sampled_from([("North", "South"), ("01", "2A", "Zoë")]),
)
def test_each_form_gives_the_same_tidy_table(tmp_path_factory, form, days, seed, names):
    table = clean(days, seed, names)
    path = tmp_path_factory.mktemp("form") / "download.xlsx"
    FORMS[form](table, path)
    found = wardcast.read_counts(path)
    assert found.astype(dict.fromkeys(MEASURES, int)).to_numpy().tolist() == table.to_numpy().tolist()


def test_a_workbook_gives_the_same_table_and_finds_its_sheet(run):
    table = pd.read_csv(io.StringIO(CLEAN), dtype={"location": str}, parse_dates=["date"])
    with pd.ExcelWriter("in.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Some words"]}).to_excel(book, sheet_name="Cover", index=False)
        table.to_excel(book, sheet_name="Counts", index=False, startrow=2, startcol=1)
    assert run("read", "in.xlsx").stdout == CLEAN


def test_two_sheets_of_counts_need_a_choice(run, refused):
    with pd.ExcelWriter("in.xlsx", engine="openpyxl") as book:
        for beds, sheet in enumerate(["Draft", "Final"]):
            pd.DataFrame({"date": ["2021-01-01"], "beds": [beds]}).to_excel(
                book, sheet_name=sheet, index=False
            )
    assert "--sheet" in refused("read", "in.xlsx")
    assert run("read", "in.xlsx", "--sheet", "Final").stdout.endswith("All,1\n")


def test_a_sheet_for_each_month_makes_one_history(run):
    table = clean(days=50)[:50].drop(columns="location")
    workbook("months.xlsx", dict(iter(table.set_index("date").groupby(lambda day: f"{day:%B}"))))
    assert run("read", "months.xlsx").stdout == run("read", saved(table)).stdout


def test_a_second_header_in_another_order_is_refused(refused):
    Path("a.csv").write_text(
        "date,admissions,discharges\n2021-01-01,1,2\ndate,discharges,admissions\n2021-01-02,2,1\n"
    )
    assert "line 3: the header comes again" in refused("read", "a.csv")
