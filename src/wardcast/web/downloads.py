"""Files that the app gives back."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import tomli_w

from wardcast.core import defaults
from wardcast.core.files import HeldFile

SETTINGS = "settings.toml"


def zipped(name: str, files: Mapping[str, bytes]) -> HeldFile:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, data in files.items():
            archive.writestr(each, data)
    return HeldFile(name, content.getvalue())


@dataclass(frozen=True)
class Command:
    """A call as the command line would make it. `options` are as a settings file holds them, or are files."""

    name: str
    arguments: Sequence[str | HeldFile]
    options: dict[str, Any]

    def bundle(self) -> HeldFile:
        """The settings, with every file that they need, since pasted counts exist nowhere else."""
        files = {SETTINGS: b""}

        def stored(value: Any) -> Any:
            if not isinstance(value, HeldFile):
                return value
            name = value.name
            while name.casefold() in map(str.casefold, files):
                name = f"_{name}"
            files[name] = value.content
            return name

        arguments = " ".join(f'"{stored(each)}"' for each in self.arguments)
        options = {"format": defaults.SETTINGS_FORMAT} | {
            key: stored(each) for key, each in self.options.items()
        }
        how = f"# In this folder, run:\n# wardcast {self.name} {arguments} --settings {SETTINGS} --out out\n"
        return zipped("settings.zip", files | {SETTINGS: (how + tomli_w.dumps(options)).encode()})
