"""What releases have promised. The files in released/ are never edited.

A new promise goes in a new file, named interface-SOMETHING.txt or columns-SOMETHING.txt.
"""

import inspect
import json
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest
from simulated import hospital

import wardcast
from wardcast.cli.main import main
from wardcast.web.app import make_app

RELEASED = Path(__file__).parent / "released"
COUNTS = RELEASED / "counts.csv"


def promises(kind):
    """The lines of every file of this kind."""
    files = sorted(RELEASED.glob(f"{kind}*.txt"))
    return [line for file in files for line in file.read_text("utf-8").splitlines()]


def arguments(name, function):
    """Positions matter for those that may be given by position. A default's presence is promised too."""
    yield f"python {name}"
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind is each.KEYWORD_ONLY else f" at {position}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.name != "self":
            yield f"python {name}: {each.name}{place}{default}"


def interface():
    for name in wardcast.__all__:
        thing = getattr(wardcast, name)
        if inspect.isfunction(thing) or thing is wardcast.ReadOptions:
            yield from arguments(name, thing)
        else:
            yield f"python {name}"
        if inspect.isclass(thing):
            for member in sorted({*vars(thing), *vars(thing).get("__annotations__", ())}):
                found = getattr(thing, member, None)
                if not member.startswith("_"):
                    yield from (
                        arguments(f"{name}.{member}", found)
                        if inspect.isroutine(found)
                        else [f"python {name}.{member}"]
                    )
    for name, command in main.commands.items():
        for each in command.params:
            required = " (required)" if each.required else ""
            yield f"command {name}: {' '.join(each.opts + each.secondary_opts)}{required}"
    yield from (
        f"route {route.path}" for route in make_app().routes if not route.path.startswith("/internal/")
    )


def frames():
    counts, hospital_file = hospital(lambda day: 10 * 1.02**day, days=42), RELEASED / "hospital.toml"
    backtest, scenario = wardcast.backtest(counts, horizon=7), RELEASED / "scenario.toml"
    results = [
        wardcast.plan(
            counts,
            hospital=RELEASED.parents[1] / "examples/hospital.toml",
            population=900_000,
            costs=(1, 2, 3),
        ),
        wardcast.fit(counts, scenario=scenario, free="r0"),
        wardcast.simulate(scenario, counts=counts, runs=5),
        wardcast.trigger(scenario, capacity=5000),
        flow := wardcast.flow(counts, hospital=hospital_file, calibrate=False, runs=10, sensitivity=True),
    ]
    for result in results:
        for name, member in vars(type(result)).items():
            if isinstance(member, property):
                yield f"{type(result).__name__}.{name}", getattr(result, name)
    yield from {
        "Flow.events": flow.events(),
        "Backtest.forecasts": backtest.forecasts,
        "Backtest.reliability": backtest.reliability,
        "Backtest.scores": backtest.scores(),
        "forecast": wardcast.forecast(counts),
        "hubverse": wardcast.hubverse(counts),
        "fit_stays": wardcast.fit_stays(pd.DataFrame({"days": range(1, 20)})),
    }.items()


def test_the_interface_is_exactly_the_one_listed():
    """A line that is missing breaks a promise. A new one makes a promise, so it must be added on purpose."""
    assert set(interface()) == set(promises("interface"))


def test_every_released_column_is_still_there():
    found = dict(frames())
    promised = {}
    for line in promises("columns"):
        name, columns = line.split(": ")
        promised.setdefault(name, set()).update(columns.split())
    assert {name: columns - set(found[name]) for name, columns in promised.items()} == {
        name: set() for name in found
    }


def test_a_scenario_keeps_its_meaning():
    result = wardcast.simulate(RELEASED / "scenario.toml", central=True)
    first, spells = result.daily.iloc[0], result.interventions.set_index("measure")
    assert (first["date"], first["exposed"], first["beds"], len(result.daily)) == (
        pd.Timestamp("2021-01-04"),
        900,
        80,
        201,
    )
    assert first["rt"] == pytest.approx(1.5, abs=0.005)
    assert spells.loc["schools", ["start_day", "days"]].tolist() == [7, 14]
    assert result.daily["beds"][int(spells.loc["intervention", "start_day"])] == pytest.approx(1200, rel=0.06)
    assert result.daily["protected"].iloc[-1] == pytest.approx(100 * 172, rel=0.01)


def test_a_fitted_scenario_keeps_its_estimate_and_its_uncertainty():
    (row,) = wardcast.simulate(RELEASED / "fitted.toml", days=40).summary.to_dict("records")
    assert (row["r0"], row["peak_beds"]) == pytest.approx((1.187, 133), rel=0.005)
    assert row["peak_beds_low"] < 0.97 * row["peak_beds"] < row["peak_beds"] / 0.97 < row["peak_beds_high"]


def test_a_file_of_covid_19_scenarios_opens():
    assert wardcast.simulate(RELEASED / "app.json").summary["r0"].tolist() == [2.4]


@pytest.mark.parametrize("pathway", [None, "pathway.toml", "pathway.xlsx"])
def test_a_hospital_file_and_pathway_tables_keep_their_meaning(pathway):
    arrivals = pd.DataFrame({"date": pd.date_range("2021-01-04", periods=80), "admissions": 50})
    flow = wardcast.flow(
        arrivals, hospital=RELEASED / "hospital.toml", pathway=pathway and RELEASED / pathway, runs=40
    )
    usual, treated = (rows.tail(30) for _, rows in flow.daily.groupby("scenario", sort=False))
    # Little's law, for an exponential stay with a median of 4 days. A tenth die.
    assert usual["ward"].mean() == pytest.approx(50 * 4 / 0.6931, rel=0.02)
    assert [each["deaths"].mean() for each in (usual, treated)] == pytest.approx([5, 2.5], rel=0.05)


def test_reading_options_open_whole():
    saved = wardcast.ReadOptions.load(RELEASED / "reading.toml")
    later = wardcast.ReadOptions.load(RELEASED / "reading-checks.toml")
    assert all(getattr(saved, each.name) or getattr(later, each.name) for each in fields(saved))
    assert (saved.columns, saved.where, saved.sum_over, saved.decimal) == (
        {"beds": "Ward+ICU"},
        {"Disease": "flu"},
        ["Age"],
        ",",
    )


def test_settings_with_their_counts_and_disease_make_the_plan_that_they_describe(run):
    (row,) = json.loads(
        run("plan", COUNTS, "--settings", RELEASED / "settings.toml", "--out", "out", "--json").stdout
    )
    assert (row["location"], row["as_of"], row["capacity_now"], row["beds_now"]) == (
        "01",
        "2021-01-30",
        500,
        111,
    )
    assumed = " ".join(pd.read_excel("out/plan.xlsx", "Assumptions", engine="openpyxl")["Value"].astype(str))
    for expected in ("540 from 5 February", "10% shorter", "40% to 60%", "seed 3", "0.021"):
        assert expected in assumed


def test_a_file_of_actions_keeps_its_meaning():
    plan = wardcast.plan(COUNTS, actions=RELEASED / "actions.toml", capacity=115, population=900_000)
    ward, surgery, drive, cut = plan.actions.to_dict("records")
    assert [each["amount"] for each in (ward, drive, cut)] == pytest.approx([12, 0.05, 0.625])
    assert (plan.actions["start"] - plan.actions["decide_by"]).dt.days.tolist() == [2, 3, 1, 3]
    assert ward["cost"] == 5000 + 900 * len(plan.schedule.query("name == 'Ward 7'"))
    assert plan.schedule.query("name == 'Routine surgery'")["amount"].max() == 4 < surgery["amount"]


def test_a_saved_forecast_can_be_scored():
    (row,) = (
        wardcast.score_forecasts(RELEASED / "forecast.csv", COUNTS)
        .scores("target")
        .query("target == 'beds'")
        .to_dict("records")
    )
    saved, counts = pd.read_csv(RELEASED / "forecast.csv"), pd.read_csv(COUNTS)
    median = saved.query("target == 'beds' and quantile == 0.5")["value"].item()
    assert row["miss"] == abs(median - counts["beds"].iloc[-1])
