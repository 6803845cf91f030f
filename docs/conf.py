"""How Sphinx builds the manual into a site. Run `python run.py docs`."""

import re
import tomllib
from pathlib import Path

from sphinx.application import Sphinx

PROJECT_FILE = Path(__file__).parents[1] / "pyproject.toml"

project = "wardcast"
release = tomllib.loads(PROJECT_FILE.read_text("utf-8"))["project"]["version"]

extensions = ["myst_parser"]
# Headings get the anchors that a repository's own page gives them, so one link serves both.
myst_heading_anchors = 6
# Typographic dashes would turn an option such as --out into something that cannot be typed.
smartquotes = False

html_theme = "furo"
html_title = f"wardcast {release}"
html_show_copyright = False
html_copy_source = False
# Excerpts in the search results are fetched page by page, which browsers forbid from file://.
html_show_search_summary = False


def add_navigation(_app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the index page's headings and links, so that the page stays plain Markdown."""
    if page != "index":
        return
    _introduction, *parts = source[0].split("\n## ")
    for part in parts:
        caption = part.splitlines()[0]
        pages = re.findall(r"^- \[.*?\]\((.*?)\.md\)", part, re.MULTILINE)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def setup(app: Sphinx) -> None:
    """Sphinx calls this as it starts."""
    app.connect("source-read", add_navigation)
