"""One day's numbers, typed in and added to a hospital's counts."""

from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pandas as pd

from wardcast.core import kinds, words
from wardcast.core.declaring import InForm
from wardcast.core.errors import InputError
from wardcast.core.measures import (
    CAPACITY_MEASURES,
    MEASURES,
    SIGNALS,
    TARGET_MEASURES,
    WHOLE_CENSUSES,
    label,
    measure_and_disease,
    parts_of,
)
from wardcast.counts.table import Counts
from wardcast.web import slips
from wardcast.web.fields import Field, Widget, day, number
from wardcast.web.forms import FieldError, Form, Typed
from wardcast.web.uploads import Uploads

DATE = "today_date"
# A digit too many or too few changes a count tenfold. A weekend can halve admissions, so the bar is between.
LARGEST_RATIO = 3
# A census moves far more slowly than admissions do.
LARGEST_CENSUS_RATIO = 1.5
SMALLEST_LEAP = 20
DAYS_COMPARED = 7
CENSUSES = (*WHOLE_CENSUSES, *WHOLE_CENSUSES.values(), *CAPACITY_MEASURES)
# Each count cannot be more than those that it is a part of.
WHOLES = {
    "beds": ("all_patients",),
    "critical_care_beds": ("beds", "all_critical_care_patients"),
    "all_critical_care_patients": ("all_patients",),
}


class Today:
    """The form for the next row of one location's counts, and the counts with that row."""

    def __init__(self, counts: Counts, location: str) -> None:
        if not location and len(counts.locations) > 1:
            raise InputError("Numbers can be typed in for one location only. Add today’s file.")
        self._counts = counts
        self._location = location or counts.locations[0]
        counted = counts.counted_rows()
        dates = counted.loc[counted["location"] == self._location, "date"]
        self._last_day: pd.Timestamp = dates.max()
        self._is_weekly = dates.dt.day_of_week.nunique() == 1
        self._next_day = self._last_day.date() + timedelta(days=7 if self._is_weekly else 1)
        latest = counts.latest()
        self._rows = latest[latest["location"] == self._location].set_index("date").loc[: self._last_day]
        # A disease's name may be any text, so fields go by position. Totals follow from their parts.
        self._measures = {
            f"today_{position}": name
            for position, name in enumerate(self._rows.columns)
            if measure_and_disease(name)[0] in MEASURES
            and not parts_of(name, self._rows.columns)
            and self._rows[name].notna().any()
        }
        self.form = Form({each.name: each for each in self._fields()})

    def _fields(self) -> list[Field]:
        title = "Week ending" if self._is_weekly else "Date"
        place = InForm(title, hint=f"Last: {words.short_day(self._last_day)}", narrow=True)
        fields = [Field(DATE, place, Widget.DATE, day, default=self._next_day.isoformat())]
        # Capacities come last, since they seldom change.
        for field, name in sorted(self._measures.items(), key=lambda each: each[1] in CAPACITY_MEASURES):
            hint = f"Last: {self._recent(name).iloc[-1]:,.10g}"
            place = InForm(words.capitalised(label(name)), hint=hint, narrow=True)
            kind = kinds.Number("N", 0) if name in SIGNALS else kinds.Whole("N", 0)
            fields.append(Field(field, place, Widget.DECIMAL, partial(number, kind), kind=kind))
        return fields

    def _recent(self, name: str) -> pd.Series:
        return self._rows[name].dropna().tail(DAYS_COMPARED)

    def added(self, typed: Typed, uploads: Uploads) -> Counts:
        """The counts with these numbers. An empty field changes nothing."""
        slips.ask_about(slips.in_writing(self.form, typed))
        values = self.form.values(typed, uploads)
        when = self._checked_date(values.pop(DATE, None))
        numbers = {self._measures[field]: float(value) for field, value in values.items()}
        if not any(measure_and_disease(name)[0] in TARGET_MEASURES for name in numbers):
            raise InputError("Give at least one count of admissions, beds or patients.")
        self._check_parts(numbers)
        slips.ask_about([*self._about_date(typed, when), *self._leaps(typed, values)])
        return self._with_row(pd.Timestamp(when), numbers)

    def _checked_date(self, when: date | None) -> date:
        # A day's grace, since a census at midnight may be dated by the day that it starts.
        if when is None or when > date.today() + timedelta(days=1):
            raise FieldError({DATE: "Give the day that was counted. It cannot be in the future."})
        if when < self._rows.index[0].date():
            raise FieldError({DATE: f"The counts start later, on {words.day(self._rows.index[0])}."})
        if self._is_weekly and when.weekday() != self._last_day.weekday():
            raise FieldError({DATE: f"These counts are weekly. Give a {self._last_day:%A}."})
        return when

    def _check_parts(self, numbers: dict[str, float]) -> None:
        for field, name in self._measures.items():
            for whole in WHOLES.get(measure_and_disease(name)[0], ()):
                if name in numbers and whole in numbers and numbers[name] > numbers[whole]:
                    raise FieldError({field: f"This is a part of {label(whole)}, so it cannot be more."})

    def _about_date(self, typed: Typed, when: date) -> list[slips.Slip]:
        if when == self._next_day:
            return []
        question = f"The counts run to {words.day(self._last_day)}. "
        if when < self._next_day:
            question += "These numbers would replace any of that date."
        else:
            question += "The dates between would be unknown."
        return list(slips.unless_confirmed(typed, DATE, when.isoformat(), question))

    def _leaps(self, typed: Typed, values: dict[str, float]) -> list[slips.Slip]:
        found: list[slips.Slip] = []
        for field, value in values.items():
            name = self._measures[field]
            recent = self._recent(name)
            nearest = min(max(value, recent.min()), recent.max())
            ratio = LARGEST_CENSUS_RATIO if measure_and_disease(name)[0] in CENSUSES else LARGEST_RATIO
            low, high = sorted([value, nearest])
            if high > ratio * low and high - low >= SMALLEST_LEAP:
                question = f"That is far from the last, {recent.iloc[-1]:,.10g}. Is it right?"
                found += slips.unless_confirmed(typed, field, typed[field].strip(), question)
        return found

    def _with_row(self, when: pd.Timestamp, numbers: dict[str, float]) -> Counts:
        """It builds on any row of that date, which may hold a planned capacity or bookings."""
        table = self._counts.table
        same_day = table[(table["location"] == self._location) & (table["date"] == when)]
        row = dict(same_day.iloc[-1]) if len(same_day) else {}
        row |= {"date": when, "location": self._location} | numbers
        keys = ["location", "date"]
        if self._counts.has_vintages:
            row["as_of"] = max(when, self._counts.last_day(self._location), row.get("as_of", when))
            keys.append("as_of")
        joined = pd.concat([table, pd.DataFrame([row])]).astype(table.dtypes.to_dict())
        joined = joined.drop_duplicates(keys, keep="last").sort_values(keys, ignore_index=True)
        return replace(self._counts, table=joined)
