"""When to stop testing, and how long a warranty to give. Times are in periods."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar

from analysis.arrays import Floats
from analysis.models.reliability_growth.curve import Curve
from analysis.models.reliability_growth.inputs import Costs

_GRID = 4000


class Release(NamedTuple):
    time: float
    warranty: float
    cost: float


def time_to_reach(curve: Curve, mission: float, target: float) -> float:
    """Sought after the peak: an S-shaped curve also looks reliable before testing has found anything."""
    return _falls_to(-math.log(target), lambda time: curve.found_between(time, time + mission), curve)


def total_cost(curve: Curve, costs: Costs, time: ArrayLike, warranty_end: ArrayLike) -> Floats:
    time, warranty_end = np.asarray(time), np.asarray(warranty_end)
    return np.asarray(
        costs.testing * time
        + costs.fix_in_test * curve.found(time)
        + costs.lateness * time**2
        + costs.warranty * (warranty_end - time)
        + costs.fix_in_warranty * (curve.left(time) - curve.left(warranty_end))
        + costs.fix_later * curve.left(warranty_end)
    )


def cheapest_release(curve: Curve, costs: Costs, earliest: float) -> Release:
    """A warranty ends at once or where it stops paying, so the search is over the release alone."""
    saving = costs.fix_later - costs.fix_in_warranty
    stops_paying = _falls_to(costs.warranty / saving, curve.intensity, curve) if saving > 0 else 0.0
    candidates = [_cheapest(curve, costs, earliest, end) for end in (0.0, stops_paying)]
    return min(candidates, key=lambda release: release.cost)


def _cheapest(curve: Curve, costs: Costs, earliest: float, warranty_end: float) -> Release:
    def cost(time: ArrayLike) -> Floats:
        return total_cost(curve, costs, time, np.maximum(time, warranty_end))

    # Past this, testing or lateness alone costs more than the earliest release.
    at_once = cost(earliest)
    latest = np.fmin(at_once / np.float64(costs.testing), np.sqrt(at_once / np.float64(costs.lateness)))
    times = earliest + np.nan_to_num(latest) * np.append(0, np.geomspace(1e-12, 1, _GRID))
    best = int(np.argmin(cost(times)))
    bounds = (times[max(0, best - 1)], times[min(best + 1, _GRID)])
    refined = minimize_scalar(lambda time: float(cost(time)), bounds=bounds, options={"xatol": 1e-12})
    time = float(min(earliest, refined.x, key=lambda time: float(cost(time))))
    return Release(time, max(0.0, warranty_end - time), float(cost(time)))


def _falls_to(level: float, falling: Callable[[float], float], curve: Curve) -> float:
    """The first time, from the curve's peak on, at which `falling` is at most `level`."""
    early = late = max(curve.peak, curve.scale * 1e-30)
    while not falling(late) <= level:
        early, late = late, 2 * late
        if not 0 < late < math.inf:
            raise OverflowError
    if early == late:
        return curve.peak
    return float(brentq(lambda time: falling(time) - level, early, late, xtol=1e-14 * late))
