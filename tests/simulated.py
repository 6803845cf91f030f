"""Counts with a known truth, made patient by patient with none of the product's code."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2021-01-04")  # A Monday.


def hospital(rate, days=84, mean_stay=8.0, location="A", seed=0):
    """`rate` is admissions a day: a number, or a function of the day. The beds start full."""
    random, day = np.random.default_rng(seed), np.arange(-80, days)
    admissions = random.poisson(rate(day) if callable(rate) else np.full(len(day), rate))
    arrived = day.repeat(admissions) + random.random(admissions.sum())
    stay = random.gamma(1.5, mean_stay / 1.5, len(arrived))
    critical = random.random(len(arrived)) < 0.15

    def census(among):
        return [
            np.sum((arrived[among] < end) & (arrived[among] + stay[among] > end))
            for end in range(1, days + 1)
        ]

    counts = {
        "admissions": admissions[-days:],
        "beds": census(slice(None)),
        "critical_care_beds": census(critical),
    }
    table = pd.DataFrame(counts, dtype=float)
    return pd.concat(
        [pd.DataFrame({"date": pd.date_range(START, periods=days), "location": location}), table], axis=1
    )


def weekly(table):
    """Weeks that end on Sunday."""
    rules = {"location": "last", "admissions": "sum", "beds": "last", "critical_care_beds": "last"}
    return table.resample("W", on="date").agg(rules).reset_index()


def quantile(forecast, target, level=0.5):
    rows = forecast[(forecast["target"] == target) & (forecast["quantile"] == level)]
    return rows.set_index("date")["value"]


def saved(table, name="counts.csv"):
    table.to_csv(name, index=False)
    return name
