import re
from pathlib import Path

import pytest
from simulated import saved

import wardcast

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_python_example_runs(run):
    exec(block("python.md", "python"), {})
    assert Path("out/report.html").exists()


def test_the_example_files_run(run):
    Path("s.toml").write_text(block("scenario-files.md", "toml"))
    assert wardcast.simulate("s.toml").summary["interventions"][0] >= 1
    Path("h.toml").write_text(block("patient-flow.md", "toml"))
    Path("stays.csv").write_text("unit,days\n" + "".join(f"ICU,{days}\n" for days in range(1, 20)))
    run("demo", "--out", "demo")
    counts = saved(wardcast.read_counts("demo/demo-counts.csv")[["date", "admissions"]])
    deaths = wardcast.flow(counts, hospital="h.toml", uncertainty=True, runs=20).summary["deaths"]
    assert deaths[1] / deaths[0] == pytest.approx(0.83, abs=0.02)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_options_exist(run, page):
    text = page.read_text("utf-8")
    assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []
    for command, rest in re.findall(r"^wardcast (\w+)(.*)", text, re.MULTILINE):
        assert set(re.findall(r"--[\w-]+", rest)) <= set(
            re.findall(r"--[\w-]+", run(command, "--help").stdout)
        )


def test_every_public_name_is_documented():
    text = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in wardcast.__all__ if f"{getattr(wardcast, name).__name__}" not in text] == []
