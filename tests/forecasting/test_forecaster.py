"""What users of similar tools tripped on, and the rules of a fair forecast."""

import numpy as np
import pandas as pd
import pytest
from forecasts import forecast_of
from pandas.testing import assert_frame_equal
from simulated import hospital, quantile, weekly

import wardcast
from wardcast.core.errors import InputError, setting_at_fault
from wardcast.counts.reader import read
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster


def first_week(table):
    return quantile(wardcast.forecast(table, horizon=7), "admissions").mean()


@pytest.mark.parametrize("dropped", [[], ["admissions"]])
def test_paths_start_at_todays_census_and_critical_care_is_part_of_beds(dropped):
    table = hospital(1.0).drop(columns=dropped)
    table["critical_care_beds"] = table["beds"] - (table["beds"] > 0)
    paths = forecast_of(table).paths
    for measure in ("beds", "critical_care_beds"):
        assert set(paths[measure][:, 0]) == {table[measure].iloc[-1]}
    assert (paths["critical_care_beds"] <= paths["beds"]).all()


def test_todays_patients_leave_gradually():
    table = hospital(lambda day: np.where(day < 76, 40, 0))
    beds = quantile(wardcast.forecast(table), "beds")
    assert (-beds.diff()).max() < 0.2 * table["beds"].iloc[-1]
    assert beds.iloc[-1] < 0.25 * table["beds"].iloc[-1]


def test_each_runs_beds_follow_its_own_admissions():
    paths = forecast_of(hospital(30)).paths
    admitted = pd.Series(paths["admissions"][:, 15:].sum(axis=1))
    assert admitted.corr(pd.Series(paths["beds"][:, -1]), method="spearman") > 0.85


@pytest.mark.parametrize("mean_stay", [4, 8, 15])
@pytest.mark.parametrize("form", [pd.DataFrame.copy, weekly])
def test_the_stay_is_learnt_from_the_series(mean_stay, form):
    table = hospital(lambda day: 10 + 80 * np.exp(-(((day - 70) / 25) ** 2)), days=140, mean_stay=mean_stay)
    stays = forecast_of(form(table)).stays
    assert stays["beds"].mean_days == pytest.approx(mean_stay, rel=0.2)
    assert stays["critical_care_beds"].mean_days * stays["critical_care_beds"].share == pytest.approx(
        0.15 * mean_stay, rel=0.2
    )


def test_admissions_alone_give_beds_only_from_a_stated_stay_and_then_by_littles_law():
    table = hospital(20)[["date", "admissions"]]
    assert set(wardcast.forecast(table)["target"]) == {"admissions"}
    assert quantile(wardcast.forecast(table, stay=6), "beds").iloc[0] == pytest.approx(20 * 6, rel=0.1)


def test_missing_days_are_not_zeros():
    table = hospital(40)
    table.loc[[70, 75, 76, 80, 81, 82], ["admissions", "beds"]] = np.nan
    assert first_week(table) == pytest.approx(40, rel=0.15)
    assert_frame_equal(
        wardcast.forecast(table.dropna()[["date", "admissions"]]),
        wardcast.forecast(table[["date", "admissions"]]),
    )


def test_a_missing_census_today_is_estimated_from_the_last_one():
    table = hospital(40)
    truth = table["beds"].iloc[-1]
    table.loc[82:, "beds"] = np.nan
    today = forecast_of(table).paths["beds"][:, 0]
    assert np.quantile(today, 0.01) < truth < np.quantile(today, 0.99) < 1.2 * truth


def test_weekly_counts_are_weekly():
    table = weekly(hospital(20, days=140))
    forecast = wardcast.forecast(table)
    assert list(quantile(forecast, "admissions").index) == list(
        pd.date_range(table["date"].max(), periods=5, freq="7D")[1:]
    )
    assert quantile(forecast, "admissions").iloc[0] == pytest.approx(140, rel=0.2)
    assert quantile(forecast, "beds").iloc[0] == pytest.approx(160, rel=0.2)


def test_weekly_admissions_beside_daily_beds_are_weekly_totals():
    table = hospital(20)
    table["admissions"] = table["admissions"].rolling(7).sum().where(table["date"].dt.day_of_week == 6)
    assert first_week(table) == pytest.approx(20, rel=0.2)
    assert "admissions" not in set(wardcast.backtest(table, dates=["2021-03-07"]).scores()["target"])


@pytest.mark.parametrize("weekend", [0, np.nan])
@pytest.mark.parametrize("days", [83, 84, 85], ids=["Saturday", "Sunday", "Monday"])
def test_a_weekend_reported_on_monday_is_no_surge_and_no_slump(weekend, days):
    table = hospital(30, days=days)
    weekday = table["date"].dt.day_of_week
    table["admissions"] = (
        table["admissions"]
        .mask(weekday == 0, table["admissions"].rolling(3).sum())
        .mask(weekday > 4, weekend)
    )
    assert first_week(table) == pytest.approx(30, rel=0.15)


def test_a_weekday_pattern_is_carried_forward():
    medians = quantile(wardcast.forecast(hospital(lambda day: np.where(day % 7 > 4, 50, 100))), "admissions")[
        :7
    ]
    assert medians[5:].mean() / medians[:5].mean() == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize("shares", [[0.3], [0.7, 0.4], [0.75, 0.5, 0.2], [0.0]])
def test_incomplete_last_days_do_not_drag_the_forecast_down(shares):
    table = hospital(100)
    table.loc[84 - len(shares) :, "admissions"] = (table["admissions"][-len(shares) :] * shares).round()
    assert first_week(table) == pytest.approx(100, rel=0.12)
    assert any(note.is_warning and "incomplete" in note.text for note in forecast_of(table).notes)


def vintages(table, shares):
    parts = []
    for end in range(40, len(table) + 1):
        part = table[:end].assign(as_of=table["date"][end - 1])
        part.loc[end - len(shares) :, "admissions"] = (part["admissions"][-len(shares) :] * shares).round()
        parts.append(part)
    return pd.concat(parts)


def test_vintages_teach_how_incomplete_the_last_days_are():
    table = hospital(200)[["date", "admissions"]]
    late = vintages(table, [0.9, 0.85, 0.8, 0.75])
    assert first_week(late) == pytest.approx(first_week(table), rel=0.03)
    assert first_week(late[late["as_of"] == late["as_of"].max()].drop(columns="as_of")) < 0.9 * first_week(
        table
    )


def test_measures_already_in_force_carry_on():
    table = hospital(lambda day: 150 * np.exp(np.where(day < 60, 0.08, -0.05) * (day - 60)))
    forecast = wardcast.forecast(table)
    assert quantile(forecast, "beds", 0.9).iloc[13] < table["beds"].iloc[-1]


def test_steady_growth_is_followed():
    table = hospital(lambda day: 10 * np.exp(0.05 * day), days=70)
    forecast = wardcast.forecast(table[:56], horizon=14)
    assert quantile(forecast, "beds", 0.1).iloc[-1] > table["beds"][55]
    assert quantile(forecast, "beds", 0.95).iloc[-1] > table["beds"][69]


@pytest.mark.parametrize("last", [[0, 0, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 1, 3]])
@pytest.mark.parametrize("dropped", [[], ["admissions"]])
@pytest.mark.parametrize("days", [14, 60])
def test_small_counts_do_not_explode(last, dropped, days):
    table = hospital(0, days=days).drop(columns="critical_care_beds")
    table.loc[days - 4 :, "admissions"] = last
    table["beds"] = table["admissions"].cumsum()
    forecast = wardcast.forecast(table.drop(columns=dropped))
    assert quantile(forecast, "beds").max() <= 3 * sum(last)
    assert quantile(forecast, "beds", 0.95).max() <= 5 + 12 * sum(last)


def test_a_missed_return_is_set_aside_and_said():
    table = hospital(30)
    table.loc[83, "beds"] = 0
    forecast = forecast_of(table)
    assert np.median(forecast.paths["beds"][:, 1]) == pytest.approx(240, rel=0.2)
    assert any(note.is_warning and "missed return" in note.text for note in forecast.notes)


@pytest.fixture(scope="module")
def three():
    return pd.concat(
        [hospital(rate, location=name, seed=rate) for name, rate in (("A", 3), ("B", 20), ("C", 60))]
    )


def test_later_rows_change_nothing_even_when_they_are_faulty(three):
    day = pd.Timestamp("2021-03-01")
    later = pd.concat(
        [three.assign(beds=three["beds"].where(three["date"] <= day, -1)), hospital(9, location="D")[70:]]
    )
    assert_frame_equal(wardcast.forecast(later, as_of=day), wardcast.forecast(three[three["date"] <= day]))


def test_later_vintages_change_nothing():
    table = vintages(hospital(50), [0.8, 0.6])
    day = pd.Timestamp("2021-03-10")
    assert_frame_equal(wardcast.forecast(table, as_of=day), wardcast.forecast(table[table["as_of"] <= day]))


def test_one_forecast_can_be_repeated_outside_its_batch(three):
    whole = wardcast.forecast(three, as_of="2021-03-01")

    def part(condition):
        return whole.query(condition).reset_index(drop=True)

    assert_frame_equal(wardcast.forecast(three.sample(frac=1, random_state=0), as_of="2021-03-01"), whole)
    assert_frame_equal(wardcast.forecast(three, as_of="2021-03-01", location="B"), part("location == 'B'"))
    assert_frame_equal(wardcast.forecast(three, as_of="2021-03-01", horizon=10), part("date <= '2021-03-11'"))
    past = wardcast.backtest(three, dates=["2021-02-20", "2021-03-01"], target="beds").forecasts
    assert_frame_equal(past[past["as_of"] == "2021-03-01"].reset_index(drop=True), part("target == 'beds'"))
    assert not wardcast.forecast(three, as_of="2021-03-01", seed=2).equals(whole)


@pytest.mark.parametrize(("factor", "warned"), [(2.5, True), (1.1, False)])
def test_a_leap_in_todays_census_is_kept_but_questioned(factor, warned):
    table = hospital(10)
    table.loc[83, "beds"] = round(factor * table["beds"][82])
    forecast = forecast_of(table)
    assert forecast.paths["beds"][0, 0] == table["beds"][83]
    assert any("please check" in note.text for note in forecast.notes) == warned


@pytest.mark.parametrize(
    ("table", "horizon", "setting"),
    [
        (weekly(hospital(10)), 3, "horizon"),
        (hospital(10, days=400).iloc[[*range(30), 399]], 28, "as_of"),
        (hospital(10, days=5), 28, None),
    ],
    ids=["no week ends", "a far last date", "too short"],
)
def test_a_refused_location_says_which_setting_to_change(table, horizon, setting):
    counts = read(table)
    forecaster = Forecaster(counts, counts.last_day(), ForecastOptions(horizon))
    with pytest.raises(InputError) as refusal:
        forecaster.copy().usable(["A"])
    assert setting_at_fault(refusal.value) == setting
