"""Arithmetic on named parameters, such as "(1 - mild_share) / incubation_days". Parsed, never run as code."""

import ast
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError, quoted

LONGEST_EXPRESSION = 300
OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
FUNCTIONS: dict[str, np.ufunc] = {
    "floor": np.floor,
    "round": np.rint,
    "exp": np.exp,
    "log": np.log,
    "min": np.minimum,
    "max": np.maximum,
}


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    return ast.parse(text.strip().replace("^", "**"), mode="eval").body


def evaluate(text: str, value_of: Callable[[str], Floats], field: str) -> Floats:
    def walk(node: ast.expr) -> Floats:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.full((1, 1), float(number))
            case ast.Name(id=name):
                return value_of(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -walk(operand)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in OPERATORS:
                return np.asarray(OPERATORS[type(operator)](walk(left), walk(right)))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if (
                name in FUNCTIONS and len(arguments) == FUNCTIONS[name].nin
            ):
                return np.asarray(FUNCTIONS[name](*map(walk, arguments)))
        raise SyntaxError

    if len(text) > LONGEST_EXPRESSION:
        raise InputError(f"{field} is over {LONGEST_EXPRESSION} characters long. Move parts into parameters.")
    try:
        with np.errstate(all="ignore"):
            return walk(_parse(text))
    except (SyntaxError, OverflowError) as error:
        raise InputError(
            f"{field}: cannot read {quoted(text)}. Use numbers, parameters, + - * / ^, brackets "
            f"and {', '.join(FUNCTIONS)}."
        ) from error
