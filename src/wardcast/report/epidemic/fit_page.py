"""The page and the printed answer of `fit`."""

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.epidemic.inference.fitting import Fitted
from wardcast.epidemic.studies.comparison import setting_name
from wardcast.report.epidemic import epidemic_charts as charts
from wardcast.report.page import Answer, Figure, Page, Section, Table
from wardcast.report.risk import RiskLevel
from wardcast.report.series import figure

# The first measures' errors stand beside Rt. The table has them all.
MOST_ERRORS_SHOWN = 2


def _name(number: str) -> str:
    name = setting_name(number).replace("r0", "R0")
    return f"{name.removeprefix('start ')} at the start" if number.startswith("start.") else name


def _trend(lowest_rt: float, highest_rt: float) -> str:
    if highest_rt < 1:
        return "falling"
    if lowest_rt > 1:
        return "rising"
    return "neither clearly rising nor falling"


def answer_for(fitted: Fitted, notes: list[str]) -> Answer:
    """Rt at the window's start, and how well the counts fix the rest. `notes` are further sentences."""
    rt, low, high = fitted.rt
    sentences = [
        f"Its 90% range is {low:.2f} to {high:.2f}. "
        f"The model was fitted to {words.joined([label(each.measure) for each in fitted.observed])}."
    ]
    vague = [_name(number) for number in fitted.estimates["number"][~fitted.estimates["determined"]]]
    if vague:
        sentences.append(
            f"The counts do not determine these: {'; '.join(vague)}. Do not quote them as findings."
        )
    figures = [Figure(f"{rt:.2f}", "Rt at the start")]
    figures += [
        Figure(figure(row["rmse"]), f"typical error in {label(row['measure'])} (RMSE)")
        for row in fitted.errors.to_dict("records")[:MOST_ERRORS_SHOWN]
    ]
    return Answer(
        RiskLevel.NONE,
        f"Rt was {rt:.2f} at the start: infections were {_trend(low, high)}.",
        [*sentences, *notes],
        figures,
        fitted.warnings,
    )


def estimates_table(fitted: Fitted) -> Table:
    """Each fitted number with its 90% range."""
    rows = [
        [
            _name(row["number"]),
            figure(row["estimate"]),
            f"{figure(row['low_90'])} to {figure(row['high_90'])}",
            "yes" if row["determined"] else "no",
        ]
        for row in fitted.estimates.to_dict("records")
    ]
    return Table(["Number", "Estimate", "90% range", "Determined by the counts"], rows)


def fit_page(fitted: Fitted, location: str, notes: list[str]) -> Page:
    """The fitted curves beside the counts, then the estimates and the errors."""
    simulation = fitted.simulation
    dates = [date for each in fitted.observed for date in each.counts.index[[0, -1]]]
    method = (
        "A joint quasi-Poisson fit of the differential equations. Ranges are for the model’s curve, "
        "not for single counts. They come from refitting to simulated counts "
        "that scatter and persist as the real misses do, "
        "and assume that the model’s form is right."
    )
    sections = [
        *(charts.output_section(simulation, each.output, observed=each) for each in fitted.observed),
        charts.output_section(simulation, "rt", charts.RT_OF_ONE),
        Section("Estimates", tables=[estimates_table(fitted)]),
        Section("How close the fit is", tables=[charts.errors_table(fitted.errors)]),
        charts.assumptions_section(fitted.scenario, method),
    ]
    return Page(
        kind="Model fit",
        title=location,
        subtitle=f"{words.day(min(dates))} to {words.day(max(dates))}",
        content={"answer": answer_for(fitted, notes), "sections": sections},
    )
