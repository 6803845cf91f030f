"""Charts as Plotly figures, built from a few kinds of layer."""

import html
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

# From the Okabe and Ito palette. Lines differ in dash too, so colour never carries meaning alone.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
INK, GREY, GRID = "#1c2733", "#5b6773", "#e4e8ec"
FONT = '-apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'


@dataclass(frozen=True)
class Key:
    """A legend entry. The page draws it, so that it wraps on a phone."""

    name: str
    colour: str
    style: str


@dataclass
class Chart:
    """`description` is for those who cannot see the chart. Each layer is a series, indexed by x."""

    description: str
    y_title: str
    x_title: str = ""
    percent: bool = False
    short: bool = False
    traces: list[dict[str, Any]] = field(default_factory=list)
    keys: list[Key] = field(default_factory=list)
    shapes: list[dict[str, Any]] = field(default_factory=list)
    by_date: bool = False

    def line(
        self,
        name: str,
        values: pd.Series,
        colour: str,
        dash: str = "solid",
        steps: bool = False,
        marked: bool = False,
    ) -> None:
        style = {"color": colour, "width": 2.2, "dash": dash, "shape": "hv" if steps else "linear"}
        self._add(
            name, values, Key(name, colour, dash), mode="lines+markers" if marked else "lines", line=style
        )

    def points(
        self, name: str, values: pd.Series, colour: str = INK, symbol: str = "circle", size: float = 4.5
    ) -> None:
        self._add(
            name,
            values.dropna(),
            Key(name, colour, "points"),
            mode="markers",
            marker={"color": colour, "size": size, "symbol": symbol},
        )

    def strands(self, name: str, lines: Iterable[pd.Series], colour: str) -> None:
        """Many thin lines under one name."""
        for line in lines:
            self._add(
                name,
                line,
                Key(name, colour, "solid"),
                mode="lines",
                line={"color": colour, "width": 1.4},
                hoverinfo="skip",
            )

    def band(self, name: str, low: pd.Series, high: pd.Series, colour: str, opacity: float) -> None:
        fill, edge = _translucent(colour, opacity), {"width": 0, "color": colour}
        self._add(name, low, None, mode="lines", line=edge, hoverinfo="skip")
        self._add(
            name,
            high,
            Key(name, fill, "band"),
            mode="lines",
            line=edge,
            fill="tonexty",
            fillcolor=fill,
            customdata=_numbers(low),
            hovertemplate=f"%{{customdata:{self._format}}} to %{{y:{self._format}}}",
        )

    def shade(self, name: str, start: pd.Timestamp, end: pd.Timestamp, colour: str) -> None:
        fill = _translucent(colour, 0.16)
        span = {
            "x0": f"{start:%Y-%m-%d %H:%M}",
            "x1": f"{end:%Y-%m-%d %H:%M}",
            "yref": "paper",
            "y0": 0,
            "y1": 1,
        }
        self.shapes.append(
            {"type": "rect", "layer": "below", "fillcolor": fill, "line": {"width": 0}, **span}
        )
        self._add_key(Key(name, fill, "band"))

    def divider(self, x: pd.Timestamp | float, text: str) -> None:
        (place,) = _positions(pd.Index([x]))
        label = {
            "text": html.escape(text),
            "textposition": "end",
            "textangle": 0,
            "xanchor": "right",
            "yanchor": "top",
            "font": {"color": GREY},
        }
        line = {"color": GREY, "width": 1, "dash": "dot"}
        self.shapes.append(
            {
                "type": "line",
                "x0": place,
                "x1": place,
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "line": line,
                "label": label,
            }
        )

    @property
    def _format(self) -> str:
        return ".0%" if self.percent else ",.2~f"

    def _add(self, name: str, values: pd.Series, key: Key | None, **style: Any) -> None:
        self.by_date |= isinstance(values.index, pd.DatetimeIndex)
        # Plotly reads a few HTML tags in names.
        self.traces.append(
            {"name": html.escape(name), "x": _positions(values.index), "y": _numbers(values), **style}
        )
        if key:
            self._add_key(key)

    def _add_key(self, key: Key) -> None:
        if key not in self.keys:
            self.keys.append(key)

    def figure(self) -> dict[str, Any]:
        axis = {"fixedrange": True, "automargin": True}
        x_axis = {
            **axis,
            "showgrid": False,
            "ticks": "outside",
            "tickcolor": GRID,
            "tickangle": 0,
            "title": {"text": html.escape(self.x_title)},
        }
        y_axis = {
            **axis,
            "gridcolor": GRID,
            "zerolinecolor": GREY,
            "rangemode": "tozero",
            "hoverformat": self._format,
        }
        y_axis |= {"tickformat": ".0%", "range": [0, 1.02]} if self.percent else {"tickformat": ",~f"}
        if self.by_date:
            x_axis |= {"type": "date", "tickformat": "%-d %b<br>%Y", "hoverformat": "%a %-d %b %Y"}
        return {
            "data": self.traces,
            "layout": {
                "xaxis": x_axis,
                "yaxis": y_axis,
                "shapes": self.shapes,
                "showlegend": False,
                "hovermode": "x unified",
                "dragmode": False,
                "margin": {"l": 8, "r": 20, "t": 8, "b": 8},
                "font": {"family": FONT, "size": 12, "color": INK},
            },
        }


def _translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _positions(index: pd.Index) -> list[Any]:
    return list(index.strftime("%Y-%m-%d")) if isinstance(index, pd.DatetimeIndex) else index.tolist()


def _numbers(values: pd.Series) -> list[float | None]:
    return [None if np.isnan(value) else float(f"{value:.7g}") for value in values.to_numpy(float)]
