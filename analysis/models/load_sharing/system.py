"""The states of one design, the moments of its life, and its failure probability."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from analysis.arrays import Flags, Floats
from analysis.errors import InputError
from analysis.models.load_sharing.inputs import Model, Module, Replacement
from analysis.models.markov import Chain, explore, solve, square_matrix

MAX_STATES = 20_000
_MAX_PHASES = 50

# The failed units in each module, or _FAILED.
State = tuple[int, ...]
_FAILED: State = ()


@dataclass(frozen=True)
class _Step:
    probability: float
    mean: float
    mean_square: float


class System:
    def __init__(self, model: Model, modules: Sequence[Module]) -> None:
        self._model = model
        self._modules = modules
        self.states, edges = explore((0,) * len(modules), self._steps_from, MAX_STATES)
        self._sources, self._targets, self._steps = zip(*edges, strict=True)
        self._replacing = np.array([self._spent_module(state) is not None for state in self.states])

    @property
    def name(self) -> str:
        return " + ".join(f"{module.size} {module.type}" for module in self._modules)

    @property
    def cost(self) -> float:
        units = sum(module.size * self._model.types[module.type].price for module in self._modules)
        return units + len(self._modules) * self._model.interface_price

    @cached_property
    def time_left(self) -> Floats:
        """The mean time to failure from each state."""
        return self._total(self._weighted("mean").sum(axis=1))

    @property
    def mttf(self) -> float:
        return float(self.time_left[0])

    @property
    def deviation(self) -> float:
        gain = self._weighted("mean_square").sum(axis=1) + 2 * self._weighted("mean") @ self.time_left
        return math.sqrt(max(0.0, self._total(gain)[0] - self.mttf**2))

    @property
    def replacements(self) -> float:
        return float(self._total(self._replacing.astype(float))[0])

    def survivors(self, state: State) -> int:
        return sum(module.size for module in self._modules) - sum(state)

    def failures_during_replacement(self) -> float:
        """The most failures to be expected in one replacement, had the model not ruled them out."""
        states = (state for state, replacing in zip(self.states, self._replacing, strict=True) if replacing)
        return self._model.replacement.mean * max(
            (sum(self._module_rates(each)) for each in states), default=0
        )

    def chain(self) -> tuple[Chain, Flags]:
        """The Markov chain, in which a replacement passes through phases, and its failed state."""
        phases = _phases(self._model.replacement)
        size, edges = len(self.states), []
        for source, target, step in zip(self._sources, self._targets, self._steps, strict=True):
            if not self._replacing[source]:
                edges.append((source, target, step.probability / step.mean))
                continue
            path = [source, *range(size, size + len(phases) - 1), target]
            size += len(phases) - 1
            for here, following, (rate, finishing) in zip(path, path[1:], phases, strict=False):
                edges += [(here, target, rate * finishing), (here, following, rate * (1 - finishing))]
        chain = Chain.from_first_state(square_matrix(size, *zip(*edges, strict=True)))
        return chain, np.arange(size) == self.states.index(_FAILED)

    def _total(self, gain: Floats) -> Floats:
        """The expected sum of `gain` over the states visited until failure, from each state."""
        steps = self._matrix([step.probability for step in self._steps])
        return solve(sparse.csr_array(sparse.eye_array(len(self.states)) - steps), gain)

    def _weighted(self, moment: str) -> sparse.csr_array:
        return self._matrix([step.probability * getattr(step, moment) for step in self._steps])

    def _matrix(self, values: list[float]) -> sparse.csr_array:
        return square_matrix(len(self.states), self._sources, self._targets, values)

    def _spent_module(self, state: State) -> int | None:
        return next(
            (index for index, failed in enumerate(state) if failed == self._modules[index].size), None
        )

    def _steps_from(self, state: State) -> Iterator[tuple[State, _Step]]:
        if state == _FAILED:
            return
        if (spent := self._spent_module(state)) is not None:
            time = self._model.replacement
            yield _with(state, spent, 0), _Step(1, time.mean, time.mean**2 + time.variance)
            return
        survivors, rates = self.survivors(state), self._module_rates(state)
        for index, module in enumerate(self._modules):
            if self._model.rule == "race":
                probability, mean = rates[index] / sum(rates), 1 / sum(rates)
            else:
                working = module.size - state[index]
                probability, mean = working / survivors, working / rates[index]
            following = _with(state, index, state[index] + 1) if survivors > self._model.needed else _FAILED
            yield following, _Step(probability, mean, 2 * mean**2)

    def _module_rates(self, state: State) -> list[float]:
        survivors, rates = self.survivors(state), []
        for module, failed in zip(self._modules, state, strict=True):
            rate = self._model.types[module.type].rate_with(survivors)
            if rate is None:
                raise InputError(f"has no rate for {survivors} survivors", at=("types", module.type, "rates"))
            rates.append((module.size - failed) * rate)
        return rates


def _with(state: State, index: int, failed: int) -> State:
    return (*state[:index], failed, *state[index + 1 :])


def _phases(time: Replacement) -> list[tuple[float, float]]:
    """Exponential phases, as (rate, chance of finishing after it), with the mean and deviation of `time`.

    These are the usual two-moment fits: a mixture of two Erlang distributions up to
    the exponential's spread, and two Coxian phases beyond it.
    """
    spread = max(time.variance / time.mean**2, 1 / _MAX_PHASES)
    if spread > 1:
        return [(2 / time.mean, 1 - 0.5 / spread), (1 / (time.mean * spread), 1)]
    count = math.ceil(1 / spread - 1e-9)
    root = math.sqrt(max(0.0, count * (1 + spread) - count**2 * spread))
    skip_last = max(0.0, (count * spread - root) / (1 + spread))
    rate = (count - skip_last) / time.mean
    return [(rate, skip_last if phase == count - 2 else 0) for phase in range(count)]
