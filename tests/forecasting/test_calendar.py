"""The calendar, and how its effects are learnt."""

import numpy as np
import pandas as pd
import pytest
from simulated import quantile

import wardcast
from wardcast.forecasting.calendar import Calendar, days_from_christmas

WEEKDAYS = np.array([1.0, 1.02, 1.03, 1.02, 1.0, 0.96, 0.97])


def census(days, end, dips=None, seed=0):
    """Round 1,000 patients, with each date in `dips` lower by its share."""
    dates = pd.date_range(end=end, periods=days)
    mean = pd.Series(1000 * WEEKDAYS[dates.day_of_week], dates)
    for day, share in (dips or {}).items():
        mean[dates == day] *= 1 - share
    counts = np.rint(mean + np.random.default_rng(seed).normal(0, 8, days))
    return pd.DataFrame({"date": dates, "all_patients": counts.to_numpy()})


def effects(table, **options):
    """The median on each date, as a share above or below that weekday's usual census."""
    median = quantile(wardcast.forecast(table, **options), "all_patients")
    return median / (1000 * WEEKDAYS[median.index.day_of_week]) - 1


def test_days_are_counted_from_the_nearest_christmas():
    dates = pd.DatetimeIndex(["2023-12-24", "2024-01-01", "2024-06-30", "2024-07-01"])
    assert days_from_christmas(dates).tolist() == [-1, 7, 188, -177]


def test_a_region_has_its_own_holidays():
    year = pd.date_range("2025-01-01", "2025-12-31")

    def days(code):
        return {
            str(day.date()) for falls in Calendar.of(code).holidays_on(year).values() for day in year[falls]
        }

    assert days("gb-eng") == {"2025-04-18", "2025-04-21", "2025-05-05", "2025-05-26", "2025-08-25"}
    assert "2025-08-04" in days("GB-SCT")
    assert days(None) == set()


@pytest.mark.parametrize(("code", "nearest"), [("England", "GB-ENG"), ("GB-EN", "GB-ENG"), ("Germny", "DE")])
def test_an_unknown_country_gets_the_nearest_codes(code, nearest):
    with pytest.raises(wardcast.InputError, match=f'not a known code.*"{nearest}"'):
        wardcast.forecast(census(60, "2025-06-01"), country=code)


def test_weekdays_are_learnt():
    assert effects(census(120, "2025-06-01")).abs().max() < 0.01


def test_with_under_a_year_christmas_starts_from_what_real_hospitals_show():
    # The spec's range for English trusts, over six winters.
    assert -0.19 < effects(census(120, "2025-12-10"))["2025-12-25"] < -0.08


def test_the_users_own_christmases_override_that():
    dips = {f"{year}-12-{day}": 0.25 for year in (2023, 2024) for day in (24, 25, 26)}
    assert effects(census(800, "2025-12-10", dips))["2025-12-25"] == pytest.approx(-0.25, abs=0.04)


@pytest.mark.parametrize(("days", "country"), [(800, None), (120, "JP"), (120, "IL")])
def test_christmas_can_be_an_ordinary_day(days, country):
    found = effects(census(days, "2025-12-10"), country=country)
    assert found["2025-12-22":"2025-12-27"].abs().max() < 0.02


def test_a_new_location_learns_christmas_from_the_others():
    old = [census(800, "2025-12-10", seed=seed).assign(location=f"old {seed}") for seed in (1, 2)]
    table = pd.concat([*old, census(60, "2025-12-10").assign(location="new")])
    assert abs(effects(table, location="new")["2025-12-25"]) < 0.02


def test_a_holiday_that_moves_is_foreseen_only_with_the_country():
    good_fridays = ["2023-04-07", "2024-03-29"]
    table = census(800, "2025-04-06", dict.fromkeys(good_fridays, 0.06))
    assert effects(table, country="GB-ENG")["2025-04-18"] < -0.02
    assert abs(effects(table)["2025-04-18"]) < 0.01
