"""A plan's answer in plain sentences."""

import pandas as pd

from wardcast.core import words
from wardcast.core.breach import PLANNING_SAFETY, Shortage
from wardcast.core.measures import label
from wardcast.core.paths import HIGH_90, LOW_90, MEDIAN
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.flow.answer import needs_sentences
from wardcast.report.page import Answer, Figure
from wardcast.report.plan.timing_sections import terms, verdict
from wardcast.report.risk import HIGH_RISK, LOW_RISK, RiskLevel, level_of

# The later weeks are the least sure, so the beds needed are given for this long too.
NEAR_TERM = pd.Timedelta(weeks=2)
# From this chance up, the answer says that the peak may lie beyond the forecast.
NOTABLE_CHANCE_OF_RISING = 0.25


def risk_level(plan: LocationPlan) -> RiskLevel:
    """By the worse of all beds and critical care. It is at least raised while a decision is due."""
    level = level_of(outlook.breach.probability for outlook in plan.outlooks.values() if outlook.breach)
    must_act = plan.timing is not None and plan.timing.act_by is not None
    if level is RiskLevel.LOW and must_act:
        return RiskLevel.RAISED
    return level


def notable_shortage(outlook: Outlook) -> Shortage | None:
    """The shortage, if it is likely enough for its date and size to be worth giving."""
    if outlook.breach and outlook.breach.probability >= LOW_RISK:
        return outlook.breach.shortage
    return None


def answer_for(plan: LocationPlan) -> Answer:
    """What tops one location's page, and is printed in the terminal."""
    lead = plan.lead
    if lead.measure == "admissions":
        return _admissions_answer(plan)
    headlines = [_headline(lead)]
    sentences = [_now(lead), *_risk(lead), _needed(lead)]
    critical = plan.outlooks.get("critical_care_beds")
    if critical and critical is not lead:
        # The worse of the two risks sets the page's colour, so the headline must name it.
        if _chance(critical) >= max(LOW_RISK, _chance(lead)):
            headlines.append(_headline(critical))
        sentences.append(_critical_care(critical))
    if plan.timing:
        if plan.timing.chances is not None:
            headlines.append(verdict(plan.timing))
        sentences.append(terms(plan.timing) or verdict(plan.timing))
    if plan.needs:
        sentences += needs_sentences(plan.needs)
    sentences += _beyond_horizon(lead)
    return Answer(risk_level(plan), " ".join(headlines), sentences, _figures(lead), plan.warnings)


def _chance(outlook: Outlook) -> float:
    return outlook.breach.probability if outlook.breach else 0.0


def _headline(outlook: Outlook) -> str:
    beds = label(outlook.measure)
    end = words.day(outlook.dates[-1])
    breach = outlook.breach
    if breach is None:
        return f"Plan for {words.number(outlook.needed[PLANNING_SAFETY])} {beds} to be 90% safe until {end}."
    subject = beds.capitalize()
    if outlook.already_over:
        return f"{subject} are already over capacity."
    if breach.shortage and breach.probability >= HIGH_RISK:
        return f"{subject} are likely to run out, around {words.day(breach.shortage.first_date)}."
    if breach.probability >= LOW_RISK:
        return f"{subject} could run out by {end}: the chance is {words.chance(breach.probability)}."
    return f"{subject} are unlikely to run out by {end}."


def _now(outlook: Outlook) -> str:
    limits = outlook.limits
    beds = label(outlook.measure)
    filled = words.number(outlook.now)
    if not outlook.now_is_counted:
        filled = f"an estimated {filled}"
    text = f"On {words.day(outlook.dates[0])}, patients with this disease filled {filled}"
    if not limits.capacity:
        return f"{text} {beds}. No capacity was given, so there is no chance of running out to report."
    capacities = limits.capacity.on(outlook.dates)
    capacity = words.number(capacities.iloc[0])
    if limits.other_beds:
        others = words.number(limits.taken(outlook.dates).iloc[0])
        text += f" and other patients {others} of the {capacity} beds in all."
    else:
        text += f" of the {capacity} {beds} taken to be available for them alone."
    if capacities.nunique() > 1:
        text += f" Capacity is {limits.capacity.describe(outlook.dates)}."
    return text


def _risk(outlook: Outlook) -> list[str]:
    if outlook.breach is None:
        return []
    shortage = notable_shortage(outlook)
    if shortage and outlook.already_over:
        return [f"Expect to be {_shortfall(shortage)}."]
    text = (
        f"The chance of exceeding capacity by {words.day(outlook.dates[-1])} is "
        f"{words.chance(outlook.breach.probability)}."
    )
    if shortage:
        text += f" If it happens, it will probably start {_onset(shortage)},"
        text += f" and leave you {_shortfall(shortage)}."
    return [text]


def _shortfall(shortage: Shortage) -> str:
    return (
        f"about {words.counted(shortage.beds, 'bed')} short at the worst point "
        f"(1 chance in 10 of {words.number(shortage.worst_beds)} or more)"
    )


def _onset(shortage: Shortage) -> str:
    earliest = words.short_day(shortage.earliest)
    latest = words.short_day(shortage.latest)
    if earliest == latest:
        return f"on {earliest}"
    return f"between {earliest} and {latest}"


def _needed(outlook: Outlook) -> str:
    even_chance, safe, safer = (words.number(beds) for beds in outlook.needed.values())
    text = f"With no new intervention, you need {safe} {label(outlook.measure)}"
    if outlook.limits.other_beds:
        text += ", other patients’ included,"
    text += " to be 90% safe"
    extra = outlook.breach.extra_beds[PLANNING_SAFETY] if outlook.breach else 0
    if extra:
        text += f", which means opening {words.number(extra)} more than planned"
    text += f". For an even chance you need {even_chance}, and to be 95% safe {safer}."
    soon = outlook.dates[0] + NEAR_TERM
    if soon < outlook.dates[-1]:
        needed_soon = outlook.needed_until[PLANNING_SAFETY][soon]
        text += f" For the next two weeks alone, {words.number(needed_soon)} is 90% safe."
    return text


def _critical_care(outlook: Outlook) -> str:
    text = (
        f"Critical care has {words.counted(outlook.now, 'patient')}, "
        f"and needs {words.counted(outlook.needed[PLANNING_SAFETY], 'bed')} to be 90% safe."
    )
    if not (outlook.breach and outlook.limits.capacity):
        return text
    text += f" Its capacity is {outlook.limits.capacity.describe(outlook.dates)}"
    if outlook.already_over:
        return f"{text}, which is already exceeded."
    return f"{text}, and the chance of exceeding that is {words.chance(outlook.breach.probability)}."


def _beyond_horizon(outlook: Outlook) -> list[str]:
    if outlook.still_rising < NOTABLE_CHANCE_OF_RISING:
        return []
    return [
        "The peak may lie beyond this forecast: "
        f"the chance that {label(outlook.measure)} are still rising on "
        f"{words.day(outlook.dates[-1])} is {words.chance(outlook.still_rising)}."
    ]


def _figures(outlook: Outlook) -> list[Figure]:
    beds = label(outlook.measure)
    estimated = "" if outlook.now_is_counted else " (estimated)"
    in_all = " in all" if outlook.limits.other_beds else ""
    return [
        Figure(words.number(outlook.now), f"{beds} filled by this disease now{estimated}"),
        *_risk_figures(outlook),
        Figure(words.number(outlook.needed[PLANNING_SAFETY]), f"{beds} needed{in_all} to be 90% safe"),
    ]


def _risk_figures(outlook: Outlook) -> list[Figure]:
    if outlook.breach is None:
        return []
    if outlook.already_over:
        return [Figure("Now", "over capacity")]
    chance = words.chance(outlook.breach.probability).capitalize()
    figures = [Figure(chance, f"chance of running out by {words.short_day(outlook.dates[-1])}")]
    shortage = notable_shortage(outlook)
    if shortage:
        figures.append(Figure(words.short_day(shortage.first_date), "likely first day, if beds run out"))
    return figures


def _admissions_answer(plan: LocationPlan) -> Answer:
    """For counts from which no beds can be forecast."""
    outlook = plan.lead
    # A week ahead falls on the same weekday as the start, so the two can be compared.
    date = outlook.dates[min(7 // plan.step_days, len(outlook.dates) - 1)]
    low, median, high = (words.number(outlook.quantiles[level][date]) for level in (LOW_90, MEDIAN, HIGH_90))
    counts = outlook.reported.dropna()
    last_date = words.day(counts.index[-1])
    if plan.step_days == 1:
        unit = "day"
        period = last_date
    else:
        unit = "week"
        period = f"the week to {last_date}"
    sentences = [
        f"The 90% range is {low} to {high}. "
        f"The latest count was {words.number(counts.iloc[-1])}, for {period}.",
        *_beyond_horizon(outlook),
    ]
    headline = f"Expect about {median} admissions a {unit} by {words.day(date)}."
    return Answer(RiskLevel.NONE, headline, sentences, warnings=plan.warnings)
