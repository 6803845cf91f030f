"""Making a command's options from the declarations of its settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from wardcast.cli.asking import settled
from wardcast.cli.settings_file import read_settings
from wardcast.core.declaring import Setting, Settings, by_key, from_keys, like, setting
from wardcast.core.kinds import Choice, FilePath, Switch

JSON = setting(Switch(), "Print a list of records, and nothing else.", default=False, key="json")
OUT = setting(FilePath("DIR"), "Where to write the report.")
OUT_IF_WANTED = like(OUT, help="Where to write a page and tables.", default=None)
SETTINGS_FILE = setting(
    FilePath(), "Options from a TOML file, such as the web app gives.", default=None, key="settings"
)


class DeclaredOption(click.Option):
    """Click only gathers an option's words. Its declaration reads them, and knows the default."""

    def __init__(self, declared: Setting) -> None:
        self.declared = declared
        kind = declared.kind
        names = declared.option
        shape: dict[str, Any]
        if isinstance(kind, Switch):
            shape = {"is_flag": True}
            if declared.default:
                names += f"/--no-{names.removeprefix('--')}"
        else:
            shape = {"multiple": kind.repeatable, "nargs": kind.word_count, "metavar": kind.placeholder}
        super().__init__(
            [names, declared.key],
            type=_completed_as(declared),
            required=declared.is_required,
            help=_help(declared),
            **shape,
        )


def command(
    settings_class: type[Settings], *, takes_settings_file: bool = False, **own: Setting
) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of a function that takes these settings.

    `own` declares the options that only the command line has, such as where to write. The function gets
    each by its keyword.
    """
    own = {name: replace(each, key=each.key or name) for name, each in own.items()}
    declared = [*by_key(settings_class).values(), *own.values()]
    if takes_settings_file:
        declared.append(SETTINGS_FILE)
    # Those that must be given are listed first.
    declared.sort(key=lambda each: not each.is_required)

    def decorate(work: Callable[..., None]) -> click.Command:
        def run(**typed: Any) -> None:
            values = {each.key: each.parsed(_words(typed[each.key])) for each in declared if _was_given(each)}
            if SETTINGS_FILE.key in values:
                values = read_settings(values[SETTINGS_FILE.key], settings_class, declared) | values
            own_values = {name: values.get(each.key, each.default) for name, each in own.items()}
            words = {each.key: _as_typed(each, typed[each.key]) for each in declared if _was_given(each)}
            settled(lambda answered: work(from_keys(settings_class, answered), **own_values), values, words)

        parameters = [_parameter(each) for each in declared]
        return click.Command(work.__name__, params=parameters, callback=run, help=work.__doc__)

    return decorate


def default_in_words(declared: Setting) -> str:
    """What happens if it is not given, or nothing where that goes without saying."""
    if declared.default is None:
        return declared.if_absent
    if isinstance(declared.kind, Switch):
        return "on" if declared.default else ""
    if declared.is_required or declared.default in ((), {}):
        return ""
    return str(declared.kind.written(declared.default))


def meaning(declared: Setting) -> str:
    """Its help, and whether it may be repeated."""
    return f"{declared.help} Repeatable." if declared.kind.repeatable else declared.help


def _help(declared: Setting) -> str:
    parts = [meaning(declared)]
    if isinstance(declared.kind, Choice):
        parts.append(f"It is {declared.kind.allowed()}.")
    default = default_in_words(declared)
    if default:
        parts.append(f"[default: {default}]")
    return " ".join(parts)


def _parameter(declared: Setting) -> click.Parameter:
    if not declared.is_argument:
        return DeclaredOption(declared)
    kind = declared.kind
    if kind.repeatable:
        return click.Argument([declared.key], required=True, nargs=-1, metavar=f"{kind.placeholder}...")
    choices = "|".join(kind.labels) if isinstance(kind, Choice) else None
    return click.Argument([declared.key], type=_completed_as(declared), metavar=choices)


def _completed_as(declared: Setting) -> click.Path | None:
    """So that a shell can complete the name of a file."""
    return click.Path(path_type=Path, readable=False) if isinstance(declared.kind, FilePath) else None


def _was_given(declared: Setting) -> bool:
    return click.get_current_context().get_parameter_source(declared.key) is ParameterSource.COMMANDLINE


def _as_typed(declared: Setting, typed: object) -> list[str]:
    """The words that would give this option again."""
    if declared.is_argument:
        return _words(typed)
    if isinstance(declared.kind, Switch):
        return [declared.option if typed else f"--no-{declared.option.removeprefix('--')}"]
    if declared.kind.repeatable:
        return [word for each in _words(typed) for word in (declared.option, each)]
    return [declared.option, *_words(typed)]


def _words(typed: object) -> list[str]:
    return [str(each) for each in typed] if isinstance(typed, tuple) else [str(typed)]
