"""A hazard's tree as its author wrote it, for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.fault_tree.structure import Kind
from contracts.design.tree import DesignTree


@dataclass(frozen=True)
class TreeNode:
    id: str
    # "event", "house", or the kind of gate.
    kind: str
    label: str = ""
    inputs: tuple[str, ...] = ()
    minimum: int = 0
    rate: float | None = None
    probability: float | None = None
    component: str | None = None
    common_cause: str | None = None


def tree_nodes(tree: DesignTree, top: str, component_of: Mapping[str, str]) -> dict[str, TreeNode]:
    """The top first, then the other gates, each before its inputs, then the events."""
    nodes = {}
    for name in reversed(tree.written.gates_under(top)):
        gate, label = tree.written.gates[name], tree.written.labels.get(name, "")
        if gate.kind in (Kind.TRUE, Kind.FALSE):
            nodes[name] = TreeNode(name, "house", label, probability=float(gate.kind is Kind.TRUE))
        else:
            nodes[name] = TreeNode(name, gate.kind.value, label, gate.inputs, gate.at_least)
    for name in tree.written.events_under(top):
        event = tree.events[name]
        nodes[name] = TreeNode(
            name,
            "event",
            tree.written.labels.get(name, ""),
            rate=event.rate,
            probability=event.probability,
            component=component_of.get(name),
            common_cause=event.common_cause,
        )
    return {top: nodes[top], **nodes}
