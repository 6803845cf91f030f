"""A fault that only a scenario can find is still about the setting that caused it."""

import pytest

import wardcast
from wardcast.core.errors import setting_at_fault


@pytest.mark.parametrize(
    ("keywords", "key"),
    [
        ({"r0": -1, "start_at": 2000}, "r0"),
        ({"r0": 1.5, "start_at": -5}, "start_at"),
        ({"r0": 1.5, "start_at": 10, "lift_at": 20}, "lift_at"),
        ({"r0": 1.5, "overrides": {"hospital_days": -3}}, "set"),
        ({"overrides": {"r0": -1}}, "set"),
    ],
)
def test_a_faulty_value_is_traced_to_its_setting(keywords, key):
    with pytest.raises(wardcast.InputError) as refusal:
        wardcast.simulate("south-east", **keywords)
    assert setting_at_fault(refusal.value) == key


def test_a_scenarios_own_fault_is_not_put_down_to_a_setting(tmp_path):
    file = tmp_path / "s.toml"
    file.write_text(
        'model = "seird"\npopulation = 1000\nstart_date = 2021-01-04\nr0 = 2\n[start]\nexposed = 5000'
    )
    with pytest.raises(wardcast.InputError, match="more people") as refusal:
        wardcast.simulate(file, overrides={"hospital_days": 7})
    assert setting_at_fault(refusal.value) == "scenarios"
