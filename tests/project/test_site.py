"""The manual as `python run.py docs` builds it."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SPHINX = runpy.run_path(str(ROOT / "run.py"))["SPHINX"]


def build(pages, site):
    return subprocess.run([sys.executable, *SPHINX, pages, site], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("link", "named"),
    [
        ("[a](absent.md)", "absent"),
        ("[a](index.md#no-such-heading)", "no-such-heading"),
        ("[a](#no-such-heading)", "no-such-heading"),
        ("![a](absent.png)", "absent.png"),
    ],
)
def test_a_broken_link_fails_the_build(tmp_path, link, named):
    (pages := tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copy(ROOT / "docs/conf.py", pages)
    (pages / "index.md").write_text("# Index\n\n## Part\n\n- [Page](page.md)\n")
    (pages / "page.md").write_text(f"# Page\n\n[Sound](index.md#part)\n\n{link}\n")
    built = build(pages, tmp_path / "site")
    assert built.returncode != 0
    (warning,) = built.stderr.splitlines()
    assert named in warning


def test_the_site_is_searched_from_disk_and_asks_no_host_for_anything(tmp_path, browser):
    built = build(ROOT / "docs", tmp_path)
    assert built.returncode == 0, built.stderr
    faults = []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda asked: asked.url.startswith(tmp_path.as_uri()) or faults.append(asked.url))
        for file in sorted(tmp_path.rglob("*.html")):
            page.goto(file.as_uri())

        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("ECMO")
        page.keyboard.press("Enter")
        page.locator("#search-results a[href*='extend-a-pathway']").first.click()
        page.wait_for_url("**/guides/extend-a-pathway.html*")
        assert "ECMO" in page.locator("article h1").inner_text()
    assert faults == []
