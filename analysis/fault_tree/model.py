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
        members = (member for group in self.groups for member in group.members)
        return (*(event for event in self.tree.events if event not in expanded), *members)
