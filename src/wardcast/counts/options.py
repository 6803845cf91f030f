"""What a user may settle about how a file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.measures import MEASURES

COLUMN_NAMES = ("date", "location", "as_of", *MEASURES)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for what is otherwise worked out from the file.

    columns: tidy name to header, such as {"location": "Site", "beds": "Ward+ICU"}. "" leaves one out.
    sheet: the name of the workbook's sheet to read.
    encoding: the text encoding, such as "cp1250".
    date_order: "dmy" or "mdy", for dates such as 01/02/2021.
    decimal: "." or ",", the decimal mark.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name in self.columns:
            if name not in COLUMN_NAMES:
                raise InputError(
                    f"--column: {quoted(name)} is no known name. {suggestion(name, COLUMN_NAMES)}"
                )
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {quoted(self.date_order)}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'--decimal must be "." or ",", not {quoted(self.decimal)}.')
