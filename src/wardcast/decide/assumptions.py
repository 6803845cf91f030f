"""What a plan rests on, and where each thing came from."""

from dataclasses import dataclass

from wardcast.core import words
from wardcast.decide.futures import Intervention
from wardcast.decide.outlook import Outlook
from wardcast.decide.timing import TimingRequest
from wardcast.forecasting.beds.stay_change import stay_change_words
from wardcast.forecasting.beds.stay_fit import STATED_STAY_DOUBT
from wardcast.forecasting.forecaster import RUNS, Forecast

STAY_SOURCE = "Leclerc et al. 2021, UK COVID-19 stays"
ALONE = (
    " One location’s counts cannot tell a wave from a local outbreak. In tests, that left the chance of "
    "running out up to 12 points too low, so add neighbouring hospitals to the file if you can."
)


@dataclass(frozen=True)
class Assumption:
    topic: str
    value: str
    source: str


def assumptions_of(forecast: Forecast, outlooks: dict[str, Outlook], seed: int) -> list[Assumption]:
    found = []
    for measure, topic in (("beds", "Capacity"), ("critical_care_beds", "Critical-care capacity")):
        if outlook := outlooks.get(measure):
            found += _supply(topic, outlook)
            found.append(_stay(forecast, measure))
    if forecast.stay_change:
        supposed = f"{stay_change_words(forecast.stay_change)} from now on, for today’s patients too."
        found.append(Assumption("Change in stays", supposed, "your setting"))
    others = forecast.pooled_locations - 1
    found += [
        Assumption(
            "Trend",
            f"A weighted mean of {words.joined(forecast.members)}, with ranges set by their past errors."
            + ALONE * (others == 0),
            "your counts" + f", with {words.counted(others, 'other location')} in the file" * (others > 0),
        ),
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
        Assumption("Simulation", f"{words.number(RUNS)} possible futures, from seed {seed}.", "method"),
    ]
    return found


def _supply(topic: str, outlook: Outlook) -> list[Assumption]:
    capacity, other = outlook.limits.capacity, outlook.limits.other_beds
    found = []
    if capacity:
        meaning = (
            "all beds, shared with other patients" if other else "the beds available for this disease alone"
        )
        included = ", critical care included" * (outlook.measure == "beds")
        found.append(
            Assumption(topic, f"{capacity.describe(outlook.dates)}: {meaning}{included}.", capacity.source)
        )
    if other:
        found.append(
            Assumption(
                "Other patients’ beds", f"{other.describe(outlook.dates)}, taken as certain.", other.source
            )
        )
    return found


def _stay(forecast: Forecast, measure: str) -> Assumption:
    topic = "Stay in hospital" if measure == "beds" else "Stay in critical care"
    stay = forecast.stays.get(measure)
    if stay is None:
        return Assumption(
            topic, "Not used: with no admissions, these beds follow their own trend.", "your counts"
        )
    if measure not in forecast.history.cleaned:
        value = (
            f"A mean of {stay.mean_days:g} days, give or take {STATED_STAY_DOUBT:.0%}. No census checks it."
        )
        return Assumption(topic, value, f"your setting; its spread is from {STAY_SOURCE}")
    low, high = stay.mean_days_range
    return Assumption(
        topic,
        f"A mean of {stay.mean_days:.1f} days (90% range {low:.1f} to {high:.1f}), "
        f"for {stay.share * 100:.0f} patients in every 100 admissions.",
        f"learnt from your counts, starting from {STAY_SOURCE}",
    )


def timing_assumptions(request: TimingRequest) -> list[Assumption]:
    action, usual, disease = request.intervention, Intervention(), request.disease
    settings = [
        (
            "Effect of acting",
            f"Transmission falls by {action.effect[0]:.0%} to {action.effect[1]:.0%}, until past the peak.",
            action.effect == usual.effect,
        ),
        (
            "Delay",
            f"{action.delay_days:g} days from the decision to its effect.",
            action.delay_days == usual.delay_days,
        ),
        ("Tolerated risk", f"{100 * action.risk:g}%.", action.risk == usual.risk),
        (
            "Population",
            f"{words.number(request.population)}, all susceptible but for the past year’s infections.",
            False,
        ),
    ]
    return [
        Assumption(topic, value, "default" if is_default else "your setting")
        for topic, value, is_default in settings
    ] + [
        Assumption(
            f"{disease.name}: {name.replace('_', ' ')}",
            f"{value:g}" + ", then learnt from your counts" * (name == "hospital_days"),
            disease.sources[name],
        )
        for name, value in disease.numbers.model_dump().items()
    ]
