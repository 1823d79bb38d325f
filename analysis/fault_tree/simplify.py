"""Rewrites that keep a circuit's function and shrink its decision diagrams."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from analysis.fault_tree.circuit import Circuit, Operation, negated
from analysis.fault_tree.structure import Kind

_MAX_ROUNDS = 6


def simplified(circuit: Circuit) -> Circuit:
    size = None
    for _ in range(_MAX_ROUNDS):
        circuit = _group_companions(_merge_nested(circuit))
        size, before = sum(len(circuit.gates[node].inputs) for node in circuit.used_gates()), size
        if size == before:
            break
    return circuit


def _conjuncts(gate: Operation) -> list[int]:
    """The inputs of an AND, or of an OR seen as a negated AND; one rule then serves both kinds."""
    if gate.kind is Kind.OR:
        return negated(gate.inputs)
    return list(gate.inputs) if gate.kind is Kind.AND else []


def _merge_nested(circuit: Circuit) -> Circuit:
    """a OR (b OR c) becomes one gate, where nothing else uses the inner one."""
    used = circuit.used_gates()
    uses = Counter(node for parent in used for node in circuit.inputs_of(parent))
    conjunctions: dict[int, list[int]] = {}
    merged: set[int] = set()
    for node in reversed(used):
        if node in merged:
            continue
        flat: list[int] = []
        pending = _conjuncts(circuit.gates[node])[::-1]
        while pending:
            literal = pending.pop()
            inner = circuit.gates.get(literal >> 1)
            if inner and uses[literal >> 1] == 1 and inner.kind is (Kind.OR if literal & 1 else Kind.AND):
                merged.add(literal >> 1)
                pending += _conjuncts(inner)[::-1]
            else:
                flat.append(literal)
        conjunctions[node] = flat
    return _rebuilt(circuit, {node: [[x] for x in flat] for node, flat in reversed(conjunctions.items())})


def _group_companions(circuit: Circuit) -> Circuit:
    """Inputs that only ever occur together get a gate of their own, which can then be one variable."""
    conjunctions = {node: _conjuncts(circuit.gates[node]) for node in circuit.used_gates()}
    parents: dict[int, list[int]] = defaultdict(list)
    for node, literals in conjunctions.items():
        for literal in literals:
            parents[literal >> 1].append(2 * node + (literal & 1))
        if not literals:
            for child in circuit.inputs_of(node):
                parents[child].append(-child)
    company: dict[tuple[int, ...], int] = {}
    company_of = {node: company.setdefault(tuple(uses), len(company)) for node, uses in parents.items()}
    grouped: dict[int, list[list[int]]] = {}
    for node, literals in conjunctions.items():
        groups: dict[int, list[int]] = defaultdict(list)
        for literal in literals:
            child = literal >> 1
            private_gate = child in circuit.gates and len(parents[child]) == 1
            groups[-child if private_gate else company_of[child]].append(literal)
        grouped[node] = list(groups.values())
    return _rebuilt(circuit, grouped)


def _rebuilt(circuit: Circuit, conjunctions: Mapping[int, list[list[int]]]) -> Circuit:
    """A copy of the gates named, each AND or OR having the given groups of conjuncts."""
    copy = Circuit(circuit.event_count)
    copies = {node: 2 * node for node in range(circuit.event_count + 1)}
    for node, groups in conjunctions.items():
        gate = circuit.gates[node]
        if groups:
            inputs = [[copies[x >> 1] ^ (x & 1) for x in group] for group in groups]
            literal = copy.all_of([copy.all_of(group) if len(group) > 1 else group[0] for group in inputs])
            copies[node] = literal ^ (gate.kind is Kind.OR)
        else:
            copies[node] = copy.add(gate, [copies[x >> 1] ^ (x & 1) for x in gate.inputs])
    copy.top = copies[circuit.top >> 1] ^ (circuit.top & 1)
    return copy
