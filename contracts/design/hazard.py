"""One hazard with its compiled tree: its value at any rates, and the limits that follow from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from analysis.errors import InputError
from analysis.fault_tree.compiled import CompiledTree
from analysis.fault_tree.cut_sets import CutSet
from analysis.measures import limits
from analysis.measures.interval import longest_interval
from analysis.measures.laws import Rates
from analysis.measures.ranking import likeliest_cut_sets
from analysis.measures.sil import Measure, sil_band
from analysis.measures.states import Setting, Trial
from analysis.measures.top_value import TopValue
from contracts.design.component import ComponentDesign
from contracts.design.event_table import EventRow, event_table
from contracts.design.structure import TreeNode, tree_nodes
from contracts.design.tree import DesignTree
from contracts.project.project import Hazard

# Detected and undetected dangerous rates, by component.
ComponentRates = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class HazardDesign:
    """Safe to share between threads. Whatever is costly is worked out when first asked for."""

    id: str
    spec: Hazard
    tree: DesignTree
    compiled: CompiledTree
    # Every component of the project, in this tree or not.
    all_components: Mapping[str, ComponentDesign]
    _cut_sets: dict[tuple[int, str | None], list[CutSet]] = field(
        default_factory=dict, init=False, repr=False
    )

    def check(self) -> None:
        """Refuses a hazard whose measure or contracts would have no meaning."""
        for name in self.components:
            if not self.compiled.is_monotone_in(self.top_value.states.names_of(self.events_of(name))):
                raise InputError(
                    f"the tree of {self.id!r} is not monotone in this component: one of its failures can "
                    "make the top event go away, so a limit on its rate would guarantee nothing",
                    at=("components", name),
                )
        if self.measure == "pfh":
            fixed = [each.probability or 0.0 for each in self.top_value.states.variables]
            if self.compiled.probability(fixed) > 0:
                raise InputError(
                    "events with a `probability` can fail this tree on their own, so it has no frequency; "
                    "give them rates, or use a measure other than `pfh`",
                    at=("hazards", self.id, "measure"),
                )

    @property
    def top(self) -> str:
        return self.spec.top

    @property
    def measure(self) -> Measure:
        return self.spec.measure

    @property
    def limit(self) -> float:
        return self.spec.target

    @property
    def design(self) -> float:
        return self.top_value.design

    @property
    def sil(self) -> int | None:
        return sil_band(self.measure, self.design)

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(self._component_events)

    def events_of(self, component: str) -> tuple[str, ...]:
        return self._component_events.get(component, ())

    def interval_of(self, component: str) -> float:
        """The hours within which a proof test of the component is due: the shortest among its events."""
        return min(
            self.tree.events[name].interval or self.spec.interval for name in self.events_of(component)
        )

    def with_interval(self, hours: float) -> "HazardDesign":
        return replace(self, spec=self.spec.model_copy(update={"interval": hours}))

    def value(self, rates: ComponentRates) -> float:
        """The top value with the named components at these rates, and all else at design."""
        return self.top_value.value(self._trial(rates))

    def longest_interval(self, rates: ComponentRates, component: str | None = None) -> float:
        """The longest interval that meets the limit at these rates: the component's, or else the hazard's."""
        events = self.events_of(component) if component else ()
        return longest_interval(self.top_value, self.limit, self._trial(rates), events)

    @cached_property
    def rate_limits(self) -> Mapping[str, float]:
        """For each component, the whole dangerous rate at which the hazard reaches its limit."""
        groups = [self.events_of(name) for name in self.components]
        return dict(zip(self.components, limits.rate_limits(self.top_value, self.limit, groups), strict=True))

    @cached_property
    def monitored_share(self) -> float:
        """The share of the design value that goes when every monitored rate is zero."""
        if not 0 < self.design < math.inf:
            return 0.0
        return max(0.0, 1 - self.value(dict.fromkeys(self.components, (0.0, 0.0))) / self.design)

    @cached_property
    def trusted_events(self) -> tuple[str, ...]:
        """The events that no component monitors."""
        return tuple(
            name for name in self.tree.written.events_under(self.top) if name not in self.component_of
        )

    @cached_property
    def component_of(self) -> Mapping[str, str]:
        return {event: name for name, events in self._component_events.items() for event in events}

    @cached_property
    def structure(self) -> Mapping[str, TreeNode]:
        return tree_nodes(self.tree, self.top, self.component_of)

    @cached_property
    def joint_factor(self) -> float:
        """NaN where the tree is not monotone in the events that have rates."""
        if not self.compiled.is_monotone_in(
            each.name for each in self.top_value.states.variables if each.rates
        ):
            return math.nan
        return limits.joint_factor(self.top_value, self.limit)

    @cached_property
    def events(self) -> tuple[EventRow, ...]:
        return event_table(self.top_value, self.compiled, self.limit)

    @cached_property
    def cut_set_orders(self) -> Mapping[int, int]:
        """How many minimal cut sets there are of each size. May raise TooLargeError."""
        return self.compiled.cut_sets().count_by_order()

    def cut_sets(self, limit: int, component: str | None = None) -> list[CutSet]:
        """The most probable minimal cut sets, or those that involve a component. May raise TooLargeError."""
        if (limit, component) not in self._cut_sets:
            involving = self.top_value.states.names_of(self.events_of(component)) if component else None
            found = likeliest_cut_sets(self.top_value, self.compiled.cut_sets(), limit, involving)
            self._cut_sets[limit, component] = found
        return self._cut_sets[limit, component]

    @cached_property
    def top_value(self) -> TopValue:
        quantifier = self.compiled if self.spec.method == "exact" else self.compiled.cut_sets()
        setting = Setting(self.measure, self.spec.interval, self.spec.detected == "trips")
        return TopValue(quantifier, [self.tree.variables[name] for name in self.compiled.events], setting)

    @cached_property
    def _component_events(self) -> Mapping[str, tuple[str, ...]]:
        present = set(self.tree.written.events_under(self.top))
        found = {
            name: tuple(event for event in component.events if event in present)
            for name, component in self.all_components.items()
        }
        return {name: events for name, events in found.items() if events}

    def _trial(self, rates: ComponentRates) -> Trial:
        return {event: Rates(*pair) for name, pair in rates.items() for event in self.events_of(name)}
