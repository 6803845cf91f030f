"""Files in the format of the COVID-19 Scenarios app."""

import json
from pathlib import Path

AGES = [*(f"{age}-{age + 9}" for age in range(0, 80, 10)), "80+"]


def span(begin, end=None):
    return {"begin": begin, "end": begin if end is None else end}


def app_file(**changes):
    """An invented scenario in the app's format. `changes` replace values by their key, wherever it is."""
    population = {
        "populationServed": 200_000,
        "initialNumberOfCases": 80,
        "seroprevalence": 5,
        "importsPerDay": 0.5,
        "icuBeds": 12,
    }
    population |= {"hospitalBeds": 400, "ageDistributionName": "Even", "caseCountsName": "None"}
    disease = {
        "r0": span(2.4),
        "latencyDays": 3,
        "infectiousPeriodDays": 3,
        "hospitalStayDays": 6,
        "icuStayDays": 10,
    }
    disease |= {"seasonalForcing": 0.1, "peakMonth": 0, "overflowSeverity": 2}
    interval = {
        "name": "Closure",
        "color": "#ccc",
        "timeRange": span("2020-03-31T23:00:00.000Z", "2020-05-01"),
        "transmissionReduction": span(30),
    }
    severity = {"confirmed": 20, "severe": 15, "critical": 20, "palliative": 5, "fatal": 30, "isolated": 0}
    settings = {
        "population": population,
        "epidemiological": disease,
        "simulation": {"simulationTimeRange": span("2020-03-01", "2020-09-01"), "numberStochasticRuns": 10},
        "mitigation": {"mitigationIntervals": [interval]},
    }
    content = {
        "schemaVer": "2.2.0",
        "scenarioData": {"name": "Invented", "data": settings},
        "ageDistributionData": {
            "name": "Even",
            "data": [{"ageGroup": age, "population": 10} for age in AGES],
        },
        "severityDistributionData": {"name": "Flat", "data": [{"ageGroup": age, **severity} for age in AGES]},
    }

    def changed(table):
        return {
            key: changes.get(key, value)
            for key, value in table.items()
            if changes.get(key, value) is not None
        }

    Path("app.json").write_text(json.dumps(json.loads(json.dumps(content), object_hook=changed)))
    return "app.json"
