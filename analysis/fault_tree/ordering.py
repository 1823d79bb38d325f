"""Variable orders for a module. The size of a diagram depends on the order, and no rule always wins."""

from collections import Counter
from collections.abc import Callable

from analysis.fault_tree.modules import Module
from analysis.fault_tree.structure import inputs_first


def candidate_orders(module: Module) -> list[list[int]]:
    """Depth-first orders that differ in which input of a gate they visit first."""
    inputs = {node: [literal >> 1 for literal in gate.inputs] for node, gate in module.gates.items()}
    if len(inputs) == 1:
        return [list(dict.fromkeys(inputs[module.root]))]
    uses = Counter(child for children in inputs.values() for child in children)
    size: dict[int, int] = {}
    for node, children in inputs.items():
        size[node] = sum(size.get(child, 1) for child in children)
    rules: list[Callable[[int], int]] = [
        lambda node: -uses[node],
        lambda node: -size.get(node, 1),
        lambda node: node not in inputs,
        lambda node: size.get(node, 1),
    ]
    orders = []
    for rule in rules:
        walk = inputs_first([module.root], lambda node: sorted(inputs.get(node, ()), key=rule))
        orders.append([node for node in walk if node not in inputs])
    return orders
