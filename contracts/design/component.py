"""A monitored kind of part, and the checks that its events can share one contract."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.measures.laws import Rates
from analysis.spelling import suggestion
from contracts.design.tree import BasicEvent, DesignTree
from contracts.design.written_tree import check_alike
from contracts.project.project import Component, Diagnostic, Project


@dataclass(frozen=True)
class ComponentDesign:
    events: tuple[str, ...]
    rate: float
    coverage: float | None
    # The share of its dangerous failures that its contracts are about.
    counted_share: float

    @property
    def rates(self) -> Rates:
        return Rates.split(self.rate, self.coverage)


def check_component_names(project: Project, tree: DesignTree) -> None:
    """Each component names events of its own, and each diagnostic a component."""
    owners: dict[str, str] = {}
    for name, component in project.components.items():
        for position, event in enumerate(component.events):
            at = ("components", name, "events", position)
            if event in tree.written.gates:
                raise InputError(f"{event!r} is a gate; a component lists basic events", at=at)
            if event not in tree.events:
                raise InputError(f"{event!r} is not a basic event{suggestion(event, tree.events)}", at=at)
            if owners.setdefault(event, name) != name:
                raise InputError(f"{event!r} is in two components, {owners[event]!r} and {name!r}", at=at)
    for code, meaning in project.diagnostics.items():
        if isinstance(meaning, Diagnostic) and not (
            meaning.component in project.components or project.is_unmonitored(meaning.component)
        ):
            raise InputError(
                f"{meaning.component!r} is neither a component nor listed under `unmonitored`"
                + suggestion(meaning.component, project.components),
                at=("diagnostics", code, "component"),
            )


def component_designs(
    project: Project, trees: Sequence[tuple[DesignTree, frozenset[str]]]
) -> Mapping[str, ComponentDesign]:
    """`trees` gives, for each hazard, its tree and the events under its top."""
    designs = {}
    for name, component in project.components.items():
        # A model may give a rate under one hazard's measure and a probability under another's.
        found = [
            _design(name, component, tree)
            for tree, events in trees
            if not events.isdisjoint(component.events)
        ]
        if not found:
            raise InputError(
                "none of its events is in a hazard's tree, so it would have no contract; "
                "to accept its reports without counting them, list it under `unmonitored`",
                at=("components", name),
            )
        designs[name] = found[0]
    return designs


def _design(name: str, component: Component, tree: DesignTree) -> ComponentDesign:
    at = ("components", name, "events")
    for position, event in enumerate(component.events):
        if tree.events[event].rate is None:
            cause = (
                f"{event!r} {_lack_of_rate(tree.events[event])}; only an event with a rate can be monitored"
            )
            raise InputError(cause, at=(*at, position))
    check_alike(tree.events, component.events, "a component", at)
    first = tree.events[component.events[0]]
    counted_share = 1.0 if "DD" in component.modes else 1 - (first.coverage or 0.0)
    if not counted_share:
        raise InputError(
            "its coverage is 1, which leaves no undetected share to monitor", at=("components", name, "modes")
        )
    return ComponentDesign(component.events, first.rate or 0.0, first.coverage, counted_share)


def _lack_of_rate(event: BasicEvent) -> str:
    if event.has_rate_under_pfh:
        return "takes its model's probability, and its rate only under `pfh`"
    return "has no constant rate" if event.probability is None else "has a probability, not a rate"
