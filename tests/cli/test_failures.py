"""Failures of the system end in one line. Most are real ones, in a process of their own."""

import errno
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wardcast
from wardcast.cli.main import OUTPUT_OPTIONS, main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's devices and limits")

WARDCAST = f"{shlex.quote(sys.executable)} -m wardcast"
LONG_NAME = "x" * 300
# Each command that writes, ending with the option that says where. The inputs are never reached.
WRITERS = [
    "demo --out",
    "plan absent.csv --out",
    "backtest absent.csv --out",
    "hubverse absent.csv --model a-b --out",
    "fit absent.csv --out",
    "flow --arrivals absent.csv --out",
    "simulate absent.toml --out",
    "simulate absent.toml --save-as",
    "trigger absent.toml --capacity 10 --out",
    "read absent.csv --save-reading",
]


@pytest.fixture
def shell(tmp_path):
    """Runs a line of bash beside a file of counts, bound by permissions even if the tests run as root."""
    rows = [f"2021-01-{day:02},{site},5" for day in range(1, 29) for site in "ABCDEFGH"]
    (tmp_path / "counts.csv").write_text("\n".join(["date,location,admissions", *rows]))
    launcher = []
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("without setpriv, root cannot give up its right to ignore permissions")
        rights = "-dac_override,-dac_read_search"
        launcher = ["setpriv", f"--bounding-set={rights}", f"--inh-caps={rights}"]

    def run(line, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.run(
            [*launcher, "bash", "-c", line], cwd=tmp_path, text=True, timeout=300, **streams
        )

    return run


def only_line(finished, status):
    assert finished.returncode == status, finished.stderr
    (line,) = finished.stderr.splitlines()
    return line


@pytest.mark.parametrize("arguments", ["--help", "plan --help", "--version"])
@pytest.mark.parametrize(
    ("redirection", "reason"), [(">/dev/full", "No space left"), (">&-", "it is closed")]
)
def test_help_and_version_report_an_output_that_fails(shell, arguments, redirection, reason):
    assert f"standard output: {reason}" in only_line(shell(f"{WARDCAST} {arguments} {redirection}"), 1)


@pytest.mark.parametrize("arguments", ["read counts.csv", "read counts.csv --json", "serve --port 0"])
def test_a_command_reports_a_full_output(shell, arguments):
    assert "standard output: No space left" in only_line(shell(f"exec {WARDCAST} {arguments} >/dev/full"), 1)


def test_a_broken_pipe_is_one_line(shell):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    with os.fdopen(writing_end) as pipe:
        assert "standard output: Broken pipe" in only_line(shell(f"{WARDCAST} --help", stdout=pipe), 1)


def test_output_that_is_cut_short_is_not_a_success_even_when_unbuffered(shell):
    line = f"ulimit -f 1; PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1 {WARDCAST} read counts.csv > cut.csv"
    assert "standard output: File too large" in only_line(shell(line), 1)


def test_a_failure_at_the_final_flush_is_one_line(shell):
    script = (
        "from wardcast.cli.main import main; main.command('x')(lambda: print('held', end='')); main(['x'])"
    )
    finished = shell(f"{shlex.join([sys.executable, '-c', script])} >/dev/full")
    assert "standard output: No space left" in only_line(finished, 1)


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_lost_messages_spoil_no_result_but_show_in_the_status(shell, tmp_path, redirection):
    finished = shell(f"{WARDCAST} read counts.csv {redirection}")
    assert finished.returncode == 1
    assert sorted(finished.stdout.splitlines()) == sorted((tmp_path / "counts.csv").read_text().splitlines())

    refusal = shell(f"{WARDCAST} nonsense {redirection}")
    assert (refusal.returncode, refusal.stdout) == (2, "")
    assert shell(f"{WARDCAST} --version {redirection}").returncode == 0
    assert shell(f"{WARDCAST} --version >/dev/full {redirection}").returncode == 1


def test_a_closed_input_is_an_empty_one(shell):
    assert only_line(shell(f"{WARDCAST} read - <&-"), 2) == only_line(
        shell(f"{WARDCAST} read - </dev/null"), 2
    )


@pytest.mark.parametrize("writer", WRITERS)
def test_every_output_is_tried_before_the_work(refused, monkeypatch, writer):
    monkeypatch.setattr(wardcast, "demo", lambda **_: pytest.fail("the work began"), raising=False)
    *arguments, option = writer.split()
    line = refused(*arguments, option, f"new/{LONG_NAME}")
    assert line.endswith(f"File name too long. Choose another {option}.")
    assert list(Path().iterdir()) == []


def test_no_option_that_writes_is_left_out():
    found = {
        (name, flag)
        for name, command in main.commands.items()
        for option in command.params
        for flag in option.opts
        if flag in OUTPUT_OPTIONS or flag.startswith(("--out", "--save"))
    }
    assert found == {(writer.split()[0], writer.split()[-1]) for writer in WRITERS}


@pytest.mark.parametrize(
    ("mode", "arguments"),
    [
        (0o555, "plan absent.csv --out locked"),
        (0o555, "backtest absent.csv --out locked/new/a.csv"),
        (0o000, "fit absent.csv --out locked/new"),
        (0o000, "plan locked/a.csv --out out"),
        (0o000, "simulate locked/a.toml"),
        (0o000, "template hospital locked/a.toml"),
    ],
)
def test_a_folder_that_is_read_only_or_cannot_be_entered_is_refused(shell, tmp_path, mode, arguments):
    (tmp_path / "locked").mkdir(mode)
    line = only_line(shell(f"{WARDCAST} {arguments}"), 2)
    assert "locked" in line
    assert "Permission denied" in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["counts.csv", "locked"]


@pytest.mark.parametrize(
    "arguments", ["read {}", "plan {} --out out", "simulate {}.toml", "stays {}", "template hospital {}.toml"]
)
def test_too_long_a_name_is_refused(refused, arguments):
    assert "File name too long" in refused(*arguments.format(LONG_NAME).split())


def test_a_deleted_working_folder_stops_only_what_needs_it(shell, tmp_path):
    in_deleted_folder = f"mkdir gone; cd gone; rmdir ../gone; {WARDCAST}"
    assert "working folder no longer exists" in only_line(shell(f"{in_deleted_folder} demo"), 2)
    assert shell(f"{in_deleted_folder} read {shlex.quote(str(tmp_path))}/counts.csv").returncode == 0


def fail_with(error, cause=None):
    def fail(*_arguments, **_keywords):
        raise error from cause

    return fail


@pytest.mark.parametrize(
    "work",
    [
        lambda *_arguments, **_keywords: bytearray(2**60),
        fail_with(OSError(errno.ENOMEM, "Cannot allocate memory")),
        fail_with(ImportError("libarrow.so: failed to map segment from shared object")),
        fail_with(RuntimeError("can't start new thread")),
        fail_with(wardcast.InputError("The file is damaged."), cause=MemoryError()),
    ],
)
def test_memory_running_out_is_one_line(run, monkeypatch, work):
    monkeypatch.setattr(wardcast, "read_counts", work, raising=False)
    (line,) = run("read", "a.csv", status=1).stderr.splitlines()
    assert "Memory ran out" in line


def test_any_other_failure_of_the_system_is_one_line_but_a_bug_is_not_hidden(run, monkeypatch):
    monkeypatch.setattr(wardcast, "read_counts", fail_with(OSError(errno.EMFILE, "Too many open files")))
    assert (
        run("read", "a.csv", status=1).stderr == "Error: The system stopped the work: Too many open files.\n"
    )
    monkeypatch.setattr(wardcast, "read_counts", fail_with(KeyError("a bug")))
    with pytest.raises(KeyError):
        run("read", "a.csv")
