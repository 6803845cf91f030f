import numpy as np
import pytest
from scipy import integrate, stats

from wardcast.core.stays import StayDistribution


@pytest.mark.parametrize("step_days", [1, 7])
def test_the_share_still_in_is_the_survival_curve_averaged_over_a_step(step_days):
    reference = stats.lognorm(0.8, scale=9 * np.exp(-(0.8**2) / 2))
    expected = [
        integrate.quad(reference.sf, k * step_days, (k + 1) * step_days)[0] / step_days for k in range(6)
    ]
    assert StayDistribution("lognormal", 9, 0.8).still_in(6, step_days) == pytest.approx(expected, abs=1e-7)
