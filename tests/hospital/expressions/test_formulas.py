import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wardcast import InputError
from wardcast.core import stays
from wardcast.core.expressions.parser import MOST_LEVELS
from wardcast.hospital.expressions.formula import Formula
from wardcast.hospital.expressions.values import WORDS, Texts
from wardcast.hospital.inputs import Plain


def value_of(text, **values):
    formula = Formula(text, "here")
    formula.check(set(values))
    return formula.evaluate(Plain(values))


# As Excel gives them.
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1+2*3", 7),
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("8/4/2", 1),
        ("10-3-2", 5),
        ("50%*4", 2),
        ("1+1=2", True),
        ("1&2+3", "15"),
        ('"a"&1.5&"""b"', 'a1.5"b'),
        ('"Ward"="WARD"', True),
        ('"a"<"B"', True),
        ('1="1"', False),
        ('"a"&(1<2)', "aTRUE"),
        ("(1<2)+(2<3)", 2),
        ("if(FALSE, 1/0, 5)", 5),
        ("IF(0, 1)", 0),
        ("AND(1, 2>1, NOT(0))", True),
        ("OR(0, 0)", False),
        ("CHOOSE(2.9, 1/0, 20, 30)", 20),
        ("Max(1, MIN(5, 3))", 3),
        ("ROUND(2.5, 0)", 3),
        ("ROUND(-2.5, 0)", -3),
        ("ROUND(2.675, 2)", 2.68),
        ("ROUND(1250, -2)", 1300),
        ("ROUNDUP(-1.2, 0)", -2),
        ("ROUNDDOWN(-1.8, 0)", -1),
        ("INT(-1.2)", -2),
        ("CEILING(2.1, 0.5)", 2.5),
        ("FLOOR(7, 2)", 6),
        ("MOD(-3, 2)", 1),
        ("LN(EXP(2))", 2),
        ("NORM.INV(0.975, 10, 2)", 13.919928),
        ("LOGNORM.INV(0.5, 1, 2)", 2.7182818),
        ("GAMMA.INV(0.95, 1, 2)", 5.9914645),
        ("BETA.INV(0.25, 2, 1, 1, 3)", 2),
        ("BINOM.INV(6, 0.5, 0.75)", 4),
    ],
)
def test_expressions_follow_excel(text, expected):
    assert value_of(text) == (expected if isinstance(expected, str) else pytest.approx(expected))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 +", "syntax error"),
        ("1 ? 2", "syntax error"),
        ("agee + 1", 'Did you mean "age"?'),
        ("MAXX(1)", 'Did you mean "MAX"?'),
        ("IF(1)", "cannot take 1"),
        ("IF(1 / (age - 3) > 0, 1, 2)", "division by zero"),
        ("LN(age - 3)", "outside its range"),
        ('age + "a"', "text where a number"),
        ("CHOOSE(age, 1, 2)", "from 1 to 2"),
        ("1" + "+1" * 1500, "characters long"),
        ("ABS(" * MOST_LEVELS + "1" + ")" * MOST_LEVELS, "nested"),
        ('__import__("os")', "unknown"),
    ],
)
def test_a_bad_expression_names_its_place_and_its_fault(text, expected):
    with pytest.raises(InputError, match=r"^here: in ") as refusal:
        value_of(text, age=np.array([1.0, 3]))
    assert expected in str(refusal.value)


@pytest.mark.parametrize(("before", "after"), [("ABS(", ")"), ("IF(1,", ")"), ("", "*1"), ("+", "")])
def test_the_deepest_expression_allowed_can_be_evaluated(before, after):
    repeats = MOST_LEVELS - 1
    assert value_of(before * repeats + "x" + after * repeats, x=np.array([1.0, 3])).tolist() == [1, 3]


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({}+{})", "({}*{})", "({}<{})", "MAX({},{})", "IF({},{},{})", "AND({},{})", "IF(y=0,{},{}/y)"]
        ),
        inner,
        inner,
        inner,
    ),
    max_leaves=12,
)


@given(EXPRESSIONS)
def test_an_array_gives_what_each_row_gives_alone(text):
    x, y = np.array([0.0, 1, -2, 3]), np.array([1.0, 0, 2, 0])
    alone = [float(value_of(text, x=one, y=other)) for one, other in zip(x, y, strict=True)]
    assert np.broadcast_to(value_of(text, x=x, y=y), 4).astype(float).tolist() == alone


@given(st.text('0123456789x+-*/^&%<>=(),." IFMAXLN', max_size=14))
def test_any_text_is_evaluated_or_clearly_refused(text):
    try:
        found = value_of(text, x=np.array([0.0, 2]))
    except InputError as refusal:
        found = str(refusal)
    assert isinstance(found, str | Texts | np.ndarray | np.generic | float)


def test_texts_differ_by_row():
    found = value_of('"bay " & IF(x > 1, "north", "south")', x=np.array([0.0, 2]))
    assert [WORDS.texts[code] for code in found.codes] == ["bay south", "bay north"]


@pytest.mark.parametrize("family", sorted(set(stays.QUANTILES) - {"exponential"}))
def test_a_stay_has_the_median_and_the_distance_between_quartiles_asked_for(family):
    lower, median, upper = value_of(f'STAY.INV(p, 3, 0.25, 8, "{family}")', p=np.array([0.25, 0.5, 0.75]))
    assert (median, upper - lower) == pytest.approx((3, 7.75), rel=1e-4)
