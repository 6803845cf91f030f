import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wardcast.core.paths import QUANTILE_LEVELS, quantiles_of


@given(st.lists(st.integers(0, 50), min_size=1, max_size=60))
def test_a_quantile_is_the_least_value_that_is_enough_in_that_share_of_runs(values):
    for level, found in zip(QUANTILE_LEVELS, quantiles_of(np.array(values), QUANTILE_LEVELS), strict=True):
        assert found == min(each for each in values if np.mean(np.array(values) <= each) >= level - 1e-12)
