"""The page and the printed answer of `simulate`."""

import pandas as pd

from wardcast.core import words
from wardcast.core.measures import label
from wardcast.epidemic.building.quantities import Quantities
from wardcast.epidemic.inference import observations
from wardcast.epidemic.inference.observations import Observed
from wardcast.epidemic.runs.simulation import Simulation
from wardcast.epidemic.studies import comparison
from wardcast.epidemic.studies.comparison import Sweep
from wardcast.report.epidemic import epidemic_charts as charts
from wardcast.report.page import Answer, Figure, Page, Section, Table

CAVEAT = "A scenario shows what follows from its assumptions. It is not a forecast."


def warnings_of(sweep: Sweep[Simulation]) -> list[str]:
    """A run that stops with a wave still to come flatters whatever held that wave back."""
    unfinished = [
        (sweep.label(cell), each.main)
        for cell, each in zip(sweep.cells, sweep.outcomes, strict=True)
        if each.main.susceptible_share > 0.5
        and each.main.unchecked_rt > 1.05
        and each.main.by_run["peak_beds"].mean() > 0
    ]
    warnings = [
        f"{name} ends with {runs.susceptible_share:.0%} of people still susceptible, "
        "and without measures Rt would be "
        f"{runs.unchecked_rt:.1f}. A further wave lies ahead, and its deaths are not counted."
        for name, runs in unfinished[:3]
    ]
    if len(unfinished) > 3:
        warnings.append(f"The same holds for {len(unfinished) - 3} more.")
    if any(
        each.main.by_run["peak_day"].median() > len(each.main.means) - 2
        and each.main.by_run["peak_beds"].mean() > 0
        for each in sweep.outcomes
    ):
        warnings.append(
            "Beds are still rising when the run ends, so the true peak is later and higher. Raise --days."
        )
    if any(
        (each.main.by_run["peak_beds"] < 0.1 * each.main.by_run["peak_beds"].quantile(0.9)).mean() > 0.1
        for each in sweep.outcomes
    ):
        warnings.append(
            "Many runs fade out early, so the means mix them with those that take off. "
            "Read the ranges instead."
        )
    if len({each.main.means.index[-1] for each in sweep.outcomes if each.scenario.declaration.days}) > 1:
        warnings.append(
            "These scenarios end on different dates, so their deaths are not like for like. "
            "Give them the same --days."
        )
    if len({each.scenario.declaration.population for each in sweep.outcomes}) > 1:
        warnings.append("These scenarios have different populations, so their totals are not like for like.")
    return warnings


def summary_table(sweep: Sweep[Simulation]) -> Table:
    rows: list[dict[str, str]] = []
    for cell, row in zip(sweep.cells, comparison.simulation_summary(sweep).to_dict("records"), strict=True):
        overflows = pd.notna(row["overflow_days"])
        rows.append(
            {
                "Scenario": sweep.label(cell),
                "Deaths": words.number(row["deaths"]),
                "Change": f"{row['deaths_change']:+.1%}" if rows and pd.notna(row["deaths_change"]) else "",
                "Peak beds": words.number(row["peak_beds"]),
                "Peak date": f"{row['peak_date']:%Y-%m-%d}",
                "Days under measures": words.number(row["intervention_days"]) if row["interventions"] else "",
                "First overflow": f"{row['first_overflow']:%Y-%m-%d}"
                if pd.notna(row["first_overflow"])
                else "never" * overflows,
                "Days in overflow": words.number(row["overflow_days"]) if overflows else "",
            }
        )
    return Table.of_filled(rows)


def answer_for(sweep: Sweep[Simulation]) -> Answer:
    summary, warnings = comparison.simulation_summary(sweep), warnings_of(sweep)
    if len(summary) > 1:
        best, worst = (int(each) for each in (summary["deaths"].argmin(), summary["deaths"].argmax()))
        sentence = (
            f"They are fewest with {sweep.label(sweep.cells[best])}, "
            f"and most with {sweep.label(sweep.cells[worst])}."
        )
        headline = (
            f"Deaths range from {words.number(summary['deaths'][best])} to "
            f"{words.number(summary['deaths'][worst])}."
        )
        return Answer("none", headline, [sentence, CAVEAT], warnings=warnings)

    row, simulation = summary.iloc[0], sweep.outcomes[0]
    figures = [
        Figure(words.number(row["peak_beds"]), "beds at the peak"),
        Figure(words.number(row["deaths"]), f"deaths by {words.day(simulation.main.means.index[-1])}"),
        Figure(f"{row['r0']:.2f}", "R0"),
    ]
    sentences = [f"With R0 starting at {row['r0']:.2f}, there are {words.counted(row['deaths'], 'death')}."]
    if simulation.has_spread:
        spans = [
            f"{words.number(row[f'{name}_low'])} to {words.number(row[f'{name}_high'])}"
            for name in ("peak_beds", "deaths")
        ]
        sentences.append(f"In 90% of runs the peak is {spans[0]} beds, with {spans[1]} deaths.")
    if row["interventions"]:
        figures.append(Figure(words.number(row["intervention_days"]), "days under measures"))
        spells = _spells(simulation).rows
        sentences += [
            f"{name} starts on {start} and lasts {length}." for name, start, length, _ in spells[:6]
        ]
    if pd.notna(row["first_overflow"]):
        sentences.append(
            f"Critical care overflows from {words.day(row['first_overflow'])}, "
            f"for {words.counted(row['overflow_days'], 'day')} in all."
        )
    headline = (
        f"Beds peak at {words.number(row['peak_beds'])} on {words.day(row['peak_date'])}, "
        f"day {row['peak_day']:.0f}."
    )
    return Answer("none", headline, [*sentences, CAVEAT], figures, warnings)


def _spells(simulation: Simulation) -> Table:
    """Each measure's first spell, second spell and so on, averaged over the runs that have it."""
    episodes, start = simulation.main.episodes, simulation.main.means.index[0]
    runs = len(simulation.main.paths["beds"])
    spells = episodes.assign(turn=episodes.groupby(["run", "measure"]).cumcount()).groupby(
        ["measure", "turn"]
    )
    means = (
        spells[["start_day", "days", "lifted"]]
        .mean()
        .assign(share=spells.size() / runs)
        .sort_values("start_day")
    )
    rows = [
        [
            row["measure"][:1].upper() + row["measure"][1:] + f" {row['turn'] + 1}" * (row["turn"] > 0),
            f"{words.day(start + pd.Timedelta(days=row['start_day']))} (day {row['start_day']:.1f})",
            f"{row['days']:.1f} days" + ", to the end" * (row["lifted"] < 0.5),
            f"{row['share']:.0%}",
        ]
        for row in means.reset_index().to_dict("records")
    ]
    return Table(["Measure", "Starts", "Lasts", "Share of runs"], rows)


def simulation_sections(
    simulation: Simulation, observed: list[Observed], capacity: float | None = None
) -> list[Section]:
    model = simulation.scenario.declaration
    counts, numbers = {each.output: each for each in observed}, Quantities(simulation.scenario, {})
    limits = {
        name: ("Beds", float(numbers.single(name, limit.beds)[0])) for name, limit in model.limits.items()
    }
    limits |= {"rt": ("Rt = 1", 1.0)} | ({"beds": ("Capacity", capacity)} if capacity else {})
    overflows = [limit.overflow for limit in model.limits.values()]
    if ward := ["ward"] * ("ward" in model.outputs and bool(model.parameters.get("ward_beds"))):
        limits["ward"] = (
            "Beds",
            float(numbers.single("parameters.ward_beds", model.parameters["ward_beds"])[0]),
        )
    outputs = dict.fromkeys(["beds", "rt", *ward, *model.limits, *overflows, "cumulative_deaths", *counts])
    sections = [
        charts.output_section(simulation, name, limits.get(name), counts.get(name)) for name in outputs
    ]
    if len(simulation.main.episodes):
        sections.insert(2, Section("Measures", tables=[_spells(simulation)]))
    if observed:
        sections.append(
            Section(
                "Against the counts",
                tables=[charts.errors_table(observations.errors(observed, simulation.main.means))],
            )
        )
    by_group = simulation.main.means_by_group
    if len(model.groups) > 1 and (next(iter(model.groups)), "beds") in by_group:
        rows = [
            [
                name,
                words.number(by_group[name]["beds"].max()),
                words.number(by_group[name]["cumulative_deaths"].iloc[-1]),
            ]
            for name in model.groups
        ]
        sections.append(Section("By age", tables=[Table(["Group", "Peak beds", "Deaths"], rows)]))
    return sections


def simulation_page(sweep: Sweep[Simulation], observed: list[list[Observed]]) -> Page:
    first = sweep.outcomes[0]
    population = words.number(first.scenario.declaration.population)
    sections = (
        simulation_sections(first, observed[0])
        if len(sweep.cells) == 1
        else _comparison_sections(sweep, observed[0])
    )
    firsts = {cell.name: each for cell, each in reversed(list(zip(sweep.cells, sweep.outcomes, strict=True)))}
    for name, each in reversed(firsts.items()):
        method = charts.method_sentence(each) + " The numbers below are the first cell’s." * bool(
            sweep.varied
        )
        sections.append(
            charts.assumptions_section(each.scenario, method, "Assumptions" + f": {name}" * (len(firsts) > 1))
        )
    return Page(
        kind="Epidemic scenario",
        title=f"{len(firsts)} scenarios compared" if len(firsts) > 1 else sweep.cells[0].name,
        subtitle=f"From {words.day(first.main.means.index[0])}, in a population of {population}",
        content={"answer": answer_for(sweep), "sections": sections},
    )


def _comparison_sections(sweep: Sweep[Simulation], observed: list[Observed]) -> list[Section]:
    summary = comparison.simulation_summary(sweep)
    sections = [
        Section(
            "Side by side",
            ["The change in deaths is against the first row. All rows share their random numbers."],
            tables=[summary_table(sweep)],
        )
    ]
    if axis := charts.swept_axis(sweep):
        for column, name in (("deaths", "Deaths"), ("peak_beds", "Peak beds")):
            sections.append(
                charts.lines_section(
                    f"{name} against {axis[1]}",
                    name,
                    axis[1],
                    charts.against_setting(sweep, summary[column], axis[0]),
                )
            )
    overflows = [limit.overflow for limit in sweep.outcomes[0].scenario.declaration.limits.values()]
    # A long sweep is shown by a few cells from across it.
    stride = 1 if len(sweep.cells) <= len(charts.STYLES) else -(-len(sweep.cells) // len(charts.STYLES))
    picked = {
        sweep.label(cell): charts.busy_days(each)
        for cell, each in list(zip(sweep.cells, sweep.outcomes, strict=True))[::stride]
    }
    for output in ("beds", *overflows, "rt", "cumulative_deaths"):
        name = "Rt" if output == "rt" else label(output).capitalize()
        section = charts.lines_section(
            f"{name} by date",
            name,
            "",
            {key: means[output] for key, means in picked.items() if output in means},
        )
        for counts in observed:
            if counts.output == output and section.chart:
                section.chart.points("Reported", counts.counts)
        sections.append(section)
    return sections
