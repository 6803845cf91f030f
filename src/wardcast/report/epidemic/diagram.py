"""A pathway's events as boxes and arrows, laid out from its tables."""

import re
from dataclasses import dataclass
from itertools import pairwise

from wardcast.hospital.pathway import Pathway

WIDTH, HEIGHT, ACROSS, DOWN = 170, 34, 190, 72


@dataclass(frozen=True)
class Diagram:
    """Boxes are a label and its centre. Arrows are SVG paths."""

    width: int
    height: int
    boxes: list[tuple[str, float, float]]
    arrows: list[str]
    description: str
    box_size: tuple[int, int] = (WIDTH, HEIGHT)


def diagram_of(pathway: Pathway) -> Diagram:
    """End is left out: nearly every branch leads there, and its arrows would hide the rest."""
    leads = {
        event: list(dict.fromkeys(step.name for step in steps if step.sets == "event" and step.name != "end"))
        for event, steps in pathway.events.items()
        if event != "end"
    }
    order: list[str] = []
    seen: set[str] = set()

    def visit(event: str) -> None:
        seen.add(event)
        for following in leads[event]:
            if following not in seen:
                visit(following)
        order.insert(0, event)

    visit("start")
    # Each event sits one row below the lowest that leads to it. An arrow back up is a loop.
    depth = dict.fromkeys(order, 0)
    for event in order:
        for following in leads[event]:
            if order.index(following) > order.index(event):
                depth[following] = max(depth[following], depth[event] + 1)
    rows: list[list[tuple[str, ...]]] = [
        [(event,) for event in leads if depth.get(event) == row] for row in range(max(depth.values()) + 1)
    ]
    # An arrow that skips rows takes a narrow lane in each, so that it passes between the boxes.
    routes = [
        [
            (event,),
            *((event, following, str(row)) for row in range(depth[event] + 1, depth[following])),
            (following,),
        ]
        for event in order
        for following in leads[event]
    ]
    for route in routes:
        for lane in route[1:-1]:
            rows[int(lane[2])].append(lane)
    sizes = [[ACROSS if len(item) == 1 else 28 for item in row] for row in rows]
    width = max(map(sum, sizes)) + 40
    centres: dict[tuple[str, ...], tuple[float, float]] = {}
    for number, row in enumerate(rows):

        def pull(item: tuple[str, ...]) -> float:
            above = [
                centres[a][0] for route in routes for a, b in pairwise(route) if b == item and a in centres
            ]
            return sum(above) / len(above) if above else width / 2

        left = (width - sum(sizes[number])) / 2
        for item in sorted(row, key=pull):
            size = ACROSS if len(item) == 1 else 28
            centres[item], left = (left + size / 2, HEIGHT / 2 + 4 + number * DOWN), left + size

    titles = {event: re.sub(r"(?<=[a-z])(?=[A-Z])", " ", pathway.event_titles[event]) for event in order}
    return Diagram(
        width,
        (len(rows) - 1) * DOWN + HEIGHT + 8,
        [(titles[event], *centres[(event,)]) for event in order],
        [_arrow([centres[item] for item in route]) for route in routes],
        " ".join(
            f"{titles[event]} leads to {', '.join(titles[each] for each in leads[event])}."
            for event in order
            if leads[event]
        ),
    )


def _arrow(points: list[tuple[float, float]]) -> str:
    (x, y), (end_x, end_y) = points[0], points[-1]
    if end_y <= y:
        x, end_x = x + WIDTH / 2, end_x + WIDTH / 2
        return f"M{x},{y + 6} C{x + 36},{y + 16} {end_x + 36},{end_y - 16} {end_x},{end_y - 6}"
    path, y = f"M{x},{y + HEIGHT / 2}", y + HEIGHT / 2
    for next_x, next_y in points[1:]:
        top = next_y - HEIGHT / 2
        path += f" C{x},{y + 22} {next_x},{top - 26} {next_x},{top - 1}"
        x, y = next_x, next_y + HEIGHT / 2
        path += f" L{x},{y}" * (next_y < end_y)
    return path
