"""Files that the app gives back."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import tomli_w

from wardcast.core import defaults
from wardcast.core.declaring import Settings, by_key
from wardcast.core.files import HeldFile

SETTINGS = "settings.toml"


def zipped(name: str, files: Mapping[str, bytes]) -> HeldFile:
    """One zip file of these contents, by their names."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, data in files.items():
            archive.writestr(each, data)
    return HeldFile(name, content.getvalue())


def settings_bundle(command: str, settings_class: type[Settings], values: Mapping[str, Any]) -> HeldFile:
    """A settings file for a form's values, and every file that it needs: pasted counts exist nowhere else."""
    # Its name is taken first, so that no upload can have it.
    files = {SETTINGS: b""}

    def stored(value: Any) -> Any:
        """An upload's name in the bundle, or any other value as it is."""
        if not isinstance(value, HeldFile):
            return value
        name = value.name
        while name.casefold() in map(str.casefold, files):
            name = f"_{name}"
        files[name] = value.content
        return name

    arguments = []
    document = {"format": defaults.SETTINGS_FORMAT}
    for key, declared in by_key(settings_class).items():
        if key not in values:
            continue
        written = declared.kind.written(values[key])
        if declared.is_argument:
            words = written if declared.kind.repeatable else [written]
            arguments += [f'"{stored(each)}"' for each in words]
        else:
            document[key] = stored(written)

    command_line = f"wardcast {command} {' '.join(arguments)} --settings {SETTINGS} --out out"
    files[SETTINGS] = f"# In this folder, run:\n# {command_line}\n{tomli_w.dumps(document)}".encode()
    return zipped("settings.zip", files)
