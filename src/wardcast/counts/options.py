"""What a user may settle about how a file is read. No numerical imports: `--help` reads this."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from datetime import date
from pathlib import Path
from typing import Any

from wardcast.core.declaring import Group, InForm, Settings, declarations, setting
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.kinds import Choice, Date, Kind, Pairs, Several, Text
from wardcast.core.measures import (
    COUNT_MEASURES,
    COUNTED_SIGNALS,
    MEASURES,
    TARGET_MEASURES,
    is_flow,
    label,
    measure_and_disease,
    of_disease,
)

FORMAT = 1
COLUMN_NAMES = ("date", "location", "as_of", "disease", *MEASURES)
# The columns of a list of patients, which are counted into the tidy table.
PATIENT_COLUMNS = ("admitted", "discharged", "patient", "outcome", "died")
DATE_COLUMNS = ("date", "as_of", "admitted", "discharged", "died")
FLOWS = tuple(filter(is_flow, MEASURES))
FILE_GROUP = Group("Sheets, dates and rows")


class _ColumnName(Choice):
    """A tidy column, or one disease's part of a measure, such as "beds:influenza"."""

    def check(self, value: Any, option: str) -> str:
        measure, disease = measure_and_disease(str(value))
        measure = super().check(measure.strip(), option)
        if disease is None:
            return measure
        if measure not in COUNT_MEASURES:
            raise InputError(f"{option}: {measure} is not counted by disease. Write {measure}=HEADER.")
        if not disease.strip():
            raise InputError(f"{option}: name a disease after the colon, such as {measure}:influenza.")
        return of_disease(measure, disease.strip())


def _one_of(names: Sequence[str]) -> Choice:
    return Choice({name: label(name).capitalize() for name in names})


def _in_form(title: str, hint: str = "") -> InForm:
    return InForm(title, FILE_GROUP, hint, narrow=True)


class ReadOptions(Settings):
    """Overrides for what is otherwise worked out from the file.

    In `columns`, such as {"location": "Site", "beds": "Ward+ICU"}, the header "" leaves one out.
    `running_totals=["none"]` says that no measure is cumulative. `wardcast read --help` describes the rest.
    """

    _: KW_ONLY
    columns: Mapping[str, str] = setting(
        Pairs("NAME=HEADER", names=_ColumnName((*COLUMN_NAMES, *PATIENT_COLUMNS))),
        "Say what a column is, such as beds=Ward+ICU or beds:influenza=Flu.",
        default={},
        key="column",
    )
    sheet: str | None = setting(Text(), "The workbook's sheet.", default=None, form=_in_form("Sheet"))
    date_order: str | None = setting(
        Choice({"dmy": "Day first (dmy)", "mdy": "Month first (mdy)"}),
        "How to read dates such as 01/02/2021.",
        default=None,
        form=_in_form("Dates such as 01/02"),
    )
    decimal: str | None = setting(
        Choice({".": "Point", ",": "Comma"}), "The decimal mark.", default=None, form=_in_form("Decimal mark")
    )
    running_totals: Sequence[str] = setting(
        Several(_one_of([*FLOWS, *COUNTED_SIGNALS, "none"])),
        "A measure that is cumulative.",
        default=(),
        key="running_total",
        form=_in_form("Running totals"),
    )
    measure: str | None = setting(
        _one_of(MEASURES),
        "What is counted, where only places and dates are named.",
        default=None,
        form=_in_form("What is counted", "If the file names only places and dates."),
    )
    encoding: str | None = setting(
        Text(),
        "The text encoding, such as cp1250.",
        default=None,
        form=_in_form("Text encoding", "Such as cp1250, if names look wrong."),
    )
    where: Mapping[str, str] = setting(
        Pairs("HEADER=VALUE"),
        "Keep only such rows.",
        default={},
        form=_in_form("Keep only rows where", "Such as Sex=All. One on each line."),
    )
    sum_over: Sequence[str] = setting(
        Several(Text("HEADER")),
        "Add the rows that this column splits.",
        default=(),
        form=_in_form("Add rows over", "Headers that split each count, such as Age group. One on each line."),
    )
    rolling_totals: Sequence[str] = setting(
        Several(_one_of(FLOWS)),
        "A measure whose daily rows each hold the last 7 days' total.",
        default=(),
        key="rolling_total",
        form=_in_form("7-day totals on daily rows"),
    )
    daily_means: Sequence[str] = setting(
        Several(_one_of(FLOWS)),
        "A measure whose weekly rows each hold the week's daily mean.",
        default=(),
        key="daily_mean",
        form=_in_form("Daily means on weekly rows"),
    )
    weeks: str | None = setting(
        Choice(
            {
                "iso": "Numbered, ending on Sunday (ISO)",
                "mmwr": "Numbered, ending on Saturday (MMWR)",
                "starting": "Dated by their first day",
                "ending": "Dated by their last day",
            }
        ),
        "How weeks are numbered or dated.",
        default=None,
        form=_in_form("Weeks"),
    )
    absent_days: str | None = setting(
        Choice({"zero": "Had no admissions", "unknown": "Were not reported"}),
        "What a day with no row means.",
        default=None,
        form=_in_form("Days with no row"),
    )
    vintages: str | None = setting(
        Choice({"totals": "The total so far", "parts": "A newly reported part"}),
        "What each vintage of a date holds.",
        default=None,
        form=_in_form("Each vintage holds"),
    )
    trust: Sequence[str] = setting(
        Several(_one_of([*dict.fromkeys([*TARGET_MEASURES, *FLOWS])])),
        "A measure whose column is right, though its numbers raise a doubt.",
        default=(),
        form=_in_form("Take as it stands"),
    )
    trust_days: Sequence[str | date] = setting(
        Several(Date()),
        "A day whose counts are true, though they look like a fault in reporting.",
        default=(),
        key="trust_day",
        form=_in_form("Days whose counts are true", "Such as 2026-12-24. One on each line."),
    )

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
        given = {name: value for name, value in vars(self).items() if value}
        if self.trust_days:
            given["trust_days"] = [str(day) for day in self.trust_days]
        write_files({Path(path): tomli_w.dumps({"format": FORMAT} | given).encode()})

    @classmethod
    def load(cls, path: str | Path) -> "ReadOptions":
        """Read the options that `save` wrote."""
        from wardcast.core.files import open_document

        file = Path(path)
        document = open_document(file, FORMAT)
        known = declarations(cls)
        for key, value in document.items():
            if key not in known:
                raise InputError(f"{file.name}: {quoted(key)} is not a known key. {suggestion(key, known)}")
            _check_shape(value, known[key].kind, f"{file.name}: {key}")
        return cls(**document)


def _check_shape(value: object, kind: Kind, place: str) -> None:
    """Refuse a saved value unless it is text, a list of texts or a table of texts, as its kind needs."""
    if isinstance(kind, Pairs):
        shape = "a table"
        is_sound = isinstance(value, dict) and all(isinstance(each, str) for each in value.values())
    elif isinstance(kind, Several):
        shape = "a list"
        is_sound = isinstance(value, list) and all(isinstance(each, str) for each in value)
    else:
        shape = "text"
        is_sound = isinstance(value, str)
    if not is_sound:
        raise InputError(f"{place} must be {shape}, with each value in quotation marks.")
