"""Charts and tables that the pages of `simulate`, `trigger` and `fit` share."""

from collections.abc import Callable, Mapping
from datetime import date
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.documents import leaves
from wardcast.core.measures import label
from wardcast.epidemic.declaration.scenario import Scenario
from wardcast.epidemic.inference.observations import Observed
from wardcast.epidemic.runs.simulation import Simulation
from wardcast.epidemic.studies.comparison import Sweep, setting_name
from wardcast.epidemic.studies.sweeps import shown
from wardcast.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION, Chart
from wardcast.report.page import Section, Table

STYLES = [
    (BLUE, "solid"),
    (VERMILION, "dash"),
    (GREEN, "dot"),
    (PURPLE, "solid"),
    (INK, "dash"),
    (ORANGE, "dot"),
]
MOST_LINES = 12


def busy_days(simulation: Simulation) -> pd.DataFrame:
    """The means, without the long empty tail of a run that was followed to its end."""
    means = simulation.main.means
    if simulation.main.options.days or simulation.scenario.declaration.days:
        return means
    busy = np.flatnonzero(means["beds"] >= 0.005 * means["beds"].max())
    return means.iloc[: busy[-1] + 15]


def output_section(
    simulation: Simulation,
    output: str,
    limit: tuple[str, float] | None = None,
    observed: Observed | None = None,
) -> Section:
    """One output over time, with its range, the interventions, and any limit or counts."""
    means = busy_days(simulation)
    is_total = output in simulation.scenario.declaration.outputs and bool(np.isnan(means[output].iloc[0]))
    name = "Rt" if output == "rt" else label(output).capitalize()
    title = "New infections caused by each one (Rt)" if output == "rt" else name + " a day" * is_total
    chart = Chart(f"{name} by date. The numbers follow.", title, short=output != "beds")
    table = {"Model": means[output]}
    if simulation.has_spread and output in simulation.spread.paths.measures:
        low, high = (each.reindex(means.index).dropna() for each in simulation.band(output))
        chart.band("90% range", low, high, BLUE, 0.2)
        table |= {"Low (5%)": low, "High (95%)": high}
    chart.line("Model", means[output], BLUE)
    if limit:
        chart.line(
            limit[0], pd.Series(limit[1], means.index[[0, -1]]), GREY if output == "rt" else VERMILION, "dash"
        )
    if observed:
        table["Reported"] = observed.counts / observed.span_days
        chart.points("Reported", table["Reported"])
    _shade_interventions(chart, simulation, means)
    return Section(
        name,
        chart=chart,
        details=[series_table("Date", {key: each.reindex(means.index)[::7] for key, each in table.items()})],
    )


def _shade_interventions(chart: Chart, simulation: Simulation, means: pd.DataFrame) -> None:
    start, last = means.index[0], means.index[-1]
    if simulation.main.options.runs == 1:
        episodes, name = simulation.main.episodes, "Measure in force"
        spans = np.column_stack([episodes["start_day"], episodes["start_day"] + episodes["days"]])
    else:
        name = "Measure in force in most runs"
        spans = np.flatnonzero(np.diff(np.pad(means["intervention"].to_numpy() >= 0.5, 1))).reshape(-1, 2)
    for begin, end in spans:
        if (first := start + pd.Timedelta(days=begin)) < last:
            chart.shade(name, first, min(start + pd.Timedelta(days=end), last), ORANGE)


def lines_section(
    title: str, y_title: str, x_title: str, lines: Mapping[str, pd.Series], percent: bool = False
) -> Section:
    chart = Chart(f"{title}. The numbers follow.", y_title, x_title, percent=percent)
    drawn = dict(list(lines.items())[:MOST_LINES])
    for (name, values), (colour, dash) in zip(drawn.items(), cycle(STYLES), strict=False):
        chart.line(name, values, colour, dash, marked=len(values) <= 40)
    table = pd.DataFrame(drawn).sort_index()
    table = table[::7] if len(table) > 60 and chart.by_date else table
    cut = [f"Only the first {MOST_LINES} of {len(lines)} lines are drawn."] * (len(lines) > MOST_LINES)
    return Section(
        title,
        cut,
        chart,
        details=[series_table(x_title or "Date", dict(table.items()), words.chance if percent else figure)],
    )


def against_setting(sweep: Sweep[Any], values: pd.Series, setting: str) -> dict[str, pd.Series]:
    """A line along one setting, for each combination of the others."""
    lines: dict[str, dict[Any, float]] = {}
    for cell, value in zip(sweep.cells, values, strict=True):
        x = cell.settings[setting]
        lines.setdefault(sweep.label(cell, without=setting), {})[
            pd.Timestamp(x) if isinstance(x, date) else x
        ] = value
    return {name: pd.Series(points, dtype=float).sort_index() for name, points in lines.items()}


def swept_axis(sweep: Sweep[Any]) -> tuple[str, str] | None:
    """The setting to draw along x, and its title: R0 if that varies, or else the one with most values."""
    usable = [name for name in sweep.varied if isinstance(sweep.cells[0].settings[name], int | float | date)]
    if not usable:
        return None
    name = (
        "r0"
        if "r0" in usable
        else max(usable, key=lambda each: len({cell.settings[each] for cell in sweep.cells}))
    )
    return name, setting_name(name)


def figure(value: float) -> str:
    return "–" if np.isnan(value) else words.number(value) if abs(value) >= 100 else f"{round(value, 6):.3g}"


def series_table(
    index_title: str, columns: Mapping[Any, pd.Series], write: Callable[[float], str] = figure
) -> Table:
    rows = [
        [
            words.day(x) if isinstance(x, date) else shown(x),
            *("–" if np.isnan(value) else write(value) for value in values),
        ]
        for x, *values in pd.DataFrame(columns).itertuples()
    ]
    return Table([index_title[0].upper() + index_title[1:], *columns], rows)


def errors_table(errors: pd.DataFrame) -> Table:
    rows = [
        [
            label(row["measure"]).capitalize(),
            str(row["counts"]),
            *(figure(row[name]) for name in ("mean_count", "rmse", "mae", "bias")),
        ]
        for row in errors.to_dict("records")
    ]
    return Table(["Measure", "Counts", "Mean count", "RMSE", "Average miss", "Model less counts"], rows)


def assumptions_section(scenario: Scenario, method: str, title: str = "Assumptions") -> Section:
    own, uncertain = leaves(scenario.document), scenario.document.get("uncertainty", {}).get("numbers", [])
    hidden = (
        "format",
        "name",
        "compartments",
        "flows",
        "outputs",
        "infectiousness",
        "fresh_start",
        "uncertainty",
        "settle",
        "groups",
    )
    rows = []
    for path, value in leaves(scenario.merged).items():
        if path.split(".")[0] not in hidden and not path.endswith(".name") and value != []:
            source = (
                "Fitted, with uncertainty"
                if path in uncertain
                else "The scenario"
                if path in own
                else "The model’s default"
            )
            rows.append([setting_name(path).replace(" r0", " R0"), _written(value), source])
    return Section(title, [method], details=[Table(["Number", "Value", "Source"], rows, prose=True)])


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return f"{shown(value['low'])} to {shown(value['high'])}"
    return ", ".join(map(_written, value)) if isinstance(value, list) else shown(value)


def method_sentence(simulation: Simulation) -> str:
    options = simulation.spread.options
    engine = {
        "ode": "Differential equations",
        "branching": "Whole people, branching",
        "agents": "Agents with their own stays",
    }[options.engine]
    text = f"{engine}, in steps of {options.step_days:.3g} days."
    if not simulation.has_spread:
        return f"{text} This is one run, so it shows no uncertainty."
    headline = (
        "means over" if simulation.main is simulation.spread else "from the central run, and ranges from"
    )
    return f"{text} Figures are {headline} {words.number(options.runs)} runs (seed {options.seed})."
