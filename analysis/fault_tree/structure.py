"""The logic of a fault tree: gates over named basic events, with no numbers."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from analysis.errors import InputError

Node = TypeVar("Node", bound=Hashable)

_CYCLE_NAMES_SHOWN = 12


class Kind(StrEnum):
    AND = "and"
    OR = "or"
    ATLEAST = "atleast"
    NOT = "not"
    XOR = "xor"  # an odd number of inputs
    NAND = "nand"
    NOR = "nor"
    IFF = "iff"  # an even number of inputs is false
    IMPLY = "imply"
    CARDINALITY = "cardinality"
    TRUE = "true"
    FALSE = "false"


_FIXED_INPUT_COUNTS = {Kind.NOT: 1, Kind.IMPLY: 2, Kind.TRUE: 0, Kind.FALSE: 0}


@dataclass(frozen=True)
class Gate:
    """A gate; a house event is a gate of kind TRUE or FALSE."""

    kind: Kind
    inputs: tuple[str, ...] = ()
    at_least: int = 0
    at_most: int = 0

    def defect(self) -> str | None:
        count = len(self.inputs)
        wanted = _FIXED_INPUT_COUNTS.get(self.kind)
        if wanted is not None:
            return None if count == wanted else f"'{self.kind}' takes {wanted} input(s), not {count}"
        if not count:
            return f"'{self.kind}' needs at least one input"
        if not 0 <= self.at_least <= count:
            return f"asks for at least {self.at_least} of {count} inputs"
        if self.kind is Kind.CARDINALITY and self.at_most < self.at_least:
            return f"asks for at least {self.at_least} inputs but at most {self.at_most}"
        return None


class CycleError(Exception):
    def __init__(self, path: list[Any]) -> None:
        names = [str(node) for node in path]
        if len(names) > _CYCLE_NAMES_SHOWN:
            names[_CYCLE_NAMES_SHOWN - 2 : -2] = ["..."]
        super().__init__(" -> ".join(names))
        self.path = path


def inputs_first(starts: Iterable[Node], inputs_of: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """All that `starts` reach, depth first, each after its inputs. Iterative, since trees can be deep."""
    finished: dict[Node, None] = {}
    path: dict[Node, Iterator[Node]] = {}
    pending = roots = iter(starts)
    while True:
        for node in pending:
            if node in path:
                trail = [*path, node]
                raise CycleError(trail[trail.index(node) :])
            if node not in finished:
                pending = path[node] = iter(inputs_of(node))
                break
        else:
            if not path:
                return list(finished)
            finished[path.popitem()[0]] = None
            pending = next(reversed(path.values()), roots)


@dataclass(frozen=True)
class FaultTree:
    """Gates and basic events, checked when built.

    `constraints` are gates that must hold for any top event to count.
    """

    gates: Mapping[str, Gate]
    events: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    constraints: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        events = set(self.events)
        for name, gate in self.gates.items():
            unknown = [item for item in gate.inputs if item not in events and item not in self.gates]
            if name in events:
                raise InputError(f"'{name}' is both a gate and a basic event", at=("gates", name))
            if unknown:
                raise InputError(f"'{unknown[0]}' is neither a gate nor a basic event", at=("gates", name))
            if defect := gate.defect():
                raise InputError(defect, at=("gates", name))
        try:
            inputs_first(self.gates, self._inputs_of)
        except CycleError as cycle:
            raise InputError(f"the gates form a cycle: {cycle}", at=("gates", str(cycle.path[0]))) from None

    def gates_under(self, *tops: str) -> list[str]:
        """The gates that the tops depend on, themselves included, each after its inputs."""
        return [name for name in self._under(tops) if name in self.gates]

    def events_under(self, *tops: str) -> tuple[str, ...]:
        reached = set(self._under(tops))
        return tuple(name for name in self.events if name in reached)

    def _under(self, tops: Iterable[str]) -> list[str]:
        return inputs_first((*self.constraints, *tops), self._inputs_of)

    def _inputs_of(self, name: str) -> tuple[str, ...]:
        return self.gates[name].inputs if name in self.gates else ()
