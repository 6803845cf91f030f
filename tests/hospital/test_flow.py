import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from simulated import hospital, saved

import wardcast

GUIDE = Path(__file__).parents[2] / "docs/guides/extend-a-pathway.md"
PLACES = ["emergency", "ward", "critical_care", "home", "dead"]
WARD_ONLY = (
    'stay_family = "exponential"\n[shares]\nstraight_to_critical_care = 0\nward_to_critical_care = 0\n'
)


def steady(rate=20, days=60):
    return pd.DataFrame({"date": pd.date_range("2021-01-04", periods=days), "admissions": rate})


@pytest.fixture
def flow(run):
    def call(text="", arrivals=None, runs=100, **options):
        Path("h.toml").write_text(text)
        return wardcast.flow(
            steady() if arrivals is None else arrivals, hospital="h.toml", runs=runs, **options
        )

    return call


def edited(change):
    wardcast.write_template("pathway", "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    change(book)
    book.save("p.xlsx")
    return "p.xlsx"


def test_a_ward_fills_as_an_infinite_server_queue_does(flow):
    mean_stay = 6 / np.log(2)
    expected = 20 * mean_stay * -np.expm1(-np.arange(1, 61) / mean_stay)
    assert flow(WARD_ONLY, runs=1000).daily["ward"].to_numpy() == pytest.approx(expected, abs=1.2)


def test_the_published_test_case(shared):
    folder = shared / "reference/patient-flow"
    expected = pd.read_csv(folder / "example-expected.csv").drop(columns="date")
    found = wardcast.flow(
        folder / "example-arrivals.csv", hospital=folder / "example-hospital.toml", runs=2000
    ).daily
    assert list(found.columns[:5]) == ["date", *expected.columns]
    assert (found[expected.columns] - expected).abs().max().max() < 1.5


def test_every_patient_is_in_exactly_one_place_and_the_log_agrees(flow):
    text = (
        "transfers_per_day = 0\n[start]\nward = 30\ncritical_care = 9\n[shares]\nventilated = "
        "0.6\ndie_in_emergency = 0.05\ncare_from_emergency = 0.2"
    )
    result = flow(text, runs=1)
    daily, log = result.daily, result.events()
    assert daily[PLACES].sum(axis=1).tolist() == (39 + 20 * np.arange(1, 61)).tolist()
    assert daily["dead"].tolist() == daily["deaths"].cumsum().tolist()
    assert (daily[["ventilated", "renal_replacement"]].max(axis=1) <= daily["critical_care"]).all()
    assert (log.groupby("patient")["day"].diff().dropna() >= 0).all()
    for end, expected in ((0, [30, 9]), (25, daily[["ward", "critical_care"]].iloc[24].tolist())):
        assert (
            log[log["day"] < end]
            .groupby("patient")["place"]
            .last()
            .value_counts()[["ward", "critical_care"]]
            .tolist()
            == expected
        )


def test_a_matching_census_stays_level_under_steady_arrivals(flow):
    level = flow(arrivals=steady(days=400), runs=40).daily[["ward", "critical_care"]][200:].mean().round()
    daily = flow(f"[start]\nward = {level['ward']}\ncritical_care = {level['critical_care']}", runs=300).daily
    assert (daily[level.index] - level).abs().max().max() < 3


def test_the_next_phase_opens_the_night_after_the_last_fills(flow):
    result = flow(
        "[capacity]\ncritical_care = [10, 20, "
        "30]\n[other_beds]\ncritical_care = 2\n[staff]\nlevel_3_patients_per_nurse = [1, 2]",
        runs=1,
    )
    daily, phase, expected, over = result.daily, 1, [], []
    for demand in daily["critical_care"]:
        expected.append(phase)
        over.append(demand > 10 * phase - 2)
        phase = min(phase + (demand >= 10 * phase - 2), 3)
    assert daily["phase"].tolist() == expected
    assert result.phases["likely_date"].tolist() == [daily["date"][expected.index(each)] for each in (2, 3)]
    assert result.breaches["date"].tolist() == daily["date"][over].tolist()
    assert (
        daily["critical_care_nurses"].tolist()
        == np.ceil(daily["critical_care"] / np.minimum(expected, 2)).tolist()
    )


def test_destinations_services_transfers_and_costs(flow):
    text = (
        "transfers_per_day = 2\n[service_days]\ncommunity_care = 10\n[capacity]\nnursing_home = "
        "0\n[costs]\nward_day = 1\ncritical_care_day = 5"
    )
    result = flow(text, steady(days=200))
    late = result.daily[120:].mean(numeric_only=True)
    shares = (
        late[["to_home", "to_home_with_care", "to_community_care", "to_nursing_home"]] / late["discharges"]
    )
    assert shares.tolist() == pytest.approx([0.5, 0.45, 0.04, 0.01], abs=0.005)
    assert late["community_care"] == pytest.approx(10 * late["to_community_care"], rel=0.05)
    assert late["admissions"] == pytest.approx(22, abs=0.1)
    assert late["cost"] == pytest.approx(late["ward"] + 5 * late["critical_care"])
    assert result.summary["nursing_home_breach_probability"][0] == 1


def test_scenarios_share_their_random_numbers(flow):
    result = flow(
        "[scenarios.same]\nfactors.deaths = 1\n[scenarios.drug]\nshares.die_on_ward = 0.24",
        runs=5,
        uncertainty=True,
    )
    base, same, drug = (
        part.drop(columns="scenario").reset_index(drop=True)
        for _, part in result.daily.groupby("scenario", sort=False)
    )
    assert_frame_equal(same, base)
    assert drug["beds"].equals(base["beds"])
    assert (drug["deaths"] <= base["deaths"]).all()
    assert drug["deaths"].sum() < base["deaths"].sum()


def test_a_run_depends_on_neither_its_batch_nor_the_threads(flow, monkeypatch):
    many = flow("[start]\nward = 50", steady(900), runs=4)
    monkeypatch.setenv("WARDCAST_CORES", "1")
    assert_frame_equal(flow("[start]\nward = 50", steady(900), runs=4).daily, many.daily)
    assert_frame_equal(flow("[start]\nward = 50", steady(900), runs=1).events(), many.events())


def test_profiles_give_patients_their_own_inputs(flow):
    profiles = '[[profiles]]\nname = "young"\nshare = 0.8\nshares.die_on_ward = 0\n'
    profiles += '[[profiles]]\nname = "old"\nshare = 0.2\nshares.die_on_ward = 0.5'
    summary = flow(WARD_ONLY + profiles).summary.iloc[0]
    assert summary["deaths"] / (summary["deaths"] + summary["discharges"]) == pytest.approx(0.1, abs=0.005)


def test_a_profile_may_set_the_place_without_losing_anyone(flow):
    daily = flow("[[profiles]]\nshare = 1\nplace = '\"ward\"'", runs=1).daily
    assert daily[PLACES].sum(axis=1).tolist() == (20 * np.arange(1, 61)).tolist()
    assert (daily[PLACES] >= 0).all().all()


def test_uncertainty_widens_the_ranges_and_one_way_analysis_follows_theory(flow):
    plain, drawn = (
        flow(WARD_ONLY, steady(days=150), sensitivity=True),
        flow(WARD_ONLY, steady(days=150), uncertainty=True),
    )
    assert np.ptp(drawn.daily[["ward_low", "ward_high"]].iloc[-1]) > 2 * np.ptp(
        plain.daily[["ward_low", "ward_high"]].iloc[-1]
    )
    ends = plain.sensitivity.set_index("input").loc["factors.ward_stay"]
    assert ends["value"].tolist() == pytest.approx(np.exp([-0.49, 0.49]), rel=1e-3)
    assert ends["peak_ward"].iloc[1] / ends["peak_ward"].iloc[0] == pytest.approx(np.exp(0.98), rel=0.08)


def test_runs_go_on_until_the_peak_is_stable(flow):
    sharp, flat = steady(days=30).assign(admissions=[400] + [0] * 29), steady(days=120)
    assert (
        flow(arrivals=sharp, runs=None).summary["runs"][0] < flow(arrivals=flat, runs=None).summary["runs"][0]
    )


def test_calibration_finds_a_hospitals_own_stays(flow):
    counts = hospital(lambda day: 4 + 50 * np.exp(-(((day - 45) / 22) ** 2)), days=100, mean_stay=4)
    errors = {}
    for calibrate in (True, False):
        daily = flow(arrivals=counts, as_of="2021-02-17", calibrate=calibrate).daily
        errors[calibrate] = np.abs(daily["beds"].to_numpy() - counts["beds"][45:].to_numpy()).mean()
    assert errors[True] < 12 < 60 < errors[False]


def test_arrivals_from_paths_a_simulation_a_curve_and_with_gaps(flow):
    paths = pd.concat([steady(10).assign(run=1), steady(30).assign(run=2)])
    assert flow(arrivals=paths).daily[["admissions_low", "admissions", "admissions_high"]].iloc[
        0
    ].tolist() == [10, 20, 30]
    epidemic = wardcast.simulate("south-east", days=20)
    assert flow(arrivals=epidemic).daily["admissions"].to_numpy() == pytest.approx(
        epidemic.daily["admissions"][1:].to_numpy(), abs=0.3
    )
    assert flow(arrivals=steady().drop([5, 6])).daily["admissions"].tolist() == [20] * 60
    truth = 400 * np.exp(-(((np.arange(60) - 35) / 16) ** 2))
    cases = steady(np.random.default_rng(0).poisson(truth))[:42]
    assert flow(arrivals=cases, curve=0.25, days=60).daily["admissions"].to_numpy() == pytest.approx(
        truth / 4, abs=6
    )


@pytest.mark.parametrize("form", ["days", "dates"])
def test_stays_are_recovered_though_many_patients_are_still_in(run, flow, form):
    random, truth = np.random.default_rng(0), stats.weibull_min(1.3, scale=20)
    came = random.uniform(0, 40, 3000)
    left = came + truth.rvs(3000, random_state=random)
    if form == "days":
        table = pd.DataFrame(
            {"LOS": np.minimum(left, 40) - came, "Outcome": np.where(left > 40, "Still in", "home")}
        )
    else:
        dates = [
            pd.Timestamp("2021-01-01") + pd.to_timedelta(np.floor(each), unit="D") for each in (came, left)
        ]
        table = pd.DataFrame({"Admission date": dates[0], "Discharge date": dates[1].where(left < 40)})
    best = json.loads(run("stays", saved(table), "--json").stdout)[0]
    assert best["family"] in ("weibull", "gamma")
    assert [best["lower_quartile"], best["median"], best["upper_quartile"]] == pytest.approx(
        truth.ppf([0.25, 0.5, 0.75]), rel=0.06
    )
    daily = flow(WARD_ONLY + '[stays]\nward = { file = "counts.csv" }', steady(days=150), runs=20).daily
    assert daily["ward"][-30:].mean() == pytest.approx(20 * truth.mean(), rel=0.06)


def test_the_ever_critical_in_israel(shared):
    fits = wardcast.fit_stays(
        shared / "reference/patient-flow/covid-stays-israel-2020.csv",
        reading=wardcast.ReadOptions(where={"ever_critical": "1"}),
    )
    assert fits["median"][0] == pytest.approx(19, rel=0.15)
    assert fits[["lower_quartile", "median", "upper_quartile"]].iloc[-1].tolist() == [8, 19, 36]


def test_every_form_of_the_standard_inputs_gives_the_same_results(run):
    def forgiven(book):
        cell = next(row[3] for row in book["Events"] if row[3].value == '"ward"')
        cell.value, cell.data_type = '="ward"', "s"

    run("template", "pathway", "p.toml", "--pathway", edited(forgiven))
    run("template", "hospital", "h.toml")
    lines = Path("h.toml").read_text().splitlines()
    Path("all.toml").write_text(
        "\n".join(line.removeprefix("# ") for line in lines if "_from_ward" not in line)
    )
    expected = wardcast.flow(steady(), runs=3).daily
    for options in (
        {"pathway": "p.xlsx"},
        {"pathway": "p.toml"},
        {"hospital": "h.toml"},
        {"hospital": "all.toml"},
    ):
        assert_frame_equal(wardcast.flow(steady(), runs=3, **options).daily[expected.columns], expected)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_saved_again_by_libreoffice_loads(run, tmp_path):
    run("template", "pathway", "p.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", "p.xlsx"],
        check=True,
        capture_output=True,
    )
    assert_frame_equal(
        wardcast.flow(steady(), pathway="again/p.xlsx", runs=3).daily, wardcast.flow(steady(), runs=3).daily
    )


def test_the_guide_to_step_down_and_ecmo(run, open_page):
    def follow_guide(book):
        for part in GUIDE.read_text().split("\n## ")[1:4]:
            sheet = book[part.split()[0]]
            for line in [each for each in part.splitlines() if each.startswith("| ")][1:]:
                at = sheet.max_row + 1
                if sheet.title == "Outputs":
                    at = next(row[0].row for row in sheet if row[0].value == "beds")
                    sheet.cell(at, 3, "ward + critical_care + step_down")
                    sheet.insert_rows(at)
                for column, text in enumerate(line.strip("|").split("|"), 1):
                    sheet.cell(at, column, text.strip())

    run(
        "flow",
        "--pathway",
        edited(follow_guide),
        "--arrivals",
        saved(steady(days=200)),
        "--runs",
        60,
        "--events",
        "--sensitivity",
        "--out",
        "out",
    )
    late = pd.read_csv("out/daily.csv")[120:].mean(numeric_only=True)
    critical = 20 * (0.075 + 0.925 * 0.112)
    assert late["step_down"] == pytest.approx(critical * 0.66 * 4, rel=0.04)
    assert 0.5 * critical * 0.1 * 9 < late["ecmo"] < critical * 0.1 * 9
    assert set(pd.read_csv("out/breaches.csv")["resource"]) == {"step_down", "ecmo"}
    page = open_page("out/report.html", 380)
    assert "Start Ecmo" in page.locator(".diagram text").all_text_contents()
    assert page.locator(".chart:has(.scatterlayer path)").count() == page.locator(".chart").count() >= 4
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (["Discharge", "condition", "x", "factors.deths"], 'Did you mean "factors.deaths"?'),
        (["Discharge", "condition", "x", "1 +* 2"], "syntax error"),
        (["Discharge", "condition", "x", "1 / dies"], "division by zero"),
        (["Discharge", "event", "StepDown", "Now - 1"], "in the past"),
        (["Tracheostomy", "event", "Tracheostomy", "Now"], "loop that never ends"),
        (["Discharge", "event", "Dischrage", "Now"], 'Did you mean "discharge"?'),
        (["Discharge", "condition", "Place", '"wrad"'], 'Did you mean "ward"?'),
        (["Start", "condition", "x", "leaves + 1"], "before it is set"),
    ],
)
def test_a_bad_row_is_refused_by_sheet_and_row(refused, row, expected):
    path = edited(lambda book: book["Events"].append(row))
    message = refused("flow", "--pathway", path, "--arrivals", saved(steady()), "--runs", 2, "--out", "out")
    assert f'p.xlsx, sheet "Events", row {openpyxl.load_workbook(path)["Events"].max_row}:' in message
    assert expected in message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[stays]\nward = { median = 6, quartiles = [7, 12] }", "either side of its median"),
        ("[discharge_destinations]\nhome = 0.6", "must sum to 1"),
        ("[shares]\ndie_on_ward = 25", "from 0 to 1"),
        ("[shares]\ndie_on_wrad = 0.2", 'Did you mean "shares.die_on_ward"?'),
        ("[capacity]\ncritical_care = [40, 30]", "do not fall"),
        ("[capacity]\nward = -1", "0 or more"),
        ("[scenarios.a]\nshares.die_on_ward = 2", "from 0 to 1"),
        ('[[profiles]]\nname = "a"\nshare = 0.5', "must sum to 1"),
        ("format = 2", "format"),
    ],
)
def test_a_bad_hospital_file_is_refused_by_its_key(refused, text, expected):
    Path("h.toml").write_text(text)
    message = refused("flow", "--hospital", "h.toml", "--arrivals", saved(steady()), "--out", "out")
    assert message.startswith("Error: h.toml")
    assert expected in message


def test_a_template_never_replaces_a_file(run, refused):
    run("template", "hospital", "h.toml")
    assert "exists" in refused("template", "hospital", "h.toml")


@pytest.mark.parametrize("outcome", ["", "pending"])
def test_an_outcome_that_may_hide_an_unfinished_stay_is_refused(refused, outcome):
    table = pd.DataFrame({"days": range(1, 21), "outcome": ["discharged"] * 19 + [outcome]})
    assert "line 21: the outcome" in refused("stays", saved(table))


def test_a_simulations_daily_file_gives_arrivals_and_no_census(run):
    run("simulate", "south-east", "--days", 20, "--out", "epidemic")
    result = run("flow", "--arrivals", "epidemic/daily.csv", "--runs", 2, "--out", "out")
    assert "not calibrated" in result.stderr
    assert len(pd.read_csv("out/daily.csv")) == 20


def test_a_curve_through_flat_cases_stays_flat(flow):
    cases = steady(np.random.default_rng(0).poisson(10, 30), days=30)
    assert flow(arrivals=cases, curve=1, days=60).daily["admissions"].to_numpy() == pytest.approx(10, abs=2)
