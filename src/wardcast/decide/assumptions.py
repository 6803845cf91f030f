"""What a plan rests on, and where each thing came from."""

from dataclasses import dataclass

from wardcast.core import defaults, words
from wardcast.decide.futures import Intervention
from wardcast.decide.outlook import Outlook
from wardcast.decide.timing import TimingRequest
from wardcast.epidemic.declaration.disease import Disease
from wardcast.forecasting.beds.stated_stay import STATED_STAY_LOG_SD
from wardcast.forecasting.beds.stay_change import stay_change_words
from wardcast.forecasting.forecast import Forecast

CAPACITY_TOPICS = {"beds": "Capacity", "critical_care_beds": "Critical-care capacity"}
STAY_TOPICS = {"beds": "Stay in hospital", "critical_care_beds": "Stay in critical care"}
STAY_SOURCE = "Leclerc et al. 2021, UK COVID-19 stays"
ALONE = (
    "One location’s counts cannot tell a wave from a local outbreak. In tests, that left the chance of "
    "running out up to 12 points too low, so add neighbouring hospitals to the file if you can."
)


@dataclass(frozen=True)
class Assumption:
    """One row of a plan's table of assumptions, in the planner's words."""

    topic: str
    value: str
    source: str


METHOD_ASSUMPTIONS = (
    Assumption(
        "Measures and variants",
        "Whatever already shows in the counts carries on. "
        "A new measure or variant cannot be foreseen, though the ranges allow for some.",
        "method",
    ),
    Assumption(
        "Demand",
        "Every patient who needs a bed is counted, even above capacity. Nobody is turned away.",
        "method",
    ),
)


def assumptions_of(forecast: Forecast, outlooks: dict[str, Outlook], seed: int) -> list[Assumption]:
    """Those behind the forecast and the risk, the hospital's own first. `outlooks` is by measure."""
    found = []
    for measure in CAPACITY_TOPICS:
        if measure in outlooks:
            found += _supply(outlooks[measure])
            found.append(_stay(forecast, measure))
    if forecast.stay_change:
        supposed = f"{stay_change_words(forecast.stay_change)} from now on, for today’s patients too."
        found.append(Assumption("Change in stays", supposed, "your setting"))
    simulation = Assumption(
        "Simulation", f"{words.number(defaults.FORECAST_RUNS)} possible futures, from seed {seed}.", "method"
    )
    return [*found, _trend(forecast), *METHOD_ASSUMPTIONS, simulation]


def _supply(outlook: Outlook) -> list[Assumption]:
    capacity = outlook.limits.capacity
    other_beds = outlook.limits.other_beds
    found = []
    if capacity:
        if other_beds:
            meaning = "all beds, shared with other patients"
        else:
            meaning = "the beds available for this disease alone"
        if outlook.measure == "beds":
            meaning += ", critical care included"
        value = f"{capacity.describe(outlook.dates)}: {meaning}."
        found.append(Assumption(CAPACITY_TOPICS[outlook.measure], value, capacity.source))
    if other_beds:
        value = f"{other_beds.describe(outlook.dates)}, taken as certain."
        found.append(Assumption("Other patients’ beds", value, other_beds.source))
    return found


def _stay(forecast: Forecast, measure: str) -> Assumption:
    topic = STAY_TOPICS[measure]
    stay = forecast.stays.get(measure)
    if stay is None:
        value = "Not used: with no admissions, these beds follow their own trend."
        return Assumption(topic, value, "your counts")
    if measure not in forecast.history.cleaned:
        value = (
            f"A mean of {stay.mean_days:g} days, give or take {STATED_STAY_LOG_SD:.0%}. No census checks it."
        )
        return Assumption(topic, value, f"your setting; its spread is from {STAY_SOURCE}")
    low, high = stay.mean_days_range
    value = (
        f"A mean of {stay.mean_days:.1f} days (90% range {low:.1f} to {high:.1f}), "
        f"for {stay.share * 100:.0f} patients in every 100 admissions."
    )
    return Assumption(topic, value, f"learnt from your counts, starting from {STAY_SOURCE}")


def _trend(forecast: Forecast) -> Assumption:
    method = f"A weighted mean of {words.joined(forecast.members)}, with ranges set by their past errors."
    others = forecast.pooled_locations - 1
    if others == 0:
        return Assumption("Trend", f"{method} {ALONE}", "your counts")
    source = f"your counts, with {words.counted(others, 'other location')} in the file"
    return Assumption("Trend", method, source)


def timing_assumptions(request: TimingRequest) -> list[Assumption]:
    """Those behind the advice on when to act: the intervention, the population and the disease."""
    action = request.intervention
    default = Intervention()
    least_effect, most_effect = action.effect
    return [
        Assumption(
            "Effect of acting",
            f"Transmission falls by {least_effect:.0%} to {most_effect:.0%}, until past the peak.",
            _source(action.effect, default.effect),
        ),
        Assumption(
            "Delay",
            f"{action.delay_days:g} days from the decision to its effect.",
            _source(action.delay_days, default.delay_days),
        ),
        Assumption("Tolerated risk", f"{100 * action.risk:g}%.", _source(action.risk, default.risk)),
        Assumption(
            "Population",
            f"{words.number(request.population)}, all susceptible but for the past year’s infections.",
            "your setting",
        ),
        *_disease_assumptions(request.disease),
    ]


def _source(value: object, default: object) -> str:
    return "default" if value == default else "your setting"


def _disease_assumptions(disease: Disease) -> list[Assumption]:
    found = []
    for name, number in disease.numbers.model_dump().items():
        value = f"{number:g}"
        if name == "hospital_days":
            value += ", then learnt from your counts"
        found.append(Assumption(f"{disease.name}: {name.replace('_', ' ')}", value, disease.sources[name]))
    return found
