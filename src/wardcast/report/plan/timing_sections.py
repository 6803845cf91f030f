"""The part of a plan that says when to act."""

import pandas as pd

from wardcast.core import words
from wardcast.decide.outlook import Outlook
from wardcast.decide.timing import (
    BARELY_HELPS,
    DECISION_DAYS,
    FEWEST_ADMISSIONS,
    FEWEST_DAYS,
    Decision,
    Timing,
)
from wardcast.report.charts import BLUE, GREY, LINE_STYLES, VERMILION, Chart, Stroke
from wardcast.report.page import Section, Table
from wardcast.report.series import series_table

# The second style is left out, since it is the capacity's.
OPTION_STYLES = [LINE_STYLES[0], *LINE_STYLES[2:]]
# Larger than a count's point, so that the two symbols can be told apart.
RULE_POINT_SIZE = 8
# The rest are in the folded table.
MOST_RULES_LISTED = 5


def verdict(timing: Timing) -> str:
    """The advice, in a sentence."""
    if timing.decision.status == "too_few_counts":
        return (
            "The counts are too few to say when to act: "
            f"that needs {FEWEST_DAYS} days and {FEWEST_ADMISSIONS} admissions in the last four weeks."
        )
    if timing.decision.status == "too_early_to_tell":
        return (
            "It is too early to say when to act: the counts cannot yet show that acting would be enough. "
            "Rerun daily."
        )
    if timing.decision.status == "too_late":
        helps = timing.chances is not None and timing.chances.iloc[0] <= BARELY_HELPS * (
            timing.chance_if_never or 0
        )
        more = words.counted(timing.extra_beds or 0, "more bed")
        if timing.rt is not None and timing.rt[1] < 1 and not helps:
            return f"An intervention would come too late to lower the risk: open {more}."
        return f"It is already too late to stay inside capacity: act now, and open {more}."
    if timing.act_by is None:
        return f"No decision needed in the next {DECISION_DAYS} days."
    beds = words.counted(timing.act_at_beds or 0, "bed")
    return f"Act by {words.day(timing.act_by)}, or sooner if this disease fills {beds}."


def terms(timing: Timing) -> str:
    """What the verdict means by acting, and how sure it is."""
    if timing.chances is None or timing.chance_if_never is None:
        return ""
    action = timing.request.intervention
    return (
        f"Acting means cutting transmission by {action.effect[0]:.0%} to {action.effect[1]:.0%}, "
        f"{action.delay_days:g} days after the decision, "
        f"at a tolerated risk of {100 * action.risk:g}%. Followed past the peak, "
        f"the chance of a breach is {words.chance(timing.chances.iloc[0])} "
        f"if you act today, and {words.chance(timing.chance_if_never)} if nobody ever does."
    )


def timing_sections(timing: Timing, beds: Outlook) -> list[Section]:
    """The risk by the date of acting, what acting would change, and any rules for the year ahead."""
    if timing.chances is None or timing.what_ifs is None or timing.rt is None:
        return [Section("When to act", [verdict(timing)])]
    chart = Chart(
        "The chance of a breach by the date of acting. The numbers follow.",
        "Chance of ever exceeding capacity, by the day on which you act",
        percent=True,
        short=True,
    )
    chart.line("Chance", timing.chances, VERMILION)
    chart.line(
        "Tolerated risk",
        pd.Series(timing.request.intervention.risk, timing.chances.index[[0, -1]]),
        GREY,
        Stroke.DASH,
    )
    low, rt, high = timing.rt
    state = (
        f"Each infection now causes {rt:.1f} more (90% range {low:.1f} to {high:.1f}), "
        "with whatever measures are in force. "
        "Ranges narrow as a day comes closer, so the last safe day often moves later. "
        "Rerun the plan daily. This advice is for all beds: critical care can run out sooner."
    )

    changes = Chart(
        "The central forecast of beds, and how acting would change it. The numbers follow.",
        "Central forecast of beds, and how acting would change it",
    )
    lines = {
        "The forecast": beds.central,
        **{str(name): each for name, each in timing.what_ifs.items()},
    }
    for (name, values), (colour, dash) in zip(lines.items(), OPTION_STYLES, strict=False):
        changes.line(name, values, colour, dash)
    changes.capacity("Beds available", beds.limits.room(beds.dates))
    last = {name: values.iloc[-1] for name, values in lines.items()}
    rows = [
        [
            name,
            words.number(values.max()),
            words.number(last[name]),
            f"{last[name] - last['The forecast']:+,.0f}",
        ]
        for name, values in lines.items()
    ]
    end = words.short_day(beds.dates[-1])

    return [
        Section(
            "When to act",
            [verdict(timing), state],
            chart,
            details=[series_table("Acting on", {"Chance of a breach": timing.chances}, words.chance)],
        ),
        Section(
            "What acting would change",
            chart=changes,
            tables=[Table(["Option", "Highest", f"On {end}", "Change"], rows)],
            details=[series_table("Date", lines, words.number)],
        ),
        _catchment(timing, beds.dates[0]),
        *(
            [_policies(timing.policies, timing.request.intervention.risk)]
            if timing.policies is not None
            else []
        ),
    ]


def _catchment(timing: Timing, start: pd.Timestamp) -> Section:
    def shown(decision: Decision | None) -> str:
        if decision is None:
            return "too few people for the admissions seen"
        if decision.status == "act_by":
            return f"act by {words.short_day(start + pd.Timedelta(days=decision.day or 0))}"
        return decision.status.replace("_", " ")

    rows = [
        [words.number(people) + (" (given)" if people == timing.request.population else ""), shown(each)]
        for people, each in (timing.by_population or {}).items()
    ]
    matters = len({advice for _, advice in rows}) > 1
    text = (
        "The advice depends on the population served, as a small one runs out of people to infect sooner."
        if matters
        else "The advice is the same at half and at twice the population given."
    )
    return Section("If the catchment is wrong", [text], tables=[Table(["Population", "Advice"], rows)])


def _policies(table: pd.DataFrame, risk: float) -> Section:
    def rule(row: pd.Series) -> str:
        return (
            "Never act"
            if pd.isna(row["start_at"])
            else f"Start at {words.number(row['start_at'])}, lift at {row['lift_at']:,g}"
        )

    def listing(rows: pd.DataFrame) -> Table:
        return Table.of_filled(
            [
                {
                    "Rule": rule(row),
                    "Deaths": words.number(row["deaths"]),
                    "Days under intervention": words.number(row["intervention_days"]),
                    "Chance of a breach": words.chance(row["breach_probability"]),
                    "Cost": "" if pd.isna(row["cost"]) else words.number(row["cost"]),
                }
                for _, row in rows.iterrows()
            ]
        )

    safe = table[table["meets_risk"]]
    frontier = table[table["frontier"]].sort_values("intervention_days")
    sentences = [
        "Each rule starts and lifts the intervention at a number of beds, as often as needed, "
        "for a year. A start below today’s census means now. Deaths rest on the disease’s assumed share."
    ]
    if safe.empty:
        sentences.append(f"No rule keeps the chance of a breach within {100 * risk:g}%.")
    else:
        column, best = (
            ("cost", "cheapest rule")
            if table["cheapest"].any()
            else ("intervention_days", "rule with the fewest days under intervention")
        )
        sentences.append(
            f"The {best} within the risk is: {rule(safe.sort_values(column, kind='stable').iloc[0]).lower()}."
        )
    chart = Chart(
        "Deaths against days under intervention, for each rule. The numbers follow.",
        "Deaths in a year",
        "days under intervention",
    )
    chart.line("Frontier", frontier.set_index("intervention_days")["deaths"], GREY, Stroke.DOT)
    for name, rows, colour, symbol in (
        ("Within the risk", safe, BLUE, "circle"),
        ("Over the risk", table[~table["meets_risk"]], VERMILION, "x"),
    ):
        if len(rows):
            chart.points(
                f"{name} ({'×' if symbol == 'x' else '●'})",
                rows.set_index("intervention_days")["deaths"],
                colour,
                symbol,
                RULE_POINT_SIZE,
            )
    chosen = pd.concat(
        [table[:1], table[table["cheapest"]], frontier[frontier["meets_risk"]][:MOST_RULES_LISTED]]
    ).drop_duplicates()
    return Section("Rules for the year ahead", sentences, chart, [listing(chosen)], [listing(table)])
