"""An expression's text, parsed into a tree. Nothing here runs what it reads."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

from wardcast.core.errors import quoted
from wardcast.core.expressions.dialects import Dialect
from wardcast.core.expressions.tree import ExpressionError, Kind, Node, TooLargeError

if TYPE_CHECKING:
    from lark import Lark, ParseTree

MOST_CHARACTERS = 2000
# Saved scenario files may be this deep. An evaluator may spend two of Python's 1,000 frames on each level.
MOST_LEVELS = 300
# How much of the text a message quotes, from the place of a syntax error.
QUOTED_CHARACTERS = 20

ZERO = Node(Kind.NUMBER, 0.0)
HUNDRED = Node(Kind.NUMBER, 100.0)


@lru_cache(maxsize=4096)
def parse(text: str, dialect: Dialect) -> Node:
    """The expression's tree. Raises ExpressionError if it is empty, too large or badly formed."""
    text = dialect.tidy(text)
    if not text:
        raise ExpressionError(
            "it is empty. If Excel shows an error there, type the expression without its leading ="
        )
    if len(text) > MOST_CHARACTERS:
        raise TooLargeError(f"over {MOST_CHARACTERS:,} characters long")
    return _tree_of(_syntax_of(text, dialect), dialect)


@cache
def _parser(dialect: Dialect) -> "Lark":
    # Imported here, so that a command that reads no expression does not wait for it.
    from lark import Lark

    return Lark(dialect.grammar, parser="lalr")


def _syntax_of(text: str, dialect: Dialect) -> "ParseTree":
    from lark import UnexpectedInput, UnexpectedToken

    try:
        return _parser(dialect).parse(text)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            where = "it ends too soon"
        else:
            where = f"it goes wrong at {quoted(text[error.pos_in_stream :], QUOTED_CHARACTERS)}"
        raise ExpressionError(
            f"there is a syntax error: {where}. Check its brackets, commas and quotation marks"
        ) from error


def _tree_of(syntax: "ParseTree", dialect: Dialect) -> Node:
    """Built from the leaves up with no recursion, so that any depth can be measured and refused."""
    nodes: dict[int, Node] = {}
    levels: dict[int, int] = {}
    for branch in syntax.iter_subtrees():
        token = next((str(child) for child in branch.children if isinstance(child, str)), "")
        children = [id(child) for child in branch.children if not isinstance(child, str)]
        levels[id(branch)] = 1 + max((levels[child] for child in children), default=0)
        if levels[id(branch)] > MOST_LEVELS:
            raise TooLargeError(f"nested over {MOST_LEVELS} deep")
        parts = tuple(nodes[child] for child in children)
        nodes[id(branch)] = _node(branch.data, token, parts, dialect)
    return nodes[id(syntax)]


def _node(rule: str, token: str, parts: tuple[Node, ...], dialect: Dialect) -> Node:
    """`rule` is the word after an arrow in the grammar."""
    match rule:
        case "number":
            return Node(Kind.NUMBER, dialect.read_number(token))
        case "text":
            return Node(Kind.TEXT, token[1:-1].replace('""', '"'))
        case "name":
            name = dialect.read_name(token)
            if name in dialect.constants:
                return Node(Kind.NUMBER, dialect.constants[name])
            return Node(Kind.NAME, name)
        case "call":
            return Node(Kind.CALL, dialect.read_name(token), parts)
        case "bracketed_call":
            if parts[0].kind is not Kind.NAME:
                raise ExpressionError("an operator is missing between two brackets")
            return Node(Kind.CALL, parts[0].value, parts[1:])
        case "negation":
            return Node(Kind.NEGATION, token, parts)
        case "from_zero":
            # Unlike a negation, 0 - x never gives the negative zero that Excel lacks.
            return Node(Kind.OPERATOR, token, (ZERO, *parts))
        case "hundredths":
            return Node(Kind.OPERATOR, "/", (*parts, HUNDRED))
        case "power":
            return Node(Kind.OPERATOR, "^", parts)
        case _:
            return Node(Kind.OPERATOR, token, parts)
