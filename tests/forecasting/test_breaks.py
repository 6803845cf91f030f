"""Breaks in reporting, put into simulated counts whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from simulated import hospital
from simulated_hospital import Hospital

import wardcast
from wardcast.counts.reader import read
from wardcast.forecasting.preparation.history import histories_as_of
from wardcast.forecasting.preparation.notes import Treatment

MEASURES = ["admissions", "beds", "critical_care_beds"]
RISING = hospital(lambda day: 8 * 1.025**day)


def scaled(table, days, ratio, measures=MEASURES):
    changed = table.astype(dict.fromkeys(measures, float))
    changed.loc[table.index[-days:], measures] = (table[measures][-days:] * ratio).round()
    return changed


def history_of(table, as_of=None, **options):
    counts = read(table, wardcast.ReadOptions(**options))
    histories, _ = histories_as_of(counts, as_of or table["date"].max())
    (history,) = histories.values()
    return history


def treatments(history):
    return [note.suspicion.treatment for note in history.notes if note.suspicion]


def test_a_leap_in_beds_is_growth_only_if_admissions_bear_it_out():
    def last_rise(table):
        before, last = history_of(table).cleaned["beds"][-2:]
        assert last == table["beds"].iloc[-1]
        return last / before

    leapt = scaled(RISING, 1, 1.7, ["beds"])
    assert last_rise(leapt) == pytest.approx(1, abs=0.01)
    leapt.loc[83, "admissions"] += leapt["beds"][83] - RISING["beds"][83]
    assert last_rise(leapt) > 1.6


@pytest.mark.parametrize("ratio", [0.5, 1.7])
def test_the_day_after_a_slip_is_believed(ratio):
    table = RISING.copy()
    table.loc[82, "beds"] = round(ratio * table["beds"][82])
    history = history_of(table)
    assert np.flatnonzero(np.isnan(history.cleaned["beds"])).tolist() == [82]
    assert treatments(history) == []


def test_rows_copied_forward_are_unreported_but_a_small_count_may_repeat():
    table = RISING.copy()
    table.loc[79:, MEASURES] = table.loc[78, MEASURES].to_numpy(float)
    for values in history_of(table).cleaned.values():
        assert np.flatnonzero(np.isnan(values)).tolist() == [79, 80, 81, 82, 83]
    small = hospital(0.3)
    assert (small["beds"].diff() == 0).rolling(4).sum().max() == 4
    day = small["date"][(small["beds"].diff() == 0).rolling(4).sum().idxmax()]
    assert treatments(history_of(small, day)) == []


@pytest.mark.parametrize("stepped", [MEASURES, MEASURES[1:]])
def test_the_trend_is_carried_across_a_step_in_the_measures_that_took_it(stepped):
    history = history_of(scaled(RISING, 7, 0.6, stepped))
    assert treatments(history) == [Treatment.FALL_BRIDGED]
    # The step cannot be told from that day's own change, whose variance is about 2 × census ÷ stay.
    chance = np.sqrt(2 / 8 / RISING["beds"].iloc[-7])
    for measure in MEASURES:
        ratio = 0.6 if measure in stepped else 1
        assert history.cleaned[measure].sum() == pytest.approx(ratio * RISING[measure].sum(), rel=3 * chance)
        assert history.cleaned[measure][-1] == history.reported[measure][-1]


@pytest.mark.parametrize(("days", "ratio"), [(1, 0.5), (2, 0.7), (5, 0.02)])
def test_a_short_or_total_fall_is_set_aside_unless_vouched_for(days, ratio):
    table = scaled(RISING, days, ratio)
    assert np.isnan(history_of(table).cleaned["beds"]).sum() == days
    trusted = history_of(table, trust_days=[table["date"].iloc[-days]])
    np.testing.assert_array_equal(trusted.cleaned["beds"], table["beds"])


def test_zeros_are_set_aside_on_a_past_day_and_once_they_are_over():
    table = RISING.copy()
    table.loc[72:75, MEASURES] = 0
    assert np.isnan(history_of(table, table["date"][75]).cleaned["beds"][72:]).all()
    later = history_of(table)
    assert (np.isnan(later.cleaned["beds"]).sum(), treatments(later)) == (4, [])


def test_a_jump_is_kept():
    table = scaled(RISING, 4, 1.8)
    history = history_of(table)
    assert treatments(history) == [Treatment.RISE_KEPT]
    np.testing.assert_array_equal(history.cleaned["beds"], table["beds"])


@pytest.mark.parametrize(("end", "found"), [("2025-12-27", []), ("2025-11-27", [Treatment.FALL_BRIDGED])])
def test_christmas_is_no_fault(end, found):
    table = hospital(80)[["date", "beds"]].rename(columns={"beds": "all_patients"})
    table["date"] = pd.date_range(end=end, periods=len(table))
    assert treatments(history_of(scaled(table, 4, 0.78, ["all_patients"]))) == found


def test_a_fall_in_all_patients_that_is_vouched_for_is_still_expected_to_fade(caplog):
    table = Hospital().counts(300, seed=4, end="2025-10-05")[["date", "all_patients"]]
    reading = wardcast.ReadOptions(trust_days=["2025-10-05"])
    wardcast.forecast(scaled(table, 1, 0.7, ["all_patients"]), reading=reading)
    assert "only partly believed" in caplog.text
    assert "set aside" not in caplog.text


def test_sound_counts_are_seldom_altered():
    counts = read(
        pd.concat(hospital(4 + seed, days=60, location=str(seed), seed=seed) for seed in range(100))
    )
    histories, _ = histories_as_of(counts, counts.last_day())
    altered = [each for each in histories.values() if (each.cleaned["beds"] != each.reported["beds"]).any()]
    assert len(histories) == 100
    assert len(altered) < 5
