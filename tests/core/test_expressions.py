import ast
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wardcast.core.expressions.dialects import EXCEL, PYTHON
from wardcast.core.expressions.parser import parse
from wardcast.core.expressions.tree import ExpressionError, Kind, TooLargeError

PYTHON_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
# Excel's published order, from the tightest binding to the loosest. Each level groups from the left.
EXCEL_ORDER = [["^"], ["*", "/"], ["+", "-"], ["&"], ["=", "<>", "<", ">", "<=", ">="]]


def nested(node):
    """A tree as plain tuples."""
    if node.kind in (Kind.NUMBER, Kind.NAME):
        return node.value
    return (node.value, *map(nested, node.parts))


def as_python_reads(node):
    match node:
        case ast.Constant(value=number):
            return float(number)
        case ast.Name(id=name):
            return name
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return ("-", as_python_reads(operand))
        case ast.BinOp(left=left, op=operator, right=right):
            return (PYTHON_SYMBOLS[type(operator)], as_python_reads(left), as_python_reads(right))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return (name, *map(as_python_reads, arguments))
    raise AssertionError(ast.dump(node))


PYTHON_NUMBERS = [
    "2",
    "0",
    "00",
    "1_000",
    "1.",
    ".5",
    "01.5",
    "1e3",
    "1.E-2",
    "1_0.2_5e1_0",
    "0x1e",
    "0o17",
    "0b_11",
]
PYTHON_NAMES = ["True", "False", "true", "x", "X", "_e1", "β", "दिन", "\N{MICRO SIGN}"]
PYTHON_FORMS = [
    *(f"{{}}{symbol}{{}}" for symbol in ["+", " - ", "*", "/", "^", "**"]),
    *["-{}", "({})", "exp({})", "(exp)({})", "min({}, {},)", "({} # why\n + {})", "{} \\\n * {}"],
]


@given(
    st.recursive(
        st.sampled_from(PYTHON_NUMBERS + PYTHON_NAMES),
        lambda inner: st.builds(str.format, st.sampled_from(PYTHON_FORMS), inner, inner),
        max_leaves=12,
    )
)
def test_the_python_dialect_reads_as_python_does(text):
    expected = as_python_reads(ast.parse(text.replace("^", "**"), mode="eval").body)
    assert nested(parse(text, PYTHON)) == expected


EXCEL_OPERANDS = {
    "x": "x",
    "1e3": 1000.0,
    "-2": ("-", 0.0, 2.0),
    "5%": ("/", 5.0, 100.0),
    "TRUE": 1.0,
    "A.b": "a.b",
}
EXCEL_OPERATORS = [symbol for level in EXCEL_ORDER for symbol in level]


@given(
    st.lists(st.tuples(st.sampled_from(EXCEL_OPERATORS), st.sampled_from(list(EXCEL_OPERANDS))), max_size=8)
)
def test_the_excel_dialect_groups_in_excels_order(pairs):
    operators = [operator for operator, _ in pairs]
    operands = [EXCEL_OPERANDS["-2"], *(EXCEL_OPERANDS[operand] for _, operand in pairs)]
    for level in EXCEL_ORDER:
        while found := [at for at, operator in enumerate(operators) if operator in level]:
            at = found[0]
            operands[at : at + 2] = [(operators.pop(at), *operands[at : at + 2])]
    text = "-2" + "".join(operator + operand for operator, operand in pairs)
    assert [nested(parse(text, EXCEL))] == operands


def test_a_python_name_has_one_spelling():
    assert parse("\N{MICRO SIGN}", PYTHON).value == unicodedata.lookup("GREEK SMALL LETTER MU")


@pytest.mark.parametrize(
    ("text", "dialect"),
    [
        *(
            (text, PYTHON)
            for text in ["5%", "+1", "=1", "a<b", "a&b", '"a"', "a.b", "01", "1__0", "1j", "a×b"]
        ),
        *((text, PYTHON) for text in ["", "2//3", "(2)(3)", "0x" + "f" * 300]),
        *((text, EXCEL) for text in ["", "2**3", "1_000", "0x1", "1 # why", "MIN(1,)", "(ABS)(1)"]),
    ],
)
def test_a_dialect_refuses_what_is_not_its_own(text, dialect):
    with pytest.raises(ExpressionError):
        parse(text, dialect)


@pytest.mark.parametrize("dialect", [EXCEL, PYTHON], ids=["excel", "python"])
def test_both_dialects_have_the_limits_that_the_manual_gives(dialect):
    assert parse("(" * 999 + "12" + ")" * 999, dialect).value == 12
    with pytest.raises(TooLargeError, match="2,000 characters"):
        parse("(" * 999 + "123" + ")" * 999, dialect)
    assert parse("-" * 299 + "x", dialect).names() == {"x"}
    for text in ("-" * 300 + "x", "-" * 1999 + "x", "1" + "^1" * 999, "f(" * 666 + "1" + ")" * 666):
        with pytest.raises(TooLargeError, match="nested over 300"):
            parse(text, dialect)
