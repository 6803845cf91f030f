"""Excel's expression syntax, parsed into a tree. Nothing here runs what it reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from lark import Lark, Token, Tree, UnexpectedInput

from wardcast.core.errors import quoted

LONGEST = 2000
DEEPEST = 64
# From the loosest binding to the tightest. As in Excel, -2^2 is 4 and 2^3^2 is 64.
GRAMMAR = r"""
?start: joined | start COMPARE joined -> binary
?joined: sum | joined JOIN sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: power | product TIMES power -> binary
?power: percent | power RAISE percent -> binary
?percent: signed | percent "%" -> percent_of
?signed: atom | (PLUS | MINUS) signed -> sign
?atom: NUMBER -> number | TEXT -> text | NAME -> name
    | NAME "(" (start ("," start)*)? ")" -> call | "(" start ")"
COMPARE: "<>" | "<=" | ">=" | "=" | "<" | ">"
JOIN: "&"
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
RAISE: "^"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
TEXT: /"([^"]|"")*"/
NAME: /[^\W\d][\w.]*/
%ignore /\s+/
"""


class FormulaError(Exception):
    """What is wrong with an expression. Whoever evaluates it adds the sheet and the row."""


@dataclass(frozen=True)
class Node:
    """`kind` is number, text, name, call or operator. Names are in lower case."""

    kind: str
    value: float | str
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def names(self) -> set[str]:
        return {str(node.value) for node in self.walk() if node.kind == "name"}


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr")


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    text = text.strip().removeprefix("=").replace("“", '"').replace("”", '"')
    if not text:
        raise FormulaError(
            "it is empty. If Excel shows an error there, type the expression without its leading ="
        )
    if len(text) > LONGEST:
        raise FormulaError(f"it is over {LONGEST:,} characters long. Move parts of it into conditions")
    try:
        return _node(_parser().parse(text), 1)
    except UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        where = (
            "it ends too soon" if at_end else f"it goes wrong at {quoted(text[error.pos_in_stream :], 20)}"
        )
        raise FormulaError(
            f"there is a syntax error: {where}. Check its brackets, commas and quotation marks"
        ) from error


def _node(tree: Tree[Token], depth: int) -> Node:
    if depth > DEEPEST:
        raise FormulaError(f"it is nested over {DEEPEST} deep. Move parts of it into conditions")
    token = next((str(each) for each in tree.children if isinstance(each, Token)), "")
    parts = tuple(_node(each, depth + 1) for each in tree.children if isinstance(each, Tree))
    match tree.data:
        case "number":
            return Node("number", float(token))
        case "text":
            return Node("text", token[1:-1].replace('""', '"'))
        case "name" if token.lower() in ("true", "false"):
            return Node("number", float(token.lower() == "true"))
        case "name" | "call":
            return Node(str(tree.data), token.lower(), parts)
        case "sign":
            return Node("operator", token, (Node("number", 0.0), *parts))
        case "percent_of":
            return Node("operator", "/", (*parts, Node("number", 100.0)))
    return Node("operator", token, parts)
