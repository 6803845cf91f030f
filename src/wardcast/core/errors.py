"""The one error that users see, the log for warnings, and help in wording both."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

log = logging.getLogger("wardcast")


class InputError(ValueError):
    """A fault in the user's input. The message names the file, the place and the remedy."""

    def __init__(self, *message: object, setting: str | None = None) -> None:
        """`setting` is the key, as in a settings file, of what the user should change.

        A form shows the message beside that field. One column's choice is "column.beds", for example.
        """
        super().__init__(*message)
        self._setting = setting


def setting_at_fault(error: InputError) -> str | None:
    """Not an attribute, since InputError is public and the keys are not promised."""
    return error._setting


@contextmanager
def about(setting: str) -> Iterator[None]:
    """Any fault raised inside is about this setting, unless it names its own."""
    try:
        yield
    except InputError as error:
        error._setting = error._setting or setting
        raise


def quoted(text: object, limit: int = 60) -> str:
    """User text made safe for a one-line message: short, and with no control characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[: limit + 1])
    return f'"{shown[:limit]}…"' if len(shown) > limit else f'"{shown}"'


def listed(names: Iterable[object], limit: int = 12) -> str:
    """The first few names in quotation marks, and a count of the rest."""
    shown = [quoted(name) for name in names]
    rest = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + rest


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest choice, or listing the choices when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = wrong.casefold()
    near = get_close_matches(folded, by_folded, n=1) or [name for name in by_folded if folded in name]
    if near:
        return f"Did you mean {quoted(by_folded[near[0]])}?"
    return f"Choose from {listed(by_folded.values())}."
