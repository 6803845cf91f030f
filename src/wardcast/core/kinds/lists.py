"""Kinds that hold several values of another kind."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wardcast.core.errors import InputError, quoted
from wardcast.core.kinds.base import Kind, is_many
from wardcast.core.kinds.plain import Choice, Text


class _List(Kind):
    """Any number of items. From Python, one item alone stands for a list of one."""

    def __init__(self, item: Kind) -> None:
        self.item = item

    def check(self, value: Any, option: str) -> Sequence[Any]:
        items = [self.item.check(each, option) for each in (value if is_many(value) else [value])]
        return items if isinstance(value, list) else tuple(items)

    def allowed(self) -> str:
        return self.item.allowed()


class Several(_List):
    """A list, typed by repeating the option."""

    repeatable = True

    def __init__(self, item: Kind) -> None:
        super().__init__(item)
        self.placeholder = item.placeholder

    def parse_all(self, texts: Sequence[str], option: str) -> tuple[Any, ...]:
        return tuple(self.item.parse(text, option) for text in texts)

    def written(self, value: Iterable[Any]) -> list[Any]:
        return [self.item.written(each) for each in value]


class CommaList(_List):
    """A list, typed as one word with commas."""

    def __init__(self, item: Kind) -> None:
        super().__init__(item)
        self.placeholder = f"{item.placeholder},..."

    def parse(self, text: str, option: str) -> tuple[Any, ...]:
        return tuple(self.item.parse(part.strip(), option) for part in text.split(","))

    def check(self, value: Any, option: str) -> Sequence[Any]:
        is_typed_list = isinstance(value, str) and "," in value and isinstance(self.item, Choice)
        return super().check(self.parse(value, option) if is_typed_list else value, option)

    def written(self, value: Iterable[Any]) -> str:
        return ",".join(str(self.item.written(each)) for each in value)


class Parts(Several):
    """A fixed number of items, typed one after another, each with its own meaning."""

    repeatable = False

    def __init__(self, item: Kind, *names: str) -> None:
        super().__init__(item)
        self.placeholder = " ".join(names)
        self.word_count = len(names)

    def check(self, value: Any, option: str) -> Sequence[Any]:
        items = tuple(super().check(value, option))
        if len(items) != self.word_count:
            raise InputError(f"{option} takes {self.word_count} values: {self.placeholder}.")
        return items

    def allowed(self) -> str:
        return f"each {self.item.allowed()}"


class Pairs(Kind):
    """Values by name, typed by repeating the option with NAME=VALUE."""

    repeatable = True

    def __init__(self, placeholder: str, *, names: Choice | None = None, values: Kind | None = None) -> None:
        self.placeholder = placeholder
        self.names = names or Text()
        self.values = values or Text()

    def parse_all(self, texts: Sequence[str], option: str) -> dict[str, Any]:
        pairs = split_pairs(texts, option, self.placeholder)
        return {name: self.values.parse(text, f"{option} {name}") for name, text in pairs.items()}

    def check(self, value: Mapping[str, Any], option: str) -> dict[str, Any]:
        return {
            self.names.check(name, option): self.values.check(each, f"{option} {name}")
            for name, each in value.items()
        }

    def written(self, value: Mapping[str, Any]) -> list[str]:
        return [f"{name}={self.values.written(each)}" for name, each in value.items()]


def split_pairs(texts: Iterable[str], option: str, form: str) -> dict[str, str]:
    """What follows each text's "=", by what comes before it. `form` shows how to write one."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{option}: write {quoted(text)} as {form}.")
        if name in found:
            which = f" for {name}" if name else ""
            raise InputError(f"{option} is given twice{which}. Keep one.")
        found[name] = value
    return found
