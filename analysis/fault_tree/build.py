"""Builds the binary decision diagram of each module, within a node limit."""

from collections import Counter
from collections.abc import Callable, Sequence

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from analysis.fault_tree.circuit import Operation
from analysis.fault_tree.diagram import Diagram, flatten
from analysis.fault_tree.modules import Module
from analysis.fault_tree.ordering import candidate_orders
from analysis.fault_tree.structure import Kind

Progress = Callable[[float, float | None], None]

_FIRST_CAPACITY = 1 << 14


def new_manager(capacity: int, variables: int) -> BDDManager:
    manager = BDDManager(capacity, min(max(capacity // 4, 1 << 10), 1 << 22), 1)
    manager.add_vars(variables)
    return manager


def build_diagrams(modules: Sequence[Module], node_limit: int, progress: Progress) -> list[Diagram]:
    """One diagram for each module. Raises DDMemoryError if together they would pass the limit."""
    diagrams: list[Diagram] = []
    impossible: set[int] = set()
    small = new_manager(min(_FIRST_CAPACITY, node_limit), 0)
    for done, module in enumerate(modules):
        progress(done, len(modules))
        orders = candidate_orders(module)
        diagram = _race(module, orders, impossible, node_limit, small)
        node_limit -= len(diagram)
        if node_limit < 0:
            raise DDMemoryError
        if not len(diagram):
            impossible.add(module.root)
        diagrams.append(diagram)
    return diagrams


def _race(
    module: Module, orders: list[list[int]], impossible: set[int], limit: int, small: BDDManager
) -> Diagram:
    capacity = _FIRST_CAPACITY
    small.add_vars(max(0, len(orders[0]) - small.num_vars()))
    while True:
        for order in orders:
            manager = small if capacity == _FIRST_CAPACITY else new_manager(min(capacity, limit), len(order))
            try:
                return flatten(_build(manager, module, order, impossible), module.root, order)
            except DDMemoryError:
                pass
            if manager is small:
                manager.gc()
        if capacity >= limit:
            raise DDMemoryError
        capacity *= 4


def _build(manager: BDDManager, module: Module, order: Sequence[int], impossible: set[int]) -> BDDFunction:
    built = {node: manager.false() if node in impossible else manager.var(i) for i, node in enumerate(order)}
    uses = Counter(literal >> 1 for gate in module.gates.values() for literal in gate.inputs)
    for node, gate in module.gates.items():
        inputs = [~built[literal >> 1] if literal & 1 else built[literal >> 1] for literal in gate.inputs]
        # Joining from the bottom of the order upwards leaves what is already built untouched.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        built[node] = _apply(gate, inputs)
        for literal in gate.inputs:
            uses[literal >> 1] -= 1
            if not uses[literal >> 1]:
                del built[literal >> 1]
    return built[module.root]


_OPERATORS = {Kind.AND: BDDFunction.__and__, Kind.OR: BDDFunction.__or__, Kind.XOR: BDDFunction.__xor__}


def _apply(gate: Operation, inputs: list[BDDFunction]) -> BDDFunction:
    if gate.kind is Kind.ATLEAST:
        return _at_least(gate.at_least, inputs)
    result = inputs[0]
    for function in inputs[1:]:
        result = _OPERATORS[gate.kind](result, function)
    return result


def _at_least(k: int, inputs: list[BDDFunction]) -> BDDFunction:
    manager = inputs[0].manager
    reached = [manager.true()] + [manager.false()] * k
    for seen, function in enumerate(inputs, 1):
        still_useful = max(1, k - (len(inputs) - seen))
        for count in range(min(k, seen), still_useful - 1, -1):
            reached[count] = function.ite(reached[count - 1], reached[count])
    return reached[k]
