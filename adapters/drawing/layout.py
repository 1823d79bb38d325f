"""Where Graphviz puts the boxes and lines of a diagram.

Graphviz is told sizes and numbers only, so no user's text can reach its parser. It runs in a child process,
because the library is not thread-safe, holds the GIL while it works and cannot be interrupted.
"""

import json
import logging
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

logger = logging.getLogger(__name__)

_POINTS_PER_INCH = 72
_SECONDS_ALLOWED = 60
_CHILD = Path(__file__).with_name("graphviz_process.py")


class Point(NamedTuple):
    x: float
    y: float


class Box(NamedTuple):
    width: float
    height: float
    round: bool = False


class Line(NamedTuple):
    """From one box to another, by their positions in the graph's list."""

    tail: int
    head: int
    place: Literal["below", "left", "right"] = "below"
    """Where the head lies, seen from the tail."""
    weight: int = 1
    """How strongly it pulls the tail and a head that lies below into line."""


@dataclass(frozen=True)
class Graph:
    boxes: tuple[Box, ...]
    lines: tuple[Line, ...]
    box_gap: float
    rank_gap: float
    routed: bool
    """Whether curves are wanted for the lines. If not, each box's heads keep their order."""
    squeeze_to: float | None = None
    """A width to keep within, as far as the boxes allow, at the cost of symmetry."""


@dataclass(frozen=True)
class Layout:
    """The origin is at the top left."""

    width: float
    height: float
    centres: tuple[Point, ...]
    curves: tuple[tuple[Point, ...], ...]
    """For each line, the points of a cubic Bézier spline from tail to head."""


@lru_cache(maxsize=64)
def lay_out(graphs: tuple[Graph, ...]) -> tuple[Layout, ...] | None:
    """Blocks while Graphviz works. None if it fails or takes too long, which is remembered like a result."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", _CHILD],
            input=json.dumps([_dot(graph) for graph in graphs]).encode(),
            capture_output=True,
            timeout=_SECONDS_ALLOWED,
            check=True,
        )
    except (subprocess.SubprocessError, OSError) as error:
        logger.warning("Graphviz could not lay out a diagram: %s", error)
        return None
    return tuple(map(_layout, graphs, json.loads(done.stdout)))


def _dot(graph: Graph) -> str:
    statements = [
        f"nodesep={_inches(graph.box_gap)} ranksep={_inches(graph.rank_gap)}",
        "splines=true" if graph.routed else "splines=line ordering=out",
        'node [label="" fixedsize=true] edge [dir=none]',
    ]
    if graph.squeeze_to:
        statements.append(f'ratio=compress size="{_inches(graph.squeeze_to)},1000"')
    for index, box in enumerate(graph.boxes):
        shape = "ellipse" if box.round else "box"
        statements.append(f"{index} [shape={shape} width={_inches(box.width)} height={_inches(box.height)}]")
    beside: dict[int, list[str]] = {}
    for index, (tail, head, place, weight) in enumerate(graph.lines):
        ends = f"{head} -> {tail}" if place == "left" else f"{tail} -> {head}"
        if place == "below":
            statements.append(f"{ends} [id={index} weight={weight}]")
        else:
            beside.setdefault(tail, []).append(f"{ends} [id={index} minlen=2]")
    # A cluster keeps other boxes from coming between a box and those beside it.
    statements += [
        f"subgraph cluster{tail} {{margin=0 {{rank=same {' '.join(lines)}}}}}"
        for tail, lines in beside.items()
    ]
    return "digraph {\n" + "\n".join(statements) + "\n}"


def _inches(points: float) -> str:
    return f"{points / _POINTS_PER_INCH:.3f}"


def _layout(graph: Graph, drawn: dict[str, Any]) -> Layout:
    width, height = map(float, drawn["bb"].split(",")[2:])

    def points(text: str) -> Sequence[Point]:
        pairs = (pair.split(",") for pair in text.split())
        return [Point(float(x), height - float(y)) for x, y in pairs]

    placed = {int(item["name"]): points(item["pos"])[0] for item in drawn["objects"] if "pos" in item}
    routes = {int(edge["id"]): points(edge.get("pos", "")) for edge in drawn.get("edges", ())}
    curves = []
    for index, (tail, head, place, _) in enumerate(graph.lines):
        route = routes[index][::-1] if place == "left" else routes[index]
        # Graphviz gives up on the odd route in a dense graph; a straight line still shows the relation.
        curves.append(tuple(route or (placed[tail], placed[tail], placed[head], placed[head])))
    return Layout(width, height, tuple(placed[index] for index in range(len(graph.boxes))), tuple(curves))
