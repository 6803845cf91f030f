"""What was learnt of the other patients, and from where, in the planner's words."""

import calendar

import numpy as np

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide.assumption import Assumption
from wardcast.forecasting.whole_hospital.census import WholeCensus
from wardcast.forecasting.whole_hospital.findings import Findings

STARTING_VALUES = "public series of England, Germany, Québec and Texas"
# A smaller effect would be written as 0%.
SMALLEST_EFFECT = 0.005
CHRISTMAS_DAY = 25
DAYS_IN_DECEMBER = 31


def whole_assumptions(census: WholeCensus) -> list[Assumption]:
    """Those behind one census of all patients."""
    findings = census.findings
    found = [
        Assumption(
            "Other patients",
            "They drift back towards their usual level, with ranges set by past errors.",
            _counts(findings),
        ),
        _christmas(findings),
        _holidays(findings),
    ]
    if census.step_days == 1:
        found.append(_weekdays(findings))
    if census.parts or census.uncounted_parts:
        found.append(_giving_way(findings))
    if findings.stay_days:
        found.append(_flows(findings))
    if findings.booked_until is not None:
        value = f"Elective admissions are as booked until {words.day(findings.booked_until)}, then as usual."
        found.append(Assumption("Bookings", value, "your file"))
    return found


def _counts(findings: Findings) -> str:
    others = findings.pooled_locations - 1
    if others == 0:
        return "your counts"
    return f"your counts, with {words.counted(others, 'other location')} in the file"


def _learnt(findings: Findings) -> str:
    return f"learnt from {_counts(findings)}, starting from {STARTING_VALUES}"


def _christmas(findings: Findings) -> Assumption:
    if findings.christmas_low > -SMALLEST_EFFECT:
        value = "No lull."
    else:
        day = CHRISTMAS_DAY + findings.christmas_low_day
        date = f"{day} December" if day <= DAYS_IN_DECEMBER else f"{day - DAYS_IN_DECEMBER} January"
        value = f"Other patients fall by {-findings.christmas_low:.0%}, to a low on {date}, and then return."
    if findings.christmases_seen:
        source = f"{words.counted(findings.christmases_seen, 'winter')} of {_counts(findings)}"
        if findings.calendar.keeps_christmas:
            source += f", starting from {STARTING_VALUES}"
    elif findings.calendar.keeps_christmas:
        source = f"{STARTING_VALUES}, since your counts cover no Christmas"
    else:
        source = f"it is not a public holiday in {findings.calendar.country}"
    return Assumption("Christmas", value, source)


def _holidays(findings: Findings) -> Assumption:
    topic = "Public holidays"
    country = findings.calendar.country
    if country is None:
        value = (
            "None, since no country was given. A lull at Christmas is assumed unless the counts show none."
        )
        return Assumption(topic, value, "default")
    ahead = [f"{name} ({words.short_day(date)})" for name, date in findings.holidays_ahead.items()]
    if not ahead:
        other = "No other" if findings.calendar.keeps_christmas else "None"
        return Assumption(topic, f"Those of {country}. {other} falls within this forecast.", "your setting")
    value = (
        f"Those of {country}: {words.joined(ahead)}. "
        f"A usual one lowers other patients by {abs(findings.holiday_low):.0%}."
    )
    return Assumption(topic, value, f"your setting; the effect is {_learnt(findings)}")


def _weekdays(findings: Findings) -> Assumption:
    effects = np.array(findings.weekdays)
    span = float(np.ptp(effects))
    if span < SMALLEST_EFFECT:
        return Assumption("Weekdays", "Every day of the week is alike.", _counts(findings))
    fullest = calendar.day_name[int(effects.argmax())]
    emptiest = calendar.day_name[int(effects.argmin())]
    value = f"There are {span:.0%} more other patients on a {fullest} than on a {emptiest}."
    return Assumption("Weekdays", value, _counts(findings))


def _giving_way(findings: Findings) -> Assumption:
    value = (
        f"For every 100 more patients with a disease there are {100 * findings.giving_way:.0f} fewer others, "
        f"give or take {100 * findings.giving_way_error:.0f}: operations are put off, "
        "and inpatients test positive. That levels off in a very large surge."
    )
    return Assumption("Giving way", value, _learnt(findings))


def _flows(findings: Findings) -> Assumption:
    stays = [f"{days:.1f} days for {label(name)}" for name, days in findings.stay_days.items()]
    return Assumption("Other patients’ stays", f"A mean of {words.joined(stays)}.", "learnt from your counts")
