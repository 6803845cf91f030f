"""The fitted model of one kind of bed: the other patients as they would be if there were no disease."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wardcast.core.arrays import Floats
from wardcast.forecasting.calendar import Calendar
from wardcast.forecasting.whole_hospital.calendar_effects import calendar_effects
from wardcast.forecasting.whole_hospital.flows import FEWEST_DAYS, Admissions, Stream, fit_streams
from wardcast.forecasting.whole_hospital.giving_way import GivingWay, displaced, pressure
from wardcast.forecasting.whole_hospital.level import Level
from wardcast.forecasting.whole_hospital.other_patients import OtherPatients
from wardcast.forecasting.whole_hospital.reversion import FILTERED_DAYS
from wardcast.forecasting.whole_hospital.series import filled, lagged, smoothed
from wardcast.forecasting.whole_hospital.spread import Spread
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS, StartingValues

# Added before taking logarithms, so that a nearly empty unit does not seem wildly changeable.
OFFSET = 5
# A forecast's errors count once this many counts came before it.
SETTLING_COUNTS = 7
SIZE_HALF_LIFE_DAYS = 28
# Even a well-known Christmas differs from year to year by this share of its depth.
YEARLY_DEPTH_SD = 0.2
# Lists are changed at short notice, so the beds that bookings announce are doubtful by this share.
BOOKING_SD = 0.15
# Enough of the past for the late part of giving way to have settled.
PRESSURE_DAYS = 56
# What holds for a whole run: how far others give way, the size of errors, the holidays and the bookings.
RUN_SCORES = 4


@dataclass(frozen=True)
class DailyCounts:
    """One kind of bed at every location. Arrays are days × locations, with NaN for unknown."""

    # The past, up to the forecast's start.
    dates: pd.DatetimeIndex
    census: Floats
    # The part of the census that the diseases' own forecasts cover.
    disease: Floats
    # Other patients' admissions by stream. They may run on past `dates`, as bookings.
    admissions: dict[str, Floats] = field(default_factory=dict)


class OtherPatientsModel:
    """Learns from all locations once. Paths are drawn for one at a time."""

    def __init__(
        self, counts: DailyCounts, calendar: Calendar, days_ahead: int, start: StartingValues
    ) -> None:
        self.counts = counts
        self.calendar = calendar
        past = len(counts.dates)
        self.dates = pd.date_range(counts.dates[0], periods=past + days_ahead)
        self._census = counts.census[-1]
        self._disease = filled(counts.disease)
        self.giving_way = GivingWay.of(counts.census, self._disease, counts.dates, start.giving_way)
        felt = pressure(self._disease)
        gone = displaced(felt, self.giving_way.shares, self.giving_way.limits)
        # The other patients as they would be with no disease: this is what has a usual level.
        undisturbed = np.maximum(counts.census - self._disease + gone, 0) + OFFSET
        self.effects = calendar_effects(np.log(undisturbed), self.dates, calendar, start)
        self._size = np.nan_to_num(smoothed(undisturbed, SIZE_HALF_LIFE_DAYS)[-1], nan=OFFSET)

        factors = np.exp(self.effects.total[:past])
        self.streams = [
            self._streams_of(
                counts, column, undisturbed[:, column] / factors[:, column], felt[:, column], calendar
            )
            for column in range(counts.census.shape[1])
        ]
        explained = np.column_stack(
            [sum((each.past_beds() for each in own.values()), np.zeros(past)) for own in self.streams]
        )
        logs = np.log(np.maximum(undisturbed - explained, OFFSET) / factors)[-FILTERED_DAYS:]
        self.level = Level.of(logs, start.variogram)
        self.errors = self._past_errors(logs, undisturbed, factors)
        self.spread = Spread.of(self.errors, self._size, start)
        # For each location: by how much today's count lies beyond what is believed of it, in beds.
        self.disbelieved = np.nan_to_num((logs[-1] - self.level.believed[-1]) * self._size)
        self._expected = self.level.expected(np.arange(days_ahead + 1), slice(-1, None))[0]

    def other_patients(self, column: int, shocks: Floats, run_scores: Floats) -> OtherPatients:
        """For one location.

        `shocks` are as Reversion.normal_scores takes them. `run_scores` is RUN_SCORES × runs.
        """
        share_scores, size_scores, holiday_scores, booking_scores = run_scores
        past = len(self._disease)
        days = np.arange(len(shocks))
        announced = np.zeros(len(days))
        for stream in self.streams[column].values():
            announced += stream.beds_ahead()[days]
        logs = self._expected[days, column] + self.effects.total[past - 1 + days, column]
        expected = np.maximum(np.exp(logs) + announced, OFFSET)
        scores = self.level.reversion.normal_scores(column, shocks)
        errors = self.spread.standard_errors(scores, size_scores).T * self.spread.size_at(column, days[1:])
        errors = np.pad(errors, [(0, 0), (1, 0)])
        # Past errors cannot show how far this year's holidays, or these bookings, will differ.
        special = self.effects.special_days[past - 1 + days] - self.effects.special_days[past - 1]
        errors += np.outer(holiday_scores, special) * np.hypot(
            YEARLY_DEPTH_SD, self.effects.special_days_error
        )
        undisturbed = expected * np.exp(errors) - OFFSET
        if any(np.isfinite(each.booked).any() for each in self.streams[column].values()):
            undisturbed += np.outer(booking_scores, announced - announced[0]) * BOOKING_SD

        share = self.giving_way.shares[column]
        return OtherPatients(
            undisturbed=undisturbed,
            census_today=float(self._census[column]),
            earlier_disease=self._disease[-PRESSURE_DAYS:-1, column],
            share=float(share),
            shares=np.clip(share + self.giving_way.errors[column] * share_scores, 0, 1),
            limit=float(self.giving_way.limits[-1, column]),
        )

    def _streams_of(
        self, counts: DailyCounts, column: int, residuals: Floats, felt: Floats, calendar: Calendar
    ) -> dict[str, Stream]:
        """The streams that this location has counted for long enough, and lately."""
        past = len(counts.dates)
        admissions = {}
        for name, values in counts.admissions.items():
            own = np.full(len(self.dates), np.nan)
            own[: len(values)] = values[: len(own), column]
            if np.isfinite(own[:past][-2 * FEWEST_DAYS :]).sum() >= FEWEST_DAYS:
                admissions[name] = Admissions.of(own, felt, self.dates, calendar)
        return fit_streams(admissions, residuals, self._size[column] - OFFSET) if admissions else {}

    def _past_errors(self, logs: Floats, undisturbed: Floats, factors: Floats) -> Floats:
        """Days × LAG_DAYS × locations, by the day forecast, had the diseases' course been known."""
        days = len(logs)
        expected = np.exp(self.level.expected(LAG_DAYS))
        announced = np.zeros_like(expected)
        for column, own in enumerate(self.streams):
            for stream in own.values():
                announced[:, :, column] += stream.hindcasts(LAG_DAYS)[-days:]
        settled = np.isfinite(logs) & (np.cumsum(np.isfinite(logs), axis=0) >= SETTLING_COUNTS)
        expected = np.where(settled[:, None], expected, np.nan)
        errors = np.empty_like(expected)
        for index, lag in enumerate(LAG_DAYS):
            forecast = lagged(expected[:, index], lag) * factors[-days:] + lagged(announced[:, index], lag)
            errors[:, index] = np.log(undisturbed[-days:] / np.maximum(forecast, OFFSET))
        return errors
