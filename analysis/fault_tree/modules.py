"""Splits a circuit into modules: parts that share no event with the rest, and so can be solved alone."""

from dataclasses import dataclass

from analysis.fault_tree.circuit import Circuit, Operation


@dataclass(frozen=True)
class Module:
    """`gates` has inputs first and `root` last. An input that is not among them is a variable."""

    root: int
    gates: dict[int, Operation]


def split_into_modules(circuit: Circuit) -> list[Module]:
    """The modules under the top, each after those that it uses."""
    gates = circuit.used_gates()
    roots = _independent_gates(circuit, gates)
    owner = {root: root for root in roots}
    for node in reversed(gates):
        for child in circuit.inputs_of(node):
            owner.setdefault(child, owner[node])
    modules = {root: Module(root, {}) for root in roots}
    for node in gates:
        modules[owner[node]].gates[node] = circuit.gates[node]
    return list(modules.values())


def _independent_gates(circuit: Circuit, gates: list[int]) -> list[int]:
    """Dutuit and Rauzy's test (1996): a depth-first walk meets a module's parts only while inside it."""
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last_met: dict[int, int] = {}
    pending = [circuit.top >> 1]
    clock = 0
    while pending:
        node = pending.pop()
        clock += 1
        if node < 0:
            left[-node] = clock
            continue
        last_met[node] = clock
        if node not in entered:
            entered[node] = clock
            if node in circuit.gates:
                pending += [-node, *circuit.inputs_of(node)]

    earliest = dict(entered)
    independent = []
    for node in gates:
        inputs = circuit.inputs_of(node)
        first = min(earliest[child] for child in inputs)
        last = max(last_met[child] for child in inputs)
        if entered[node] < first and last < left[node]:
            independent.append(node)
        earliest[node] = min(first, entered[node])
        last_met[node] = max(last, last_met[node])
    return independent
