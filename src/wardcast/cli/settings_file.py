"""--settings: a TOML file whose keys are a command's options. Options on the command line win."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from wardcast.core import defaults
from wardcast.core.declaring import Setting, Settings, by_key
from wardcast.core.errors import InputError, quoted, suggestion


def read_settings(path: Path, settings_class: type[Settings], offered: Iterable[Setting]) -> dict[str, Any]:
    """The file's values, by key. `offered` is everything that the command line takes.

    A file from someone else must not decide where results are written, or where counts are sent. So it can
    give none of the options that only the command line has.
    """
    from wardcast.core.files import open_document

    allowed = {
        key: each
        for key, each in by_key(settings_class).items()
        if not (each.is_argument or each.command_line_only)
    }
    forbidden = {each.key for each in offered} - allowed.keys()
    document = open_document(path, defaults.SETTINGS_FORMAT)
    if not document:
        raise InputError(f"{path.name} holds no settings. Save it again, or leave out --settings.")

    values = {}
    for key, written in document.items():
        if key in forbidden:
            raise InputError(f"{path.name}: {key} can be given only on the command line. Remove it.")
        if key not in allowed:
            raise InputError(f"{path.name}: {quoted(key)} is not a known key. {suggestion(key, allowed)}")
        kind = allowed[key].kind
        try:
            words = _words(allowed[key], written)
            if words:
                values[key] = kind.found_in(path.parent, kind.parse_all(words, allowed[key].option))
        except InputError as error:
            raise InputError(f"{path.name}, {key}: {error}", setting=key) from error
    return values


def _words(declared: Setting, written: Any) -> list[str]:
    """A file's value as the words that the command line would carry."""
    items = written if isinstance(written, list) else [written]
    is_plain = not any(isinstance(each, list | dict) for each in items)
    kind = declared.kind
    if kind.repeatable:
        if not is_plain:
            raise InputError("give a list of plain values.")
    elif not is_plain or len(items) != kind.word_count:
        wanted = "one plain value" if kind.word_count == 1 else f"a list of {kind.word_count} plain values"
        raise InputError(f"give {wanted}.")
    return [str(each) for each in items]
