"""A plan's numbers as tidy frames, for the API, the workbook and `--json`."""

from collections.abc import Callable
from dataclasses import asdict

import pandas as pd

from wardcast.core.breach import SAFETY_LEVELS
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.decide.timing import Timing
from wardcast.hospital import flows

PREFIXES = {"beds": "", "critical_care_beds": "critical_care_"}
DAILY_LEVELS = {"low_90": 0.05, "low_50": 0.25, "median": 0.5, "high_50": 0.75, "high_90": 0.95}


def summary(plans: Plans) -> pd.DataFrame:
    """One row for each location. A column that does not apply is there, and empty."""
    rows = []
    outlooks = {plan.location: plan.outlooks for plan in plans.locations}
    outlooks |= {name: {} for name in plans.left_out}
    timings = {plan.location: plan.timing for plan in plans.locations}
    for location, own in outlooks.items():
        row: dict[str, object] = {"location": location, "as_of": plans.as_of} | _advice(timings.get(location))
        for measure, prefix in PREFIXES.items():
            row |= {prefix + name: value for name, value in _figures(own.get(measure)).items()}
        rows.append(row | {"problem": plans.left_out.get(location)})
    table = pd.DataFrame(rows)
    dates = ["as_of", "act_by", *(f"{prefix}likely_breach_date" for prefix in PREFIXES.values())]
    numbers = table.columns.difference([*dates, "location", "advice", "problem"])
    return table.astype(dict.fromkeys(dates, "datetime64[ns]") | dict.fromkeys(numbers, "float"))


def _advice(timing: Timing | None) -> dict[str, object]:
    return {
        "act_by": timing and timing.act_by,
        "advice": timing and timing.decision.status,
        "act_at_beds": timing and timing.act_at_beds,
        "beds_to_open": timing and timing.extra_beds,
        "rt": timing.rt[1] if timing and timing.rt is not None else None,
        "breach_probability_if_never": timing and timing.chance_if_never,
    }


def extras(plans: Plans) -> dict[str, pd.DataFrame]:
    """The tables of a plan with a population or a hospital. Those that do not apply are empty."""
    plan = plans.locations[0]
    timing, needs, empty = plan.timing, plan.needs, pd.DataFrame()
    chances = timing.chances if timing else None
    return {
        "acting": empty
        if chances is None
        else chances.rename("breach_probability").rename_axis("date").reset_index(),
        "policies": empty if timing is None or timing.policies is None else timing.policies.copy(),
        "needs": flows.daily(needs.base) if needs else empty,
        "phases": flows.phases(needs.base, needs.runner.pathway.surging) if needs else empty,
    }


def _figures(outlook: Outlook | None) -> dict[str, object]:
    breach = outlook.breach if outlook else None
    shortage = breach.shortage if breach else None
    capacity = outlook.limits.capacity if outlook else None
    return {
        "beds_now": outlook and outlook.now,
        "capacity_now": capacity.on(outlook.dates).iloc[0] if outlook and capacity else None,
        "breach_probability": breach and breach.probability,
        "likely_breach_date": shortage and shortage.first_date,
        "likely_shortfall": shortage and shortage.beds,
        **{f"beds_needed_{level * 100:.0f}": outlook and outlook.needed[level] for level in SAFETY_LEVELS},
        **{f"extra_beds_{level * 100:.0f}": breach and breach.extra_beds[level] for level in SAFETY_LEVELS},
        "chance_still_rising": outlook and outlook.still_rising,
    }


def by_date(outlook: Outlook) -> pd.DataFrame:
    table = pd.DataFrame({name: outlook.quantiles[level] for name, level in DAILY_LEVELS.items()})
    table["beds_available"] = outlook.limits.room(outlook.dates)
    table["breach_probability"] = outlook.breach.by_date if outlook.breach else float("nan")
    for level in SAFETY_LEVELS:
        is_bed = outlook.measure != "admissions"
        table[f"beds_needed_{level * 100:.0f}"] = outlook.needed_until[level] if is_bed else float("nan")
    return table.rename_axis("date").reset_index()


def _stacked(plans: Plans, part: Callable[[LocationPlan], pd.DataFrame]) -> pd.DataFrame:
    parts = {plan.location: part(plan) for plan in plans.locations}
    return pd.concat(parts, names=["location", None]).reset_index("location").reset_index(drop=True)


def daily(plans: Plans) -> pd.DataFrame:
    return _stacked(
        plans,
        lambda plan: pd.concat(
            {name: by_date(each) for name, each in plan.outlooks.items()}, names=["target", None]
        ).reset_index("target"),
    )


def forecast(plans: Plans) -> pd.DataFrame:
    in_file_order = sorted(plans.locations, key=lambda plan: plan.location)
    return pd.concat([plan.forecast for plan in in_file_order], ignore_index=True)


def track_record(plans: Plans) -> pd.DataFrame:
    return _stacked(plans, lambda plan: plan.track_record.by_week if plan.track_record else pd.DataFrame())


def assumptions(plans: Plans) -> pd.DataFrame:
    return _stacked(plans, lambda plan: pd.DataFrame(map(asdict, plan.assumptions)))


def notes(plans: Plans) -> pd.DataFrame:
    rows: list[tuple[str | None, str, str]] = [
        (name, "left out", why) for name, why in plans.left_out.items()
    ]
    for plan in plans.locations:
        rows += [(plan.location, "warning", text) for text in plan.warnings]
        rows += [(plan.location, "note", text) for text in plan.notes]
    rows += [(None, "file", text) for text in (*plans.counts.notes, *plans.counts.readings)]
    return pd.DataFrame(rows, columns=["location", "kind", "text"])
