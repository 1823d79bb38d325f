"""Fault trees solved by listing every state, in exact fractions: the reference for the engine."""

import math
from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from analysis.fault_tree.structure import FaultTree, Gate, Kind

MONOTONE_KINDS = (Kind.AND, Kind.OR, Kind.AND, Kind.OR, Kind.ATLEAST)

_RULES = {
    Kind.AND: lambda gate, values: all(values),
    Kind.OR: lambda gate, values: any(values),
    Kind.ATLEAST: lambda gate, values: sum(values) >= gate.at_least,
    Kind.NOT: lambda gate, values: not values[0],
    Kind.XOR: lambda gate, values: sum(values) % 2 == 1,
    Kind.NAND: lambda gate, values: not all(values),
    Kind.NOR: lambda gate, values: not any(values),
    Kind.IFF: lambda gate, values: values.count(False) % 2 == 0,
    Kind.IMPLY: lambda gate, values: not values[0] or values[1],
    Kind.CARDINALITY: lambda gate, values: gate.at_least <= sum(values) <= gate.at_most,
    Kind.TRUE: lambda gate, values: True,
    Kind.FALSE: lambda gate, values: False,
}


def random_tree(random, kinds, events=7, gates=9):
    """A tree whose top is "top". Gates favour inputs that are still unused, so that most of it matters."""
    names = [f"e{index}" for index in range(random.randint(2, events))]
    basic, unused, made = tuple(names), list(names), {}
    for name in [*(f"g{index}" for index in range(random.randint(0, gates - 1))), "top"]:
        kind = random.choice(kinds)
        count = {Kind.NOT: 1, Kind.IMPLY: 2, Kind.TRUE: 0, Kind.FALSE: 0}.get(kind, random.randint(2, 4))
        random.shuffle(unused)
        inputs = [
            unused.pop() if unused and random.random() < 0.6 else random.choice(names) for _ in range(count)
        ]
        least = random.randint(0, count) if kind in (Kind.ATLEAST, Kind.CARDINALITY) else 0
        made[name] = Gate(kind, tuple(inputs), least, random.randint(least, count))
        names.append(name)
        unused.append(name)
    return FaultTree(made, basic)


def trees(kinds=(*Kind, *MONOTONE_KINDS * 2)):
    return st.randoms(use_true_random=True).map(lambda random: random_tree(random, kinds))


class TruthTable:
    def __init__(self, tree, events, top="top"):
        self.events = events
        states = (frozenset(s) for size in range(len(events) + 1) for s in combinations(events, size))
        self.holds = {state: _holds(tree, top, state) for state in states}

    def probability(self, q, **fixed):
        chance = {
            name: Fraction(value) for name, value in (dict(zip(self.events, q, strict=True)) | fixed).items()
        }
        return sum(
            math.prod(chance[name] if name in state else 1 - chance[name] for name in self.events)
            for state, holds in self.holds.items()
            if holds
        )

    def birnbaum(self, q):
        return [self.probability(q, **{name: 1}) - self.probability(q, **{name: 0}) for name in self.events]

    def cut_sets(self):
        failing = [state for state, holds in self.holds.items() if holds]
        return {state for state in failing if not any(other < state for other in failing)}

    def is_monotone_in(self, event):
        return all(self.holds[state | {event}] for state, holds in self.holds.items() if holds)


def _holds(tree, top, failed):
    values = {name: name in failed for name in tree.events}
    for name, gate in tree.gates.items():
        values[name] = _RULES[gate.kind](gate, [values[item] for item in gate.inputs])
    return values[top]
