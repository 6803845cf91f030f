"""Telling running totals from daily counts."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from counts.samples import clean
from simulated import hospital, saved

import wardcast


@pytest.mark.parametrize("header", ["Cumulative admissions", "admissions"])
def test_running_totals_are_differenced_and_a_fall_is_unknown(run, header):
    table = hospital(20, days=60)[["date", "admissions"]]
    totals = table["admissions"].cumsum() - np.where(table.index >= 40, 100, 0)
    result = run("read", saved(pd.DataFrame({"date": table["date"], header: totals}).drop(index=10)))
    expected = table["admissions"].mask(table.index.isin([0, 11, 40])).drop(index=10)
    np.testing.assert_array_equal(pd.read_csv(io.StringIO(result.stdout))["admissions"], expected)
    assert "falls on 1 day" in result.stderr


@pytest.mark.parametrize("rate", [lambda day: 500 * np.exp(0.15 * np.maximum(day, -9)), 30])
def test_daily_counts_are_not_taken_for_running_totals_even_when_they_soar(rate):
    table = hospital(rate, days=25)[["date", "admissions"]]
    assert wardcast.read_counts(table)["admissions"].tolist() == table["admissions"].tolist()


def test_a_smooth_rise_is_no_running_total():
    table = pd.DataFrame(
        {"deaths": np.rint(900 / (1 + np.exp(4 - np.arange(60) / 6)))},
        pd.date_range("2021-01-01", periods=60),
    )
    assert wardcast.read_counts(table)["deaths"].tolist() == table["deaths"].tolist()


def test_a_short_running_total_is_warned_of_or_known_by_its_title(run):
    table = clean()[:12][["date", "admissions"]]
    text = table.assign(admissions=table["admissions"].cumsum()).to_csv(index=False)
    Path("a.csv").write_text(text)
    Path("b.csv").write_text("Cumulative figures\n" + text)
    assert "--running-total admissions" in run("read", "a.csv").stderr
    assert wardcast.read_counts("b.csv")["admissions"][1:].tolist() == table["admissions"][1:].tolist()
