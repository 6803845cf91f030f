import numpy as np
import pytest

from wardcast import InputError
from wardcast.epidemic.declaration.expressions import evaluate


def value_of(text):
    return evaluate(text, lambda name: np.array([[{"days": 4.0, "Days": 5.0}[name]]]), "rate").item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("round(2.5)", 2),
        ("floor(-1.5)", -2),
        ("log(exp(2))", 2),
        ("1_000 / days - Days", 245),
        ("max(days - 1, 8 / 4 / 2)", 3),
        ("min(1/0, 5)", 5),
        ("exp(1 / -0)", 0),
        (" + ".join(["days"] * 280), 1120),
    ],
)
def test_expressions_follow_python(text, expected):
    assert value_of(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("EXP(1)", "cannot read"),
        ("min(1, 2, 3)", "cannot read"),
        ("exp()", "cannot read"),
        ("5 % 2", "cannot read"),
        ("1" + " + 1" * 500, "over 2,000 characters long. Move parts into parameters"),
        ("-" * 1000 + "1", "nested over 300 deep. Move parts into parameters"),
    ],
)
def test_a_bad_expression_names_its_field_and_its_fault(text, expected):
    with pytest.raises(InputError, match=f"^rate.*{expected}"):
        value_of(text)


def test_an_endless_chain_of_parameters_is_refused():
    def next_parameter(name):
        return evaluate("next + 1", next_parameter, name)

    with pytest.raises(InputError, match="too long a chain"):
        next_parameter("first")
