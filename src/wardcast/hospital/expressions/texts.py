"""Joining and comparing texts as Excel does."""

from typing import Any

import numpy as np

from wardcast.core.expressions.tree import ExpressionError
from wardcast.hospital.expressions.values import WORDS, Texts, Value, is_text

# WORDS keeps every text for good, so these bound what one & can add to it.
LONGEST_TEXT = 255
MOST_NUMBERS_AS_TEXT = 1000
MOST_JOINED_TEXTS = 10_000
RANK_OF_NUMBERS = -1


def joined(left: Value, right: Value) -> Value:
    """The operator &. Numbers are written out, and true and false become TRUE and FALSE."""
    left_texts, left_choice = _distinct(left)
    right_texts, right_choice = _distinct(right)
    longest = max(map(len, left_texts)) + max(map(len, right_texts))
    if longest > LONGEST_TEXT or len(left_texts) * len(right_texts) > MOST_JOINED_TEXTS:
        raise ExpressionError(f"& would make too many texts, or one over {LONGEST_TEXT} characters long")
    pairs = np.array([[WORDS.code(first + second) for second in right_texts] for first in left_texts])
    codes = pairs[left_choice, right_choice]
    return WORDS.texts[int(codes)] if codes.ndim == 0 else Texts(codes)


def ranks(left: Value, right: Value) -> tuple[Any, Any]:
    """Numbers that compare as two values do, of which one at least is text.

    Texts are in the order of their letters, whatever their case, and come after any number.
    """
    if not is_text(left):
        return np.full(np.shape(left), RANK_OF_NUMBERS), _places_in_order(right)[0]
    if not is_text(right):
        return _places_in_order(left)[0], np.full(np.shape(right), RANK_OF_NUMBERS)
    left_ranks, right_ranks = _places_in_order(left, right)
    return left_ranks, right_ranks


def _places_in_order(*values: Value) -> list[Any]:
    """For each value, where each row's text comes among the texts of them all."""
    distinct = [_distinct(value) for value in values]
    order = sorted({text.casefold() for texts, _ in distinct for text in texts})
    return [np.array([order.index(text.casefold()) for text in texts])[choice] for texts, choice in distinct]


def _distinct(value: Value) -> tuple[list[str], Any]:
    """The different texts that a value shows, and which of them each row has."""
    if isinstance(value, str):
        return [value], 0
    if isinstance(value, Texts):
        codes, choice = np.unique(value.codes, return_inverse=True)
        return [WORDS.texts[code] for code in codes], choice
    numbers, choice = np.unique(value, return_inverse=True)
    if len(numbers) > MOST_NUMBERS_AS_TEXT:
        raise ExpressionError(
            f"& would make over {MOST_NUMBERS_AS_TEXT:,} different texts. Round the number first"
        )
    texts = [str(number).upper() if numbers.dtype == bool else f"{number:.15g}" for number in numbers]
    return texts, choice.reshape(np.shape(value))
