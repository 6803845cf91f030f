"""A number of beds that may change by date."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from wardcast.core.errors import InputError, quoted
from wardcast.core.kinds.base import Kind
from wardcast.core.kinds.lists import split_pairs
from wardcast.core.kinds.numbers import Number, without_thousands
from wardcast.core.kinds.plain import Date


class BedSchedule(Kind):
    """One number, or a number from each date on. The key None stands for "until the first date"."""

    placeholder = "[DATE=]N"
    repeatable = True
    beds = Number("N", 0)

    def parse_all(self, texts: Sequence[str], option: str) -> dict[str | None, float]:
        as_pairs = [text if "=" in text else f"={text}" for text in texts]
        entries = split_pairs(as_pairs, option, "N or DATE=N")
        try:
            return {start or None: float(without_thousands(beds)) for start, beds in entries.items()}
        except ValueError as error:
            raise InputError(
                f"{option}: write {quoted(' '.join(texts))} as N or DATE=N, such as 2500 or 2,500."
            ) from error

    def check(self, value: Any, option: str) -> dict[date | None, float]:
        # A pandas series has items too, and cannot be named here without importing pandas.
        entries = value.items() if hasattr(value, "items") else [(None, value)]
        changes = {}
        for start, beds in entries:
            day = None if start is None else Date().check(start, option)
            changes[day] = self.beds.check(beds, option)
        return changes

    def written(self, value: Mapping[date | None, float]) -> list[str]:
        return [str(beds) if start is None else f"{start}={beds}" for start, beds in value.items()]

    def allowed(self) -> str:
        return self.beds.allowed()
