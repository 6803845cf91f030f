"""The page and the printed answer of `flow`."""

import numpy as np
import pandas as pd

from wardcast.core import words
from wardcast.core.paths import quantiles_of
from wardcast.hospital import flows, inputs
from wardcast.hospital.flows import Study
from wardcast.report.charts import BLUE, VERMILION, Chart
from wardcast.report.epidemic.diagram import diagram_of
from wardcast.report.epidemic.epidemic_charts import figure, lines_section, series_table
from wardcast.report.page import Answer, Figure, Page, Section, Table

STAFF = ("ward_nurses", "critical_care_nurses", "consultants")
MATERIAL_RISK = 0.05


def _name(output: str) -> str:
    return output.replace("_", " ").replace(".", " ").capitalize()


def answer_for(study: Study) -> Answer:
    paths, breaches = study.base.paths, flows.breaches(study.base)
    sentences, figures = [], []
    for name in [each for each in flows.LEADING[:2] if each in paths.measures] or study.runner.pathway.named(
        "place"
    )[-1:]:
        low, peak, high = quantiles_of(paths.peaks(name), (0.05, 0.5, 0.95))
        date = paths.dates[int(np.median(paths[name].argmax(axis=1)))]
        sentences.append(
            f"{_name(name)} peaks at about {words.counted(peak, 'patient')} (90% range "
            f"{words.number(low)} to {words.number(high)}), around {words.day(date)}."
        )
        figures.append(Figure(words.number(peak), f"{_name(name).lower()} patients at the peak"))
    at_risk = sorted(
        (
            (each.shortage.first_date, name, each)
            for name, each in breaches.items()
            if each.shortage and each.probability >= MATERIAL_RISK
        ),
        key=lambda each: each[:2],
    )
    for date, name, breach in at_risk:
        limit = "the beds open that day" if name == study.runner.pathway.surging else "its capacity"
        size = words.number(breach.shortage.beds if breach.shortage else 0)
        sentences.append(
            f"{_name(name)} exceeds {limit} with a chance of {words.chance(breach.probability)}, "
            f"from about {words.day(date)}, by about {size} at worst."
        )
    for name in ("deaths", "discharges"):
        if name in paths.measures:
            figures.append(Figure(words.number(paths[name].sum(axis=1).mean()), f"{name} in all"))
    worst = max((each.probability for each in breaches.values()), default=None)
    level = (
        "none" if worst is None else "high" if worst >= 0.5 else "raised" if worst >= MATERIAL_RISK else "low"
    )
    likely = [
        _name(name).lower() for _, name, each in at_risk if each.probability >= 0.5 or level == "raised"
    ]
    if worst is None:
        headline = sentences.pop(0)
        sentences.append("The hospital file gives no capacity, so no breach is reported.")
    else:
        headline = (
            f"Demand {'is likely to' if level == 'high' else 'could'} exceed capacity in "
            f"{words.joined(likely)}."
            if likely
            else "Demand is unlikely to exceed any capacity given."
        )
    return Answer(level, headline, sentences, figures, _warnings(study))


def _warnings(study: Study) -> list[str]:
    warnings, paths = [words.FEW_RUNS] * (study.runs < words.FEWEST_RUNS_FOR_CHANCES), study.base.paths
    if not study.calibrated:
        warnings.append(
            "The stays were not calibrated to this hospital’s census, "
            "and stays from elsewhere can be far out. "
            "Calibration needs a week or more of beds beside the arrivals."
            + " The ranges show only chance."
            * (not study.runner.given and len(study.runner.demand.arrivals) == 1)
        )
    elif np.ptp(np.flatnonzero(study.calibrated.observed.notna().any(axis=1))) < 42:
        warnings.append(
            "The census covers under six weeks, so long stays cannot be seen yet. "
            "The ranges allow for that: rely on them, not on the mean."
        )
    if (
        "beds" in paths.measures
        and len(paths.dates) > 7
        and (mean := paths["beds"].mean(axis=0))[-1] > max(1.02 * mean[-8], mean[:-3].max())
    ):
        warnings.append("Beds are still rising on the last day, so the peak may lie beyond it.")
    return warnings


def _totals_table(table: pd.DataFrame, labels: list[str], first: str) -> Table:
    columns = [
        name
        for name in table.columns
        if name.startswith("peak_") or name in ("deaths", "cost") or name.endswith("probability")
    ]
    rows = [
        [
            label,
            *(
                "–"
                if pd.isna(row[name])
                else words.chance(row[name])
                if name.endswith("probability")
                else words.number(row[name])
                for name in columns
            ),
        ]
        for label, row in zip(labels, table.to_dict("records"), strict=True)
    ]
    return Table([first, *(_name(name.replace("_probability", "_chance")) for name in columns)], rows)


def scenarios_table(study: Study) -> Table:
    return _totals_table(flows.summary(study), list(study.cases), "Scenario")


def _output_section(study: Study, name: str, census: pd.DataFrame, line: str = "Mean") -> Section:
    case, title = study.base, _name(name)
    ends, mean = (
        case.paths.quantiles(name, (0.05, 0.5, 0.95)),
        pd.Series(case.paths[name].mean(axis=0), case.paths.dates),
    )
    chart = Chart(
        f"{title} by date. The numbers follow.", title, short=name not in ("beds", *flows.LEADING[:2])
    )
    chart.band("90% range", ends[0.05], ends[0.95], BLUE, 0.2)
    centre = mean if line == "Mean" else ends[0.5]
    chart.line(line, centre, BLUE)
    table = {line: centre, "Low (5%)": ends[0.05], "High (95%)": ends[0.95]}
    if name in case.capacities:
        table["Capacity"] = pd.Series(np.median(case.capacities[name], axis=0), mean.index)
        chart.line(
            "Capacity" + ", in the likely phase" * (name == study.runner.pathway.surging and case.phases > 1),
            table["Capacity"],
            VERMILION,
            "dash",
            steps=True,
        )
    if name in census:
        table["Reported"] = census[name].loc[: mean.index[-1]]
        chart.points("Reported", table["Reported"])
    return Section(title, chart=chart, details=[series_table("Date", table)])


def _risk_sections(study: Study) -> list[Section]:
    def when(*dates: pd.Timestamp) -> list[str]:
        return (
            ["–", "–"]
            if pd.isna(dates[0])
            else [words.short_day(dates[0]), f"{words.short_day(dates[1])} to {words.short_day(dates[2])}"]
        )

    breaches = [
        [
            _name(name),
            words.chance(each.probability),
            *(
                [*when(over.first_date, over.earliest, over.latest), words.number(over.beds)]
                if (over := each.shortage)
                else ["–"] * 3
            ),
        ]
        for name, each in flows.breaches(study.base).items()
    ]
    phases = [
        [
            f"Phase {row['phase']}",
            figure(row["beds_available"]),
            words.chance(row["probability"]),
            *when(row["likely_date"], row["earliest"], row["latest"]),
        ]
        for row in flows.phases(study.base, study.runner.pathway.surging).to_dict("records")
    ]
    sections = [
        Section(
            "Breaches",
            ["Nobody queues in the model: these are the amounts by which demand exceeds what is open."],
            tables=[
                Table(
                    ["Resource", "Chance", "Likely first day", "In 8 runs of 10", "Short by, at worst"],
                    breaches,
                )
            ],
        ),
        Section(
            "Surge phases",
            ["The next phase opens overnight once the present one is full, and stays open."],
            tables=[
                Table(
                    ["Phase", "Beds available", "Chance of opening", "Likely day", "In 8 runs of 10"], phases
                )
            ],
        ),
    ]
    return [section for section in sections if section.tables[0].rows]


def _weekly_sections(study: Study) -> list[Section]:
    paths = study.base.paths
    starts = np.arange(0, len(paths.dates), 7)
    staff = {
        _name(name): quantiles_of(np.maximum.reduceat(paths[name], starts, axis=1), [0.9])[0]
        for name in STAFF
        if name in paths.measures
    }
    totals = [name for name in (*study.runner.pathway.named("total"), "cost") if name in paths.measures]
    sums = {_name(name): np.add.reduceat(paths[name], starts, axis=1).mean(axis=0) for name in totals}
    return [
        Section(
            title,
            [text],
            tables=[
                series_table(
                    "Week from",
                    {name: pd.Series(each, paths.dates[starts]) for name, each in columns.items()},
                    words.number,
                )
            ],
        )
        for title, text, columns in (
            (
                "Staff",
                "On duty at one time, for these patients: enough for the week’s busiest day in 9 runs of 10.",
                staff,
            ),
            ("Each week’s totals", "Means over the runs.", sums),
        )
        if columns
    ]


def flow_page(study: Study, census: pd.DataFrame) -> Page:
    case, pathway = study.base, study.runner.pathway
    drawn = dict.fromkeys(
        name
        for name in (*flows.LEADING[:2], *census, *case.capacities, "renal_replacement")
        if name in case.paths.measures
    )
    sections = [_output_section(study, name, census) for name in drawn or pathway.named("place")]
    sections[2:2] = _risk_sections(study)
    sections += _weekly_sections(study)
    if len(study.cases) > 1:
        lead = "beds" if "beds" in case.paths.measures else next(iter(case.paths.measures))
        lines = {
            name: pd.Series(each.paths[lead].mean(axis=0), each.paths.dates)
            for name, each in study.cases.items()
        }
        sections += [
            Section(
                "Scenarios",
                ["Every scenario has the same patients, with the same luck."],
                tables=[scenarios_table(study)],
            ),
            lines_section(f"{_name(lead)} by scenario", _name(lead), "", lines),
        ]
    if study.sensitivity is not None:
        labels = [
            f"{_name(row['input'])} at {figure(row['value'])}" for row in study.sensitivity.to_dict("records")
        ]
        sections.append(
            Section(
                "One input at a time",
                ["Each is set to its 2.5th and its 97.5th percentile."],
                tables=[_totals_table(study.sensitivity, labels, "Input")],
            )
        )
    sections += basis_sections(study)
    dates = case.paths.dates
    return Page(
        kind="Patient flow",
        title=study.name,
        subtitle=f"{words.day(dates[0])} to {words.day(dates[-1])}",
        content={"answer": answer_for(study), "sections": sections},
    )


def basis_sections(study: Study) -> list[Section]:
    """The calibration, the pathway and its inputs."""
    pathway = study.runner.pathway
    sections: list[Section] = []
    if fit := study.calibrated:
        rows = [
            [_name(name), figure(fit.before[name]), *map(figure, quantiles_of(draws, (0.5, 0.05, 0.95)))]
            for name, draws in fit.draws.items()
        ]
        misses = words.joined(
            [
                f"{figure((fit.fitted[name] - fit.observed[name]).abs().mean())} for {_name(name).lower()}"
                for name in fit.observed.columns
            ]
        )
        text = (
            f"Fitted to the census up to {words.day(fit.observed.index[-1])}. "
            f"Its average miss there is {misses}."
        )
        sections.append(
            Section(
                "Calibration",
                [text],
                tables=[Table(["Input", "Before", "After", "Low (5%)", "High (95%)"], rows)],
            )
        )
    values = inputs.resolve(pathway, {})
    assumed = [
        [
            row.name,
            str(values[row.name]) if isinstance(values[row.name], str) else row["value"],
            row.place.partition(",")[0] + f". {row['note']}" * row.place.startswith(pathway.tables.source),
        ]
        for row in pathway.tables["conditions"]
        if row["value"] != "NA()" and (row["note"] or not row.place.startswith(pathway.tables.source))
    ]
    sections += [
        Section(
            "The pathway",
            ["Each box is an event, and each arrow an event that it can schedule."],
            diagram=diagram_of(pathway),
        ),
        Section(
            "The pathway’s inputs",
            [f"{words.counted(study.runs, 'run')}, with every patient followed through the pathway."],
            details=[Table(["Input", "Value", "Source"], assumed, prose=True)],
        ),
    ]
    return sections


def needs_sections(study: Study) -> list[Section]:
    """For a plan, whose own charts already show all beds and critical care."""
    measures = study.base.paths.measures
    drawn = [name for name in dict.fromkeys(("ward", *study.base.capacities)) if name in measures]
    return [
        *(_output_section(study, name, pd.DataFrame(), "Central forecast") for name in drawn),
        *_risk_sections(study)[-1:] * (study.base.phases > 1),
        *_weekly_sections(study),
    ]


def needs_sentences(study: Study) -> list[str]:
    likely = flows.phases(study.base, study.runner.pathway.surging).query("probability >= 0.5")
    openings = [
        f"phase {row['phase']} on {words.short_day(row['likely_date'])}" for row in likely.to_dict("records")
    ]
    return [f"Surge phases likely to open: {words.joined(openings)}."] if openings else []
