"""The census against queueing theory, and what admissions, discharges and bookings add to it."""

import numpy as np
import pandas as pd
import pytest
from forecasts import forecast_of
from scipy import stats
from simulated import quantile
from simulated_hospital import Hospital, with_bookings

import wardcast
from wardcast.core.stays import StayDistribution
from wardcast.forecasting.whole_hospital.flows import beds_filled

LAST_DAY = pd.Timestamp("2025-09-28")
NIGHTS = np.arange(1, 200)
# The chance of staying each number of nights. Each has a mean of 6.
SHAPES = {
    "fixed": (NIGHTS == 6).astype(float),
    "geometric": stats.geom(1 / 6).pmf(NIGHTS),
    "short or long": 0.8 * (NIGHTS == 2) + 0.2 * (NIGHTS == 22),
}


def steady(rate, shape, days, seed):
    random = np.random.default_rng(seed)
    admissions = random.poisson(rate, days + len(NIGHTS))
    arrived = np.arange(len(admissions)).repeat(admissions)
    left = np.bincount(arrived + random.choice(NIGHTS, len(arrived), p=shape / shape.sum()))
    census = np.cumsum(admissions - left[: len(admissions)])
    dates = pd.date_range(end=LAST_DAY, periods=days)
    return pd.DataFrame({"date": dates, "all_patients": census[-days:], "admitted": admissions[-days:]})


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("column", ["unused", "emergency_admissions"])
def test_steady_arrivals_give_a_poisson_census_whatever_the_shape_of_the_stay(shape, column):
    sites = [steady(50, SHAPES[shape], 700, seed).assign(location=f"site {seed}") for seed in range(6)]
    table = pd.concat(sites).rename(columns={"admitted": column}).drop(columns="unused", errors="ignore")
    forecast = wardcast.forecast(table)
    last_week = forecast[forecast["date"] > LAST_DAY + pd.Timedelta(days=21)]
    found = last_week.groupby("quantile")["value"].mean()
    theory = stats.poisson(50 * 6)
    assert found[0.5] == pytest.approx(theory.mean(), rel=0.02)
    assert found[0.9] - found[0.1] == pytest.approx(theory.ppf(0.9) - theory.ppf(0.1), rel=0.2)


@pytest.mark.parametrize("spread", [0.4, 1.0])
def test_admissions_fill_their_rate_times_the_sum_of_the_survival_curve(spread):
    still_in = StayDistribution("lognormal", 6.0, spread).still_in(400, 1)
    filled = beds_filled(np.full(400, 20.0), still_in)
    assert filled[9] == pytest.approx(20 * sum(still_in[:10]))
    assert filled[-1] == pytest.approx(20 * 6, rel=0.002)


def test_postponing_frees_the_beds_that_those_patients_would_have_filled():
    table = steady(50, SHAPES["geometric"], 700, seed=1).rename(columns={"admitted": "elective_admissions"})

    def median(booked):
        ahead = pd.DataFrame({"date": pd.date_range(LAST_DAY, periods=29)[1:], "elective_admissions": booked})
        return quantile(wardcast.forecast(pd.concat([table, ahead])), "all_patients").to_numpy()

    # Ten a day are kept out: that frees 10 × (1 + 5/6 + … ) beds, and 60 in the end.
    theory = 10 * np.cumsum((5 / 6) ** np.arange(28))
    assert median(50) - median(40) == pytest.approx(theory, rel=0.12, abs=1.5)


@pytest.fixture(scope="module")
def errors():
    """The mean absolute error of the median over a fortnight, for each set of columns, on the same cases."""
    sites = [Hospital().counts(500, seed).assign(location=f"site {seed}") for seed in range(10)]
    truth = pd.concat(sites)
    flows = ["emergency_admissions", "elective_admissions"]
    cases = {"census": [], "discharges": ["all_discharges"], "flows": flows, "bookings": flows}
    found = {}
    for name, columns in cases.items():
        misses = []
        for day in pd.date_range(end="2026-01-10", periods=12, freq="17D"):
            table = with_bookings(truth, day, 14 if name == "bookings" else 0)
            forecast = wardcast.forecast(table[["date", "location", "all_patients", *columns]], horizon=14)
            both = forecast[forecast["quantile"] == 0.5].merge(truth, on=["date", "location"])
            misses.append((both["value"] - both["all_patients"]).abs().mean())
        found[name] = np.mean(misses)
    return found


@pytest.mark.parametrize(
    ("more", "fewer"), [("discharges", "census"), ("flows", "census"), ("bookings", "flows")]
)
def test_each_added_column_lowers_the_error(errors, more, fewer):
    assert errors[more] < errors[fewer], errors


def test_later_electives_beside_a_census_are_hindsight_and_not_bookings():
    table = Hospital().counts(200, seed=1).drop(columns="all_discharges")
    day = table["date"].iloc[-40]
    replayed = wardcast.forecast(table, as_of=day)
    pd.testing.assert_frame_equal(replayed, wardcast.forecast(table[table["date"] <= day]))
    assert not replayed.equals(wardcast.forecast(with_bookings(table, day, 28)))


def test_lists_that_are_still_being_filled_get_a_warning():
    truth = Hospital(list_swing=0).counts(200, seed=1, end="2025-10-31")
    day = truth["date"].iloc[-40]
    table = with_bookings(truth, day, 28).astype({"elective_admissions": float})

    def warnings():
        return [note.text for note in forecast_of(table).notes if note.is_warning]

    assert warnings() == []
    table.loc[table["date"] > day + pd.Timedelta(days=14), "elective_admissions"] //= 3
    assert "Bookings in the week from 7 October 2025" in warnings()[0]
