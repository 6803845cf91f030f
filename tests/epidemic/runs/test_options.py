"""A refusal says which setting it is about, so that a form can show it beside that field."""

import pytest

import wardcast
from wardcast.core.errors import InputError, setting_at_fault


@pytest.mark.parametrize(
    ("options", "setting"),
    [
        ({"engine": "agent"}, "engine"),
        ({"engine": "branching", "dt": 5}, "dt"),
        ({"engine": "branching", "dt": 0.3}, "dt"),
        ({"engine": "branching", "dt": 0.001, "runs": 10**6}, "runs"),
    ],
)
def test_a_run_that_cannot_be_done_names_the_setting_at_fault(options, setting):
    with pytest.raises(InputError, match=f"--{setting}") as caught:
        wardcast.simulate("south-east", **options)
    assert setting_at_fault(caught.value) == setting
