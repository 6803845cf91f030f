"""The tidy table's columns, and planners' words for them."""

FORECAST_MEASURES = ("admissions", "beds", "critical_care_beds")
# A census counts those present at one time.
CENSUS_MEASURES = ("beds", "critical_care_beds")
# What epidemic models and pathways call each census.
CENSUS_OUTPUTS = {"beds": "beds", "critical_care_beds": "critical_care"}
COUNT_MEASURES = (*FORECAST_MEASURES, "discharges", "deaths", "community_deaths")
# A flow counts the events in a day or a week, so it can be summed over time.
FLOW_MEASURES = ("admissions", "discharges", "deaths", "community_deaths")
CAPACITY_MEASURES = ("capacity", "other_beds", "critical_care_capacity")
MEASURES = (*COUNT_MEASURES, *CAPACITY_MEASURES)


def label(measure: str) -> str:
    """A measure as it is written in a sentence, such as "critical-care beds"."""
    return measure.replace("critical_care_", "critical-care ").replace("_", " ")
