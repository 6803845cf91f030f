"""How a setting is declared. The declarations themselves are in `wardcast.settings`.

No numerical imports: `--help` reads this.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar, dataclass_transform

from wardcast.core.errors import about
from wardcast.core.kinds import FilePath, Kind, Pairs


@dataclass(frozen=True)
class Group:
    """A part of a web form, which folds away under its title. `hint` is shown at its top."""

    title: str
    hint: str = ""


# The part of a form that is always open.
TOP = Group("")


@dataclass(frozen=True)
class InForm:
    """A setting's place in a web form. Groups and fields come in the order of their declarations.

    hint: shown under the field in place of the setting's help. "" shows nothing.
    narrow: it shares a row with its neighbour.
    per_location: it describes one location, so the form keeps a value for each.
    """

    label: str
    group: Group = TOP
    hint: str | None = None
    narrow: bool = False
    per_location: bool = False


@dataclass(frozen=True)
class Setting:
    """One declaration. See `setting` for what each part means."""

    kind: Kind
    help: str
    default: Any
    if_absent: str
    form: InForm | None
    key: str
    is_argument: bool
    command_line_only: bool

    @property
    def option(self) -> str:
        """Its name on the command line and in messages."""
        return self.key.upper() if self.is_argument else f"--{self.key.replace('_', '-')}"

    @property
    def is_required(self) -> bool:
        """Whether it has no default."""
        return self.default is MISSING

    def checked(self, value: Any) -> Any:
        """The value to keep. An error says that it is about this setting."""
        if value is None and self.default is None:
            return None
        with about(self.key):
            return self.kind.check(value, self.option)

    def parsed(self, texts: Sequence[str]) -> Any:
        """The checked value that these typed words stand for."""
        with about(self.key):
            return self.checked(self.kind.parse_all(texts, self.option))


def setting(
    kind: Kind,
    help: str = "",
    *,
    default: Any = MISSING,
    if_absent: str = "",
    form: InForm | None = None,
    key: str = "",
    is_argument: bool = False,
    command_line_only: bool = False,
) -> Any:
    """Declare a field of a `Settings` class. Like `dataclasses.field`, it passes for the field's own type.

    kind: the type of value, with its bounds.
    help: a sentence, for `--help`, the reference and the form.
    default: with none, the setting is required.
    if_absent: what a default of None means, in a few words.
    form: its label and place, if the command's web form offers it.
    key: its name in a settings file, and so of its option, where that is not the field's name.
    is_argument: the command line takes it by position.
    command_line_only: a settings file, which may come from someone else, must not give it.
    """
    return Setting(kind, help, default, if_absent, form, key, is_argument, command_line_only)


def like(shared: Setting, **changes: Any) -> Any:
    """A shared declaration, with one command's own help or place in a form."""
    return replace(shared, **changes)


def as_in(settings_class: type, name: str, **changes: Any) -> Any:
    """Another command's declaration, for one that has no form."""
    return replace(declarations(settings_class)[name], form=None, **changes)


@dataclass_transform(frozen_default=True, field_specifiers=(setting,))
class Settings:
    """A subclass is a frozen dataclass of declared fields, each of which is checked when one is made.

    A rule that spans several settings goes in its `__post_init__`, after calling this one.
    """

    def __init_subclass__(cls) -> None:
        for name, declared in list(vars(cls).items()):
            if isinstance(declared, Setting):
                setattr(cls, name, _field_for(replace(declared, key=declared.key or name)))
        dataclass(frozen=True)(cls)

    def __post_init__(self) -> None:
        for name, declared in declarations(type(self)).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))


AnySettings = TypeVar("AnySettings", bound=Settings)


def _field_for(declared: Setting) -> Any:
    metadata = {"setting": declared}
    if isinstance(declared.default, dict):
        return field(default_factory=declared.default.copy, metadata=metadata)
    return field(default=declared.default, metadata=metadata)


def declarations(settings_class: Any) -> dict[str, Setting]:
    """The settings of a `Settings` class, in order, by the name of their field."""
    return {each.name: each.metadata["setting"] for each in fields(settings_class)}


class Nested(FilePath):
    """Other settings, held as one object. Its own option names a saved file, which theirs override."""

    def __init__(
        self, settings_class: type[Settings], load: Callable[[Path], Settings], without: Collection[str] = ()
    ) -> None:
        """`without` names the fields that mean nothing to this command."""
        super().__init__()
        self.settings_class = settings_class
        self.load = load
        self.parts = {
            name: each for name, each in declarations(settings_class).items() if name not in without
        }

    def gathered(self, saved: Path | None, values: Mapping[str, Any]) -> Settings:
        """The saved settings or the defaults, changed by any of these values, which are by key."""
        usual: Any = self.load(saved) if saved else self.settings_class()
        changes = {}
        for name, part in self.parts.items():
            value = values.get(part.key)
            if value in (None, "", (), []):
                continue
            changes[name] = getattr(usual, name) | value if isinstance(part.kind, Pairs) else value
        changed: Settings = replace(usual, **changes)
        return changed


def by_key(settings_class: type[Settings]) -> dict[str, Setting]:
    """Every setting that a user can type, with nested ones brought to the top."""
    found = {}
    for declared in declarations(settings_class).values():
        if isinstance(declared.kind, Nested):
            found.update({part.key: part for part in declared.kind.parts.values()})
        found[declared.key] = declared
    return found


def from_keys(settings_class: type[AnySettings], values: Mapping[str, Any]) -> AnySettings:
    """The settings that a command line, a file or a form gives. `values` has the keys of `by_key`."""
    keywords = {}
    for name, declared in declarations(settings_class).items():
        if isinstance(declared.kind, Nested):
            keywords[name] = declared.kind.gathered(values.get(declared.key), values)
        elif declared.key in values:
            keywords[name] = values[declared.key]
    return settings_class(**keywords)
