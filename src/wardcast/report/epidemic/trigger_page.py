"""The page and the printed answer of `trigger`."""

from dataclasses import replace

import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.epidemic.runs.simulation import simulate
from wardcast.epidemic.studies import comparison
from wardcast.epidemic.studies.advice import CURVE_RUNS, Advice
from wardcast.epidemic.studies.comparison import Sweep
from wardcast.epidemic.studies.triggers import held_once
from wardcast.report.epidemic import epidemic_charts as charts
from wardcast.report.page import Answer, Figure, Page, Section, Table

ODE_WARNING = (
    "This threshold leaves no margin: with chance, "
    "acting exactly there breaches capacity in about half of all runs or more. "
    "Use --risk 0.05 for one that is safe."
)
STATUSES = {"not_needed": "none needed", "too_late": "none is early enough"}
MOST_CURVES = 4
ILLUSTRATED_RUNS = 100


def answer_for(sweep: Sweep[Advice]) -> Answer:
    advice = sweep.outcomes[0]
    warnings = [ODE_WARNING] * any(
        each.breach is None and each.threshold.status == "found" for each in sweep.outcomes
    )
    if any(each.breach is None and each.threshold.status == "not_needed" for each in sweep.outcomes):
        warnings.append(
            "That none is needed holds for the central run alone. "
            "Use --risk 0.05 to allow for chance and for uncertain numbers."
        )
    if any(each.ends_rising for each in sweep.outcomes):
        warnings.append(
            "The scenario ends before the peak, so a later breach would be missed. "
            "Lengthen it with --set days=N."
        )
    if advice.breach and advice.experiment.options.runs < words.FEWEST_RUNS_FOR_CHANCES:
        warnings.append(words.FEW_RUNS)
    watch, capacity = label(advice.experiment.watch), words.number(advice.experiment.capacity)
    if len(sweep.cells) > 1:
        return Answer(
            "none",
            f"When to act to keep {watch} within {capacity}.",
            ["The intervention starts once, and is not lifted."],
            warnings=warnings,
        )

    threshold, breach = advice.threshold, advice.breach
    at = words.number(int(threshold.start_at or 0))
    unit = "beds" if watch == "beds" else f"in {watch}"
    chance = words.chance(breach.probability) if breach else ""
    headline = {
        "not_needed": f"No intervention is needed to keep {watch} within {capacity}.",
        "too_late": f"No intervention can be early enough to keep {watch} within {capacity}.",
        "found": f"Act above {at} {unit} to stay within {capacity}.",
        "given": f"If you act above {at} {unit}, the chance of exceeding {capacity} is {chance}.",
    }[threshold.status]
    sentences = [f"This is for a starting R0 of {advice.r0:.2f}, and one intervention that is not lifted."]
    figures = [Figure(at, f"{watch} at which to act")] * (threshold.start_at is not None)
    if breach:
        when = {"not_needed": "With no action", "too_late": "Even acting at once"}.get(
            threshold.status, "Acting then"
        )
        sentences.append(
            f"{when}, {breach.probability:.1%} of {words.number(advice.experiment.options.runs)} runs "
            f"exceed capacity (standard error {breach.error:.1%})"
            + f", by {breach.mean_excess_percent:.2f}% on average" * (breach.probability > 0)
            + (
                f". Over all runs the peak is {abs(breach.mean_difference_percent):.2f}% "
                f"{'above' if breach.mean_difference_percent > 0 else 'below'} capacity."
            )
        )
        figures.append(
            Figure(words.chance(breach.probability).capitalize(), f"chance of a breach, {when.lower()}")
        )
    if threshold.error is not None:
        sentences.append(
            f"The threshold’s own Monte Carlo error is {threshold.error:.1f} (one standard error)."
        )
    if breach and advice.ode.start_at is not None:
        sentences.append(
            "Ignoring chance and uncertainty, "
            f"the threshold would be {words.number(int(advice.ode.start_at))}."
        )
    if breach and advice.experiment.model.system.infectiousness.shape[0] == 1:
        warnings.append(
            "R0 and the stays are taken as known exactly. If they are not, act earlier, "
            "or give R0 a range in the scenario."
        )
    return Answer(
        "high" if threshold.status == "too_late" else "none", headline, sentences, figures, warnings
    )


def summary_table(sweep: Sweep[Advice]) -> Table:
    rows = []
    for cell, advice in zip(sweep.cells, sweep.outcomes, strict=True):
        start_at, breach = advice.threshold.start_at, advice.breach
        rows.append(
            {
                "Scenario": sweep.label(cell),
                "Act at": STATUSES.get(advice.threshold.status) or words.number(int(start_at or 0)),
                "Share of capacity": ""
                if start_at is None
                else f"{start_at / advice.experiment.capacity:.1%}",
                "Runs that breach": f"{breach.probability:.1%}" if breach else "",
                "Mean excess": f"{breach.mean_excess_percent:.2f}%" if breach else "",
                "Mean difference": f"{breach.mean_difference_percent:+.2f}%" if breach else "",
            }
        )
    return Table.of_filled(rows)


def trigger_page(sweep: Sweep[Advice], central: bool) -> Page:
    advice, summary, sections = sweep.outcomes[0], comparison.advice_summary(sweep), []
    watch, options = advice.experiment.watch, advice.experiment.options
    if len(sweep.cells) > 1:
        sections.append(Section("Thresholds", tables=[summary_table(sweep)]))
    if "start_at" in sweep.varied:
        curves = charts.against_setting(sweep, summary["breach_probability"], "start_at")
    else:
        stride = -(-len(sweep.cells) // MOST_CURVES)
        curves = {
            sweep.label(cell): each.curve()
            for cell, each in list(zip(sweep.cells, sweep.outcomes, strict=True))[::stride]
        }
        if axis := charts.swept_axis(sweep):
            column = "breach_probability" if advice.threshold.status == "given" else "start_at"
            name = "Chance of a breach" if advice.threshold.status == "given" else "Threshold"
            lines = charts.against_setting(sweep, pd.Series(summary[column]), axis[0])
            sections.append(
                charts.lines_section(f"{name} against {axis[1]}", name, axis[1], lines, column != "start_at")
            )
    sections.append(
        charts.lines_section(
            "Chance of a breach against the threshold",
            "Chance of a breach",
            f"{label(watch)} at which to act",
            curves,
            True,
        )
    )
    if len(sweep.cells) == 1:
        runs = min(options.runs, ILLUSTRATED_RUNS)
        outcome = simulate(
            held_once(advice.scenario, advice.acts_at), replace(options, runs=runs), runs, central
        )
        sections += [
            charts.output_section(outcome, watch, ("Capacity", advice.experiment.capacity)),
            charts.output_section(outcome, "rt", ("Rt = 1", 1.0)),
        ]
    method = (
        f"Chances come from {words.number(options.runs)} runs of the {options.engine} engine, "
        f"in steps of {options.step_days:.3g} days "
        f"(seed {options.seed}). Other points on a curve use at most {CURVE_RUNS} runs."
    )
    sections.append(charts.assumptions_section(advice.scenario, method))
    population = words.number(advice.scenario.declaration.population)
    return Page(
        kind="Intervention trigger",
        title=sweep.cells[0].name,
        subtitle=f"In a population of {population}",
        content={"answer": answer_for(sweep), "sections": sections},
    )
