"""A plan's answer in plain sentences."""

import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.decide.outlook import Outlook
from wardcast.decide.plan import LocationPlan
from wardcast.report.flow_page import needs_sentences
from wardcast.report.page import Answer, Figure
from wardcast.report.plan.timing_sections import terms, verdict

LOW_RISK = 0.05


def risk_level(plan: LocationPlan) -> str:
    risks = [each.breach.probability for each in plan.outlooks.values() if each.breach]
    if not risks:
        return "none"
    must_act = plan.timing is not None and plan.timing.act_by is not None
    return "high" if max(risks) >= 0.5 else "raised" if max(risks) >= LOW_RISK or must_act else "low"


def answer_for(plan: LocationPlan) -> Answer:
    lead, critical = plan.lead, plan.outlooks.get("critical_care_beds")
    if lead.measure == "admissions":
        return _admissions_answer(plan)
    headline = _headline(lead)
    sentences = [_now(lead), *_shortage(lead), _needed(lead)]
    if critical and critical is not lead:
        # The worse of the two risks sets the page's colour, so the headline must name it.
        if critical.breach and critical.breach.probability >= max(
            LOW_RISK, lead.breach.probability if lead.breach else 0
        ):
            headline += f" {_headline(critical)}"
        sentences.append(_critical_care(critical))
    if plan.timing:
        headline += f" {verdict(plan.timing)}" * (plan.timing.chances is not None)
        sentences.append(terms(plan.timing) or verdict(plan.timing))
    if plan.needs:
        sentences += needs_sentences(plan.needs)
    return Answer(
        risk_level(plan), headline, [*sentences, *_beyond_horizon(lead)], _figures(lead), plan.warnings
    )


def chance_of_running_out(outlook: Outlook | None) -> str:
    """For a table's cell, which stays empty where there is no capacity."""
    if not (outlook and outlook.breach):
        return ""
    return "already over" if outlook.already_over else words.chance(outlook.breach.probability)


def likely_first_day(outlook: Outlook | None) -> str:
    breach = outlook.breach if outlook else None
    if not (breach and breach.shortage and breach.probability >= LOW_RISK):
        return ""
    return words.short_day(breach.shortage.first_date)


def _headline(outlook: Outlook) -> str:
    beds, end, breach = label(outlook.measure), words.day(outlook.dates[-1]), outlook.breach
    if breach is None:
        return f"Plan for {words.number(outlook.needed[0.9])} {beds} to be 90% safe until {end}."
    if outlook.already_over:
        return f"{beds.capitalize()} are already over capacity."
    if breach.shortage and breach.probability >= 0.5:
        return f"{beds.capitalize()} are likely to run out, around {words.day(breach.shortage.first_date)}."
    if breach.probability >= LOW_RISK:
        return (
            f"{beds.capitalize()} could run out by {end}: the chance is {words.chance(breach.probability)}."
        )
    return f"{beds.capitalize()} are unlikely to run out by {end}."


def _now(outlook: Outlook) -> str:
    start, limits = outlook.dates[:1], outlook.limits
    count = ("" if outlook.now_is_counted else "an estimated ") + words.number(outlook.now)
    text = f"On {words.day(start[0])}, patients with this disease filled {count}"
    if not limits.capacity:
        return (
            f"{text} {label(outlook.measure)}. No capacity was given, "
            "so there is no chance of running out to report."
        )
    capacity = words.number(limits.capacity.on(start).iloc[0])
    if limits.other_beds:
        text += (
            f" and other patients {words.number(limits.taken(start).iloc[0])} of the {capacity} beds in all."
        )
    else:
        text += f" of the {capacity} {label(outlook.measure)} taken to be available for them alone."
    if limits.capacity.on(outlook.dates).nunique() > 1:
        text += f" Capacity is {limits.capacity.describe(outlook.dates)}."
    return text


def _shortage(outlook: Outlook) -> list[str]:
    if (breach := outlook.breach) is None:
        return []
    sentences = []
    if not outlook.already_over:
        sentences.append(
            f"The chance of exceeding capacity by {words.day(outlook.dates[-1])} is "
            f"{words.chance(breach.probability)}."
        )
    if (shortage := breach.shortage) and breach.probability >= LOW_RISK:
        size = (
            f"about {words.counted(shortage.beds, 'bed')} short at the worst point (1 chance in 10 of "
            f"{words.number(shortage.worst_beds)} or more)"
        )
        if outlook.already_over:
            return [f"Expect to be {size}."]
        span = words.short_day(shortage.earliest), words.short_day(shortage.latest)
        when = f"on {span[0]}" if span[0] == span[1] else f"between {span[0]} and {span[1]}"
        sentences[0] += f" If it happens, it will probably start {when}, and leave you {size}."
    return sentences


def _needed(outlook: Outlook) -> str:
    half, most, nearly_all = (words.number(beds) for beds in outlook.needed.values())
    included = ", other patients’ included," * bool(outlook.limits.other_beds)
    text = f"With no new intervention, you need {most} {label(outlook.measure)}{included} to be 90% safe"
    if outlook.breach and (extra := outlook.breach.extra_beds[0.9]):
        text += f", which means opening {words.number(extra)} more than planned"
    text += f". For an even chance you need {half}, and to be 95% safe {nearly_all}."
    if (soon := outlook.dates[0] + pd.Timedelta(days=14)) < outlook.dates[-1]:
        text += f" For the next two weeks alone, {words.number(outlook.needed_until[0.9][soon])} is 90% safe."
    return text


def _critical_care(outlook: Outlook) -> str:
    text = (
        f"Critical care has {words.counted(outlook.now, 'patient')}, "
        f"and needs {words.counted(outlook.needed[0.9], 'bed')} to be 90% safe."
    )
    if outlook.breach and outlook.limits.capacity:
        capacity = outlook.limits.capacity.describe(outlook.dates)
        text += f" Its capacity is {capacity}, " + (
            "which is already exceeded."
            if outlook.already_over
            else f"and the chance of exceeding that is {words.chance(outlook.breach.probability)}."
        )
    return text


def _beyond_horizon(outlook: Outlook) -> list[str]:
    if outlook.still_rising < 0.25:
        return []
    return [
        "The peak may lie beyond this forecast: "
        f"the chance that {label(outlook.measure)} are still rising on "
        f"{words.day(outlook.dates[-1])} is {words.chance(outlook.still_rising)}."
    ]


def _figures(outlook: Outlook) -> list[Figure]:
    beds = label(outlook.measure)
    figures = [
        Figure(
            words.number(outlook.now),
            f"{beds} filled by this disease now" + " (estimated)" * (not outlook.now_is_counted),
        )
    ]
    if breach := outlook.breach:
        chance = "Now" if outlook.already_over else words.chance(breach.probability).capitalize()
        figures.append(
            Figure(
                chance,
                "over capacity"
                if outlook.already_over
                else f"chance of running out by {words.short_day(outlook.dates[-1])}",
            )
        )
        if breach.shortage and breach.probability >= LOW_RISK and not outlook.already_over:
            figures.append(
                Figure(words.short_day(breach.shortage.first_date), "likely first day, if beds run out")
            )
    in_all = " in all" * bool(outlook.limits.other_beds)
    return [*figures, Figure(words.number(outlook.needed[0.9]), f"{beds} needed{in_all} to be 90% safe")]


def _admissions_answer(plan: LocationPlan) -> Answer:
    outlook, unit = plan.lead, "day" if plan.step_days == 1 else "week"
    # A week ahead falls on the same weekday as the start, so the two can be compared.
    date = outlook.dates[min(7 // plan.step_days, len(outlook.dates) - 1)]
    low, median, high = (words.number(outlook.quantiles[level][date]) for level in (0.05, 0.5, 0.95))
    last = outlook.reported.dropna()
    sentences = [
        f"The 90% range is {low} to {high}. The latest count was {words.number(last.iloc[-1])}, "
        f"for the {unit} to {words.day(last.index[-1])}.".replace("the day to ", ""),
        *_beyond_horizon(outlook),
    ]
    return Answer(
        "none",
        f"Expect about {median} admissions a {unit} by {words.day(date)}.",
        sentences,
        [],
        plan.warnings,
    )
