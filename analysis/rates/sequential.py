"""Tests of "the rate is within its limit" that stay valid however often they are looked at.

Both mix likelihood ratios for rates θ times the limit, and work in logarithms.
"""

import numpy as np

from analysis.arrays import Floats

_RATE_MULTIPLES = np.array([1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000, 10000])

CONFIRMING_E_VALUE = 20.0
"""By Ville's inequality, a rate within its limit ever reaches this with probability at most 1/20."""
RISING_THRESHOLD = 1000.0
"""A rate within its limit runs, on average, at least this many expected failures before a false flag."""


def _log_likelihood_ratios(failures: float | Floats, expected: float | Floats) -> Floats:
    """log(θ^n · e^(−(θ−1) μ)), with θ on the last axis."""
    gained = np.multiply.outer(failures, np.log(_RATE_MULTIPLES))
    return np.asarray(gained - np.multiply.outer(expected, _RATE_MULTIPLES - 1))


def _mixture(logarithms: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logarithms).mean(axis=-1))


def e_value(failures: int, expected: float) -> float:
    """The evidence against the limit from `failures`, where the limit leads one to expect `expected`."""
    return float(_mixture(_log_likelihood_ratios(float(failures), expected)))


def shiryaev_roberts(failures: Floats, expected: Floats) -> Floats:
    """The mean over θ, after each day, of R ← (R + m) · θ^n · e^(−(θ−1) m), which starts at 0."""
    log_gain = _log_likelihood_ratios(failures, expected)
    with np.errstate(divide="ignore"):
        log_added = log_gain + np.log(expected)[:, np.newaxis]
    return _mixture(_recurrence(log_gain, log_added))


def _recurrence(log_gain: Floats, log_added: Floats) -> Floats:
    """log R after each step of R ← R · gain + added.

    Two steps make one of the same form, so the series halves at each level. Unlike a running sum of
    logarithms, this never subtracts large numbers.
    """
    if len(log_added) < 2:
        return log_added
    first, second, third = slice(0, -1, 2), slice(1, None, 2), slice(2, None, 2)
    logs = log_added.copy()
    logs[second] = _recurrence(
        log_gain[second] + log_gain[first],
        np.logaddexp(log_added[second], log_gain[second] + log_added[first]),
    )
    logs[third] = np.logaddexp(log_added[third], log_gain[third] + logs[1:-1:2])
    return logs


def start_of_rise(failures: Floats, expected: Floats) -> int | None:
    """The index of the day from which the statistic has stayed at its threshold, if it is there now."""
    quiet = np.flatnonzero(shiryaev_roberts(failures, expected) < RISING_THRESHOLD)
    start = int(quiet[-1]) + 1 if len(quiet) else 0
    return start if start < len(expected) else None
