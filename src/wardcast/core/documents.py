"""TOML files that users keep: reading, validating and addressing their parts."""

import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from wardcast.core.errors import InputError, quoted, suggestion

Document = dict[str, Any]


class Strict(BaseModel):
    """A table in which an unknown key is a mistake."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Schema = TypeVar("Schema", bound=BaseModel)


def parse_toml(name: str, text: str) -> Document:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from error


def check_format(name: str, document: Document, newest: int) -> None:
    found = document.get("format", 1)
    if isinstance(found, str):
        raise InputError(
            f"{name}: format must be a number, with no quotation marks, such as format = {newest}."
        )
    if found not in range(1, newest + 1):
        raise InputError(
            f"{name}: format {quoted(found)} is unknown. This wardcast reads up to format {newest}."
        )


def validated(schema: type[Schema], document: Any, name: str) -> Schema:
    """The document as an object, or one message about its first fault."""
    try:
        return schema.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also makes the right one seem missing, so unknown keys are reported first.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
        field = ".".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
        if error["type"] == "extra_forbidden":
            problem = (
                "is not a known key. "
                f"{suggestion(str(error['loc'][-1]), _keys_at(schema, error['loc'][:-1]))}"
            )
        elif error["type"] == "missing":
            problem = "is missing. Add it."
        elif error["type"] == "value_error":
            problem = f"{error['ctx']['error']}."
        else:
            problem = f"is {quoted(error['input'])}, but {error['msg'].removeprefix('Input ').lower()}."
        raise InputError(f"{name}: {field or 'the file'} {problem}") from failure


def _keys_at(schema: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    fields = {info.alias or key: info for key, info in schema.model_fields.items()}
    for index, part in enumerate(place):
        if part in fields:
            pending = [fields[part].annotation]
            while pending:
                kind = pending.pop()
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    return _keys_at(kind, place[index + 1 :])
                pending += get_args(kind)
    return list(fields)


def leaves(value: Any, path: str = "") -> dict[str, Any]:
    """Every value by its dotted path. Tables in a list go by their name or, without one, by position from
    1.
    """
    if isinstance(value, Mapping) and set(value) != {"low", "high"}:
        parts = dict(value)
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        parts = {each.get("name", str(index)): each for index, each in enumerate(value, 1)}
    else:
        return {path: value}
    return {
        key: leaf
        for name, part in parts.items()
        for key, leaf in leaves(part, f"{path}.{name}".lstrip(".")).items()
    }


def with_value(document: Any, path: str, value: Any) -> Any:
    """A copy with one value set, or removed if it is None. Missing tables on the way are made."""
    if isinstance(document, list):
        names = [
            each.get("name", str(index)) if isinstance(each, dict) else str(index)
            for index, each in enumerate(document, 1)
        ]
        # A name may have dots in it.
        name = next((each for each in names if f"{path}.".startswith(f"{each}.")), None)
        if name is None:
            raise InputError(
                f"There is nothing called {quoted(path.split('.')[0])}. "
                f"{suggestion(path.split('.')[0], names)}"
            )
        index, rest = names.index(name), path[len(name) + 1 :]
        return [
            *document[:index],
            with_value(document[index], rest, value) if rest else value,
            *document[index + 1 :],
        ]
    if not isinstance(document, dict):
        raise InputError(f"{quoted(path)} cannot be set: what holds it is a single value.")
    key, _, rest = path.partition(".")
    changed = document | {key: with_value(document.get(key, {}), rest, value) if rest else value}
    return {name: each for name, each in changed.items() if each is not None}
