"""What a user may settle about how a file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.measures import FLOW_MEASURES, MEASURES

FORMAT = 1
COLUMN_NAMES = ("date", "location", "as_of", *MEASURES)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for what is otherwise worked out from the file.

    columns: tidy name to header, such as {"location": "Site", "beds": "Ward+ICU"}. "" leaves one out.
    measure: what the numbers are, where only places and dates are named.
    where: header to value. Only such rows are kept.
    sum_over: headers of columns that split each count over rows, which are to be added.
    running_totals: measures that are cumulative. ["none"] says that no measure is.
    sheet: the name of the workbook's sheet to read.
    encoding: the text encoding, such as "cp1250".
    date_order: "dmy" or "mdy", for dates such as 01/02/2021.
    decimal: "." or ",", the decimal mark.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    measure: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    sum_over: Sequence[str] = ()
    running_totals: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for option, given, choices in (
            ("--column", self.columns, COLUMN_NAMES),
            ("--measure", [self.measure], MEASURES),
            ("--running-total", self.running_totals, (*FLOW_MEASURES, "none")),
            ("--date-order", [self.date_order], ("dmy", "mdy")),
            ("--decimal", [self.decimal], (".", ",")),
        ):
            for name in given:
                if name is not None and name not in choices:
                    raise InputError(f"{option}: {quoted(name)} is not allowed. {suggestion(name, choices)}")

    def save(self, path: str | Path) -> None:
        """Write these options as TOML. It replaces only a file that holds such options."""
        import tomli_w

        from wardcast.core.outputs import write_files

        if Path(path).exists():
            try:
                ReadOptions.load(path)
            except InputError as error:
                raise InputError(
                    f"{path} exists, and does not hold reading options. Choose another name."
                ) from error
        write_files(
            {
                Path(path): tomli_w.dumps(
                    {"format": FORMAT} | {key: value for key, value in asdict(self).items() if value}
                ).encode()
            }
        )

    @classmethod
    def load(cls, path: str | Path) -> "ReadOptions":
        from wardcast.core.files import open_document

        name, document = Path(path).name, open_document(Path(path), FORMAT)
        kinds = (
            dict.fromkeys((each.name for each in fields(cls)), "text")
            | dict.fromkeys(("columns", "where"), "a table")
            | dict.fromkeys(("sum_over", "running_totals"), "a list")
        )
        for key, value in document.items():
            if key not in kinds:
                raise InputError(f"{name}: {quoted(key)} is not a known key. {suggestion(key, kinds)}")
            kind, parts = (
                ("a table", value.values())
                if isinstance(value, dict)
                else ("a list", value)
                if isinstance(value, list)
                else ("text", [value])
            )
            if kind != kinds[key] or not all(isinstance(part, str) for part in parts):
                raise InputError(f"{name}: {key} must be {kinds[key]}, with each value in quotation marks.")
        return cls(**document)
