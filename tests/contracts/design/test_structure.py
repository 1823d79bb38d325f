from contracts.design.structure import TreeNode
from tests.support.projects import hazard_of


def test_the_tree_to_draw_holds_each_events_figure_and_its_component():
    events = {"A": 1e-6, "B": {"probability": 0.1}, "Unused": 1e-6}
    assert list(hazard_of({"and": ["A", "B"]}, events, {"a": ["A"]}).structure.values()) == [
        TreeNode("Top", "and", inputs=("A", "B")),
        TreeNode("A", "event", rate=1e-6, component="a"),
        TreeNode("B", "event", probability=0.1),
    ]
