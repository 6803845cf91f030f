"""The brief: short, on one page, and saying what the plan's numbers say."""

import json
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from simulated import hospital, saved

import wardcast

ACTIONS = Path(__file__).parents[1] / "released" / "actions.toml"
RISING = hospital(lambda day: 8 * 1.025**day, days=28)
TODAY = RISING["date"].iloc[-1]
NOW = RISING["beds"].iloc[-1]
CASES = {
    "calm": {"capacity": 2000, "other_beds": 1200},
    "surge": {"capacity": NOW + 8, "actions": ACTIONS, "population": 900_000},
    "full": {"capacity": NOW - 7},
    "no capacity": {},
}


def day(when):
    return f"{when:%a} {when.day} {when:%b}"


@pytest.fixture(scope="module")
def plans():
    return {name: wardcast.plan(RISING, since="2021-01-28", **each) for name, each in CASES.items()}


@pytest.mark.parametrize("case", CASES)
def test_it_is_the_same_90_words_in_the_terminal_on_a_phone_and_on_one_a4_page(
    plans, case, open_page, tmp_path
):
    plan = plans[case]
    assert len(str(plan).split()) <= 90
    plan.save(tmp_path)
    page = open_page(tmp_path / "report.html", 390)
    shown = " ".join(page.inner_text(".brief").split())
    assert shown.endswith(" ".join(str(plan).removeprefix("A: ").split()))
    assert len(shown.split()) <= 90
    assert page.locator(".chart:has(.scatterlayer path)").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert re.findall(rb"/MediaBox \[0 0 (\d+)[.\d]* (\d+)", page.pdf(prefer_css_page_size=True)) == [
        (b"594", b"841")
    ]


def test_it_says_whether_when_and_what_to_do(plans):
    assert "unlikely to run out within two weeks" in str(plans["calm"])
    assert f"{1200 + NOW:,.0f} of 2,000 beds filled" in str(plans["calm"])
    assert "Today: Nothing to decide." in str(plans["calm"])
    assert "already over capacity, by 7 patients.\nToday: Find 7 beds now." in str(plans["full"])

    surge = plans["surge"]
    row = surge.summary.iloc[0]
    near = surge.daily.query("target == 'beds'").set_index("date")["breach_probability"].iloc[14]
    assert row["breach_probability_two_weeks"] == near < row["breach_probability"]
    assert f"likely to run out around {day(row['likely_breach_date'])} ({near:.0%} chance" in str(surge)
    assert f"Weeks 3–4: The chance reaches {row['breach_probability']:.0%}" in str(surge)
    due = surge.actions.query("decide_by == @TODAY")["name"]
    assert f"Go ahead with “{due.iloc[0]}”" in str(surge)

    unjudged = plans["no capacity"]
    needed = unjudged.daily.query("target == 'beds'")["beds_needed_90"].iloc[14]
    assert f"unknown. Plan for {needed:.0f} beds until {day(TODAY + timedelta(14))}" in str(unjudged)
    assert [plan.summary["decision_due"].item() for plan in plans.values()] == [False, True, True, False]


def test_neither_a_short_horizon_nor_safe_wards_hide_a_risk():
    chance = wardcast.plan(RISING, capacity=300).summary["breach_probability"].item()
    short = wardcast.plan(RISING, capacity=300, horizon=7)
    assert "but could later" in str(short)
    assert f"Later: The chance reaches {chance:.0%}" in str(short)
    critical = wardcast.plan(RISING, capacity=2000, critical_care_capacity=5)
    assert str(critical).startswith("A: Critical-care beds are already over capacity")


def test_long_names_a_doubt_and_every_kind_of_trouble_still_fit(tmp_path):
    counts = hospital(
        lambda day: 20 * 1.02**day, days=42, location="The Royal and Ancient " * 9 + "Infirmary"
    )
    measures = ["admissions", "beds", "critical_care_beds"]
    counts.loc[36:, measures] = (counts.loc[36:, measures] * 0.55).round()
    actions = tmp_path / "actions.toml"
    actions.write_text(
        re.sub(r'(name = "[^"]*)', r"\1 and much else besides, as agreed", ACTIONS.read_text())
    )
    for capacity in (150, 300):
        plan = wardcast.plan(
            counts,
            capacity=capacity,
            critical_care_capacity=capacity // 6,
            full_at=0.9,
            actions=actions,
            population=2_000_000,
            stay_change=0.1,
            since="2021-02-07",
        )
        assert len(str(plan).split()) <= 90
        assert {"Doubt", "Today", "Weeks 3–4"} <= {line.partition(":")[0] for line in str(plan).splitlines()}


def test_the_workbook_opens_on_the_brief_with_excels_own_charts_on_one_page(plans, tmp_path):
    plan = plans["surge"]
    plan.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sheet = book.active
    assert book.sheetnames[:4] == [sheet.title, "Answer", "Summary", "By date"]
    rows = [": ".join(filter(None, row)) for row in sheet.iter_rows(values_only=True)]
    assert set(str(plan).removeprefix("A: ").splitlines()) <= set(rows)
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.paperSize) == (True, 9)
    assert not [name for name in zipfile.ZipFile(tmp_path / "plan.xlsx").namelist() if "media" in name]

    def drawn(series):
        cells = book["Brief numbers"][series.val.numRef.f.partition("!")[2].replace("$", "")]
        return [cell.value for (cell,) in cells if cell.value is not None]

    forecast, chance = sheet._charts
    beds = plan.daily.query("target == 'beds'")
    assert drawn(forecast.series[0]) == RISING["beds"].tolist()
    assert drawn(forecast.series[1]) == beds["median"].iloc[:15].tolist()
    assert drawn(chance.series[0]) == pytest.approx(beds["breach_probability"].tolist())


@pytest.mark.parametrize(
    ("days_old", "capacity", "status"), [(1, "2,500", 0), (1, "90", 4), (3, "2,500", 8), (3, "90", 12)]
)
def test_a_script_can_tell_that_a_decision_is_due_or_the_counts_are_stale(run, days_old, capacity, status):
    last = pd.Timestamp(date.today() - timedelta(days_old))
    counts = saved(RISING.assign(date=RISING["date"] + (last - TODAY)))
    result = run(
        "plan", counts, "--capacity", capacity, "--alerts", 2, "--out", "out", "--json", status=status
    )
    (record,) = json.loads(result.stdout)
    assert record["capacity_now"] == int(capacity.replace(",", ""))
    assert (record["decision_due"], record["last_count_date"]) == (bool(status & 4), f"{last:%Y-%m-%d}")
    assert ("over 2 days old" in result.stderr) == bool(status & 8)
    assert Path("out/report.html").exists()
