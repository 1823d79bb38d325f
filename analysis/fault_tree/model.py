"""A fault tree together with the law of each basic event."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from analysis.fault_tree.common_cause import CommonCauseGroup
from analysis.fault_tree.laws import Law
from analysis.fault_tree.structure import FaultTree


@dataclass(frozen=True)
class Model:
    """In `tree` and `laws`, the common-cause groups are expanded: each member is a gate."""

    tree: FaultTree
    laws: Mapping[str, Law]
    groups: tuple[CommonCauseGroup, ...] = ()
    tops: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The basic events as their author wrote them, before expansion."""
        expanded = {event for group in self.groups for event in group.events}
        return (*(event for event in self.tree.events if event not in expanded), *self._group_of)

    def rate_of(self, name: str) -> float | None:
        return (self._group_of[name].law if name in self._group_of else self.laws[name]).rate

    def events_moved_by(self, name: str) -> tuple[str, ...]:
        return self.tree.gates[name].inputs if name in self._group_of else (name,)

    def laws_at(self, rates: Mapping[str, float]) -> dict[str, Law]:
        """The laws that change when the named events get other rates."""
        changed = {
            name: self.laws[name].with_rate(rate)
            for name, rate in rates.items()
            if name not in self._group_of
        }
        for group in self.groups:
            changed |= group.laws_at(rates)
        return changed

    @cached_property
    def _group_of(self) -> dict[str, CommonCauseGroup]:
        return {member: group for group in self.groups for member in group.members}
