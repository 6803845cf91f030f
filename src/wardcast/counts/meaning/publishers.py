"""Publishers whose column names no general rule could know. They are listed in publishers.toml."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources


@dataclass(frozen=True)
class Publisher:
    """One entry of publishers.toml.

    recognised_by: headers that a file must all have, to be this publisher's.
    columns: tidy name to header, as for --column.
    running_totals: the measures that it gives as running totals.
    """

    name: str
    recognised_by: list[str]
    columns: dict[str, str]
    running_totals: list[str] = field(default_factory=list)


def publishers_of(headers: Sequence[str]) -> list[Publisher]:
    """Those whose files have such headers, in any letter case."""
    folded = {header.casefold() for header in headers}
    return [
        publisher
        for publisher in _all_publishers()
        if all(header.casefold() in folded for header in publisher.recognised_by)
    ]


@cache
def _all_publishers() -> list[Publisher]:
    text = (resources.files("wardcast.counts.meaning") / "publishers.toml").read_text("utf-8")
    return [Publisher(**entry) for entry in tomllib.loads(text)["publisher"]]
