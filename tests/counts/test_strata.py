"""Counts that are split over several rows."""

import pytest
from counts.samples import clean, halves
from simulated import saved

import wardcast


def test_rows_split_in_an_unknown_way_are_added_or_chosen_only_when_asked(run, refused):
    expected = run("read", saved(clean())).stdout
    assert "--sum-over group" in refused("read", saved(halves(clean(), "ab")))
    assert run("read", "counts.csv", "--sum-over", "group").stdout == expected
    assert run("read", saved(halves(clean(), "ab", "whole")), "--where", "group=Whole").stdout == expected
    assert "may overlap" in refused(
        "read", saved(halves(clean(), ["0-17", "0-5"]).rename(columns={"group": "age"}))
    )


def test_a_missing_stratum_makes_its_sum_unknown():
    found = wardcast.read_counts(halves(clean(), "FM").rename(columns={"group": "sex"})[1:])
    assert found["beds"].isna().tolist() == [True] + [False] * 59


@pytest.mark.parametrize(
    ("labels", "total"),
    [("AB", "Grand Total"), ("AB", "The whole trust"), (["All other wards", "Elderly"], None)],
)
def test_a_total_is_told_from_a_part_by_its_name_or_its_size(run, labels, total):
    expected = run("read", saved(clean())).stdout
    assert run("read", saved(halves(clean(), labels, total)), "--sum-over", "group").stdout == expected
