"""The page and the printed answer of `trigger`."""

from dataclasses import replace

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.epidemic.runs.simulation import simulate
from wardcast.epidemic.studies import comparison
from wardcast.epidemic.studies.advice import CURVE_RUNS, Advice
from wardcast.epidemic.studies.comparison import Sweep
from wardcast.epidemic.studies.triggers import held_once
from wardcast.report.epidemic import epidemic_charts as charts
from wardcast.report.page import Answer, Figure, Page, Section, Table
from wardcast.report.risk import RiskLevel
from wardcast.report.series import lines_section

ODE_WARNING = (
    "This threshold leaves no margin: with chance, "
    "acting exactly there breaches capacity in about half of all runs or more. "
    "Use --risk 0.05 for one that is safe."
)
# Where there is no threshold: what stands for it in a table, and what the chance of a breach then assumes.
NO_THRESHOLD = {"not_needed": "none needed", "too_late": "none is early enough"}
ACTION_ASSUMED = {"not_needed": "With no action", "too_late": "Even acting at once"}
# Each curve, and each run drawn by date, is further simulation done only for the page.
MOST_CURVES = 4
ILLUSTRATED_RUNS = 100


def answer_for(sweep: Sweep[Advice]) -> Answer:
    """One cell's threshold and its risk. For several cells, `summary_table` has those."""
    advice = sweep.outcomes[0]
    watch = label(advice.experiment.watch)
    warnings = _warnings(sweep)
    if len(sweep.cells) > 1:
        headline = f"When to act to keep {watch} within {words.number(advice.experiment.capacity)}."
        sentence = "The intervention starts once, and is not lifted."
        return Answer(RiskLevel.NONE, headline, [sentence], warnings=warnings)

    figures = []
    if advice.threshold.start_at is not None:
        figures.append(Figure(_threshold(advice), f"{watch} at which to act"))
    if advice.breach:
        chance = words.chance(advice.breach.probability).capitalize()
        figures.append(Figure(chance, f"chance of a breach, {_action(advice).lower()}"))
    has_one_set_of_numbers = advice.experiment.model.system.infectiousness.shape[0] == 1
    if advice.breach and has_one_set_of_numbers:
        warnings.append(
            "R0 and the stays are taken as known exactly. If they are not, act earlier, "
            "or give R0 a range in the scenario."
        )
    level = RiskLevel.HIGH if advice.threshold.status == "too_late" else RiskLevel.NONE
    return Answer(level, _headline(advice), _sentences(advice), figures, warnings)


def _threshold(advice: Advice) -> str:
    """Rounded down, which is the safe side."""
    return words.number(int(advice.threshold.start_at or 0))


def _action(advice: Advice) -> str:
    return ACTION_ASSUMED.get(advice.threshold.status, "Acting then")


def _headline(advice: Advice) -> str:
    status = advice.threshold.status
    watch = label(advice.experiment.watch)
    capacity = words.number(advice.experiment.capacity)
    if status == "not_needed":
        return f"No intervention is needed to keep {watch} within {capacity}."
    if status == "too_late":
        return f"No intervention can be early enough to keep {watch} within {capacity}."
    unit = "beds" if watch == "beds" else f"in {watch}"
    if status == "found":
        return f"Act above {_threshold(advice)} {unit} to stay within {capacity}."
    chance = words.chance(advice.breach.probability) if advice.breach else ""
    return f"If you act above {_threshold(advice)} {unit}, the chance of exceeding {capacity} is {chance}."


def _sentences(advice: Advice) -> list[str]:
    breach = advice.breach
    sentences = [f"This is for a starting R0 of {advice.r0:.2f}, and one intervention that is not lifted."]
    if breach:
        runs = words.number(advice.experiment.options.runs)
        text = (
            f"{_action(advice)}, {breach.probability:.1%} of {runs} runs exceed capacity "
            f"(standard error {breach.error:.1%})"
        )
        if breach.probability > 0:
            text += f", by {breach.mean_excess_percent:.2f}% on average"
        side = "above" if breach.mean_difference_percent > 0 else "below"
        gap = abs(breach.mean_difference_percent)
        sentences.append(f"{text}. Over all runs the peak is {gap:.2f}% {side} capacity.")
    if advice.threshold.error is not None:
        sentences.append(
            f"The threshold’s own Monte Carlo error is {advice.threshold.error:.1f} (one standard error)."
        )
    if breach and advice.ode.start_at is not None:
        exact = words.number(int(advice.ode.start_at))
        sentences.append(f"Ignoring chance and uncertainty, the threshold would be {exact}.")
    return sentences


def _warnings(sweep: Sweep[Advice]) -> list[str]:
    warnings = []
    central_statuses = {advice.threshold.status for advice in sweep.outcomes if advice.breach is None}
    if "found" in central_statuses:
        warnings.append(ODE_WARNING)
    if "not_needed" in central_statuses:
        warnings.append(
            "That none is needed holds for the central run alone. "
            "Use --risk 0.05 to allow for chance and for uncertain numbers."
        )
    if any(advice.ends_rising for advice in sweep.outcomes):
        warnings.append(
            "The scenario ends before the peak, so a later breach would be missed. "
            "Lengthen it with --set days=N."
        )
    first = sweep.outcomes[0]
    if first.breach and first.experiment.options.runs < words.FEWEST_RUNS_FOR_CHANCES:
        warnings.append(words.FEW_RUNS)
    return warnings


def summary_table(sweep: Sweep[Advice]) -> Table:
    """Each cell's threshold and, where runs were made, how often and how far they breach."""
    rows = []
    for cell, advice in zip(sweep.cells, sweep.outcomes, strict=True):
        start_at = advice.threshold.start_at
        breach = advice.breach
        share = "" if start_at is None else f"{start_at / advice.experiment.capacity:.1%}"
        rows.append(
            {
                "Scenario": sweep.label(cell),
                "Act at": NO_THRESHOLD.get(advice.threshold.status) or _threshold(advice),
                "Share of capacity": share,
                "Runs that breach": f"{breach.probability:.1%}" if breach else "",
                "Mean excess": f"{breach.mean_excess_percent:.2f}%" if breach else "",
                "Mean difference": f"{breach.mean_difference_percent:+.2f}%" if breach else "",
            }
        )
    return Table.of_filled(rows)


def trigger_page(sweep: Sweep[Advice], central: bool) -> Page:
    """With `central`, the charts by date take each uncertain number at its central value."""
    advice = sweep.outcomes[0]
    sections = []
    if len(sweep.cells) > 1:
        sections.append(Section("Thresholds", tables=[summary_table(sweep)]))
    setting = charts.swept_setting(sweep)
    if setting and "start_at" not in sweep.varied:
        sections.append(_swept_section(sweep, setting))
    sections.append(_risk_curves_section(sweep))
    if len(sweep.cells) == 1:
        sections += _illustration(advice, central)
    options = advice.experiment.options
    method = (
        f"Chances come from {words.number(options.runs)} runs of the {options.engine} engine, "
        f"in steps of {options.step_days:.3g} days (seed {options.seed}). "
        f"Other points on a curve use at most {CURVE_RUNS} runs."
    )
    sections.append(charts.assumptions_section(advice.scenario, method))
    return Page(
        kind="Intervention trigger",
        title=sweep.cells[0].name,
        subtitle=f"In a population of {words.number(advice.scenario.declaration.population)}",
        content={"answer": answer_for(sweep), "sections": sections},
    )


def _swept_section(sweep: Sweep[Advice], setting: str) -> Section:
    """What was asked for, against a setting: a given threshold's risk, or else the threshold."""
    is_given = sweep.outcomes[0].threshold.status == "given"
    column = "breach_probability" if is_given else "start_at"
    name = "Chance of a breach" if is_given else "Threshold"
    lines = charts.against_setting(sweep, comparison.advice_summary(sweep)[column], setting)
    x_title = comparison.setting_name(setting)
    return lines_section(f"{name} against {x_title}", name, x_title, lines, percent=is_given)


def _risk_curves_section(sweep: Sweep[Advice]) -> Section:
    if "start_at" in sweep.varied:
        chances = comparison.advice_summary(sweep)["breach_probability"]
        curves = charts.against_setting(sweep, chances, "start_at")
    else:
        curves = {name: advice.curve() for name, advice in charts.spaced_outcomes(sweep, MOST_CURVES).items()}
    x_title = f"{label(sweep.outcomes[0].experiment.watch)} at which to act"
    return lines_section(
        "Chance of a breach against the threshold", "Chance of a breach", x_title, curves, percent=True
    )


def _illustration(advice: Advice, central: bool) -> list[Section]:
    """The epidemic by date, if the advice is followed."""
    experiment = advice.experiment
    runs = min(experiment.options.runs, ILLUSTRATED_RUNS)
    scenario = held_once(advice.scenario, advice.acts_at)
    simulation = simulate(scenario, replace(experiment.options, runs=runs), runs, central)
    return [
        charts.output_section(simulation, experiment.watch, charts.Limit("Capacity", experiment.capacity)),
        charts.output_section(simulation, "rt", charts.RT_OF_ONE),
    ]
