"""All patients: how the parts add up, how others give way, and the files that hospitals really have."""

import numpy as np
import pandas as pd
import pytest
from forecasts import forecast_of
from simulated import quantile
from simulated_hospital import WINTER, Hospital, Wave, long_form

import wardcast
from wardcast.forecasting.beds.stay_change import with_stays_changed

SURGE = {"COVID-19": Wave(20, 280, 25, 8)}


@pytest.fixture(scope="module")
def winter():
    return Hospital(diseases=WINTER).counts(500, seed=1, end="2025-12-14")


@pytest.fixture(scope="module")
def forecast(winter):
    return forecast_of(long_form(winter))


def one_disease(table):
    return table.rename(columns=lambda name: name.partition(":")[0])


@pytest.mark.parametrize("stay_change", [0, -0.3])
def test_on_every_path_the_parts_add_up_and_critical_care_is_within_the_census(winter, forecast, stay_change):
    forecast = with_stays_changed(forecast, stay_change)
    paths = forecast.paths
    for whole, part in {"all_patients": "beds", "all_critical_care_patients": "critical_care_beds"}.items():
        diseases = sum(paths[f"{part}:{name}"] for name in WINTER)
        assert (diseases == paths[part]).all()
        assert (diseases + forecast.whole[whole].others == paths[whole]).all()
        assert (forecast.whole[whole].others >= 0).all()
        assert (paths[whole][:, 0] == winter[whole].iloc[-1]).all()
    assert (paths["all_critical_care_patients"] <= paths["all_patients"]).all()


def test_a_unit_that_is_nearly_all_critical_care_keeps_it_within_the_census():
    table = Hospital(emergencies=3, electives=0).counts(200, seed=2)[["date", "all_patients"]]
    table["all_critical_care_patients"] = np.maximum(table["all_patients"] - np.arange(200) % 2, 0)
    paths = forecast_of(table).paths
    assert (paths["all_critical_care_patients"] <= paths["all_patients"]).all()


def test_each_disease_has_its_own_stay_and_their_paths_are_linked_but_not_one(forecast):
    for name, wave in WINTER.items():
        shortest, longest = forecast.stays[f"beds:{name}"].mean_days_range
        assert shortest <= wave.stay_days <= longest
    assert forecast.stays["beds:COVID-19"].mean_days > forecast.stays["beds:RSV"].mean_days + 1
    ends = pd.DataFrame({name: forecast.paths[f"admissions:{name}"][:, -7:].sum(axis=1) for name in WINTER})
    between = ends.corr("spearman").to_numpy()[np.triu_indices(3, 1)]
    assert ((between > 0.2) & (between < 0.5)).all()


def test_a_shorter_forecast_is_the_start_of_a_longer_one(winter, forecast):
    longer = forecast_of(long_form(winter), horizon_days=84)
    for name, values in forecast.paths.measures.items():
        if "critical" not in name:
            assert np.array_equal(longer.paths[name][:, :29], values), name


@pytest.mark.parametrize(("displaced", "least", "most"), [(0, 0, 0.2), (1, 0.4, 0.7)])
def test_how_far_others_give_way_is_learnt(displaced, least, most):
    # Each cancelled elective frees 4 bed-days, and each patient with the disease fills 8: so a half give way.
    hospital = Hospital(electives=40, diseases=SURGE, displaced=displaced, emergency_swing=0.01)
    sites = [one_disease(hospital.counts(1100, seed)).assign(location=str(seed)) for seed in range(4)]
    forecast = forecast_of(pd.concat(sites)[["date", "location", "all_patients", "beds"]])
    assert least <= forecast.whole["all_patients"].findings.giving_way <= most


def test_the_room_made_is_what_a_surge_does_not_add_to_the_census(forecast):
    more = forecast.paths["beds:RSV"] + np.minimum(np.arange(29), 1) * 50
    surge = forecast.with_disease_paths({"beds:RSV": more})
    added = surge.paths["all_patients"] - forecast.paths["all_patients"]
    room = surge.whole["all_patients"].room_made - forecast.whole["all_patients"].room_made
    assert np.abs(added + room - 50)[:, 1:].max() <= 2
    assert 10 < added[:, -1].mean() < 40


def test_critical_care_follows_a_surge_whose_own_critical_care_is_not_counted():
    table = one_disease(Hospital(diseases=SURGE).counts(900, seed=3))
    forecast = forecast_of(table[["date", "beds", "all_patients", "all_critical_care_patients"]])
    surge = forecast.with_disease_paths({"beds": forecast.paths["beds"] + np.arange(29) * 5})
    added = surge.paths["all_critical_care_patients"] - forecast.paths["all_critical_care_patients"]
    # In the simulation, 16% of them spend half of their stay there.
    assert added[:, -1].mean() == pytest.approx(0.08 * 140, rel=0.5)


def test_a_stated_stay_lets_a_diseases_admissions_move_the_census(winter):
    table = winter[["date", "all_patients", "admissions:influenza"]].pipe(one_disease)
    assert any("do not move the forecast" in note.text for note in forecast_of(table).notes)
    forecast = forecast_of(table, stay_days=5.5)
    assert (
        forecast.paths["beds"] + forecast.whole["all_patients"].others == forecast.paths["all_patients"]
    ).all()


def starts_halfway(table):
    return table.assign(**{name: table[name].where(table.index > 440) for name in table if ":RSV" in name})


GAPS = {
    "no weekends": lambda table: table[table["date"].dt.day_of_week < 5],
    "no rows between winters": lambda table: table[table["date"].dt.month.isin([11, 12, 1, 2, 3])],
    "a disease that starts late": starts_halfway,
    "three weeks": lambda table: table.tail(21),
    "weekly": lambda table: table[table["date"].dt.day_of_week == 6].filter(regex="date|beds|patients"),
}


@pytest.mark.parametrize("gap", GAPS)
def test_ordinary_gaps_change_the_forecast_little(winter, forecast, gap):
    found = forecast_of(long_form(GAPS[gap](winter)))
    assert set(found.diseases) == set(WINTER)
    whole = forecast.paths.quantiles("all_patients")
    central = found.paths.quantiles("all_patients")[0.5].reindex(whole.index[7::7]).dropna()
    assert len(central) >= 3
    assert central.between(whole.loc[central.index, 0.05], whole.loc[central.index, 0.95]).all()


def test_a_disease_between_its_seasons_is_among_the_other_patients(winter):
    table = winter.assign(
        **{name: winter[name].where(winter.index < 300) for name in winter if ":RSV" in name}
    )
    forecast = forecast_of(long_form(table))
    assert forecast.diseases == ("COVID-19", "influenza")
    assert not any(note.is_warning for note in forecast.notes if "RSV" in note.text)
    assert (forecast.paths["all_patients"][:, 0] == winter["all_patients"].iloc[-1]).all()


def test_occupancy_returns_to_its_usual_level_and_a_slip_is_not_believed():
    table = Hospital().counts(300, seed=4, end="2025-10-05")[["date", "all_patients"]]
    usual = quantile(wardcast.forecast(table), "all_patients")
    table.loc[299, "all_patients"] -= 150
    slipped = forecast_of(table)
    assert slipped.paths.quantiles("all_patients")[0.5].iloc[-1] == pytest.approx(usual.iloc[-1], rel=0.03)
    assert any("set aside" in note.text and note.is_warning for note in slipped.notes)


def test_a_backtest_takes_a_list_of_targets_and_their_peaks(winter):
    targets = ["all_patients", "peak_all_patients", "beds:RSV"]
    result = wardcast.backtest(long_form(winter), dates=["2025-11-01"], target=",".join(targets))
    assert list(result.forecasts["target"].unique()) == targets
    peak = quantile(result.forecasts, "peak_all_patients")
    assert peak.is_monotonic_increasing
    assert (peak >= quantile(result.forecasts, "all_patients")).all()

    truth = winter.set_index("date").loc[peak.index, "all_patients"].cummax()
    scores = result.scores("target").set_index("target")
    assert scores.loc["peak_all_patients", "miss"] == pytest.approx((peak - truth).abs().mean())
    again = wardcast.score_forecasts(result.forecasts, long_form(winter))
    pd.testing.assert_frame_equal(again.scores(), result.scores())


@pytest.mark.parametrize(
    ("target", "message"),
    [("peak_bed", 'Did you mean "beds"'), ("beds,beds:mumps", "no usable counts of mumps beds")],
)
def test_an_unknown_target_is_refused(winter, target, message):
    with pytest.raises(wardcast.InputError, match=message):
        wardcast.backtest(long_form(winter), dates=["2025-11-01"], target=target)


def test_a_hub_forecast_of_several_diseases_is_refused(winter):
    with pytest.raises(wardcast.InputError, match="several diseases"):
        wardcast.hubverse(long_form(winter))
