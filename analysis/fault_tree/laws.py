"""How the probability of a basic event depends on time. Times are hours, rates are per hour."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats

# No law overflows with times and rates up to this.
LARGEST = 1e30


def hours(t: ArrayLike) -> Floats:
    return np.asarray(t, dtype=np.float64)


class Law(ABC):
    @property
    def rate(self) -> float | None:
        """The constant failure rate, if the law has one; only then can field data be held against it."""
        return None

    @property
    def period(self) -> float | None:
        """The time between tests."""
        return None

    @property
    def settling_time(self) -> float | None:
        """The time scale of the transient that repair causes after time 0 and each breakpoint."""
        return None

    @abstractmethod
    def probability(self, t: ArrayLike) -> Floats:
        """The probability of being failed at each time."""

    @abstractmethod
    def frequency(self, t: ArrayLike) -> Floats:
        """The unconditional failure frequency at each time."""

    def breakpoints(self, horizon: float) -> Floats:
        """The times between 0 and `horizon` at which the probability jumps or has a kink."""
        return np.empty(0)

    def with_rate(self, rate: float) -> "Law":
        raise TypeError(f"{type(self).__name__} has no constant rate")


@dataclass(frozen=True)
class Constant(Law):
    value: float

    def probability(self, t: ArrayLike) -> Floats:
        return np.full(np.shape(t), float(self.value))

    def frequency(self, t: ArrayLike) -> Floats:
        return np.zeros(np.shape(t))


@dataclass(frozen=True)
class ConstantRateLaw(Law):
    """A part that fails at one rate whenever it works."""

    failure_rate: float

    @property
    def rate(self) -> float:
        return self.failure_rate

    def frequency(self, t: ArrayLike) -> Floats:
        return self.rate * (1 - self.probability(t))

    def with_rate(self, rate: float) -> Law:
        return replace(self, failure_rate=rate)


@dataclass(frozen=True)
class Exponential(ConstantRateLaw):
    """Never repaired."""

    def probability(self, t: ArrayLike) -> Floats:
        return -np.expm1(-self.rate * hours(t))


@dataclass(frozen=True)
class Repairable(ConstantRateLaw):
    """Failed at the start with probability `on_demand`; a failure is seen at once and repaired (GLM)."""

    repair_rate: float
    on_demand: float = 0.0

    @property
    def settling_time(self) -> float | None:
        return 1 / self.repair_rate if self.repair_rate else None

    def probability(self, t: ArrayLike) -> Floats:
        total = self.rate + self.repair_rate
        steady = self.rate / total if total else 0.0
        return self.on_demand * np.exp(-total * hours(t)) - steady * np.expm1(-total * hours(t))


@dataclass(frozen=True)
class Weibull(Law):
    scale: float
    shape: float
    shift: float = 0.0

    def probability(self, t: ArrayLike) -> Floats:
        return -np.expm1(-self._cumulative_hazard(t))

    def frequency(self, t: ArrayLike) -> Floats:
        age = hours(t) - self.shift
        hazard = np.minimum(self._cumulative_hazard(t), np.finfo(float).max)
        return np.asarray(hazard * np.exp(-hazard) * self.shape / np.where(age > 0, age, 1.0), float)

    def breakpoints(self, horizon: float) -> Floats:
        return np.array([self.shift] if 0 < self.shift < horizon else [])

    def _cumulative_hazard(self, t: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return (np.maximum(hours(t) - self.shift, 0.0) / self.scale) ** self.shape


@dataclass(frozen=True)
class Share(Law):
    """A fixed part of another law's probability: one event of a common-cause group."""

    law: Law
    factor: float

    @property
    def rate(self) -> float | None:
        return None if self.law.rate is None else self.factor * self.law.rate

    @property
    def period(self) -> float | None:
        return self.law.period

    @property
    def settling_time(self) -> float | None:
        return self.law.settling_time

    def probability(self, t: ArrayLike) -> Floats:
        return self.factor * self.law.probability(t)

    def frequency(self, t: ArrayLike) -> Floats:
        return self.factor * self.law.frequency(t)

    def breakpoints(self, horizon: float) -> Floats:
        return self.law.breakpoints(horizon)

    def with_rate(self, rate: float) -> Law:
        return Share(self.law.with_rate(rate / self.factor), self.factor) if self.factor else self


@dataclass(frozen=True)
class AtFixedTime(Law):
    """A law read at a time of its own, whatever the system's mission time."""

    law: Law
    time: float

    @property
    def rate(self) -> float | None:
        return self.law.rate

    def probability(self, t: ArrayLike) -> Floats:
        return np.full(np.shape(t), self.law.probability(self.time))

    def frequency(self, t: ArrayLike) -> Floats:
        return np.full(np.shape(t), self.law.frequency(self.time))

    def with_rate(self, rate: float) -> Law:
        return AtFixedTime(self.law.with_rate(rate), self.time)
