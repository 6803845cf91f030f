"""Counts as the app keeps them: the tidy table, and never the user's file, which may name patients.

A form whose counts are kept ones has the field `origin`. Its corrections then wait for the next file.
"""

import csv
import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from wardcast.core.documents import Strict
from wardcast.core.errors import InputError
from wardcast.core.files import HeldFile, read_text
from wardcast.core.outputs import csv_bytes
from wardcast.counts.long_form import long_form
from wardcast.counts.table import Counts
from wardcast.decide.plan import LocationPlan, Plans
from wardcast.web.forms import FieldError, Typed
from wardcast.web.uploads import Uploads

FILE_NAME = "remembered-counts.csv"
# The options that are about the counts themselves, and not about the file that they came in.
OF_THE_COUNTS = ("trust", "trust_day")
ALREADY_SETTLED = {"running_total": ["none"], "decimal": "."}


class KeptDoubt(Strict):
    """A doubt or a bad value that only the user's own file shows. No `locations` stands for all."""

    measure: str
    text: str
    locations: tuple[str, ...] | None


class Origin(Strict):
    """What is kept of the user's file: its headers, and what was amiss in it."""

    columns: dict[str, list[str]]
    unused: list[str]
    doubts: list[KeptDoubt]

    @classmethod
    def of(cls, counts: Counts) -> "Origin":
        """Of counts that were read from the user's file."""
        doubts = [
            KeptDoubt(measure=each.measure, text=each.text, locations=each.locations)
            for each in counts.doubts
        ]
        doubts += [
            KeptDoubt(measure=each.measure, text=each.message, locations=(each.location,))
            for each in counts.faults
        ]
        return cls(columns=counts.columns, unused=counts.unused, doubts=doubts)

    def doubting(self, plans: Plans) -> Plans:
        """Plans from the kept counts, with the doubts that reading those could not raise again.

        Only another file settles them, since the values that were set aside are not kept.
        """

        def with_doubts(plan: LocationPlan) -> LocationPlan:
            raised = [each.measure for each in plans.counts.doubts if each.concerns(plan.location)]
            lost = [
                each.text
                for each in self.doubts
                if each.measure not in raised and (each.locations is None or plan.location in each.locations)
            ]
            return replace(plan, doubts=(*lost, *plan.doubts))

        return replace(plans, locations=[with_doubts(plan) for plan in plans.locations])


def content_of(counts: Counts) -> bytes:
    """The tidy table as CSV."""
    return csv_bytes(long_form(counts))


def as_fields(content: bytes, origin: Origin, uploads: Uploads) -> dict[str, str]:
    """Hold them as if they were uploaded, and give the fields that name them."""
    token, file = uploads.add(FILE_NAME, content)
    origin_token, _ = uploads.add("origin.json", origin.model_dump_json().encode())
    return {"counts": token, "counts_name": file.name, "origin": origin_token}


def origin_in(typed: Typed, uploads: Uploads) -> Origin | None:
    """None if the form's counts are the user's own file."""
    if not typed.get("origin"):
        return None
    try:
        return Origin.model_validate_json(uploads.get(typed["origin"]).content)
    except (InputError, ValidationError) as error:
        raise FieldError({"counts": "wardcast no longer holds these counts. Open them again."}) from error


def reading_of(file: HeldFile, corrections: Mapping[str, Any]) -> dict[str, Any]:
    """The options, by key, that read kept counts back as they stand, with nothing guessed afresh."""
    headers = next(csv.reader(io.StringIO(read_text(file))), [])
    options: dict[str, Any] = {key: corrections[key] for key in OF_THE_COUNTS if key in corrections}
    if "as_of" in headers:
        options["vintages"] = "totals"
    return options | ALREADY_SETTLED | {"column": {name: name for name in headers}}
