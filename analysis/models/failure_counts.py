"""How many failures a group of units has in a given time."""

import math
from typing import Protocol

import numpy as np
from scipy import special, stats

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.models.life import Law, Normal, failed_by, is_exponential

MAX_SWAPS_PER_UNIT = 300
MAX_WORN_FAILURES = 20_000
_GRID = 2000
_FEWEST_STEPS_PER_LIFE = 20
_NEGLIGIBLE = 1e-40


class Counts(Protocol):
    """SciPy's names: `sf(k)` is the probability of more than k."""

    def pmf(self, k: int, /) -> float: ...
    def sf(self, k: int, /) -> float: ...
    def mean(self) -> float: ...


def until_next_visit(law: Law, units: int, time: float) -> Counts:
    """A failed unit stays failed."""
    return stats.binom(units, float(failed_by(law, time)))


def swapped_at_once(law: Law, units: int, time: float) -> Counts:
    """A failed unit is replaced by a new one, which can fail in its turn."""
    if is_exponential(law):
        return stats.poisson(units * time / law.mean)
    if time > MAX_SWAPS_PER_UNIT * law.mean or units * time > MAX_WORN_FAILURES * law.mean:
        raise _too_many()
    at_least = np.array([1.0, *_lives_ended(law, time), 0.0])
    return _Tabulated(_sum_of(units, np.maximum(0, -np.diff(at_least))))


class _Tabulated:
    def __init__(self, probabilities: Floats) -> None:
        self._probabilities = probabilities

    def pmf(self, k: int, /) -> float:
        return float(self._probabilities[k : k + 1].sum())

    def sf(self, k: int, /) -> float:
        return min(1.0, float(self._probabilities[k + 1 :].sum()))

    def mean(self) -> float:
        return float(self._probabilities @ np.arange(self._probabilities.size))


def _lives_ended(law: Law, time: float) -> list[float]:
    """The probabilities that 1, 2, ... lives, one after another, are over by `time`."""
    if isinstance(law, Normal):
        lives = np.arange(1, 3 * MAX_SWAPS_PER_UNIT)
        ended = special.ndtr((time - lives * law.mean) / (law.deviation * np.sqrt(lives)))
        if ended[-1] > _NEGLIGIBLE:
            raise _too_many()
        return list(ended[ended > _NEGLIGIBLE])
    if time / _GRID > min(law.mean, law.deviation) / _FEWEST_STEPS_PER_LIFE:
        raise InputError(
            "the mission spans too many Weibull lives to add them up accurately; shorten it, "
            "or give the life as mttf and deviation"
        )
    # The convolution is direct, since a Fourier transform would drown the tail in rounding errors.
    curve = failed_by(law, np.linspace(0, time, _GRID + 1))
    steps = np.diff(curve)
    probabilities: list[float] = []
    while curve[-1] > _NEGLIGIBLE:
        if len(probabilities) > 3 * MAX_SWAPS_PER_UNIT:
            raise _too_many()
        probabilities.append(float(curve[-1]))
        curve = np.append(0, np.convolve((curve[:-1] + curve[1:]) / 2, steps)[:_GRID])
        curve[curve < _NEGLIGIBLE**2] = 0
    return probabilities


def _sum_of(units: int, one: Floats) -> Floats:
    """The distribution of the sum over `units` independent units, by repeated doubling."""
    total = np.ones(1)
    for digit in f"{units:b}":
        total = np.convolve(total, total)
        if digit == "1":
            total = np.convolve(total, one)
        total = np.trim_zeros(np.where(total > _NEGLIGIBLE, total, 0), "b")
        if total.size > 2 * MAX_WORN_FAILURES:
            raise _too_many()
    return np.asarray(total / math.fsum(total))


def _too_many() -> InputError:
    return InputError(
        f"with lives that are not exponential the limits are {MAX_SWAPS_PER_UNIT} failures of one unit and "
        f"{MAX_WORN_FAILURES:,} in all; shorten the mission"
    )
