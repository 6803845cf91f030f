"""The tidy table, with what was noticed in reading it, and its state on a given day."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from wardcast.core import words
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.measures import FORECAST_MEASURES


@dataclass(frozen=True)
class Fault:
    """A bad value. It spoils its own location only, and only from the day that it was known."""

    location: str
    measure: str
    known_from: pd.Timestamp
    message: str


@dataclass(frozen=True)
class Counts:
    name: str
    table: pd.DataFrame
    path: Path | None = None
    readings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    # The headers that add up to each tidy column.
    columns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def locations(self) -> list[str]:
        return list(self.table["location"].unique())

    def sound_table(self) -> pd.DataFrame:
        """The table, for callers that would otherwise pass a fault on unseen."""
        if self.faults:
            others = words.counted(len(self.faults) - 1, "more fault")
            raise InputError(self.faults[0].message + f" ({others} in this file.)" * (len(self.faults) > 1))
        return self.table

    def find_location(self, wanted: str) -> str:
        locations = self.locations
        alike = [name for name in locations if name.casefold() == wanted.strip().casefold()]
        if wanted in locations or len(alike) == 1:
            return wanted if wanted in locations else alike[0]
        raise InputError(f"{self.name} has no location {quoted(wanted)}. {suggestion(wanted, locations)}")

    def counted_rows(self) -> pd.DataFrame:
        """Rows with something to forecast from. Others may only set a future capacity."""
        measures = [name for name in FORECAST_MEASURES if name in self.table]
        rows = self.table[self.table[measures].notna().any(axis=1)]
        if rows.empty:
            self.sound_table()
            raise InputError(
                f"{self.name} has no counts of admissions or beds. If a column holds them, "
                "name it with --column admissions=HEADER or --column beds=HEADER."
            )
        return rows

    def last_day(self, location: str | None = None) -> pd.Timestamp:
        """The latest day on which the file says anything was counted or published."""
        rows = self.counted_rows()
        if (own := rows["location"] == location).any():
            rows = rows[own]
        return pd.DatetimeIndex(rows["as_of" if "as_of" in rows else "date"]).max()

    def check_covers(self, day: pd.Timestamp, option: str) -> None:
        rows = self.counted_rows()
        first, last = rows["as_of" if "as_of" in rows else "date"].min(), self.last_day()
        # A day with no counts yet is still within the data if it has a row, or its week is not over.
        weekly = rows["date"].dt.day_of_week.nunique() == 1
        reach = last + pd.Timedelta(days=6 * weekly)
        if not first <= day <= max(reach, self.table["date"].max()):
            raise InputError(
                f"{day:%Y-%m-%d} is outside the data: {self.name} runs from {first:%Y-%m-%d} "
                f"to {last:%Y-%m-%d}. Give {option} in that range."
            )

    def published_by(self, day: pd.Timestamp) -> "Counts":
        """Without later vintages. Later-dated rows stay, since they may plan capacity."""
        table = self.table[self.table["as_of"] <= day] if "as_of" in self.table else self.table
        return replace(self, table=table, faults=[fault for fault in self.faults if fault.known_from <= day])

    def known_on(self, day: pd.Timestamp) -> "Counts":
        """Nothing dated or published after `day`. Every forecast starts from this."""
        published = self.published_by(day)
        return replace(published, table=published.table[published.table["date"] <= day])

    def latest(self) -> pd.DataFrame:
        """One row for each location and date, from the newest vintage that has one."""
        if "as_of" not in self.table:
            return self.table
        return self.table.drop_duplicates(["location", "date"], keep="last").drop(columns="as_of")
