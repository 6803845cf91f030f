import numpy as np
import pandas as pd
import pytest

import wardcast


@pytest.mark.parametrize(("folder", "count"), [("real-files", 35), ("more-files", 23)])
def test_every_spot_value_is_read_with_no_options(shared, folder, count):
    expected = pd.read_csv(shared / folder / "expected.csv", dtype={"location": str}, parse_dates=["date"])
    found = []
    for name, rows in expected.groupby("file", sort=False):
        table = wardcast.read_counts(shared / folder / name).set_index(["location", "date"])
        found += [table.loc[(row.location, row.date)].get(row.measure, np.nan) for row in rows.itertuples()]
    assert len(found) == count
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
