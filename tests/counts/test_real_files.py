import numpy as np
import pandas as pd
import pytest

import wardcast


def test_every_spot_value_is_read_with_no_options(shared):
    expected = pd.read_csv(shared / "real-files/expected.csv", dtype={"location": str}, parse_dates=["date"])
    found = []
    for name, rows in expected.groupby("file", sort=False):
        table = wardcast.read_counts(shared / "real-files" / name).set_index(["location", "date"])
        found += [table.loc[(row.location, row.date)].get(row.measure, np.nan) for row in rows.itertuples()]
    assert len(found) == 35
    np.testing.assert_array_equal(found, expected["value"])


@pytest.mark.parametrize(
    ("pattern", "location"),
    [
        ("england-*", "RJ1"),
        ("uk-*", "England"),
        ("scotland-*", "Scotland"),
        ("us-hhs-*", "VT"),
        ("us-flusight-*", "US"),
        ("france-*", "2A"),
        ("italy-*", "Lombardia"),
        ("ecdc-*", "Ireland"),
    ],
)
def test_each_file_can_be_planned(shared, pattern, location):
    plan = wardcast.plan(next((shared / "real-files").glob(pattern)), location=location)
    assert plan.forecast["value"].notna().all()
    assert plan.summary["location"].tolist() == [location]
