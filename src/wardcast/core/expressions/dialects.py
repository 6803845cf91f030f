"""The two dialects. Saved files rely on every difference between them, so neither may change.

| Written       | Scenario files            | Pathway tables |
|---------------|---------------------------|----------------|
| -2^2          | -4                        | 4              |
| 2^3^2         | 512                       | 64             |
| Beds and beds | two names                 | one name       |
| Only there    | 2**3, 1_000, 0xFF, # note | 5%, a&b, a<b, +1, "text", a.b, a leading = |

Functions belong to whoever evaluates the tree. They differ too: round(2.5) is 2 and ROUND(2.5) is 3.
"""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from wardcast.core.errors import quoted
from wardcast.core.expressions.tree import ExpressionError

# A dialect adds the rules `start`, `factor` and `_arguments`, and the terminals NUMBER and NAME.
# The word after an arrow tells the parser what kind of node to make.
SHARED_GRAMMAR = r"""
?sum: product | sum (PLUS | MINUS) product -> binary
?product: factor | product TIMES factor -> binary
?atom: NUMBER -> number | NAME -> name | NAME "(" _arguments? ")" -> call | "(" start ")"
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
%ignore /\s+/
"""

# Rules run from the loosest binding to the tightest.
EXCEL_GRAMMAR = r"""
?start: joined | start COMPARE joined -> binary
?joined: sum | joined JOIN sum -> binary
?factor: percent | factor RAISE percent -> binary
?percent: signed | percent "%" -> hundredths
?signed: atom | (PLUS | MINUS) signed -> from_zero
%extend atom: TEXT -> text
_arguments: start ("," start)*
COMPARE: "<>" | "<=" | ">=" | "=" | "<" | ">"
JOIN: "&"
RAISE: "^"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
TEXT: /"([^"]|"")*"/
NAME: /[^\W\d][\w.]*/
"""

PYTHON_GRAMMAR = r"""
?start: sum
?factor: atom | atom ("^" | "**") factor -> power | MINUS factor -> negation
%extend atom: "(" start ")" "(" _arguments? ")" -> bracketed_call
_arguments: start ("," start)* ","?
DIGITS: /[0-9](_?[0-9])*/
EXPONENT: /[eE][+-]?/ DIGITS
DECIMAL: (DIGITS "." DIGITS? | "." DIGITS) EXPONENT? | DIGITS EXPONENT
WHOLE: /[1-9](_?[0-9])*|0(_?0)*/
OTHER_BASE: /0([xX](_?[0-9a-fA-F])+|[oO](_?[0-7])+|[bB](_?[01])+)/
NUMBER: OTHER_BASE | DECIMAL | WHOLE
// Anything beyond ASCII may be part of a name, since \w lacks the vowel signs of many scripts.
NAME: /([a-zA-Z_]|[^\x00-\x7f\s])(\w|[^\x00-\x7f\s])*/
COMMENT: /#[^\r\n]*/
CONTINUATION: /\\[\r\n]/
%ignore COMMENT
%ignore CONTINUATION
"""


@dataclass(frozen=True, eq=False)
class Dialect:
    """One way of writing expressions."""

    grammar: str
    # Takes off whatever is forgiven round the whole text.
    tidy: Callable[[str], str]
    read_number: Callable[[str], float]
    # Gives the one spelling by which a name is looked up.
    read_name: Callable[[str], str]
    constants: Mapping[str, float]


def _tidy_excel(text: str) -> str:
    return text.strip().removeprefix("=").replace("“", '"').replace("”", '"')


def _python_number(token: str) -> float:
    if not token.lower().startswith(("0x", "0o", "0b")):
        return float(token)
    try:
        return float(int(token, base=0))
    except OverflowError as error:
        raise ExpressionError(f"{quoted(token)} is too large a number") from error


def _python_name(token: str) -> str:
    if not token.isidentifier():
        raise ExpressionError(f"{quoted(token)} cannot be a name")
    return unicodedata.normalize("NFKC", token)


# For pathway tables.
EXCEL = Dialect(
    grammar=SHARED_GRAMMAR + EXCEL_GRAMMAR,
    tidy=_tidy_excel,
    read_number=float,
    read_name=str.lower,
    constants={"true": 1.0, "false": 0.0},
)

# For scenario files: Python's arithmetic, with ^ as another way to write **.
PYTHON = Dialect(
    grammar=SHARED_GRAMMAR + PYTHON_GRAMMAR,
    tidy=str.strip,
    read_number=_python_number,
    read_name=_python_name,
    constants={"True": 1.0, "False": 0.0},
)
