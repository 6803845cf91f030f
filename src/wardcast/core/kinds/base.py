"""What every kind of value can do."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeGuard


class Kind:
    """How a value is typed, checked and saved. Unless a subclass says otherwise, it is any text.

    Wherever a method takes `option`, that is the setting's name for messages, such as "--horizon".
    """

    # What stands for the value in help.
    placeholder = "NAME"
    # Whether the option may be given more than once, and how many words follow it each time.
    repeatable = False
    word_count = 1

    def parse(self, text: str, option: str) -> Any:
        """The value that one typed word stands for. It is not yet checked."""
        return text

    def parse_all(self, texts: Sequence[str], option: str) -> Any:
        """The value that all the words given for the option stand for."""
        (text,) = texts
        return self.parse(text, option)

    def check(self, value: Any, option: str) -> Any:
        """The value to keep, or an InputError. Checking the result again must not change it."""
        return value

    def written(self, value: Any) -> Any:
        """A checked value as a settings file holds it. Parsing that gives the value back."""
        return value

    def found_in(self, folder: Path, value: Any) -> Any:
        """The value, with any file that it names looked for in this folder."""
        return value

    def allowed(self) -> str:
        """The bounds or the choices in words, or nothing where the placeholder says it all."""
        return ""


def is_many(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether it holds several values. Text and tables are iterable, but each counts as one."""
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)
