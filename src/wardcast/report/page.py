"""The parts that pages are made of, and the frame that holds them."""

from dataclasses import dataclass, field
from functools import cache
from importlib import metadata, resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from wardcast.core import words
from wardcast.report.charts import Chart
from wardcast.report.diagram import Diagram


@dataclass(frozen=True)
class Table:
    """Text cells, with each row named by its first. `prose` tables hold sentences, not numbers."""

    headers: list[str]
    rows: list[list[str]]
    caption: str = ""
    prose: bool = False

    @classmethod
    def of_filled(cls, rows: list[dict[str, str]]) -> "Table":
        """Only the columns that some row fills."""
        headers = [header for header in rows[0] if any(row[header] for row in rows)]
        return cls(headers, [[row[header] or "–" for header in headers] for row in rows])

    def __str__(self) -> str:
        rows = [self.headers, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
        )


@dataclass(frozen=True)
class Section:
    """`details` holds the numbers behind the chart in full, folded away."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    chart: Chart | None = None
    tables: list[Table] = field(default_factory=list)
    details: list[Table] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    diagram: Diagram | None = None
    chapter: str = ""


@dataclass(frozen=True)
class Figure:
    value: str
    meaning: str


@dataclass(frozen=True)
class Answer:
    """The first screen. `level` is high, raised, low or none."""

    level: str
    headline: str
    sentences: list[str]
    figures: list[Figure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def text(self) -> str:
        return " ".join([self.headline, *self.sentences])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("wardcast.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {
        "words": words,
        "version": metadata.version("wardcast"),
        "plotly": (resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    }
    return environment


def render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode()
