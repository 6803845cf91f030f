"""hospital.json: all that is remembered of a hospital, apart from its plans' folders."""

import hashlib
import json
from datetime import date
from typing import Annotated

from pydantic import Field, ValidationError

from wardcast.core.documents import Strict
from wardcast.core.errors import InputError
from wardcast.web.kept_counts import Origin

FORMAT = 1
RECORD = "hospital.json"
COUNTS = "kept-counts.csv"
PLAN_FOLDER = r"\d{4}-\d\d-\d\d-[0-9a-f]{12}"

FileName = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]


class DamagedError(InputError):
    """What was saved is not what is there now."""


class PastPlan(Strict):
    """A folder as `Plan.save` writes it, with the counts beside. It is never changed once it is written."""

    as_of: date
    location: str
    folder: str = Field(pattern=f"^{PLAN_FOLDER}$")
    checksums: dict[FileName, str]

    def checked(self, name: str, content: bytes) -> bytes:
        """The content of one of its files, unless that has changed."""
        if checksum(content) != self.checksums.get(name):
            raise DamagedError(f"{name} has changed since it was saved.")
        return content


class Record(Strict):
    """`form` is the text of each field. `plans` are in the order of saving, so the last is the current."""

    format: int = FORMAT
    name: str
    form: dict[str, str]
    hospital_file: str
    origin: Origin
    plans: list[PastPlan] = Field(min_length=1)

    @property
    def current(self) -> PastPlan:
        """The plan whose counts the next morning starts from."""
        return self.plans[-1]

    @property
    def revision(self) -> str:
        """It differs after every save."""
        return self.current.folder


def checksum(content: bytes) -> str:
    """A file of counts that was cut short would still be read, so each file has one."""
    return hashlib.sha256(content).hexdigest()


def parsed(content: bytes) -> Record:
    """One from a later release is refused, but is not taken for damaged."""
    try:
        version = json.loads(content)["format"]
        if version <= FORMAT:
            return Record.model_validate_json(content)
    except (ValueError, ValidationError, TypeError, KeyError, RecursionError) as error:
        raise DamagedError(f"{RECORD} is damaged.") from error
    raise InputError(f"A hospital was saved by a later wardcast, in format {version}. Upgrade to open it.")
