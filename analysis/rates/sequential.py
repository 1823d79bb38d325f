"""Tests of "the rate is within its limit" that stay valid however often they are looked at.

Both mix likelihood ratios for rates θ times the limit, and work in logarithms.
"""

import math

import numpy as np
from numpy.typing import NDArray

_RATE_MULTIPLES = np.array([1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000, 10000])

CONFIRMING_E_VALUE = 20.0
"""By Ville's inequality, a rate within its limit ever reaches this with probability at most 1/20."""
RISING_THRESHOLD = 1000.0
"""A rate within its limit runs, on average, at least this many expected failures before a false flag."""


def _log_likelihood_ratios(
    failures: float | NDArray[np.float64], expected: float | NDArray[np.float64]
) -> NDArray[np.float64]:
    """log(θ^n · e^(−(θ−1) μ)), with θ on the last axis."""
    return np.multiply.outer(failures, np.log(_RATE_MULTIPLES)) - np.multiply.outer(
        expected, _RATE_MULTIPLES - 1
    )


def _mixture(logarithms: NDArray[np.float64]) -> NDArray[np.float64]:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logarithms).mean(axis=-1))


def e_value(failures: int, expected: float) -> float:
    """The evidence against the limit from `failures`, where the limit leads one to expect `expected`."""
    return float(_mixture(_log_likelihood_ratios(float(failures), expected)))


def shiryaev_roberts(failures: NDArray[np.float64], expected: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean over θ, after each day, of R ← (R + m) · θ^n · e^(−(θ−1) m), which starts at 0."""
    log_gain = _log_likelihood_ratios(failures, expected)
    with np.errstate(divide="ignore"):
        log_statistic = log_gain + np.log(expected)[:, np.newaxis]
    # Each day is an affine map of R. Composing them by doubling takes log2(days) array steps, and unlike
    # a running sum of logarithms it never subtracts large numbers.
    for step in (2**power for power in range(math.ceil(math.log2(max(len(expected), 1))))):
        log_statistic[step:] = np.logaddexp(log_statistic[step:], log_gain[step:] + log_statistic[:-step])
        log_gain[step:] = log_gain[step:] + log_gain[:-step]
    return _mixture(log_statistic)


def start_of_rise(failures: NDArray[np.float64], expected: NDArray[np.float64]) -> int | None:
    """The index of the day from which the statistic has stayed at its threshold, if it is there now."""
    quiet = np.flatnonzero(shiryaev_roberts(failures, expected) < RISING_THRESHOLD)
    start = int(quiet[-1]) + 1 if len(quiet) else 0
    return start if start < len(expected) else None
