"""The product's paths for a table of counts."""

from wardcast.counts.reader import read
from wardcast.forecasting.forecast import ForecastOptions
from wardcast.forecasting.forecaster import Forecaster


def forecast_of(table, location=None, **options):
    """As of the last day, and by default for the first location."""
    counts = read(table)
    forecaster = Forecaster(counts, counts.last_day(), ForecastOptions(**options))
    return forecaster.forecast(location or counts.locations[0])
