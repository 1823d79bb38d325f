"""A part whose failures stay hidden until a periodic test."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.arrays import Floats
from analysis.fault_tree.laws import ConstantRateLaw, hours

# The rows of a state: working, failed unseen, and under repair. A step is a 3×3 matrix on such states.
_WORKING, _HIDDEN, _IN_REPAIR = range(3)


@dataclass(frozen=True)
class PeriodicTest(ConstantRateLaw):
    """Tested at `first_test` and every `interval` after. By default test and repair are perfect and instant.

    At the very time of an instant test, the probability is that just before it.
    """

    interval: float
    first_test: float = 0.0
    repair_rate: float = math.inf
    test_duration: float = 0.0
    rate_in_test: float = 0.0
    failure_by_test: float = 0.0
    available_in_test: bool = True
    detection: float = 1.0
    bad_restart: float = 0.0

    @property
    def period(self) -> float:
        return self.interval

    @property
    def settling_time(self) -> float | None:
        return 1 / self.repair_rate if 0 < self.repair_rate < math.inf else None

    def breakpoints(self, horizon: float) -> Floats:
        starts = np.arange(self.first_test, horizon, self.interval)
        times = np.union1d(starts, starts + self.test_duration)
        return times[(times > 0) & (times < horizon)]

    def probability(self, t: ArrayLike) -> Floats:
        tests, since = self._phase(t)
        if self.repair_rate == math.inf:
            return -np.expm1(-self.rate * since)
        state = self._state(tests, since)
        down = np.minimum(state[..., _HIDDEN] + state[..., _IN_REPAIR], 1.0)
        return down if self.available_in_test else np.where(self._in_test(tests, since), 1.0, down)

    def frequency(self, t: ArrayLike) -> Floats:
        """What the start of a test takes out of service is spread over the test's duration."""
        usual = super().frequency(t)
        if not self.test_duration:
            return usual
        tests, since = self._phase(t)
        working = self._before_test(tests)[..., _WORKING]
        lost = self.failure_by_test if self.available_in_test else 1.0
        wear = (1 - lost) * self.rate_in_test * np.exp(-self.rate_in_test * since)
        return np.where(self._in_test(tests, since), working * (lost / self.test_duration + wear), usual)

    def _phase(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """How many tests have begun, and the time since the last of them or since 0."""
        times = hours(t)
        cycles = (times - self.first_test) / self.interval
        begun = np.floor(cycles) + 1 if self.test_duration else np.ceil(cycles)
        tests = np.where(cycles > 0, begun, 0.0)
        since = np.clip(times - self.first_test - (tests - 1) * self.interval, 0, self.interval)
        return tests, np.where(tests > 0, since, times)

    def _in_test(self, tests: Floats, since: Floats) -> NDArray[np.bool_]:
        return (tests > 0) & (since <= self.test_duration)

    def _state(self, tests: Floats, since: Floats) -> Floats:
        tested = self._cycle(since) @ self._before_test(tests)[..., None]
        return np.where((tests > 0)[..., None], tested[..., 0], self._waiting(since)[..., _WORKING])

    def _before_test(self, tests: Floats) -> Floats:
        """The state as the last of `tests` tests begins, by repeated squaring of one cycle."""
        state = np.broadcast_to(self._waiting(hours(self.first_test))[:, _WORKING], (*tests.shape, 3))
        step = self._cycle(hours(self.interval))
        cycles = np.maximum(tests - 1, 0)
        while cycles.any():
            cycles, odd = np.divmod(cycles, 2)
            state = np.where(odd[..., None] > 0, state @ step.T, state)
            step = step @ step
            step /= step.sum(axis=0)
        return state

    def _cycle(self, since: Floats) -> Floats:
        in_test = np.minimum(since, self.test_duration)
        return self._waiting(since - in_test) @ self._testing(in_test)

    def _waiting(self, time: Floats) -> Floats:
        """The step over a time with no test."""
        rate, repair = self.rate, self.repair_rate
        gap = abs(repair - rate)
        overlap = -np.expm1(-gap * time) / gap if gap else time
        back_at_work = (1 - self.bad_restart) * repair * np.exp(-min(rate, repair) * time) * overlap
        step = np.zeros((*np.shape(time), 3, 3))
        step[..., _WORKING, _WORKING] = np.exp(-rate * time)
        step[..., _HIDDEN, _WORKING] = -np.expm1(-rate * time)
        step[..., _HIDDEN, _HIDDEN] = 1
        step[..., _WORKING, _IN_REPAIR] = back_at_work
        step[..., _HIDDEN, _IN_REPAIR] = np.maximum(-np.expm1(-repair * time) - back_at_work, 0)
        step[..., _IN_REPAIR, _IN_REPAIR] = np.exp(-repair * time)
        return step

    def _testing(self, time: Floats) -> Floats:
        """The step over a test: it finds its share of all failures, old and new, and repairs go on."""
        unharmed = 1 - self.failure_by_test
        failing = self.failure_by_test - unharmed * np.expm1(-self.rate_in_test * time)
        step = self._waiting(time)
        step[..., _WORKING, _WORKING] = unharmed * np.exp(-self.rate_in_test * time)
        for source, failed in ((_WORKING, failing), (_HIDDEN, 1.0)):
            step[..., _HIDDEN, source] = (1 - self.detection) * failed
            step[..., _IN_REPAIR, source] = self.detection * failed
        return step
