"""Learn the whole-hospital model's starting values from real histories, and write them into the package.

Each file counts once, whatever its size. The model is fitted to each from the values so far, and their
mean becomes the next values. The first are neutral, so the result owes nothing to those that ship.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from scipy.special import ndtr

from wardcast.forecasting.calendar import CHRISTMAS_DAYS, HOLIDAY_DAYS, Calendar
from wardcast.forecasting.whole_hospital import starting_values
from wardcast.forecasting.whole_hospital.model import DailyCounts, OtherPatientsModel
from wardcast.forecasting.whole_hospital.reversion import variogram_shapes
from wardcast.forecasting.whole_hospital.starting_values import LAG_DAYS, SHAPE_SCORES, StartingValues

DATA = Path(__file__).parents[2] / "shared/history/whole-hospital"
COUNTRIES = {
    "england-trusts-winters": "GB-ENG",
    "germany-states-critical-care": "DE",
    "quebec-emergency-stretchers": "CA-QC",
    "texas-regions": "US",
}
# Each fit starts from the last, and the values have settled after so many.
TURNS = 4
DECIMALS = 4
# Errors are measured against those of the eight weeks round them, as their size changes over the years.
WINDOW_DAYS = 57
FEWEST_ERRORS = 14
# Errors of longer forecasts overlap so much that such a window holds too few to measure.
SHAPED_DAYS = 28
WEEK = list(LAG_DAYS).index(7)
NEUTRAL = StartingValues(
    # Not quite zero, since a holiday's depth is measured as a multiple of these.
    christmas=np.where(CHRISTMAS_DAYS == 0, -0.001, 0),
    holiday=np.where(HOLIDAY_DAYS == 0, -0.001, 0),
    variogram=np.sqrt(LAG_DAYS / 7),
    error_growth=(LAG_DAYS / 7) ** 0.25,
    error_shape=SHAPE_SCORES,
    giving_way=0.5,
)
CREDIT = """\
# Written by training/whole_hospital.py, from daily counts of occupied beds published by NHS England (OGL v3),
# the Robert Koch-Institut and DIVI (CC BY 4.0), Québec's Ministère de la Santé et des Services sociaux
# (CC BY 4.0), and the Texas Department of State Health Services.
"""


def daily_counts(file: Path) -> DailyCounts:
    table = pd.read_csv(file, dtype={"location": str}, parse_dates=["date"])
    table = table.reindex(columns=["date", "location", "all_patients", "beds"])
    wide = table.pivot(index="date", columns="location").asfreq("D")
    # A census of nobody is a missed return.
    census = wide["all_patients"].where(wide["all_patients"] > 0)
    return DailyCounts(pd.DatetimeIndex(wide.index), census.to_numpy(float), wide["beds"].to_numpy(float))


def shape_of(errors: np.ndarray) -> np.ndarray:
    """From days × lags × locations."""
    by_series = pd.DataFrame(errors.reshape(len(errors), -1))
    sizes = by_series.abs().rolling(WINDOW_DAYS, center=True, min_periods=FEWEST_ERRORS).mean()
    standardised = (by_series / sizes).to_numpy()
    return np.nanquantile(standardised, ndtr(SHAPE_SCORES)) - np.nanmedian(standardised)


def shown_by(counts: DailyCounts, calendar: Calendar, start: StartingValues) -> StartingValues:
    """What one file shows. Its giving way is NaN if it counts no disease."""
    model = OtherPatientsModel(counts, calendar, 1, start)
    variogram = np.median(variogram_shapes(model.level.believed, start.variogram), axis=1)
    # Over all of its days, and not only the latest.
    error_sizes = np.nanmedian(np.abs(model.errors), axis=(0, 2))
    return StartingValues(
        christmas=model.effects.christmas,
        holiday=model.effects.holiday,
        variogram=np.maximum.accumulate(variogram / variogram[WEEK]),
        error_growth=np.maximum.accumulate(error_sizes / error_sizes[WEEK]),
        error_shape=shape_of(model.errors[:, LAG_DAYS <= SHAPED_DAYS]),
        giving_way=model.giving_way.shares.mean() if np.isfinite(counts.disease).any() else np.nan,
    )


def learn(folder: Path, without: str | None = None) -> StartingValues:
    """From every file but the one named."""
    files = {name: daily_counts(folder / f"{name}.csv.gz") for name in COUNTRIES if name != without}
    values = NEUTRAL
    for _ in range(TURNS):
        shown = [
            asdict(shown_by(counts, Calendar(COUNTRIES[name]), values)) for name, counts in files.items()
        ]
        values = StartingValues(
            **{key: np.nanmean([each[key] for each in shown], axis=0) for key in shown[0]}
        )
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    values = asdict(learn(parser.parse_args().data))
    rounded = {name: np.round(each, DECIMALS).tolist() for name, each in values.items()}
    target = Path(starting_values.__file__).with_name(starting_values.FILE_NAME)
    target.write_text(CREDIT + tomli_w.dumps(rounded), "utf-8")


if __name__ == "__main__":
    main()
