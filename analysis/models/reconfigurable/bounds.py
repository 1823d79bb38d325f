"""Exact bounds on unavailability, from two static fault trees.

The lower one drops the priority-AND gates. The upper one turns each into a plain AND.
"""

from collections.abc import Iterable

import numpy as np

from analysis.arrays import Floats
from analysis.fault_tree.compiled import compile_tree
from analysis.fault_tree.structure import FaultTree, Gate, Kind
from analysis.models.reconfigurable.architecture import Architecture, Built, Group


class Bound:
    def __init__(self, architecture: Architecture, *, upper: bool) -> None:
        self._architecture = architecture
        self._gates: dict[str, Gate] = {}
        failed: dict[str, str] = {}
        for name, built in architecture.subfunctions.items():
            causes = self._static_causes(built, failed)
            if upper and built.is_redundant:
                causes += self._sequence_causes(built)
            failed[name] = self._gate(Kind.OR, causes)
        top = self._gate(Kind.OR, [failed[name] for name in architecture.required])
        self._laws = {_event(name): law for name, law in architecture.resources.items()}
        self._tree = compile_tree(FaultTree(self._gates, tuple(self._laws)), top)

    def at(self, times: Floats) -> Floats:
        return self._tree.probability(
            np.array([self._laws[name].probability(times) for name in self._tree.events])
        )

    def mean(self, mission: float) -> float:
        """By Gauss-Legendre quadrature on panels that halve towards time 0, where the transients are."""
        ends = mission * 0.5 ** np.arange(40)
        nodes, weights = np.polynomial.legendre.leggauss(8)
        times = np.outer(ends, (nodes + 3) / 4)
        return float(self.at(times.ravel()) @ np.outer(ends / 4, weights).ravel() / mission)

    def _static_causes(self, built: Built, failed: dict[str, str]) -> list[str]:
        causes = [self._all_down(built.implementations), self._down(built.false_alarm)]
        for resources, sources in zip(built.implementations, built.inputs, strict=True):
            if sources:
                works = self._gate(Kind.NOT, [self._down(resources)])
                causes.append(
                    self._gate(Kind.AND, [works, self._gate(Kind.OR, map(failed.__getitem__, sources))])
                )
        return causes

    def _sequence_causes(self, built: Built) -> list[str]:
        hosts = self._architecture.subfunctions[built.consumer].implementations if built.consumer else ()
        management = [
            *map(self._down, (built.detector, *hosts, *built.hosted_detectors)),
            self._all_down(built.reconfigurers),
            self._all_down(built.watchers),
        ]
        any_down = self._gate(Kind.OR, map(self._down, built.implementations))
        return [self._gate(Kind.AND, [self._gate(Kind.OR, management), any_down])]

    def _all_down(self, groups: tuple[Group, ...]) -> str:
        return self._gate(Kind.AND, map(self._down, groups))

    def _down(self, group: Group) -> str:
        return self._gate(Kind.OR, map(_event, group))

    def _gate(self, kind: Kind, inputs: Iterable[str]) -> str:
        """A gate with no inputs stands for an absent part, which is ideal."""
        names = tuple(dict.fromkeys(inputs))
        name = f"gate {len(self._gates)}"
        self._gates[name] = Gate(kind, names) if names else Gate(Kind.FALSE)
        return name


def _event(resource: str) -> str:
    return f"resource {resource}"
