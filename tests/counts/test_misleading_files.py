"""Files that were once misread, or were dead ends. Each is made here from counts with a known truth."""

import io
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from simulated import hospital, weekly

import wardcast
from wardcast.core.files import HeldFile
from wardcast.counts.gathering import answered
from wardcast.counts.questions import UnsettledError
from wardcast.counts.reader import read

TRUTH = hospital(lambda day: 25 * 1.01**day, days=70).drop(columns="location")
SMALLER = hospital(8, days=70, seed=1).drop(columns="location")
DATES, ADMISSIONS, BEDS, CRITICAL = (TRUTH[name] for name in TRUTH)


def held(table, name="in.csv"):
    text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
    return HeldFile(name, text.encode())


def after_one_question(file):
    """The question, and the counts that its best guess gives with no other."""
    with pytest.raises(UnsettledError) as raised:
        read(file)
    question = raised.value.question
    return question, read(file, answered(wardcast.ReadOptions(), question.guess))


def assert_holds(counts, location="All", **expected):
    table = counts.latest().query("location == @location")
    for measure, values in expected.items():
        np.testing.assert_array_equal(table[measure], values, measure)


@pytest.mark.parametrize(
    ("headers", "decoys"),
    [
        (["fecha", "nuevos ingresos", "camas ocupadas covid", "pacientes UCI"], {"camas libres": 900 - BEDS}),
        (["Datum", "Neuaufnahmen", "Patienten stationär", "Intensivpatienten"], {"Inzidenz": BEDS / 7}),
        (["jour", "nouvelles hospitalisations", "patients hospitalisés", "patients en réanimation"], {}),
        (["date", "new_hosp", "hosp_patients", "icu_patients"], {"hosp_patients_per_million": BEDS / 5.1}),
        (
            ["date", "hospitalizedIncrease", "hospitalizedCurrently", "inIcuCurrently"],
            {"hospitalized": ADMISSIONS.cumsum()},
        ),
        (
            ["date", "RSV admissions", "Patients hospitalized with RSV", "ICU patients with RSV"],
            {"Number of ICU beds": 620},
        ),
    ],
)
def test_headers_are_taken_apart_and_look_alikes_left(headers, decoys):
    counts = read(held(TRUTH.set_axis(headers, axis=1).assign(**decoys)))
    assert_holds(counts, admissions=ADMISSIONS, beds=BEDS, critical_care_beds=CRITICAL)
    assert counts.doubts == []


def test_two_diseases_side_by_side_stay_apart():
    table = {
        "date": DATES,
        "adult_patients_hospitalized_confirmed_covid": BEDS - 3,
        "pediatric_patients_hospitalized_confirmed_covid": 3,
        "patients_hospitalized_confirmed_influenza": SMALLER["beds"],
    }
    assert_holds(read(held(table)), **{"beds:covid": BEDS, "beds:influenza": SMALLER["beds"]})


def test_signals_are_read_beside_the_counts():
    table = {"date": DATES, "beds": BEDS, "New cases": 9 * ADMISSIONS, "Test positivity": "12.5%"}
    assert_holds(read(held(table)), cases=9 * ADMISSIONS, positivity=12.5)
    assert "cases" not in read(held(table), wardcast.ReadOptions(columns={"cases": ""})).table


def test_admissions_under_a_header_for_beds_are_asked_about():
    _, counts = after_one_question(held({"date": DATES, "HOSPITALIZED_COUNT": ADMISSIONS}))
    assert_holds(counts, admissions=ADMISSIONS)
    assert "beds" not in counts.table


def test_a_running_total_is_never_planned_for_as_beds_even_if_named():
    file = held({"date": DATES, "hospitalized": ADMISSIONS.cumsum()})
    assert_holds(after_one_question(file)[1], admissions=[np.nan, *ADMISSIONS[1:]])
    with pytest.raises(UnsettledError, match="running total"):
        read(file, wardcast.ReadOptions(columns={"beds": "hospitalized"}))
    assert_holds(read(file, wardcast.ReadOptions(trust=["beds"])), beds=ADMISSIONS.cumsum())


def test_a_vague_header_on_weekly_rows_is_a_doubt_until_it_is_named():
    file = held(weekly(hospital(20))[["date", "admissions"]].rename(columns={"admissions": "hospitalized"}))
    (doubt,) = read(file).doubts
    assert '--column "admissions=hospitalized"' in doubt.text
    named = read(file, wardcast.ReadOptions(columns={"admissions": "hospitalized"}))
    assert (named.doubts, list(named.table)) == ([], ["date", "location", "admissions"])


def test_seven_day_totals_on_daily_rows_become_weeks():
    totals = ADMISSIONS.rolling(7).sum()
    weeks = ADMISSIONS.to_numpy().reshape(-1, 7).sum(axis=1)
    assert_holds(read(held({"date": DATES, "Weekly new admissions": totals})), admissions=weeks)
    long = hospital(25, days=210)["admissions"]
    unlabelled = held({"date": pd.date_range(DATES[0], periods=210), "admissions": long.rolling(7).sum()})
    assert_holds(after_one_question(unlabelled)[1], admissions=long.to_numpy().reshape(-1, 7).sum(axis=1))


def test_a_daily_mean_on_weekly_rows_is_a_doubt_that_an_option_settles():
    table = weekly(hospital(70))[["date", "admissions", "beds"]]
    file = held(table.assign(admissions=(table["admissions"] / 7).round()))
    assert "do not fit together" in read(file).doubts[0].text
    settled = read(file, wardcast.ReadOptions(daily_means=["admissions"]))
    assert settled.doubts == []
    np.testing.assert_allclose(settled.table["admissions"], table["admissions"], atol=3.5)


def test_days_with_no_row_are_pointed_out_and_can_be_filled():
    truth = hospital(0.8, days=90)[["date", "admissions"]]
    truth.loc[[0, 89], "admissions"] = 1
    file = held(truth.query("admissions > 0"))
    assert "--absent-days zero" in read(file).doubts[0].text
    assert_holds(read(file, wardcast.ReadOptions(absent_days="zero")), admissions=truth["admissions"])


def vintages(shares):
    parts = [
        pd.DataFrame(
            {"event_date": DATES, "report_date": DATES + pd.Timedelta(days=lag), "admissions": count}
        )
        for lag, count in enumerate(shares)
    ]
    return held(pd.concat(parts))


def test_vintages_are_found_and_parts_of_a_count_are_asked_about():
    assert_holds(read(vintages([ADMISSIONS - 5, ADMISSIONS - 2, ADMISSIONS])), admissions=ADMISSIONS)
    assert_holds(after_one_question(vintages([ADMISSIONS - 5, 3, 2]))[1], admissions=ADMISSIONS)


def test_unfilled_rows_of_zeros_are_set_aside_unless_vouched_for():
    table = TRUTH.copy()
    table.iloc[-3:, 1:] = 0
    counts = read(held(table))
    assert counts.last_day() == DATES[66]
    assert f"--trust-day {DATES[67]:%Y-%m-%d}" in counts.doubts[0].text
    assert not counts.doubts[0].concerns("All", DATES[60])
    assert_holds(read(held(table), wardcast.ReadOptions(trust_days=[DATES[67]])), beds=table["beds"])


def test_everything_is_asked_at_once():
    table = {"Dato": DATES, "QXHosp": BEDS - CRITICAL, "QXICU": CRITICAL, "QXICUFree": 90 - CRITICAL}
    question, counts = after_one_question(held(table))
    beds, critical, *_ = question.points
    assert "critical care included" in beds.text
    assert [each.label for each in critical.candidates] == ['"QXICU"', "none"]
    assert {"column": {"beds": "QXHosp+QXICU"}} in [each.answer for each in beds.candidates]
    assert_holds(counts, critical_care_beds=CRITICAL)


def test_places_across_keep_their_total_as_one_more():
    table = {"Dato": DATES, "Aby": ADMISSIONS, "Byby": SMALLER["admissions"]}
    _, counts = after_one_question(held(table | {"Total": ADMISSIONS + SMALLER["admissions"]}))
    assert counts.locations == ["Aby", "Byby", "Total"]
    assert_holds(counts, "Byby", admissions=SMALLER["admissions"])


def two_sites(**columns):
    """Each argument has its cell for each of the two sites."""
    sites = [table[["date", "beds"]] for table in (TRUTH, SMALLER)]
    blocks = [
        site.assign(**{name: cells[turn] for name, cells in columns.items()})
        for turn, site in enumerate(sites)
    ]
    return pd.concat(blocks, ignore_index=True)


def test_the_location_is_the_column_that_tells_every_row_apart():
    blank_code = two_sites(Entity=["Aby", "Byby"], Code=["ABY", ""])
    assert_holds(read(held(blank_code)), "Byby", beds=SMALLER["beds"])
    same_name = two_sites(hospital_pk=["01", "02"], hospital_name=["Mercy", "Mercy"], state=["ZZ", "ZZ"])
    assert_holds(read(held(same_name)), "02", beds=SMALLER["beds"])


def test_a_stray_full_stop_makes_no_new_place():
    table = two_sites(Site=["Aby", "Byby"])
    table.loc[69, "Site"] = "Aby."
    counts = read(held(table))
    assert_holds(counts, "Aby", beds=BEDS)
    assert '"Aby." was taken for' in counts.notes[0]


def test_a_site_named_only_on_its_first_row():
    table = two_sites(Site=["Aby", "Byby"])
    table["Site"] = table["Site"].mask(table["Site"].duplicated())
    assert_holds(read(held(table)), "Byby", beds=SMALLER["beds"])


def test_stacked_blocks_sheets_and_zipped_files_name_their_sites():
    sites = {"Aby": TRUTH, "Byby": SMALLER}
    blocks = "".join(f"{name}\n{table.to_csv(index=False)}\n" for name, table in sites.items())
    book = io.BytesIO()
    packed = io.BytesIO()
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer, zipfile.ZipFile(packed, "w") as archive:
        for name, table in sites.items():
            table.to_excel(writer, sheet_name=name, index=False)
            archive.writestr(f"returns/{name}.csv", table.to_csv(index=False))
    for file in (held(blocks), HeldFile("in.xlsx", book.getvalue()), HeldFile("in.zip", packed.getvalue())):
        assert_holds(read(file), "Byby", beds=SMALLER["beds"])


@pytest.mark.parametrize(
    ("name", "title"), [("sitrep_{:%Y%m%d}.csv", ""), ("return {:%j}.csv", "Daily return for {:%d %B %Y}\n")]
)
def test_a_folder_of_daily_returns(tmp_path, name, title):
    for day, north, south in list(zip(DATES, BEDS, SMALLER["beds"], strict=True))[:12]:
        (tmp_path / name.format(day)).write_text(
            f"{title.format(day)}Site,Beds occupied\nA,{north}\nB,{south}\n"
        )
    assert_holds(read(tmp_path), "B", date=DATES[:12], beds=SMALLER["beds"][:12])


def test_a_row_of_groups_above_the_header_is_passed_over():
    table = pd.DataFrame({"Date": DATES, "Site": "A", "Ward": BEDS - CRITICAL, "ICU": CRITICAL})
    assert_holds(read(held(f",,Values,\n{table.to_csv(index=False)}")), "A", beds=BEDS)


def test_an_unquoted_thousands_separator_is_joined():
    text = "date,beds,admissions\n2025-01-01,990,101\n2025-01-02,1,016,120\n2025-01-03,1,040,99\n"
    assert_holds(read(held(text)), beds=[990, 1016, 1040], admissions=[101, 120, 99])


def test_a_conflict_quotes_the_whole_of_a_sum():
    counts = read(held("Date,Ward,ICU\n2025-03-01,30,5\n2025-03-01,11,5\n"))
    assert "as 35 and 16" in counts.faults[0].message


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("date,beds\n28FEB2025,1\n01MAR2025,2\n", ["2025-02-28", "2025-03-01"]),
        ("Year,Month,Day,beds\n2025,2,28,1\n2025,3,1,2\n", ["2025-02-28", "2025-03-01"]),
        # The CDC's calendar has a week 53 in 2014, which ends on 3 January.
        ("MMWR week,admissions\n2014-W53,1\n2015-W01,2\n", ["2015-01-03", "2015-01-10"]),
        ("MMWR year,MMWR week,admissions\n2015,1,1\n2015,2,2\n", ["2015-01-10", "2015-01-17"]),
        ("week commencing,admissions\nw/c 2025-03-03,1\nw/c 2025-03-10,2\n", ["2025-03-09", "2025-03-16"]),
        ("collection_week,admissions\n2025-03-07,1\n2025-03-14,2\n", ["2025-03-13", "2025-03-20"]),
    ],
)
def test_dates(text, days):
    assert_holds(read(held(text)), date=pd.to_datetime(days))


def test_times_in_utc_are_said_to_be_cut_at_its_midnight():
    counts = read(held("date,beds\n2025-03-01T23:30:00Z,1\n2025-03-02T23:30:00Z,2\n"))
    assert "UTC midnight" in counts.notes[0]


def test_a_hidden_sheet_is_skipped_and_days_are_counted_from_1904():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"date_1904": True}) as book:
        for name, year in (("Now", 2025), ("Before", 2024)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["date", "beds"])
            sheet.write_row(1, 0, [(date(year, 3, 1) - date(1904, 1, 1)).days, 7])
        sheet.hide()
    counts = read(HeldFile("in.xlsx", content.getvalue()))
    assert_holds(counts, date=pd.to_datetime(["2025-03-01"]))
    assert 'Skipped as hidden: "Before"' in counts.notes[0]


STAYS = "7,2025-03-01,2025-03-02\n7,2025-03-02,2025-03-04\n8,2025-03-02,2025-03-03\n"


def test_a_move_between_wards_is_no_admission_whatever_the_headers():
    expected = {"admissions": [1, 1, 0, 0], "beds": [1, 2, 1, 0]}
    assert_holds(read(held(f"subject_id,admittime,dischtime\n{STAYS}")), **expected)
    named = wardcast.ReadOptions(columns={"patient": "Who", "admitted": "Came", "discharged": "Went"})
    assert_holds(read(held(f"Who,Came,Went\n{STAYS}"), named), **expected)


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n", "is a PDF"),
        (b"<!DOCTYPE html><html><table></table></html>", "is a web page"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "is a Word document"),
        (zipped({"notes.docx": ""}), "holds no CSV"),
    ],
    ids=["PDF", "web page", "Word", "zip"],
)
def test_other_documents_are_named(content, cause):
    with pytest.raises(wardcast.InputError, match=cause):
        read(HeldFile("counts.csv", content))


def test_one_far_cell_in_an_open_document_is_refused_without_ending_the_process():
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row>"
        '<table:table-row table:number-rows-repeated="90000"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="1000"/>{cell}</table:table-row>'
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
        "content.xml": f'<table:table table:name="A">{rows}</table:table>',
    }
    with pytest.raises(wardcast.InputError, match=r"too much memory|cells"):
        read(HeldFile("in.ods", zipped(parts)))
