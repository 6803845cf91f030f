"""Set up wardcast in .venv, with nothing but Python, and run something in it.

python run.py demo    make the demo's report
python run.py serve   start the web app
python run.py test    run the tests (further arguments go to pytest)
python run.py lint    run ruff, mypy and the check of the import order
python run.py ...     any other wardcast command
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
LINTERS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports", "--no-cache"],
]


def call(program: object, *arguments: object, folder: object = None) -> None:
    # Standard output is the command's result, so what setting up prints goes to standard error.
    output = sys.stderr if {"pip", "venv"} & set(arguments[:2]) else None
    status = subprocess.call([str(each) for each in (program, *arguments)], cwd=folder, stdout=output)
    if status:
        sys.exit(status)


def set_up(extra: str) -> None:
    """Install, unless this project file's dependencies already are."""
    record, wanted = ENVIRONMENT / f"installed-{extra or 'base'}", (ROOT / "pyproject.toml").read_bytes()
    if record.exists() and record.read_bytes() == wanted:
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        call(sys.executable, "-m", "venv", ENVIRONMENT)
    project = f".[{extra}]" if extra else "."
    call(
        PROGRAMS / "python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--only-binary=:all:",
        "-e",
        project,
        folder=ROOT,
    )
    record.write_bytes(wanted)


def main(command: str = "--help", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("wardcast needs Python 3.11 or later.")
    set_up(command if command in ("test", "lint") else "")
    if command == "test":
        call(PROGRAMS / "python", "-m", "pytest", *arguments, folder=ROOT)
    elif command == "lint":
        for program, *options in LINTERS:
            call(PROGRAMS / program, *options, folder=ROOT)
    else:
        call(PROGRAMS / "python", "-m", "wardcast", command, *arguments)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
