"""Builds the tree that a project file spells out, and expands its common-cause groups."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from analysis.errors import InputError
from analysis.fault_tree.structure import FaultTree, Gate, Kind
from analysis.measures.laws import Rates, Variable
from analysis.spelling import suggestion
from contracts.design.tree import BasicEvent, DesignTree
from contracts.project.tree import CommonCause, Event, TreeSection
from contracts.project.tree import Gate as WrittenGate

_KINDS = {"or": Kind.OR, "and": Kind.AND, "of": Kind.ATLEAST}


class ModelFigures(NamedTuple):
    """What a model file gives: a rate, a probability or both."""

    rate: float | None
    probability: float | None


def written_tree(
    section: TreeSection, models: Mapping[str, ModelFigures], *, prefer_rate: bool
) -> DesignTree:
    """`models` is keyed by event. Where one gives both figures, `prefer_rate` chooses."""
    written = _structure(section)
    events = {
        name: _quantified(name, event, models.get(name), prefer_rate)
        for name, event in section.events.items()
    }
    variables = {name: _variable(name, event, section.events[name]) for name, event in events.items()}
    gates, member_gates = dict(written.gates), {}
    for name, group in section.common_cause.items():
        _check_group(name, group, events)
        cause = _unused_name(name, variables, gates)
        variables |= _split(cause, group, [variables[member] for member in group.events])
        for member in group.events:
            events[member] = replace(events[member], common_cause=name)
            member_gates[member] = _unused_name(f"{member} or {cause}", variables, gates)
    gates = {
        name: replace(gate, inputs=tuple(member_gates.get(item, item) for item in gate.inputs))
        for name, gate in gates.items()
    }
    for variable in variables.values():
        if len(variable.members) > 1:
            gates |= {
                member_gates[member]: Gate(Kind.OR, (member, variable.name)) for member in variable.members
            }
    return DesignTree(
        written, events, FaultTree(gates, tuple(variables), written.labels), variables, member_gates
    )


def check_alike(
    events: Mapping[str, BasicEvent], names: Sequence[str], whole: str, at: tuple[str, ...]
) -> None:
    """Refuses events that should be of one kind but differ in their figures."""
    first = events[names[0]]
    for position, name in enumerate(names):
        for figure in ("rate", "probability", "coverage"):
            ours, theirs = getattr(events[name], figure), getattr(first, figure)
            if ours != theirs and (None in (ours, theirs) or not math.isclose(ours, theirs, rel_tol=1e-9)):
                ours, theirs = ("none" if each is None else f"{each:.10g}" for each in (ours, theirs))
                raise InputError(
                    f"the events of {whole} must share one {figure}, "
                    f"but {names[0]!r} has {theirs} and {name!r} has {ours}",
                    at=(*at, position),
                )


def _structure(section: TreeSection) -> FaultTree:
    known: dict[str, WrittenGate | Event] = {**section.gates, **section.events}
    for name, gate in section.gates.items():
        for position, item in enumerate(gate.inputs):
            if item not in known:
                raise InputError(
                    f"{item!r} is neither a gate nor a basic event{suggestion(item, known)}",
                    at=("fault_tree", "gates", name, gate.key, position),
                )
    gates = {
        name: Gate(_KINDS[gate.key], gate.inputs, gate.atleast or 0) for name, gate in section.gates.items()
    }
    try:
        return FaultTree(
            gates, tuple(section.events), {name: each.label for name, each in known.items() if each.label}
        )
    except InputError as error:
        raise InputError(error.cause, at=("fault_tree", *error.at)) from None


def _quantified(name: str, event: Event, model: ModelFigures | None, prefer_rate: bool) -> BasicEvent:
    rate, probability = model or (event.rate, event.probability)
    if rate is not None and (prefer_rate or probability is None):
        return BasicEvent(rate, coverage=event.coverage, interval=event.interval)
    if event.is_tested:
        raise InputError(
            "`interval`, `coverage` and `mttr` need a rate, but here the model gives a probability",
            at=("fault_tree", "events", name),
        )
    return BasicEvent(probability=probability, has_rate_under_pfh=rate is not None)


def _variable(name: str, event: BasicEvent, given: Event) -> Variable:
    if event.rate is None:
        return Variable(name, (name,), probability=event.probability)
    return Variable(
        name,
        (name,),
        Rates.split(event.rate, event.coverage),
        coverage=event.coverage,
        mttr=given.mttr,
        interval=event.interval,
    )


def _check_group(name: str, group: CommonCause, events: Mapping[str, BasicEvent]) -> None:
    at = ("fault_tree", "common_cause", name, "events")
    for position, member in enumerate(group.events):
        if member not in events:
            raise InputError(
                f"{member!r} is not a basic event{suggestion(member, events)}", at=(*at, position)
            )
        if other := events[member].common_cause:
            raise InputError(f"{member!r} is already in the group {other!r}", at=(*at, position))
    check_alike(events, group.events, "a common-cause group", at)


def _split(cause: str, group: CommonCause, members: Sequence[Variable]) -> dict[str, Variable]:
    """Each member's own share of its failures, and the event `cause` that fails them all."""
    first = members[0]
    # Without diagnostics every failure is undetected, even where a live rate comes split.
    beta_detected = group.beta if first.mttr is None or group.beta_detected is None else group.beta_detected
    shared = Rates(beta_detected, group.beta)
    alone = Rates(1 - shared.detected, 1 - shared.undetected)
    together = replace(
        _share(first, shared),
        name=cause,
        members=group.events,
        mttr=None if first.mttr is None else max(member.mttr or 0.0 for member in members),
        interval=max(member.interval or 0.0 for member in members) or None,
        outlasts_hazard_interval=any(member.interval is None for member in members),
    )
    return {**{member.name: _share(member, alone) for member in members}, cause: together}


def _share(variable: Variable, shares: Rates) -> Variable:
    if variable.probability is None:
        return replace(variable, shares=shares)
    return replace(variable, probability=variable.probability * shares.undetected)


def _unused_name(name: str, *taken: Container[str]) -> str:
    while any(name in names for names in taken):
        name += " (common cause)"
    return name
