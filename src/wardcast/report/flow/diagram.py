"""A pathway's events as boxes and arrows, laid out from its tables."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from wardcast.hospital.pathway import Pathway

# Sizes are in pixels, and y runs down the page.
BOX_WIDTH = 170
BOX_HEIGHT = 34
# The width that a box or a passing arrow takes in its row, with the gap beside it.
BOX_SLOT_WIDTH = 190
LANE_WIDTH = 28
ROW_SPACING = 72
SIDE_MARGIN = 20
TOP_MARGIN = 4
# An arrow leaves and arrives upright. These are the lengths of its Bézier curve's handles.
LEAVING_HANDLE = 22
ARRIVING_HANDLE = 26
# A loop joins the boxes' right sides, just off their middles, and bulges out to the right.
LOOP_OFFSET = 6
LOOP_HANDLE_ACROSS = 36
LOOP_HANDLE_DOWN = 16

Point = tuple[float, float]
# For each event, those that it can schedule.
Successors = dict[str, list[str]]


@dataclass(frozen=True)
class Diagram:
    """Boxes are a label and its centre. Arrows are SVG paths."""

    width: int
    height: int
    boxes: list[tuple[str, float, float]]
    arrows: list[str]
    description: str
    box_size: tuple[int, int] = (BOX_WIDTH, BOX_HEIGHT)


class _Slot(NamedTuple):
    """A place in a row: an event's box or, with `lane_to`, a lane for its arrow to a lower event."""

    row: int
    event: str
    lane_to: str | None = None

    @property
    def width(self) -> int:
        """What it takes of its row."""
        return BOX_SLOT_WIDTH if self.lane_to is None else LANE_WIDTH


def diagram_of(pathway: Pathway) -> Diagram:
    """End is left out: nearly every branch leads there, and its arrows would hide the rest."""
    successors = _successors(pathway)
    order = _in_order(successors)
    boxes = _boxes(order, successors)
    routes = [_route(boxes[event], boxes[following]) for event in order for following in successors[event]]
    slots = [boxes[event] for event in successors if event in boxes]
    slots += [lane for route in routes for lane in route[1:-1]]
    last_row = max(slot.row for slot in slots)
    rows = [[slot for slot in slots if slot.row == number] for number in range(last_row + 1)]
    width = max(map(_row_width, rows)) + 2 * SIDE_MARGIN
    centres = _centres(rows, routes, width)
    titles = {event: _spaced(pathway.event_titles[event]) for event in order}
    sentences = [
        f"{titles[event]} leads to {', '.join(titles[each] for each in successors[event])}."
        for event in order
        if successors[event]
    ]
    return Diagram(
        width=width,
        height=last_row * ROW_SPACING + BOX_HEIGHT + 2 * TOP_MARGIN,
        boxes=[(titles[event], *centres[boxes[event]]) for event in order],
        arrows=[_arrow([centres[slot] for slot in route]) for route in routes],
        description=" ".join(sentences),
    )


def _successors(pathway: Pathway) -> Successors:
    successors = {}
    for event, steps in pathway.events.items():
        if event != "end":
            scheduled = [step.name for step in steps if step.sets == "event" and step.name != "end"]
            successors[event] = list(dict.fromkeys(scheduled))
    return successors


def _in_order(successors: Successors) -> list[str]:
    """The events that can be reached, each before those that it leads to, loops apart."""
    order: list[str] = []
    seen: set[str] = set()

    def visit(event: str) -> None:
        seen.add(event)
        for following in successors[event]:
            if following not in seen:
                visit(following)
        order.insert(0, event)

    visit("start")
    return order


def _boxes(order: list[str], successors: Successors) -> dict[str, _Slot]:
    """Each event sits one row below the lowest that leads to it. An arrow back up is a loop."""
    rows = dict.fromkeys(order, 0)
    for event in order:
        for following in successors[event]:
            if order.index(following) > order.index(event):
                rows[following] = max(rows[following], rows[event] + 1)
    return {event: _Slot(row, event) for event, row in rows.items()}


def _route(start: _Slot, end: _Slot) -> list[_Slot]:
    """An arrow that skips rows takes a narrow lane in each, so that it passes between the boxes."""
    lanes = [_Slot(row, start.event, end.event) for row in range(start.row + 1, end.row)]
    return [start, *lanes, end]


def _row_width(row: list[_Slot]) -> int:
    return sum(slot.width for slot in row)


def _centres(rows: list[list[_Slot]], routes: list[list[_Slot]], width: int) -> dict[_Slot, Point]:
    """Each row is centred, and sorted by where its arrows come from, so that few of them cross."""
    links = [link for route in routes for link in pairwise(route)]
    centres: dict[_Slot, Point] = {}

    def mean_x_above(slot: _Slot) -> float:
        above = [centres[source][0] for source, target in links if target == slot and source in centres]
        return sum(above) / len(above) if above else width / 2

    for row in rows:
        left = (width - _row_width(row)) / 2
        for slot in sorted(row, key=mean_x_above):
            centres[slot] = (left + slot.width / 2, TOP_MARGIN + BOX_HEIGHT / 2 + slot.row * ROW_SPACING)
            left += slot.width
    return centres


def _spaced(title: str) -> str:
    """As in "Critical Care" for CriticalCare."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)


def _arrow(centres: list[Point]) -> str:
    """An SVG path from the first slot's bottom edge, through any lanes, to the last one's top edge."""
    start_x, start_y = centres[0]
    _, end_y = centres[-1]
    if end_y <= start_y:
        return _loop(centres[0], centres[-1])
    path = f"M{start_x},{start_y + BOX_HEIGHT / 2}"
    for (x, y), (next_x, next_y) in pairwise(centres):
        bottom = y + BOX_HEIGHT / 2
        top = next_y - BOX_HEIGHT / 2
        path += f" C{x},{bottom + LEAVING_HANDLE} {next_x},{top - ARRIVING_HANDLE} {next_x},{top - 1}"
        is_lane = next_y < end_y
        if is_lane:
            path += f" L{next_x},{next_y + BOX_HEIGHT / 2}"
    return path


def _loop(start: Point, end: Point) -> str:
    x, y = start
    end_x, end_y = end
    x += BOX_WIDTH / 2
    end_x += BOX_WIDTH / 2
    return (
        f"M{x},{y + LOOP_OFFSET} C{x + LOOP_HANDLE_ACROSS},{y + LOOP_HANDLE_DOWN} "
        f"{end_x + LOOP_HANDLE_ACROSS},{end_y - LOOP_HANDLE_DOWN} {end_x},{end_y - LOOP_OFFSET}"
    )
