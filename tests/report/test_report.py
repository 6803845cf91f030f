import io
import re

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect
from simulated import hospital

import wardcast
from wardcast.report import workbook

HOSTILE = ["</script><script>alert(1)</script>", '=HYPERLINK("x")', "<img src=x onerror=alert(1)>'"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    plan, folder = wardcast.demo(), tmp_path_factory.mktemp("demo")
    plan.save(folder)
    return plan, folder


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    table = pd.concat([hospital(5 + 5 * rank, days=21, location=name) for rank, name in enumerate(HOSTILE)])
    folder = tmp_path_factory.mktemp("many")
    wardcast.plan(table, capacity=110).save(folder)
    return folder


def unfold(page):
    """Each chart is drawn once its fold is open."""
    for title in page.locator(".fold > summary").all():
        title.click()
    expect(page.locator(".chart:has(.scatterlayer path)")).to_have_count(page.locator(".chart").count())


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_draws_offline_and_fits_the_screen(demo, open_page, width):
    page = open_page(demo[1] / "report.html", width)
    assert page.locator(".headline").bounding_box()["y"] < 400
    unfold(page)
    assert page.locator(".chart").count() >= 5
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert "simulated" in page.inner_text(".banner")


def test_the_page_prints_on_a4_with_sections_sharing_sheets(demo, open_page):
    page = open_page(demo[1] / "report.html")
    unfold(page)
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)[.\d]* (\d+)", pdf)
    assert 2 <= len(sizes) <= page.locator(".part").count() / 2 + 1
    assert set(sizes) == {(b"594", b"841")}


def test_page_workbook_and_api_give_the_same_numbers(demo, open_page):
    plan, folder = demo
    summary, sheets = (
        plan.summary.iloc[0],
        pd.read_excel(folder / "plan.xlsx", sheet_name=None, engine="openpyxl"),
    )
    assert sheets["Summary"]["Breach probability"][0] == summary["breach_probability"]
    assert sheets["By date"]["Median"].tolist() == plan.daily["median"].tolist()
    text = open_page(folder / "report.html").text_content("main")
    assert f"The chance reaches {summary['breach_probability']:.0%}" in text
    assert f"you need {summary['beds_needed_90']:,.0f} beds" in text


def test_the_demos_saved_counts_give_the_same_plan(demo):
    files = {name: demo[1] / f"demo-{name}.toml" for name in ("hospital", "actions")}
    again = wardcast.plan(demo[1] / "demo-counts.csv", **files, country="GB-ENG", full_at=0.92)
    pd.testing.assert_frame_equal(again.summary, demo[0].summary)


def test_the_overview_is_ranked_shows_names_as_text_and_opens_each_plan(many, open_page):
    page = open_page(many / "report.html", 360)
    assert page.locator("#overview a").all_inner_texts() == HOSTILE[::-1]
    page.locator("#overview a").nth(1).click()
    page.wait_for_selector(".location:target .scatterlayer path", state="attached")
    assert page.inner_text(".location:target h2") == HOSTILE[1]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text_in_the_workbook_and_the_csv(many):
    cells = [cell for sheet in openpyxl.load_workbook(many / "plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in HOSTILE} == {"s"}
    assert f"'{HOSTILE[1]}" in set(pd.read_csv(many / "forecast.csv")["location"])


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    content = workbook.workbook({"By date": pd.DataFrame({"day": range(5), "beds": range(10, 15)})})
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")
    assert {name: rows["Beds"].tolist() for name, rows in sheets.items()} == {
        "By date": [10, 11],
        "By date 2": [12, 13],
        "By date 3": [14],
    }
