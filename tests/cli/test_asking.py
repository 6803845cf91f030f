import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from simulated import hospital, saved

import wardcast

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell's quoting and terminal")

TRUTH = hospital(25)[["date", "admissions"]]
HEADER = "Zugang $(x)"


@pytest.fixture
def expected(run):
    saved(TRUTH.rename(columns={"admissions": HEADER}), "in.csv")
    return run("read", saved(TRUTH)).stdout


def test_the_command_to_paste_reads_the_file(expected, run, refused):
    question = refused("read", "in.csv", "--decimal", ".")
    assert ", ".join(f"{count:.0f}" for count in TRUTH["admissions"][-5:]) in question
    program, *arguments = shlex.split(question.splitlines()[-1])
    assert (program, arguments[:4]) == ("wardcast", ["read", "in.csv", "--decimal", "."])
    assert run(*arguments).stdout == expected


def test_a_terminal_offers_the_choice_and_saves_it(expected, run):
    keyboard, terminal = os.openpty()
    # The default for the choice, for saving it, and for the file's name.
    os.write(keyboard, b"\n\n\n")
    command = [sys.executable, "-m", "wardcast", "read", "in.csv"]
    done = subprocess.run(
        command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, timeout=60, check=True
    )
    os.close(terminal)
    os.close(keyboard)
    assert done.stdout.decode() == expected
    assert wardcast.ReadOptions.load(Path("reading.toml")).columns == {"admissions": HEADER}
    assert run("read", "in.csv", "--reading", "reading.toml").stdout == expected
