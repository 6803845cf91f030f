import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from wardcast.cli.main import main

pytest_plugins = ["pytester", "quick"]

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def _own_data_folder(tmp_path_factory):
    """No test, and no server that one starts, may see the hospitals that the user's own app remembers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WARDCAST_DATA", str(tmp_path_factory.mktemp("data") / "wardcast"))
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the published reference data are not beside this checkout, in ../shared")
    return SHARED


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command that must succeed, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def refused(run):
    """Runs a command that must exit with 2 and one line, or the reader's question, and returns that."""

    def invoke(*arguments):
        result = run(*arguments, status=2)
        assert result.stdout == ""
        if "Our best guess is the first of each" in result.stderr:
            return result.stderr
        (line,) = result.stderr.splitlines()
        return line

    return invoke


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        launched = playwright.chromium.launch(executable_path=program, args=flags)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Opens a saved page or an address. A console error, a dialog or a request for anything else fails the
    test.
    """
    faults, context = [], browser.new_context()

    def visit(place, width=1000):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        address = place if str(place).startswith("http://") else Path(place).resolve().as_uri()
        own = "/".join(address.split("/")[:3]) + "/" if address == place else address
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: request.url.removeprefix("blob:").startswith(own) or faults.append(request.url),
        )
        page.goto(address)
        return page

    yield visit
    context.close()
    assert faults == []
