from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from wardcast import InputError
from wardcast.core import words
from wardcast.core.outputs import csv_bytes, write_files
from wardcast.core.paths import QUANTILE_LEVELS, quantiles_of
from wardcast.core.stays import StayDistribution
from wardcast.core.streams import Streams


@given(st.lists(st.integers(0, 50), min_size=1, max_size=60))
def test_a_quantile_is_the_least_value_that_is_enough_in_that_share_of_runs(values):
    for level, found in zip(QUANTILE_LEVELS, quantiles_of(np.array(values), QUANTILE_LEVELS), strict=True):
        assert found == min(each for each in values if np.mean(np.array(values) <= each) >= level - 1e-12)


@pytest.mark.parametrize("step_days", [1, 7])
def test_the_share_still_in_is_the_survival_curve_averaged_over_a_step(step_days):
    reference = stats.lognorm(0.8, scale=9 * np.exp(-(0.8**2) / 2))
    expected = [
        integrate.quad(reference.sf, k * step_days, (k + 1) * step_days)[0] / step_days for k in range(6)
    ]
    assert StayDistribution("lognormal", 9, 0.8).still_in(6, step_days) == pytest.approx(expected, abs=1e-7)


def test_streams_repeat_by_name_and_differ_by_name_and_seed():
    keys = [(1, "a", "bc"), (1, "a", "bc"), (1, "ab", "c"), (2, "a", "bc")]
    draws = [Streams(seed).within(place).generator(purpose).random() for seed, place, purpose in keys]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 3


def test_a_chance_is_never_written_as_certain():
    assert [words.chance(each) for each in (0, 0.004, 0.5, 0.996, 1)] == ["under 1%"] * 2 + ["50%"] + [
        "over 99%"
    ] * 2


def test_csv_text_cannot_become_a_formula():
    table = pd.DataFrame({"location": ["=1+1", "@x", "-A", "01"], "change": [-1.0, 2, 2.5, np.nan]})
    assert csv_bytes(table) == b"location,change\n'=1+1,-1\n'@x,2\n'-A,2.5\n01,\n"


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(PermissionError(13, "in use"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_part_way_leaves_every_earlier_file_as_it_was(tmp_path, monkeypatch, failure, raised):
    write_files({tmp_path / "a": b"old a", tmp_path / "c": b"old c"})
    replace = Path.replace

    def failing(source, target):
        if target.name == "c":
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised):
        write_files({tmp_path / name: b"new" for name in "abc"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old a", "c": b"old c"}
