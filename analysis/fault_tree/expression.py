"""Arithmetic over numbers, laws and the mission time, for events that follow no standard law."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.fault_tree.laws import Law, hours
from analysis.fault_tree.structure import inputs_first

_RELATIVE_STEP = 1e-5


class Operator(NamedTuple):
    apply: Callable[..., Any]
    fewest: int
    most: float


def _folding(function: Callable[[Any, Any], Any]) -> Operator:
    return Operator(lambda *values: reduce(function, values), 1, math.inf)


def _switch(*values: Any) -> Any:
    """Conditions alternate with their values; the default is last."""
    conditions = [np.not_equal(condition, 0) for condition in values[:-1:2]]
    return np.select(conditions, values[1::2], values[-1]) if conditions else values[-1]


def _histogram_mean(*values: Any) -> Any:
    """The lowest bound, then each bin's upper bound and weight."""
    bounds, weights = (values[0], *values[1::2]), values[2::2]
    moments = (
        weight * (low + high) / 2 for low, high, weight in zip(bounds, bounds[1:], weights, strict=False)
    )
    return sum(moments) / sum(weights)


def _lognormal_mean(first: Any, second: Any, level: Any = None) -> Any:
    """From μ and σ, or from the mean itself, an error factor and its level."""
    return np.exp(first + second**2 / 2) if level is None else first


_AS_IN_NUMPY = "abs acos asin atan ceil cos cosh exp floor log log10 sin sinh sqrt tan tanh"

# The names are those of the Open-PSA format. A random deviate stands for its mean.
OPERATORS: dict[str, Operator] = {
    **{name: Operator(getattr(np, name), 1, 1) for name in _AS_IN_NUMPY.split()},
    "pi": Operator(lambda: math.pi, 0, 0),
    "neg": Operator(np.negative, 1, 1),
    "add": _folding(np.add),
    "sub": _folding(np.subtract),
    "mul": _folding(np.multiply),
    "div": _folding(np.divide),
    "min": _folding(np.minimum),
    "max": _folding(np.maximum),
    "mean": Operator(lambda *values: sum(values) / len(values), 1, math.inf),
    "mod": Operator(np.fmod, 2, 2),
    "pow": Operator(np.power, 2, 2),
    "not": Operator(np.logical_not, 1, 1),
    "and": _folding(np.logical_and),
    "or": _folding(np.logical_or),
    "eq": Operator(np.equal, 2, 2),
    "df": Operator(np.not_equal, 2, 2),
    "lt": Operator(np.less, 2, 2),
    "gt": Operator(np.greater, 2, 2),
    "leq": Operator(np.less_equal, 2, 2),
    "geq": Operator(np.greater_equal, 2, 2),
    "ite": Operator(_switch, 3, 3),
    "switch": Operator(_switch, 1, math.inf),
    "uniform-deviate": Operator(lambda low, high: (low + high) / 2, 2, 2),
    "normal-deviate": Operator(lambda mean, deviation: mean, 2, 2),
    "lognormal-deviate": Operator(_lognormal_mean, 2, 3),
    "gamma-deviate": Operator(np.multiply, 2, 2),
    "beta-deviate": Operator(lambda alpha, beta: alpha / (alpha + beta), 2, 2),
    "histogram": Operator(_histogram_mean, 3, math.inf),
}


def calculate(function: Callable[..., Any], *values: ArrayLike) -> Floats:
    """What is undefined becomes NaN, which matters only if it reaches a probability."""
    with np.errstate(all="ignore"):
        return np.asarray(function(*(np.asarray(value, float) for value in values)), float)


@dataclass(frozen=True, eq=False)
class Term:
    """A function, known as `name`, of arguments of which at least one changes with time."""

    name: str
    function: Callable[..., Any]
    arguments: tuple["Value", ...] = ()


Value = float | Law | Term
MISSION_TIME = Term("system-mission-time", hours)


@dataclass(frozen=True)
class Expression(Law):
    """A probability given by a term. `place` says where, should it leave the range from 0 to 1."""

    term: Term
    place: str = ""

    @cached_property
    def parts(self) -> list[Value]:
        """All values in the term, each after its arguments."""
        start: list[Value] = [self.term]
        return inputs_first(start, lambda value: value.arguments if isinstance(value, Term) else ())

    @property
    def period(self) -> float | None:
        return max(filter(None, (law.period for law in self._laws)), default=None)

    @property
    def settling_time(self) -> float | None:
        return min(filter(None, (law.settling_time for law in self._laws)), default=None)

    def breakpoints(self, horizon: float) -> Floats:
        return np.unique(np.concatenate([np.empty(0), *(law.breakpoints(horizon) for law in self._laws)]))

    def probability(self, t: ArrayLike) -> Floats:
        q = self._value(hours(t))
        wrong = ~((q >= 0) & (q <= 1))
        if wrong.any():
            value = "undefined" if np.isnan(q[wrong][0]) else f"{q[wrong][0]:g}"
            cause = f"the probability is {value} at {hours(t)[wrong][0]:g} h; it must be from 0 to 1"
            raise InputError(cause, place=self.place)
        return q

    def frequency(self, t: ArrayLike) -> Floats:
        """The slope of the probability where it rises: all that an expression tells about failures."""
        step = _RELATIVE_STEP * np.minimum(np.maximum(hours(t), 1.0), self.period or math.inf)
        earlier, later = np.maximum(hours(t) - step, 0), hours(t) + step
        return np.maximum(self._value(later) - self._value(earlier), 0) / (later - earlier)

    @property
    def _laws(self) -> list[Law]:
        return [part for part in self.parts if isinstance(part, Law)]

    def _value(self, times: Floats) -> Floats:
        values: dict[Value, ArrayLike] = {}
        for part in self.parts:
            if isinstance(part, Term):
                arguments = [values[argument] for argument in part.arguments]
                values[part] = calculate(part.function, *arguments or [times])
            else:
                values[part] = part.probability(times) if isinstance(part, Law) else part
        return np.broadcast_to(values[self.term], times.shape).astype(float)
