"""A hazard's fault tree, with the paths from broken and flagged contracts to the top marked."""

from collections.abc import Mapping
from typing import NamedTuple

from adapters.drawing.diagram import Connector, Diagram, Mark, Stroke, path_state
from adapters.drawing.layout import Box, Graph, Layout, Line, Point, lay_out
from adapters.drawing.sheets import Sheet, excerpt, split
from adapters.drawing.tree_shapes import BOX_WIDTH, SYMBOL_HEIGHT, box_height, describe, tree_symbol
from contracts.design.structure import TreeNode

_ABREAST_ON_PAPER = 8
_RANK_GAP = 36
_BLANK = Box(2, 2)


class _Place(NamedTuple):
    """One appearance of a node. What feeds several gates is drawn under each, and opened once."""

    name: str
    parent: int | None
    rank: int


def draw_tree(
    structure: Mapping[str, TreeNode],
    top: str,
    marks: Mapping[str, Mark],
    *,
    only_marked: bool = False,
    on_paper: bool = False,
) -> list[Diagram] | None:
    """One diagram, or one for each sheet of paper; None if Graphviz fails."""
    children = {name: tuple(dict.fromkeys(node.inputs)) for name, node in structure.items()}
    marked = {name for name, mark in marks.items() if mark.state != "ok"}
    whole = excerpt(children, [top], marked, only_marked=only_marked)
    if not whole.roots:
        return []
    sheets = split(whole, lambda _: 1 / _ABREAST_ON_PAPER) if on_paper else [whole]
    plans = [_Plan(structure, sheet, marks) for sheet in sheets]
    layouts = lay_out(tuple(plan.graph() for plan in plans))
    return None if layouts is None else list(map(_Plan.diagram, plans, layouts))


class _Plan:
    """One sheet, from the sizes that Graphviz needs to the finished diagram."""

    def __init__(self, structure: Mapping[str, TreeNode], sheet: Sheet, marks: Mapping[str, Mark]) -> None:
        self._structure, self._sheet, self._marks = structure, sheet, marks
        self._places = [_Place(sheet.roots[0], None, 0)]
        self._opened_at: dict[str, int] = {}
        self._heights: dict[int, float] = {}
        for index, (name, _, rank) in enumerate(self._places):  # grows as it is read: breadth first
            height = box_height(len(describe(structure[name], marks[name])))
            self._heights[rank] = max(height, self._heights.get(rank, 0))
            if name in sheet.children and self._opened_at.setdefault(name, index) == index:
                self._places.extend(_Place(child, index, rank + 1) for child in sheet.children[name])

    def graph(self) -> Graph:
        boxes = [Box(BOX_WIDTH, self._heights[place.rank] + SYMBOL_HEIGHT) for place in self._places]
        inputs: dict[int, list[int]] = {}
        for index, place in enumerate(self._places):
            if place.parent is not None:
                inputs.setdefault(place.parent, []).append(index)
        # Each gate is held over its middle input, or over a blank between its middle two; otherwise the bars
        # of two gates could run into one.
        lines = []
        for gate, below in inputs.items():
            if len(below) % 2 == 0:
                below.insert(len(below) // 2, len(boxes))
                boxes.append(_BLANK)
            middle = below[len(below) // 2]
            lines += [
                Line(gate, index, weight=len(self._places) if index == middle else 1) for index in below
            ]
        return Graph(tuple(boxes), tuple(lines), box_gap=10, rank_gap=_RANK_GAP, routed=False)

    def diagram(self, layout: Layout) -> Diagram:
        centres = [Point(x, y - SYMBOL_HEIGHT / 2) for x, y in layout.centres]
        symbols, connectors = [], []
        for index, (name, parent, rank) in enumerate(self._places):
            opened = self._opened_at.get(name) == index
            repeated = name in self._opened_at and not opened
            note = "repeated" if repeated else self._sheet.notes.get(name, "")
            node, mark, height = self._structure[name], self._marks[name], self._heights[rank]
            symbols.append(tree_symbol(node, mark, centres[index], height, opened=opened, note=note))
            if parent is not None:
                start, end = centres[parent], centres[index]
                below_gate = start.y + self._heights[rank - 1] / 2 + SYMBOL_HEIGHT - 6
                path = (
                    f"M{start.x:.1f} {below_gate:.1f}v{_RANK_GAP / 2:g}H{end.x:.1f}V{end.y - height / 2:.1f}"
                )
                state = path_state(self._marks[self._places[parent].name], mark)
                connectors.append(Connector(state, [Stroke("line", path)]))
        return Diagram(self._sheet, layout.width, layout.height, connectors, symbols)
