"""--settings: a TOML file whose keys are a command's options. Options on the command line win."""

from pathlib import Path
from typing import Any

import click

from wardcast.cli import options
from wardcast.core import defaults
from wardcast.core.errors import InputError, quoted, suggestion

# A file from someone else must not decide where results are written, or where counts are sent.
COMMAND_LINE_ONLY = ("out", "save_as", "scheduler", "json", "settings", "help")


def _load(context: click.Context, _option: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    from wardcast.core.files import open_document

    by_key = {
        key: each
        for each in context.command.params
        if isinstance(each, click.Option)
        and (key := each.opts[0].removeprefix("--").replace("-", "_")) not in COMMAND_LINE_ONLY
    }
    context.default_map, document = {}, open_document(path, defaults.SETTINGS_FORMAT)
    if not document:
        raise InputError(f"{path.name} holds no settings. Save it again, or leave out --settings.")
    for key, value in document.items():
        if key in COMMAND_LINE_ONLY:
            raise InputError(f"{path.name}: {key} can be given only on the command line. Remove it.")
        if key not in by_key:
            raise InputError(f"{path.name}: {quoted(key)} is not a known key. {suggestion(key, by_key)}")
        try:
            context.default_map[str(by_key[key].name)] = _as_given(by_key[key], value, path.parent, context)
        except click.BadParameter as error:
            raise InputError(f"{path.name}, {key}: {error.message}") from error


def _as_given(option: click.Option, value: Any, folder: Path, context: click.Context) -> Any:
    """As the text that the command line would carry. Files are found beside the settings."""
    values, many = value if isinstance(value, list) else [value], option.multiple or option.nargs > 1
    if any(isinstance(each, list | dict) for each in values) or (len(values) != 1 and not many):
        raise click.BadParameter(f"give {'a list of plain values' if many else 'one plain value'}.")
    is_file = option.type is options.PATH or (option.name == "disease" and str(value).endswith(".toml"))
    texts = [str(folder / str(each) if is_file else each) for each in values]
    given = texts if many else texts[0]
    option.type_cast_value(context, given)
    return given


option = click.option(
    "--settings",
    "settings_file",
    type=options.PATH,
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=_load,
    help="Options from a TOML file, such as the web app gives.",
)
