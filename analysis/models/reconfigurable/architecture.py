"""One design of a model, reduced to what is built and what can bring the main function down."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

from analysis.fault_tree.laws import Repairable
from analysis.models.reconfigurable.inputs import Choices, Model

Group = tuple[str, ...]


@dataclass(frozen=True)
class Built:
    """A subfunction as built. Each group of resources is down when any one of them is."""

    implementations: tuple[Group, ...]
    inputs: tuple[tuple[str, ...], ...]
    detector: Group = ()
    false_alarm: Group = ()
    consumer: str | None = None
    hosted_detectors: tuple[Group, ...] = ()
    reconfigurers: tuple[Group, ...] = ()
    watchers: tuple[Group, ...] = ()

    @property
    def is_redundant(self) -> bool:
        return len(self.implementations) > 1

    def resources(self) -> set[str]:
        groups = chain(self.implementations, self.hosted_detectors, self.reconfigurers, self.watchers)
        return set(chain(self.detector, self.false_alarm, *groups))


@dataclass(frozen=True)
class Architecture:
    """`subfunctions` lists each after its inputs."""

    subfunctions: Mapping[str, Built]
    required: tuple[str, ...]
    resources: Mapping[str, Repairable]
    strict: bool
    build_cost: float


def build(model: Model, choices: Choices) -> Architecture:
    built = {name: _build_subfunction(model, name, choices) for name in model.subfunctions_in_order()}
    required = tuple(model.required or model.subfunctions)
    relevant = _relevant(built, required)
    used = set().union(*(built[name].resources() for name in relevant))
    return Architecture(
        subfunctions={name: each for name, each in built.items() if name in relevant},
        required=required,
        resources={
            name: Repairable(each.rate, model.repair_rate if each.repair_rate is None else each.repair_rate)
            for name, each in model.resources.items()
            if name in used
        },
        strict=model.priority_and == "strict",
        build_cost=_cost(model, set().union(*(each.resources() for each in built.values()))),
    )


def _chosen(model: Model, name: str, choices: Choices) -> list[str]:
    return choices.get(name) or list(model.subfunctions[name].implementations)


def _build_subfunction(model: Model, name: str, choices: Choices) -> Built:
    subfunction = model.subfunctions[name]
    chosen = [subfunction.implementations[key] for key in _chosen(model, name, choices)]
    built = Built(
        implementations=tuple(tuple(each.resources) for each in chosen),
        inputs=tuple(tuple(each.inputs) for each in chosen),
    )
    if not built.is_redundant:
        # With nothing to switch to, no health management is built.
        return built
    detector = subfunction.detector
    hosts = _chosen(model, detector.consumer, choices) if detector.consumer else []
    return replace(
        built,
        detector=tuple(detector.resources),
        false_alarm=(detector.false_alarm,) if detector.false_alarm else (),
        consumer=detector.consumer,
        hosted_detectors=tuple(tuple(detector.hosted.get(host, ())) for host in hosts),
        reconfigurers=tuple(map(tuple, subfunction.reconfigurers)),
        watchers=tuple(map(tuple, subfunction.watchers)),
    )


def _relevant(built: Mapping[str, Built], required: tuple[str, ...]) -> set[str]:
    relevant, pending = set(), list(required)
    while pending:
        name = pending.pop()
        if name not in relevant:
            relevant.add(name)
            pending.extend(chain(*built[name].inputs, filter(None, [built[name].consumer])))
    return relevant


def _cost(model: Model, used: set[str]) -> float:
    """Each class of software is paid for once, however often it is used."""
    resources = [resource for name, resource in model.resources.items() if name in used]
    classes = {resource.software for resource in resources}
    software = sum(cost for name, cost in model.software.items() if name in classes)
    return float(sum(resource.cost for resource in resources) + software)
