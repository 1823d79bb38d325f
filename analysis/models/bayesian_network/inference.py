"""Variable elimination, run forward for the probability of the evidence and backward for its derivatives.

The derivative by a node's own table gives that node's posterior, so two passes answer for all nodes at once.
Tables hold logarithms, so that much evidence cannot underflow to "impossible".
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.models.bayesian_network.inputs import Node

MAX_LINKED_NODES = 22
MAX_CELLS = 20_000_000
_GATE_TABLES = {"and": [1, 0, 0, 0], "or": [1, 1, 1, 0]}


@dataclass(eq=False)
class _Factor:
    """One axis for each variable, in their order; index 0 is true. A product or a sum knows its sources."""

    variables: tuple[int, ...]
    logs: Floats
    sources: tuple["_Factor", ...] = ()

    def spread_over(self, variables: tuple[int, ...]) -> Floats:
        return self.logs.reshape([2 if each in self.variables else 1 for each in variables])

    def summed_to(self, variables: tuple[int, ...]) -> Floats:
        logs = self.logs
        for axis in reversed(range(len(self.variables))):
            if self.variables[axis] not in variables:
                logs = np.logaddexp(logs.take(0, axis), logs.take(1, axis))
        return np.asarray(logs)


@dataclass(frozen=True)
class Findings:
    """Logarithms of: P(evidence); P(evidence, node true and false); P(evidence) with a root set to each."""

    evidence: float
    joint: Mapping[str, Floats]
    root_set: Mapping[str, Floats]


class Network:
    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self._nodes = nodes
        families = [family for name, node in nodes.items() for family in _families(name, node)]
        self._number = _elimination_order([members for members, _ in families])
        self._tables = {members[-1]: self._factor(members, rows) for members, rows in families}

    def given(self, *evidence: Mapping[str, bool]) -> Findings:
        observed = {name: _Factor((self._number[name],), np.zeros(2)) for name in self._nodes}
        for name, state in (item for each in evidence for item in each.items()):
            observed[name].logs[int(state)] = -np.inf
        steps = _eliminate([*self._tables.values(), *observed.values()], len(self._number))
        slopes = _derivatives(steps)
        return Findings(
            float(steps[-1].logs),
            {name: slopes[factor] + factor.logs for name, factor in observed.items()},
            {name: slopes[self._tables[name]] for name, node in self._nodes.items() if not node.parents},
        )

    def _factor(self, members: list[Hashable], rows: list[float]) -> _Factor:
        true = np.reshape(rows, [2] * (len(members) - 1))
        numbers = [self._number[member] for member in members]
        logs = np.stack([np.log(true), np.log1p(-true)], axis=-1).transpose(np.argsort(numbers))
        return _Factor(tuple(sorted(numbers)), logs)


def _families(name: str, node: Node) -> Iterator[tuple[list[Hashable], list[float]]]:
    """(Parents and child, P(child) by row). A wide gate becomes a chain of two-input gates."""
    if node.gate is None:
        yield [*node.parents, name], node.table or [node.probability or 0.0]
        return
    so_far: Hashable = node.parents[0]
    for parent in node.parents[1:]:
        yield [so_far, parent, (name, parent)], list(map(float, _GATE_TABLES[node.gate]))
        so_far = (name, parent)
    yield [so_far, name], [1.0, 0.0]


def _elimination_order(families: list[list[Hashable]]) -> dict[Hashable, int]:
    """Always the variable with the fewest neighbours, which keeps the tables small."""
    variables = list(dict.fromkeys(member for family in families for member in family))
    index = {variable: position for position, variable in enumerate(variables)}
    linked: list[set[int]] = [set() for _ in variables]
    for family in families:
        for member in family:
            linked[index[member]].update(index[each] for each in family)
    queue = sorted((len(group), position) for position, group in enumerate(linked))
    order: dict[Hashable, int] = {}
    while queue:
        size, position = heapq.heappop(queue)
        if variables[position] in order or size != len(linked[position]):
            continue
        if size > MAX_LINKED_NODES:
            raise _too_dense()
        order[variables[position]] = len(order)
        for other in linked[position] - {position}:
            linked[other] |= linked[position]
            linked[other].remove(position)
            heapq.heappush(queue, (len(linked[other]), other))
    return order


def _eliminate(factors: list[_Factor], count: int) -> list[_Factor]:
    """Every product and sum on the way to the total, which comes last."""
    steps, cells = [], 0

    def record(step: _Factor) -> _Factor:
        nonlocal cells
        if (cells := cells + step.logs.size) > MAX_CELLS:
            raise _too_dense()
        steps.append(step)
        return step

    def times(one: _Factor, other: _Factor) -> _Factor:
        variables = tuple(sorted({*one.variables, *other.variables}))
        return record(
            _Factor(variables, one.spread_over(variables) + other.spread_over(variables), (one, other))
        )

    buckets = defaultdict(list)
    for factor in factors:
        buckets[factor.variables[0]].append(factor)
    for variable in range(count):
        product = reduce(times, sorted(buckets[variable], key=lambda factor: len(factor.variables)))
        rest = product.variables[1:]
        buckets[rest[0] if rest else count].append(record(_Factor(rest, product.summed_to(rest), (product,))))
    reduce(times, buckets[count])
    return steps


def _derivatives(steps: list[_Factor]) -> dict[_Factor, Floats]:
    """The logarithm of the total's derivative by each entry of each original factor."""
    slopes: dict[_Factor, Floats] = {steps[-1]: np.zeros(())}
    for step in reversed(steps):
        slope = slopes.pop(step)
        if len(step.sources) == 1:
            slopes[step.sources[0]] = np.stack([slope, slope])
            continue
        for source, other in (step.sources, step.sources[::-1]):
            weighted = _Factor(step.variables, slope + other.spread_over(step.variables))
            slopes[source] = weighted.summed_to(source.variables)
    return slopes


def _too_dense() -> InputError:
    return InputError(
        f"the network is too densely linked for exact inference: the limits are {MAX_LINKED_NODES} nodes in "
        f"one table and {MAX_CELLS:,} entries in all",
        at=("nodes",),
    )
