"""The manual's examples run, on the files in examples/, and print what it says."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from app_files import app_file

import wardcast
from wardcast.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.fixture
def examples(run):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    Path("settings.toml").write_text(blocks("docs/reference/commands.md", "toml")[0])
    # The UK study's file is not ours to ship, so an invented one stands in.
    interval = {
        "name": "Hard lockdown",
        "color": "#ccc",
        "timeRange": {"begin": "2020-03-10", "end": "2020-05-01"},
        "transmissionReduction": {"begin": 80, "end": 80},
    }
    Path(app_file(mitigationIntervals=[interval])).rename("uk-second-wave.scenario.json")


@pytest.mark.parametrize("page", [page for page in PAGES if page != "README.md" and blocks(page, "console")])
def test_the_commands_run_and_print_what_is_shown(run, examples, page):
    printed = ""
    for kind, text in re.findall(r"```(console|text)\n(.*?)```", PAGES[page], re.DOTALL):
        if kind == "text":
            assert [line for line in text.splitlines() if line not in printed] == []
            continue
        for line in text.splitlines():
            command, _, target = line.partition(" > ")
            program, *arguments = shlex.split(command)
            assert program == "wardcast"
            printed = (result := run(*arguments)).output
            if target:
                Path(target).write_text(result.stdout)


def test_the_readme_shows_the_brief_that_its_command_prints(run):
    shutil.copytree(ROOT / "examples", "examples")
    arguments = shlex.split(blocks("README.md", "console")[1].removeprefix("python run.py"))
    assert run(*arguments).stdout == blocks("README.md", "text")[0]


@pytest.mark.skipif(os.name == "nt", reason="it is a script for cron")
def test_the_morning_script_reports_stale_counts_and_compares_with_its_last_plan(tmp_path):
    shutil.copy(ROOT / "tests/released/counts.csv", tmp_path)
    (tmp_path / "settings.toml").write_text("format = 1\ncapacity = 120\n")
    program = f'wardcast() {{ "{sys.executable}" -m wardcast "$@"; }}\n'
    script = tmp_path / "morning.sh"
    script.write_text(program + blocks("docs/guides/each-morning.md", "sh")[0])
    first, second = (subprocess.check_output(["sh", script], text=True) for _ in range(2))
    assert first.startswith("A decision is due, but check the counts.\n01: Beds")
    assert ["Since the last plan" in each for each in (first, second)] == [False, True]


def test_the_python_example_runs(run):
    exec(blocks("docs/reference/python.md", "python")[0], {})
    assert Path("out/report.html").exists()


def test_the_database_example_runs(examples):
    exec(blocks("docs/guides/planning.md", "python")[0], {})
    assert Path("plan/report.html").exists()


def test_the_example_files_run(examples):
    for name, page in {
        "s": "reference/scenario-files",
        "h": "reference/hospital-files",
        "d": "guides/when-to-act",
    }.items():
        Path(f"{name}.toml").write_text(blocks(f"docs/{page}.md", "toml")[0])
    assert wardcast.simulate("s.toml").summary["interventions"][0] >= 1
    flow = wardcast.flow(
        "counts.csv", location="North", hospital="h.toml", uncertainty=True, calibrate=False, runs=60
    )
    assert flow.summary["deaths"][1] / flow.summary["deaths"][0] == pytest.approx(0.83, abs=0.02)
    plan = wardcast.plan("counts.csv", location="North", capacity=200, population=500_000, disease="d.toml")
    assert plan.assumptions.set_index("topic").loc["influenza: admitted share"].tolist() == [
        "North",
        "0.02",
        "your file",
    ]


def anchors(path):
    titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_options_exist(run, page):
    for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / link if link else ROOT / page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    for command, rest in re.findall(
        r"^(?:wardcast|python run\.py) (?!test)(\w+)(.*)", PAGES[page], re.MULTILINE
    ):
        if command in main.commands:
            assert set(re.findall(r"--[\w-]+", rest)) <= set(
                re.findall(r"--[\w-]+", run(command, "--help").stdout)
            )


def test_every_page_public_name_and_option_is_listed():
    assert [page for page in PAGES if page != "README.md" and f"({page})" not in PAGES["README.md"]] == []
    assert [name for name in wardcast.__all__ if name not in PAGES["docs/reference/python.md"]] == []
    options = {
        flag
        for command in main.commands.values()
        for each in command.params
        for flag in each.opts + each.secondary_opts
    }
    listed = set(re.findall(r"--\w[\w-]*", PAGES["docs/reference/commands.md"])) - {"--help"}
    assert listed == {flag for flag in options if flag.startswith("--")}
