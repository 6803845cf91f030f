"""The parts that pages are made of, and the frame that holds them."""

import gzip
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata, resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from wardcast.core import words
from wardcast.report.charts import Chart
from wardcast.report.epidemic.diagram import Diagram


@dataclass(frozen=True)
class Table:
    """Text cells, with each row named by its first. `prose` tables hold sentences, and `wrapped` ones a
    few.
    """

    headers: list[str]
    rows: list[list[str]]
    caption: str = ""
    prose: bool = False
    wrapped: bool = False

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


@dataclass(frozen=True)
class Page:
    """`content` holds what the template shows below the heading."""

    kind: str
    title: str
    subtitle: str
    content: dict[str, Any]
    template: str = "single.html"
    banner: str = ""

    def document(self) -> bytes:
        """A whole file, which needs no other."""
        return self._rendered("base.html", depth=2, reword=str, plotly=plotly_script()).encode()

    def fragment(self, reword: Callable[[str], str] = str) -> str:
        """To go inside a page with its own heading, styles and scripts. `reword` edits cautions and notes."""
        return self._rendered("fragment.html", depth=3, reword=reword)

    def _rendered(self, frame: str, **values: Any) -> str:
        return (
            environment().get_template(self.template).render(self.content, page=self, frame=frame, **values)
        )


@cache
def plotly_script() -> str:
    return (resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("wardcast.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    made.globals |= {"words": words, "version": metadata.version("wardcast")}
    made.filters["packed"] = lambda html: b64encode(gzip.compress(html.encode(), 6, mtime=0)).decode()
    return made
