"""What a pathway's runs come to, in plain sentences."""

import numpy as np

from wardcast.core import words
from wardcast.core.breach import Breach, Shortage
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN, Paths, quantiles_of
from wardcast.hospital import flows
from wardcast.hospital.calibration import Calibrated
from wardcast.hospital.flows import Study
from wardcast.report.flow.names import MAIN_PLACES, title_of
from wardcast.report.page import Answer, Figure
from wardcast.report.risk import HIGH_RISK, LOW_RISK, RiskLevel, level_of

# A census that spans less than six weeks ends before the long stays do.
SHORT_CENSUS_DAYS = 42
# Means over runs wobble. So beds count as rising only if they grew by this factor in the last week, and
# passed every day but the last few.
RISING_FACTOR = 1.02
RECENT_DAYS = 3


def answer_for(study: Study) -> Answer:
    """The base case's peaks, and each capacity that is at risk, the soonest first."""
    paths = study.base.paths
    sentences, figures = _peaks(study)
    for name in ("deaths", "discharges"):
        if name in paths.measures:
            figures.append(Figure(words.number(paths[name].sum(axis=1).mean()), f"{name} in all"))

    breaches = flows.breaches(study.base)
    level = level_of(breach.probability for breach in breaches.values())
    if level is RiskLevel.NONE:
        headline = sentences.pop(0)
        sentences.append("The hospital file gives no capacity, so no breach is reported.")
    else:
        chances = {}
        for name, shortage in _notable_shortages(breaches):
            chances[name] = breaches[name].probability
            sentences.append(_breach_sentence(study, name, chances[name], shortage))
        headline = _headline(level, chances)
    return Answer(level, headline, sentences, figures, _warnings(study))


def _peaks(study: Study) -> tuple[list[str], list[Figure]]:
    """A sentence and a figure for each main place or, in a pathway with none, for its last place."""
    paths = study.base.paths
    places = [name for name in MAIN_PLACES if name in paths.measures]
    sentences = []
    figures = []
    for name in places or study.runner.pathway.named("place")[-1:]:
        low, peak, high = quantiles_of(paths.peaks(name), (LOW_90, MEDIAN, HIGH_90))
        date = paths.dates[int(np.median(paths[name].argmax(axis=1)))]
        sentences.append(
            f"{title_of(name)} peaks at about {words.counted(peak, 'patient')} "
            f"(90% range {words.number(low)} to {words.number(high)}), around {words.day(date)}."
        )
        figures.append(Figure(words.number(peak), f"{title_of(name).lower()} patients at the peak"))
    return sentences, figures


def _notable_shortages(breaches: dict[str, Breach]) -> list[tuple[str, Shortage]]:
    """Each with its resource's name, the soonest first."""
    shortages = {
        name: breach.shortage
        for name, breach in breaches.items()
        if breach.shortage and breach.probability >= LOW_RISK
    }
    order = sorted(shortages, key=lambda name: (shortages[name].first_date, name))
    return [(name, shortages[name]) for name in order]


def _breach_sentence(study: Study, name: str, chance: float, shortage: Shortage) -> str:
    limit = "the beds open that day" if name == study.runner.pathway.surging else "its capacity"
    return (
        f"{title_of(name)} exceeds {limit} with a chance of {words.chance(chance)}, "
        f"from about {words.day(shortage.first_date)}, by about {words.number(shortage.beds)} at worst."
    )


def _headline(level: RiskLevel, chances: dict[str, float]) -> str:
    """It names only the resources whose own risk is at the page's level."""
    names = [title_of(name).lower() for name, chance in chances.items() if level_of([chance]) is level]
    if not names:
        return "Demand is unlikely to exceed any capacity given."
    verb = "is likely to" if level is RiskLevel.HIGH else "could"
    return f"Demand {verb} exceed capacity in {words.joined(names)}."


def _warnings(study: Study) -> list[str]:
    warnings = []
    if study.runs < words.FEWEST_RUNS_FOR_CHANCES:
        warnings.append(words.FEW_RUNS)
    if not study.calibrated:
        warnings.append(_uncalibrated_warning(study))
    elif _census_span_days(study.calibrated) < SHORT_CENSUS_DAYS:
        warnings.append(
            "The census covers under six weeks, so long stays cannot be seen yet. "
            "The ranges allow for that: rely on them, not on the mean."
        )
    if _beds_still_rising(study.base.paths):
        warnings.append("Beds are still rising on the last day, so the peak may lie beyond it.")
    return warnings


def _uncalibrated_warning(study: Study) -> str:
    warning = (
        "The stays were not calibrated to this hospital’s census, and stays from elsewhere can be far out. "
        "Calibration needs a week or more of beds beside the arrivals."
    )
    runs_share_their_inputs = not study.runner.given and len(study.runner.demand.arrivals) == 1
    if runs_share_their_inputs:
        warning += " The ranges show only chance."
    return warning


def _census_span_days(calibrated: Calibrated) -> int:
    counted_days = np.flatnonzero(calibrated.observed.notna().any(axis=1))
    return int(np.ptp(counted_days))


def _beds_still_rising(paths: Paths) -> bool:
    if "beds" not in paths.measures or len(paths.dates) <= 7:
        return False
    beds = paths["beds"].mean(axis=0)
    a_week_before = beds[-1 - 7]
    return bool(beds[-1] > max(RISING_FACTOR * a_week_before, beds[:-RECENT_DAYS].max()))


def needs_sentences(study: Study) -> list[str]:
    """What a hospital file adds to a plan's answer: the surge phases that are likely to open."""
    phases = flows.phases(study.base, study.runner.pathway.surging)
    openings = [
        f"phase {phase['phase']} on {words.short_day(phase['likely_date'])}"
        for phase in phases.to_dict("records")
        if phase["probability"] >= HIGH_RISK
    ]
    if not openings:
        return []
    return [f"Surge phases likely to open: {words.joined(openings)}."]
