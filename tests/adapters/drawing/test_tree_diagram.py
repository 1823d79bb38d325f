import random
import re
from itertools import pairwise

import pytest

from adapters.drawing.diagram import Mark
from adapters.drawing.tree_diagram import draw_tree
from adapters.drawing.tree_shapes import BOX_WIDTH
from contracts.design.structure import TreeNode


def drawn(*nodes, **options):
    return draw_tree({node.id: node for node in nodes}, nodes[0].id, {n.id: Mark() for n in nodes}, **options)


def words(symbol):
    return [label.text for label in symbol.labels]


def test_gates_name_their_logic_and_events_their_design_figure():
    (diagram,) = drawn(
        TreeNode("top", "atleast", inputs=("a", "b", "gate"), minimum=2),
        TreeNode("gate", "nand", inputs=("a", "b")),
        TreeNode("a", "event", rate=2e-10),
        TreeNode("b", "event", probability=0.25),
    )

    top, a, b, gate, *_ = diagram.symbols
    assert "2/3" in words(top)
    assert "NAND" in words(gate)
    assert "λ = 2e-10 /h" in words(a)
    assert "q = 0.25" in words(b)
    assert top.centre.y < a.centre.y == b.centre.y
    assert a.centre.x < b.centre.x < gate.centre.x


def test_a_shared_gate_is_opened_once_so_that_the_drawing_does_not_explode():
    levels = [
        TreeNode(f"{side}{depth}", "or", inputs=(f"l{depth + 1}", f"r{depth + 1}"))
        for depth in range(20)
        for side in "lr"
    ]

    (diagram,) = drawn(*levels, TreeNode("l20", "event", rate=1), TreeNode("r20", "event", rate=1))

    assert len(diagram.symbols) == 1 + 2 * 39
    assert ["repeated" in words(symbol) for symbol in diagram.symbols if symbol.name == "l5"] == [False, True]


def test_a_gate_of_300_inputs_has_no_overlap_and_prints_on_narrow_sheets():
    events = [TreeNode(f"e{number}", "event", rate=1e-9) for number in range(300)]
    top = TreeNode("top", "or", inputs=tuple(event.id for event in events))

    (whole,), sheets = drawn(top, *events), drawn(top, *events, on_paper=True)

    assert all(b.centre.x - a.centre.x > BOX_WIDTH for a, b in pairwise(whole.symbols[1:]))
    assert [symbol.name for sheet in sheets for symbol in sheet.symbols[1:]] == list(top.inputs)
    assert max(sheet.width for sheet in sheets) < 1100
    assert "also sheet 2" in words(sheets[0].symbols[0])


@pytest.mark.parametrize("on_paper", [False, True])
def test_the_bars_of_two_gates_never_run_into_one(on_paper):
    chance = random.Random(1)
    inputs = {"0": []}
    for number in range(1, 300):
        inputs[chance.choice(list(inputs)[: 1 + number // 3])].append(str(number))
        inputs[str(number)] = []
    nodes = [
        TreeNode(name, "or" if below else "event", inputs=tuple(below)) for name, below in inputs.items()
    ]

    for diagram in drawn(*nodes, on_paper=on_paper):
        bars = {}
        for connector in diagram.connectors:
            gate, height, _, end, _ = map(float, re.findall(r"[\d.]+", connector.strokes[0].path))
            bars.setdefault((height, gate), [gate]).append(end)
        for ((height, _), left), ((next_height, _), right) in pairwise(sorted(bars.items())):
            assert height != next_height or max(left) + 20 < min(right)
        assert not on_paper or diagram.width < 1500
