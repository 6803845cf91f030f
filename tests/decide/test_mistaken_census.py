import numpy as np
import pandas as pd
import pytest
from simulated_hospital import Hospital

import wardcast
from wardcast.decide.mistaken_census import looks_like_all_patients


def test_all_patients_given_as_beds_are_questioned():
    counts = Hospital().counts(63, seed=1)[["date", "all_patients"]].rename(columns={"all_patients": "beds"})
    warnings = " ".join(wardcast.plan(counts, horizon=7).notes["text"])
    assert "--column all_patients=HEADER" in warnings


@pytest.mark.parametrize(
    ("folder", "column", "least", "most"),
    [("whole-hospital", "all_patients", 0.75, 1), ("waves", "beds", 0, 0.01)],
)
def test_it_tells_real_hospitals_from_real_waves(shared, folder, column, least, most):
    """Each location is judged every six weeks, from its 28th count."""
    flagged = []
    for file in (shared / "history" / folder).glob("*.csv.gz"):
        table = pd.read_csv(file, dtype={"location": str}, parse_dates=["date"], index_col="date")
        if column not in table:
            continue
        for _, rows in table.dropna(subset=column).groupby("location"):
            for day in rows.index[27::42]:
                beds = rows[column][:day]
                # A wave has no capacity, so it is given a tight one.
                capacity = rows["capacity"].ffill()[day] if "capacity" in rows else 1.2 * beds.max()
                flagged.append(looks_like_all_patients(beds, capacity))
    assert least <= np.mean(flagged) <= most
