"""Explores a net's markings, and removes the vanishing ones to leave a Markov chain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from analysis.arrays import Floats
from analysis.errors import InputError, KeyPath
from analysis.models.markov import Chain, TooLargeError, explore, solve, square_matrix
from analysis.models.reward_net.expression import Formula, Scope, Values
from analysis.models.reward_net.inputs import Model, Transition
from analysis.units import parse_rate

MAX_MARKINGS = 50_000
# Markings times transitions or places: a large net has a lower limit, so that it too is refused in seconds.
MAX_WORK = 2_000_000
_MAX_PRODUCTS = 30_000_000

Marking = tuple[int, ...]


def place_scope(model: Model) -> Scope:
    places = {mark + name: index for index, name in enumerate(model.places) for mark in ("#", "")}
    return Scope(model.parameters, places)


@dataclass(frozen=True)
class _Rule:
    number: int
    # 0 for a timed transition.
    priority: int
    taken: list[tuple[int, int]]
    emptied: list[int]
    put: list[tuple[int, int]]
    guard: Formula | None
    weight: Formula

    def weight_in(self, marking: Marking) -> float:
        """The rate or the weight; 0 if the transition is not enabled."""
        for place, count in self.taken:
            if marking[place] < count:
                return 0.0
        return self.weight(marking) if self.guard is None or self.guard(marking) else 0.0

    def fired(self, marking: Marking) -> Marking:
        tokens = list(marking)
        for place, count in self.taken:
            tokens[place] -= count
        for place in self.emptied:
            tokens[place] = 0
        for place, count in self.put:
            tokens[place] += count
        return tuple(tokens)


class Reachability:
    """`markings` are the tangible ones, which are the states of `chain`."""

    def __init__(self, model: Model) -> None:
        self._names = list(model.transitions)
        scope = place_scope(model)
        self._rules = [_rule(number, *entry, scope) for number, entry in enumerate(model.transitions.items())]
        limit = min(MAX_MARKINGS, MAX_WORK // max(len(self._rules), len(model.places)))
        try:
            markings, edges = explore(tuple(model.places.values()), self._firings, limit)
        except TooLargeError:
            raise TooLargeError(
                f"the net has more than {limit:,} markings, which is the limit; is a place unbounded?"
            ) from None
        if not edges:
            raise InputError("no transition is enabled in the initial marking", at=("transitions",))
        sources, targets, firings = zip(*edges, strict=True)
        self._sources = np.array(sources)
        self._fired, self._weights = (np.array(column) for column in zip(*firings, strict=True))
        self._vanishing = np.zeros(len(markings), dtype=bool)
        self._vanishing[self._sources] = np.array([rule.priority > 0 for rule in self._rules])[self._fired]
        self._moves = square_matrix(len(markings), sources, targets, self._weights)
        self._immediate = sparse.csr_array(sparse.diags_array(self._vanishing.astype(float)) @ self._moves)
        self._immediate.eliminate_zeros()

        tangible = np.flatnonzero(~self._vanishing)
        self._refuse_endless_loops()
        landing = self._landing()[:, tangible]
        self.chain = Chain(_product(self._moves[tangible], landing), landing[[0]].toarray()[0])
        self.markings = [markings[index] for index in tangible]
        self.vanishing_count = len(markings) - len(tangible)

    def throughputs(self, distribution: Floats) -> dict[str, float]:
        """Firings per hour. A vanishing marking counts by its visits, and a tangible one by its time."""
        presence = np.zeros(len(self._vanishing))
        presence[~self._vanishing] = distribution
        if (vanishing := np.flatnonzero(self._vanishing)).size:
            onward = sparse.eye_array(vanishing.size) - self._immediate[vanishing][:, vanishing]
            presence[vanishing] = solve(sparse.csr_array(onward.T), (presence @ self._moves)[vanishing])
        flows = np.bincount(self._fired, presence[self._sources] * self._weights, len(self._names))
        return dict(zip(self._names, flows.tolist(), strict=True))

    def _firings(self, marking: Marking) -> Iterator[tuple[Marking, tuple[int, float]]]:
        """Each with its rate or, in a vanishing marking, its probability."""
        enabled = [
            (rule, weight) for rule in self._rules if rule.priority and (weight := rule.weight_in(marking))
        ]
        if enabled:
            highest = max(rule.priority for rule, _ in enabled)
            total = sum(weight for rule, weight in enabled if rule.priority == highest)
            enabled = [(rule, weight / total) for rule, weight in enabled if rule.priority == highest]
        else:
            enabled = [
                (rule, rate)
                for rule in self._rules
                if not rule.priority and (rate := rule.weight_in(marking))
            ]
        for rule, weight in enabled:
            yield rule.fired(marking), (rule.number, weight)

    def _refuse_endless_loops(self) -> None:
        trapped = Chain.from_first_state(self._immediate).recurrent() & self._vanishing
        if trapped.any():
            names = [self._names[number] for number in np.unique(self._fired[trapped[self._sources]])]
            raise InputError(
                f"the immediate transitions {', '.join(names)} can fire for ever, with no time passing",
                at=("transitions", names[0]),
            )

    def _landing(self) -> sparse.csr_array:
        """Where each marking comes to rest. Squaring doubles the firings followed, and stays sparse."""
        landing = sparse.csr_array(self._immediate + sparse.diags_array((~self._vanishing).astype(float)))
        while (landing @ self._vanishing.astype(float)).max() > 1e-100:
            landing = _product(landing, landing)
            landing = sparse.csr_array(sparse.diags_array(1 / landing.sum(axis=1)) @ landing)
        return landing


def _product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    if np.diff(right.indptr)[left.indices].sum() > _MAX_PRODUCTS:
        raise TooLargeError("the immediate transitions branch too widely to be followed; simplify them")
    return sparse.csr_array(left @ right)


def _rule(number: int, name: str, transition: Transition, scope: Scope) -> _Rule:
    at, places = ("transitions", name), scope.variables
    if transition.rate is None:
        priority, weight = (
            transition.priority or 1,
            _not_negative(transition.weight or "1", (*at, "weight"), scope),
        )
    else:
        priority, weight = 0, _rate(transition.rate, (*at, "rate"), scope)
    return _Rule(
        number,
        priority,
        taken=[(places[place], count) for place, count in transition.tokens.taken.items()],
        emptied=[places[place] for place in transition.empties],
        put=[(places[place], count) for place, count in transition.tokens.put.items()],
        guard=None if transition.guard is None else scope.formula(transition.guard, (*at, "guard")),
        weight=weight,
    )


def _rate(text: str, at: KeyPath, scope: Scope) -> Formula:
    """An expression comes first: where `d` is a parameter, `1/d` is not one a day."""
    try:
        return _not_negative(text, at, scope)
    except InputError as not_an_expression:
        try:
            rate = parse_rate(text)
        except InputError:
            raise not_an_expression from None
    return lambda marking: rate


def _not_negative(text: str, at: KeyPath, scope: Scope) -> Formula:
    formula = scope.formula(text, at)

    def checked(marking: Values) -> float:
        if (value := formula(marking)) < 0:
            raise InputError(f"{text!r} is negative{scope.describe(marking, text)}", at=at)
        return value

    return checked
