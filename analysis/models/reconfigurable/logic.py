"""The failure logic, over many states at once. The exact solver and the simulation both run on it.

A state is a column of booleans: first a row for each resource (true when down), then the memory of each
redundant subfunction. That is four rows for each implementation: it is active; it failed while active;
the detector missed that; the switch-over failed. The last two are repairable priority-AND gates.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Flags
from analysis.models.reconfigurable.architecture import Architecture, Built, Group

_ACTIVE, _FAILED_ACTIVE, _UNNOTICED, _NOT_SWITCHED = _MEMORY = range(4)


@dataclass(frozen=True)
class _Signals:
    """What a subfunction's resources say, with no memory; true means failed."""

    implementations: Flags
    false_alarm: Flags
    reconfiguration: Flags


class Logic:
    def __init__(self, architecture: Architecture) -> None:
        self._architecture = architecture
        self._row = {name: row for row, name in enumerate(architecture.resources)}
        self._memory_rows = {}
        self.rows = len(self._row)
        for name, built in architecture.subfunctions.items():
            if built.is_redundant:
                size = len(_MEMORY) * len(built.implementations)
                self._memory_rows[name] = slice(self.rows, self.rows + size)
                self.rows += size

    def initial(self, count: int) -> Flags:
        """All resources up, and each first implementation active."""
        states = np.zeros((self.rows, count), dtype=bool)
        for rows in self._memory_rows.values():
            states[rows.start] = True
        return states

    def after(self, before: Flags, resource: int | np.ndarray) -> Flags:
        """The states once `resource` (one for all, or one for each) has failed or been repaired."""
        after = before.copy()
        after[resource, np.arange(after.shape[1])] ^= True
        signals = {
            name: (self._signals(name, before), self._signals(name, after)) for name in self._memory_rows
        }
        for name, (was, now) in signals.items():
            self._select(self._memory(name, after), was.implementations, now.implementations)
        # The gates come second, since a detector may sit on another subfunction's active implementation.
        for name, (was, now) in signals.items():
            old, new = self._memory(name, before), self._memory(name, after)
            new[_UNNOTICED] = self._priority_and(
                old[_UNNOTICED],
                first=(self._detector_down(name, before), self._detector_down(name, after)),
                second=(old[_FAILED_ACTIVE], new[_FAILED_ACTIVE]),
            )
            new[_NOT_SWITCHED] = self._priority_and(
                old[_NOT_SWITCHED],
                first=(was.reconfiguration, now.reconfiguration),
                second=(old[_FAILED_ACTIVE] | was.false_alarm, new[_FAILED_ACTIVE] | now.false_alarm),
            )
        return after

    def outages(self, states: Flags) -> tuple[Flags, Flags]:
        """Whether the main function is down, and whether it would be with no priority-AND gate."""
        failed: dict[str, Flags] = {}
        for name, built in self._architecture.subfunctions.items():
            implementations = self._groups_down(built.implementations, states)
            static = implementations.all(axis=0) | self._down(built.false_alarm, states)
            both = np.stack([static, static])
            if built.is_redundant:
                both[0] |= self._memory(name, states)[_UNNOTICED:].any(axis=(0, 1))
            for down, sources in zip(implementations, built.inputs, strict=True):
                for source in sources:
                    both |= ~down & failed[source]
            failed[name] = both
        outage, static = np.logical_or.reduce([failed[name] for name in self._architecture.required])
        return outage, static

    def causes(self, states: Flags) -> Iterator[tuple[tuple[str, str], Flags]]:
        """The inner signals of each redundant subfunction, by (subfunction, signal)."""
        for name in self._memory_rows:
            signals, memory = self._signals(name, states), self._memory(name, states)
            yield (name, "all_down"), signals.implementations.all(axis=0) | signals.false_alarm
            yield (name, "unnoticed"), memory[_UNNOTICED].any(axis=0)
            yield (name, "not_switched"), memory[_NOT_SWITCHED].any(axis=0)
            yield (name, "reconfiguration_down"), signals.reconfiguration
            yield (name, "first_active"), memory[_ACTIVE, 0]

    @staticmethod
    def _select(memory: Flags, was_down: Flags, is_down: Flags) -> None:
        """Keeps the active implementation while it works, and else takes the first that does."""
        active = memory[_ACTIVE]
        memory[_FAILED_ACTIVE] = is_down & (memory[_FAILED_ACTIVE] | (active & ~was_down))
        active &= ~is_down
        vacant = ~active.any(axis=0)
        for row, down in zip(active, is_down, strict=True):
            row |= vacant & ~down
            vacant &= down

    def _priority_and(self, held: Flags, first: tuple[Flags, Flags], second: tuple[Flags, Flags]) -> Flags:
        """Each input is (before the event, after it). Repair of either clears the gate."""
        in_order = ~second[0] & first[0] if self._architecture.strict else ~second[0]
        return first[1] & second[1] & (held | in_order)

    def _signals(self, name: str, states: Flags) -> _Signals:
        built = self._architecture.subfunctions[name]
        return _Signals(
            self._groups_down(built.implementations, states),
            self._down(built.false_alarm, states),
            self._all_down(built.reconfigurers, states) | self._all_down(built.watchers, states),
        )

    def _detector_down(self, name: str, states: Flags) -> Flags:
        built = self._architecture.subfunctions[name]
        down = self._down(built.detector, states)
        if built.consumer is not None:
            down |= ~self._hosted_detector_works(built, built.consumer, states)
        return down

    def _hosted_detector_works(self, built: Built, consumer: str, states: Flags) -> Flags:
        if consumer in self._memory_rows:
            active = self._memory(consumer, states)[_ACTIVE]
        else:
            active = ~self._groups_down(self._architecture.subfunctions[consumer].implementations, states)
        return np.asarray((active & ~self._groups_down(built.hosted_detectors, states)).any(axis=0))

    def _memory(self, name: str, states: Flags) -> Flags:
        """A view, indexed by (kind of memory, implementation, state)."""
        return states[self._memory_rows[name]].reshape(len(_MEMORY), -1, states.shape[1])

    def _all_down(self, groups: tuple[Group, ...], states: Flags) -> Flags:
        """What is absent is ideal."""
        return np.asarray(self._groups_down(groups or ((),), states).all(axis=0))

    def _groups_down(self, groups: tuple[Group, ...], states: Flags) -> Flags:
        return np.stack([self._down(group, states) for group in groups])

    def _down(self, group: Group, states: Flags) -> Flags:
        return np.asarray(states[[self._row[name] for name in group]].any(axis=0))
