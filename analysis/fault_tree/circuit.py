"""A fault tree in normal form: four operators over numbered nodes, with negation on the edges.

A literal is 2·node, plus 1 if negated. Node 0 is false, nodes 1 to n are the basic events, and gates follow.
Every node is false while nothing has failed; a gate that is true then is stored as the negation of its dual.
That is what lets the cut sets of independent parts be combined, even in a tree with negation.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from analysis.fault_tree.structure import FaultTree, Gate, Kind

FALSE, TRUE = 0, 1


class Operation(NamedTuple):
    """AND, OR, XOR or ATLEAST. Only AND and ATLEAST have negated inputs."""

    kind: Kind
    inputs: tuple[int, ...]
    at_least: int = 0


def negated(literals: Iterable[int]) -> list[int]:
    return [literal ^ 1 for literal in literals]


class Circuit:
    """Gates are made through its methods, which fold constants and never store one gate twice."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.gates: dict[int, Operation] = {}
        self.top = FALSE
        self._literals: dict[Operation, int] = {}

    def inputs_of(self, node: int) -> list[int]:
        gate = self.gates.get(node)
        return [literal >> 1 for literal in gate.inputs] if gate else []

    def used_gates(self) -> list[int]:
        """The gates under the top. A gate is made after its inputs, so they come first here too."""
        used = {self.top >> 1}
        for node in reversed(self.gates):
            if node in used:
                used.update(self.inputs_of(node))
        return [node for node in self.gates if node in used]

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if FALSE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        if all(literal & 1 for literal in inputs):
            return self._store(Kind.OR, negated(inputs)) ^ 1
        return self._store(Kind.AND, inputs)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(negated(literals)) ^ 1

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        inputs = [literal for literal in literals if literal > TRUE]
        k -= literals.count(TRUE)
        if not 0 < k <= len(inputs):
            return TRUE if k <= 0 else FALSE
        if k == 1:
            return self.any_of(inputs)
        if k == len(inputs):
            return self.all_of(inputs)
        if sum(literal & 1 for literal in inputs) >= k:
            return self._store(Kind.ATLEAST, negated(inputs), len(inputs) - k + 1) ^ 1
        return self._store(Kind.ATLEAST, inputs, k)

    def odd(self, literals: Sequence[int]) -> int:
        sign = sum(literals) & 1
        uses = Counter(literal & ~1 for literal in literals if literal > TRUE)
        inputs = [literal for literal, count in uses.items() if count % 2]
        return sign ^ (self._store(Kind.XOR, inputs) if len(inputs) > 1 else next(iter(inputs), FALSE))

    def add(self, gate: Gate | Operation, inputs: Sequence[int]) -> int:
        """The literal of a gate like `gate` over `inputs`."""
        match gate.kind:
            case Kind.AND | Kind.TRUE:
                return self.all_of(inputs)
            case Kind.OR | Kind.FALSE:
                return self.any_of(inputs)
            case Kind.NAND:
                return self.all_of(inputs) ^ 1
            case Kind.NOR | Kind.NOT:
                return self.any_of(inputs) ^ 1
            case Kind.XOR:
                return self.odd(inputs)
            case Kind.IFF:
                return self.odd(negated(inputs)) ^ 1
            case Kind.IMPLY:
                return self.any_of([inputs[0] ^ 1, inputs[1]])
        enough = self.at_least(gate.at_least, inputs)
        if isinstance(gate, Gate) and gate.kind is Kind.CARDINALITY:
            return self.all_of([enough, self.at_least(gate.at_most + 1, inputs) ^ 1])
        return enough

    def _store(self, kind: Kind, literals: Iterable[int], at_least: int = 0) -> int:
        inputs = tuple(literals)
        key = Operation(kind, tuple(sorted(inputs)), at_least)
        if key not in self._literals:
            node = self.event_count + 1 + len(self.gates)
            self.gates[node] = Operation(kind, inputs, at_least)
            self._literals[key] = 2 * node
        return self._literals[key]


def to_circuit(tree: FaultTree, top: str, events: Sequence[str]) -> Circuit:
    circuit = Circuit(len(events))
    literals = {name: 2 * node for node, name in enumerate(events, 1)}
    for name in tree.gates_under(top):
        gate = tree.gates[name]
        literals[name] = circuit.add(gate, [literals[item] for item in gate.inputs])
    circuit.top = circuit.all_of(literals[name] for name in (top, *tree.constraints))
    return circuit
