"""A whole hospital, simulated patient by patient. It shares no code with the forecast."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ELECTIVES_BY_WEEKDAY = np.array([1.35, 1.4, 1.4, 1.35, 1.1, 0.2, 0.2])
EMERGENCIES_BY_WEEKDAY = np.array([1.08, 1.05, 1.03, 1.03, 1.06, 0.88, 0.87])
# Simulated before the first row, so that the hospital starts full.
RUN_IN_DAYS = 120


@dataclass(frozen=True)
class Wave:
    """Admissions a day, which peak each year near this day of it, and a stay in days."""

    peak_admissions: float
    peak_day_of_year: float
    width_days: float = 22
    stay_days: float = 7


WINTER = {"COVID-19": Wave(9, 20, 30, 8), "influenza": Wave(14, 5, 18, 5.5), "RSV": Wave(5, 340, 20, 4.5)}


@dataclass(frozen=True)
class Hospital:
    """Rates are a day. `displaced` is the share of an elective that each disease admission cancels."""

    emergencies: float = 60
    electives: float = 25
    emergency_stay_days: float = 7
    elective_stay_days: float = 4
    diseases: dict = field(default_factory=dict)
    keeps_christmas: bool = True
    # The standard deviation of each week's elective lists, and of the emergencies' slow swings.
    list_swing: float = 0.15
    emergency_swing: float = 0.04
    displaced: float = 0.8
    critical_share: float = 0.08

    def counts(self, days, seed, end="2026-01-31"):
        """A row for each day, with each disease's columns as "beds:NAME"."""
        random = np.random.default_rng(seed)
        dates = pd.date_range(end=end, periods=RUN_IN_DAYS + days)
        table = pd.DataFrame({"date": dates})
        groups = []
        surge = np.zeros(len(dates))
        for name, wave in self.diseases.items():
            rate = _waves(wave, dates, random)
            surge += rate
            group = _patients(random.poisson(rate), wave.stay_days, 2 * self.critical_share, random)
            for measure in ("admissions", "beds", "critical_care_beds"):
                table[f"{measure}:{name}"] = group[measure]
            groups.append(group)

        lull = np.isin(dates.strftime("%m-%d"), _LULL_DAYS) & self.keeps_christmas
        swings = _fading_noise(len(dates), 0.95, self.emergency_swing, random)
        emergencies = self.emergencies * EMERGENCIES_BY_WEEKDAY[dates.day_of_week] * np.exp(swings)
        emergencies *= np.where(lull, 0.92, 1)
        groups.append(
            _patients(random.poisson(emergencies), self.emergency_stay_days, self.critical_share, random)
        )
        table["emergency_admissions"] = sum(group["admissions"] for group in groups)

        lists = random.lognormal(0, self.list_swing, len(dates) // 7 + 1).repeat(7)[: len(dates)]
        electives = np.maximum(self.electives * lists - self.displaced * surge, 0)
        electives *= ELECTIVES_BY_WEEKDAY[dates.day_of_week] * np.where(lull, 0.2, 1)
        groups.append(
            _patients(random.poisson(electives), self.elective_stay_days, self.critical_share, random)
        )
        table["elective_admissions"] = groups[-1]["admissions"]
        table["all_patients"] = sum(group["beds"] for group in groups)
        table["all_critical_care_patients"] = sum(group["critical_care_beds"] for group in groups)
        table["all_discharges"] = sum(group["discharges"] for group in groups)
        return table.iloc[RUN_IN_DAYS:].reset_index(drop=True)


_LULL_DAYS = [f"12-{day}" for day in range(21, 32)] + ["01-01"]


def _waves(wave, dates, random):
    rate = np.full(len(dates), 0.02 * wave.peak_admissions)
    for year in range(dates[0].year - 1, dates[-1].year + 2):
        peak = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=wave.peak_day_of_year + random.normal(0, 12))
        distance = (dates - peak).days.to_numpy() / wave.width_days
        rate += wave.peak_admissions * random.lognormal(0, 0.3) * np.exp(-(distance**2) / 2)
    return rate


def _fading_noise(days, persistence, size, random):
    noise = random.normal(0, size, days)
    for day in range(1, days):
        noise[day] = persistence * noise[day - 1] + np.sqrt(1 - persistence**2) * noise[day]
    return noise


def _patients(admissions, stay_days, critical_share, random):
    """Counts at each day's end. Everyone stays a night, and critical care is the first half of a stay."""
    days = len(admissions)
    arrived = np.arange(days).repeat(admissions)
    nights = 1 + np.floor(random.gamma(1.2, (stay_days - 0.5) / 1.2, len(arrived))).astype(int)
    is_critical = random.random(len(arrived)) < critical_share

    def leaving(on):
        return np.bincount(on, minlength=days)[:days]

    critical_ends = (arrived + (nights + 1) // 2)[is_critical]
    return {
        "admissions": admissions,
        "discharges": leaving(arrived + nights),
        "beds": np.cumsum(admissions - leaving(arrived + nights)),
        "critical_care_beds": np.cumsum(leaving(arrived[is_critical]) - leaving(critical_ends)),
    }


def with_bookings(table, day, days_booked):
    """The rows up to this day, and then only the electives of so many more."""
    later = table[(table["date"] > day) & (table["date"] <= day + pd.Timedelta(days=days_booked))]
    return pd.concat([table[table["date"] <= day], later.filter(["date", "location", "elective_admissions"])])


def long_form(wide):
    """The tidy table of several diseases: a row for the hospital, and one for each disease."""
    keys = [name for name in ("date", "location") if name in wide]
    rows = [wide[[name for name in wide if ":" not in name]]]
    for disease in dict.fromkeys(name.partition(":")[2] for name in wide if ":" in name):
        own = {name: name.partition(":")[0] for name in wide if name.endswith(f":{disease}")}
        rows.append(wide[[*keys, *own]].rename(columns=own).assign(disease=disease))
    return pd.concat(rows, ignore_index=True).sort_values("date", kind="stable")
