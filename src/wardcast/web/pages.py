"""The app's own templates and files, beside the report's."""

from functools import cache
from importlib import resources
from pathlib import PurePath
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from wardcast.report.page import environment, plotly_script
from wardcast.web import ladder

# Stated here because Windows takes media types from its registry, where scripts may be plain text.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


@cache
def _environment() -> Environment:
    loader = ChoiceLoader([PackageLoader("wardcast.web"), PackageLoader("wardcast.report")])
    made = environment().overlay(loader=loader)
    made.globals = made.globals | {"ladder": ladder}
    return made


def render(template: str, **values: Any) -> str:
    """One of the app's or the report's templates, with every value escaped."""
    return _environment().get_template(template).render(values)


@cache
def static_files() -> dict[str, tuple[str, str]]:
    """The text and the media type of each, by name."""
    files = {"plotly.js": (plotly_script(), MEDIA_TYPES[".js"])}
    for folder in (
        resources.files("wardcast.web") / "static",
        resources.files("wardcast.report") / "templates",
    ):
        for file in folder.iterdir():
            suffix = PurePath(file.name).suffix
            if suffix in MEDIA_TYPES:
                files[file.name] = (file.read_text("utf-8"), MEDIA_TYPES[suffix])
    return files
