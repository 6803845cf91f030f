"""`--quick` leaves out the tests named in slow.txt, and `--record-slow` rewrites that file from a run.

Tests are listed by their function's name alone, so moving one changes nothing. A new test counts as quick.
"""

from collections import Counter
from pathlib import Path
from time import perf_counter as clock

import pytest

SLOW_FILE = Path(__file__).with_name("slow.txt")
HEADING = "# The tests that --quick leaves out. To rewrite this: python run.py test --record-slow"
# For all of a function's cases together. The tests under this limit take about half a minute in all,
# and compiling the engines for the first time takes longer than that.
SLOW_SECONDS = 1.0


def slow_names():
    return {line for line in SLOW_FILE.read_text("utf-8").splitlines() if not line.startswith("#")}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the tests named in tests/slow.txt")
    parser.addoption("--record-slow", action="store_true", help="rewrite tests/slow.txt from this run")


def pytest_configure(config):
    if config.getoption("record_slow"):
        if config.getoption("numprocesses", None):
            raise pytest.UsageError("--record-slow times the tests in one process. Leave out -n.")
        config.pluginmanager.register(Recorder())


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        slow = slow_names()
        config.hook.pytest_deselected(items=[item for item in items if item.originalname in slow])
        items[:] = [item for item in items if item.originalname not in slow]


def defined_names(folder):
    """The test functions in a folder and those below it."""
    lines = [line for file in folder.rglob("test_*.py") for line in file.read_text("utf-8").splitlines()]
    return {line.removeprefix("def ").partition("(")[0] for line in lines if line.startswith("def test_")}


class Recorder:
    """Times each test function. A shared fixture counts in full against every test that needs it."""

    def __init__(self):
        self.test_seconds = Counter()
        # By the fixture's name and the file or folder that defines it.
        self.fixture_seconds = Counter()
        self.items = []
        self.skipped = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        start = clock()
        try:
            return (yield)
        finally:
            if fixturedef.scope != "function":
                self.fixture_seconds[fixturedef.argname, fixturedef.baseid] = clock() - start

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        start = clock()
        outcome = yield
        self.test_seconds[item.originalname] += clock() - start
        self.items.append(item)
        return outcome

    def pytest_runtest_makereport(self, item, call):
        if call.excinfo and call.excinfo.errisinstance(pytest.skip.Exception):
            self.skipped.add(item.originalname)

    def _is_slow(self, item):
        shared_seconds = sum(
            seconds
            for (name, place), seconds in self.fixture_seconds.items()
            if name in item.fixturenames and item.nodeid.startswith(place)
        )
        return max(self.test_seconds[item.originalname], shared_seconds) > SLOW_SECONDS

    def pytest_sessionfinish(self):
        """A test that did not run keeps its place."""
        timed = set(self.test_seconds) - self.skipped
        kept = (slow_names() - timed) & defined_names(SLOW_FILE.parent)
        found = {item.originalname for item in self.items if self._is_slow(item)}
        SLOW_FILE.write_text("\n".join([HEADING, *sorted(kept | found), ""]), "utf-8", newline="\n")
