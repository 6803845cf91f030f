"""A simulated hospital, patient by patient, as it goes into its third winter. Every number is invented."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats, Integers
from wardcast.core.streams import Streams

LOCATION = "Example Hospital (simulated)"
FIRST_DAY = pd.Timestamp("2023-09-01")
# Diseases are counted apart only this season, as in many hospitals. That also keeps the demo quick.
SEASON_STARTS = pd.Timestamp("2025-09-01")
LAST_DAY = pd.Timestamp("2025-12-15")
# Simulated before the first row, so that the hospital starts full.
RUN_IN = pd.Timedelta(weeks=12)
BOOKED_AHEAD = pd.Timedelta(weeks=4)
CAPACITY = 730
# A winter ward opens after the New Year.
WINTER_WARD_OPENS = pd.Timestamp("2026-01-05")
WINTER_WARD_BEDS = 24

EMERGENCIES_A_DAY = 66
ELECTIVES_A_DAY = 30
# Monday first.
EMERGENCIES_BY_WEEKDAY = np.array([1.08, 1.06, 1.03, 1.02, 1.04, 0.88, 0.89])
ELECTIVES_BY_WEEKDAY = np.array([1.35, 1.4, 1.4, 1.35, 1.1, 0.2, 0.2])
# The share of each that still comes from 21 December to New Year's Day.
EMERGENCIES_AT_CHRISTMAS = 0.92
ELECTIVES_AT_CHRISTMAS = 0.5
# Each admission with a disease puts off this share of an elective, and takes the place of this of another.
ELECTIVES_PUT_OFF = 0.3
EMERGENCIES_REPLACED = 0.4
# The standard deviation of the log of a stay.
STAY_SPREAD = 0.8


@dataclass(frozen=True)
class Group:
    """Patients of one kind. Critical care takes the first half of a stay, for the share who need it."""

    median_stay_days: float
    critical_share: float


@dataclass(frozen=True)
class Disease:
    """`peaks` gives the admissions a day at the top of each wave. A wave is a bell curve of this width."""

    group: Group
    peaks: dict[str, float]
    width_days: float
    admissions_between_waves: float


EMERGENCIES = Group(median_stay_days=5.2, critical_share=0.11)
ELECTIVES = Group(median_stay_days=3, critical_share=0.1)
DISEASES = {
    "COVID-19": Disease(
        Group(6, 0.14), {"2023-12-28": 6, "2024-07-10": 4, "2024-10-20": 4, "2025-10-15": 5}, 30, 1.2
    ),
    "influenza": Disease(Group(4.2, 0.16), {"2024-01-25": 10, "2025-01-03": 17, "2026-01-12": 21}, 22, 0.2),
    "RSV": Disease(Group(3.4, 0.12), {"2023-11-28": 5, "2024-12-06": 6, "2025-12-18": 6}, 22, 0.2),
}


def simulated_counts() -> pd.DataFrame:
    """The tidy table: for each day, a row for the hospital and one for each disease, and then bookings."""
    random = Streams(0).generator("demo")
    dates = pd.date_range(FIRST_DAY - RUN_IN, LAST_DAY + BOOKED_AHEAD)
    rates = {name: _admission_rate(disease, dates) for name, disease in DISEASES.items()}
    diseases = {name: _counts(rates[name], DISEASES[name].group, dates, random) for name in DISEASES}

    surge = np.sum(list(rates.values()), axis=0)
    month_and_day = dates.strftime("%m-%d")
    is_christmas = (month_and_day >= "12-21") | (month_and_day == "01-01")
    emergency_rate = (EMERGENCIES_A_DAY - EMERGENCIES_REPLACED * surge) * EMERGENCIES_BY_WEEKDAY[
        dates.day_of_week
    ]
    emergency_rate[is_christmas] *= EMERGENCIES_AT_CHRISTMAS
    elective_rate = (ELECTIVES_A_DAY - ELECTIVES_PUT_OFF * surge) * ELECTIVES_BY_WEEKDAY[dates.day_of_week]
    elective_rate[is_christmas] *= ELECTIVES_AT_CHRISTMAS
    electives = _counts(elective_rate, ELECTIVES, dates, random)
    emergencies = sum(diseases.values(), _counts(emergency_rate, EMERGENCIES, dates, random))

    hospital = pd.DataFrame(
        {
            "all_patients": emergencies["beds"] + electives["beds"],
            "all_critical_care_patients": emergencies["critical_care_beds"] + electives["critical_care_beds"],
            "emergency_admissions": emergencies["admissions"],
        }
    )[:LAST_DAY].reindex(dates)
    hospital["elective_admissions"] = electives["admissions"]
    hospital["capacity"] = CAPACITY + np.where(dates >= WINTER_WARD_OPENS, WINTER_WARD_BEDS, 0)
    rows = [
        hospital,
        *(counts[SEASON_STARTS:LAST_DAY].assign(disease=name) for name, counts in diseases.items()),
    ]
    table = pd.concat(rows).sort_index(kind="stable")[FIRST_DAY:].rename_axis("date").reset_index()
    table.insert(1, "location", LOCATION)
    table.insert(2, "disease", table.pop("disease"))
    return table


def _admission_rate(disease: Disease, dates: pd.DatetimeIndex) -> Floats:
    rate = np.full(len(dates), disease.admissions_between_waves)
    for peak, height in disease.peaks.items():
        widths_away = (dates - pd.Timestamp(peak)).days.to_numpy() / disease.width_days
        rate += height * np.exp(-(widths_away**2) / 2)
    return rate


def _counts(rate: Floats, group: Group, dates: pd.DatetimeIndex, random: np.random.Generator) -> pd.DataFrame:
    """By date: the admissions, and the patients at midnight. Everyone stays at least a night."""
    days = len(dates)
    admissions = random.poisson(rate)
    arrived = np.arange(days).repeat(admissions)
    stays = random.lognormal(np.log(group.median_stay_days), STAY_SPREAD, len(arrived))
    nights = np.maximum(np.rint(stays), 1).astype(int)
    is_critical = random.random(len(arrived)) < group.critical_share

    def census(nights_in: Integers) -> Integers:
        leaving = np.bincount(arrived + nights_in, minlength=days)[:days]
        return np.cumsum(admissions - leaving)

    critical_nights = np.where(is_critical, (nights + 1) // 2, 0)
    counts = {"admissions": admissions, "beds": census(nights), "critical_care_beds": census(critical_nights)}
    return pd.DataFrame(counts, dates)
