"""`since`: the earlier chance, and the cause that each move is put down to."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from simulated import hospital, saved

import wardcast
from wardcast.decide.since.change import Cause

RELEASED = Path(__file__).parents[1] / "released"
RISING = hospital(lambda day: 8 * 1.025**day, days=28)
EARLIER = "2021-01-27"
CAPACITY = 140


def chance(plan, key="breach_probability"):
    return plan.summary[key].item()


def moves(plan):
    found = plan._plans.locations[0].changes["beds"].moves(None)
    return {cause: move for cause, move in found.items() if abs(move) > 1e-9}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """Made from a file that ended on that day."""
    plan = wardcast.plan(RISING[RISING["date"] <= EARLIER], capacity=CAPACITY)
    folder = tmp_path_factory.mktemp("earlier")
    plan.save(folder)
    assert 0.05 < chance(plan) < 0.95
    return chance(plan), folder


def test_a_date_and_that_dates_saved_plan_give_the_same_chance_and_cause(earlier):
    before, folder = earlier
    for since in (EARLIER, folder):
        plan = wardcast.plan(RISING, capacity=CAPACITY, since=since)
        assert chance(plan, "breach_probability_before") == before
        assert moves(plan) == {Cause.NEW_COUNTS: pytest.approx(chance(plan) - before)}


@pytest.mark.parametrize(
    ("settings", "named"),
    [({"capacity": 110}, "capacity"), ({"stay_change": -0.3}, "stay change"), ({"horizon": 10}, "horizon")],
)
def test_a_changed_setting_is_named(earlier, settings, named):
    before, folder = earlier
    plan = wardcast.plan(RISING, **{"capacity": CAPACITY} | settings, as_of=EARLIER, since=folder)
    assert moves(plan) == {Cause.SETTINGS: pytest.approx(chance(plan) - before)}
    assert f"Settings ({named})" in plan._page().fragment()
    assert named == "horizon" or f"because of settings ({named})" in str(plan)


def test_revised_counts_are_told_from_new_ones_in_a_saved_plan_and_in_vintages(earlier):
    before, folder = earlier
    revised = RISING.copy()
    revised.loc[revised["date"].between("2021-01-24", EARLIER), "admissions"] += 4
    if_known = chance(wardcast.plan(revised, capacity=CAPACITY, as_of=EARLIER))
    assert if_known > before + 0.03
    first = RISING[RISING["date"] <= EARLIER].assign(as_of=pd.Timestamp(EARLIER))
    vintages = pd.concat([first, revised.assign(as_of=revised["date"].max())])
    for counts, since in ((revised, folder), (vintages, EARLIER)):
        plan = wardcast.plan(counts, capacity=CAPACITY, since=since)
        assert chance(plan, "breach_probability_before") == before
        assert moves(plan) == pytest.approx(
            {Cause.REVISED_COUNTS: if_known - before, Cause.NEW_COUNTS: chance(plan) - if_known}
        )


def test_beds_that_close_in_the_file_are_not_put_down_to_new_counts():
    counts = RISING.assign(capacity=[CAPACITY] * 27 + [115])
    assert moves(wardcast.plan(counts, since="2021-01-30"))[Cause.CAPACITY] > 0.1


@pytest.mark.parametrize(("name", "is_old"), [("plan-0.1.0", True), ("plan-with-settings", False)])
def test_a_released_plan_is_read_with_its_settings(name, is_old):
    folder = RELEASED / name
    plan = wardcast.plan(RELEASED / "counts.csv", capacity=130, seed=3, stay_change=-0.1, since=folder)
    summary = pd.read_excel(folder / "plan.xlsx", "Summary", engine="openpyxl")
    assert chance(plan, "breach_probability_before") == summary["Breach probability"].item()
    change = plan._plans.locations[0].changes["beds"]
    assert change.settings == ()
    assert not is_old or Cause.VERSION in change.moves(None)


def test_each_morning_can_read_the_folder_that_it_then_replaces(run, earlier):
    before, folder = earlier
    shutil.copytree(folder, "out")
    result = run("plan", saved(RISING), "--capacity", CAPACITY, "--since", "out", "--out", "out", "--json")
    assert json.loads(result.stdout)[0]["breach_probability_before"] == before


def test_what_cannot_be_compared_is_refused_and_nothing_is_written(refused, earlier):
    _, folder = earlier

    def message(since, *more, counts=RISING):
        return refused("plan", saved(counts), "--since", since, *more, "--out", "out")

    assert 'is for "A", not for "B"' in message(folder, counts=RISING.assign(location="B"))
    assert "later than this plan's day, 2021-01-25" in message(folder, "--as-of", "2021-01-25")
    assert "not before this plan's day" in message("2021-02-09")
    assert "outside the data" in message("2020-02-09")
    assert "too little history" in message("2021-01-06")
    assert "not a date" in message("2021-02-30")
    assert "neither a date nor a folder" in message("27/01/2021")
    Path("broken").mkdir()
    assert "has no plan.xlsx" in message("broken")
    for length in (0, 3000):
        Path("broken/plan.xlsx").write_bytes((folder / "plan.xlsx").read_bytes()[:length])
        assert "is damaged" in message("broken")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    book["By date"]["F3"] = "lots"
    book.save("broken/plan.xlsx")
    assert "not as wardcast saved it" in message("broken")
    assert not Path("out").exists()
