"""The laws that every plan obeys, tried through `plan` on drawn ladders.

That patients are conserved is in test_needs.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from ladders import CUT, DRIVE, SURGERY, WARD, ladder
from pandas.testing import assert_frame_equal, assert_series_equal
from simulated import hospital, weekly
from simulated_hospital import WINTER, Hospital, long_form

import wardcast
from wardcast.core.reuse import Store
from wardcast.decide.actions.schedule import LEAST_SHARE_OF_RISK

RISING = hospital(lambda day: 14 * np.exp(0.03 * day), days=42)
WHOLE = long_form(Hospital(diseases={"influenza": WINTER["influenza"]}).counts(90, seed=2, end="2025-12-08"))
# Each with its census today.
COUNTS = {
    "daily": (RISING, RISING["beds"].iloc[-1]),
    "weekly": (weekly(RISING), RISING["beds"].iloc[-1]),
    "whole": (WHOLE, WHOLE["all_patients"].dropna().iloc[-1]),
}
ADVICE = [
    "act_by",
    "advice",
    "act_at_beds",
    "beds_to_open",
    "open_by",
    "breach_probability_if_never",
    "breach_probability_with_actions",
]
ALARM = {"no_decision_needed": 0, "act_by": 1, "too_late": 2}
NEVER = pd.Timestamp("2100-01-01")
FITS = Store()

leads = st.integers(0, 10)
wards = st.builds(
    lambda beds, lead, least: WARD | {"beds": beds, "lead_days": lead, "least_days": least},
    st.integers(5, 300),
    leads,
    st.sampled_from([0, 7]),
)
drives = st.builds(
    lambda share, lead: DRIVE | {"share": share / 100, "lead_days": lead}, st.integers(1, 20), leads
)
surgeries = st.builds(
    lambda most, lead: SURGERY | {"per_day": most, "lead_days": lead}, st.integers(2, 12), leads
)
cuts = st.builds(
    lambda low, lead: CUT | {"effect": [low / 100, low / 100 + 0.1], "lead_days": lead},
    st.integers(10, 70),
    leads,
)
ladders = st.lists(
    wards | drives | surgeries | cuts, min_size=1, max_size=3, unique_by=lambda each: each["name"]
)
places = st.tuples(st.sampled_from(list(COUNTS)), st.sampled_from([1.1, 1.25, 1.5, 2, 3, 5]))
# A plan takes a second, so a failure is reported as it was found, without shrinking.
few = settings(max_examples=8, phases=[Phase.generate])


def planned(place, actions, more_beds=0, **others):
    name, multiple = place
    counts, census = COUNTS[name]
    if actions:
        others |= {"actions": ladder(*actions), "population": 5_000_000}
    with FITS.in_use():
        return wardcast.plan(counts, capacity=round(multiple * census) + more_beds, **others)


def date_of(plan):
    return plan.summary["act_by"].fillna(NEVER)[0]


def alarm_of(plan):
    return ALARM[plan.summary["advice"][0]]


def risk_of(plan):
    """All risks within the tolerated one are alike, since the schedule is the smallest that will do."""
    return max(plan.summary["breach_probability_with_actions"][0], 0.05)


@few
@given(
    places,
    ladders,
    st.integers(0, 3),
    st.sampled_from(
        [WARD | {"beds": 0}, DRIVE | {"share": 0}, SURGERY | {"per_day": 0}, CUT | {"effect": 0}]
    ),
)
def test_an_action_of_no_effect_changes_no_number(place, actions, position, idle):
    idle = idle | {"name": "Idle"}
    without = planned(place, actions)
    with_it = planned(place, [*actions[:position], idle, *actions[position:]])
    assert_frame_equal(with_it.summary, without.summary)
    assert_frame_equal(with_it.actions.query("name != 'Idle'").reset_index(drop=True), without.actions)
    alone = planned(place, [idle]).summary.iloc[0]
    assert alone["breach_probability_with_actions"] == alone["breach_probability"]
    assert_series_equal(
        planned(place, [idle]).summary["beds_to_open"], planned(place, []).summary["beds_to_open"]
    )


def weakened(action, slower):
    if slower:
        return action | {"lead_days": action["lead_days"] + 3}
    key = next(key for key in ("beds", "share", "per_day", "effect") if key in action)
    half = np.divide(action[key], 2)
    return action | {key: int(half) if key == "beds" else half.tolist()}


@few
@given(places, ladders, st.integers(0, 2), st.booleans())
def test_a_weaker_or_slower_action_never_gives_less_risk_a_later_date_or_a_calmer_page(
    place, actions, position, slower
):
    position %= len(actions)
    strong = planned(place, actions)
    weak = planned(
        place, [*actions[:position], weakened(actions[position], slower), *actions[position + 1 :]]
    )
    # A ladder that is not enough gives up the least likely runs, and may save some of those by chance.
    given_up = LEAST_SHARE_OF_RISK * 0.05 if strong.summary["advice"][0] == "too_late" else 0
    assert risk_of(weak) >= risk_of(strong) - given_up
    assert alarm_of(weak) >= alarm_of(strong)
    # An action that is too slow is passed over, and a quicker one below it can then be decided on later.
    if not slower or len(actions) == 1:
        assert date_of(weak) <= date_of(strong)


@few
@given(places, ladders, st.sampled_from([{"more_beds": 1}, {"more_beds": 40}, {"risk": 0.06}, {"risk": 0.2}]))
def test_more_capacity_or_more_tolerated_risk_never_brings_a_date_forward(place, actions, easier):
    before = planned(place, actions)
    after = planned(place, actions, **easier)
    assert date_of(after) >= date_of(before)
    assert alarm_of(after) <= alarm_of(before)
    assert after.summary["open_by"].fillna(NEVER)[0] >= before.summary["open_by"].fillna(NEVER)[0]


@few
@given(places, ladders, st.sampled_from([7, 56]))
def test_the_horizon_changes_what_is_shown_and_not_the_advice(place, actions, horizon):
    usual = planned(place, actions)
    other = planned(place, actions, horizon=horizon)
    assert_frame_equal(other.summary[ADVICE], usual.summary[ADVICE])
    assert_frame_equal(other.actions, usual.actions)
    assert other.daily["date"].max() != usual.daily["date"].max()


@few
@given(places, ladders)
def test_the_chance_with_no_action_is_the_forecasts_own(place, actions):
    bare = planned(place, [], horizon=84)
    (made,) = planned(place, actions)._plans.locations
    own = bare.daily[bare.daily["target"] == made.beds.measure].set_index("date")["breach_probability"]
    assert made.advice.all_beds.chance_without[own.index].tolist() == own.tolist()
    assert bare.summary["breach_probability_if_never"][0] == bare.summary["breach_probability"][0]


@pytest.mark.parametrize("name", COUNTS)
def test_a_plan_shows_the_start_of_the_paths_that_forecast_gives(name):
    assert_frame_equal(planned((name, 2), [WARD]).forecast, wardcast.forecast(COUNTS[name][0]))


@few
@given(places, ladders)
def test_the_date_the_occupancy_and_the_beds_to_open_agree(place, actions):
    plan = planned(place, actions)
    row = plan.summary.iloc[0]
    steps = plan.actions
    assert (row["beds_to_open"] > 0) == (row["breach_probability_with_actions"] > 0.05)
    assert steps["breach_probability_after"].iloc[-1] == row["breach_probability_with_actions"]
    assert steps["breach_probability_after"].is_monotonic_decreasing
    if steps["decide_by"].notna().any():
        assert row["act_by"] == steps["decide_by"].min()
    ranked = steps.dropna(subset="decide_above")
    assert ((ranked["decide_by"] == row["as_of"]) == (row["beds_now"] > ranked["decide_above"])).all()
    assert (
        str(plan).count("more bed") == str(plan).count(f"{row['beds_to_open']:,.0f} more bed")
        or row["advice"] == "too_late"
    )
    assert str(plan).count("more bed") <= 1
