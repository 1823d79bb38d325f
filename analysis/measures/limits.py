"""The rate, factor or interval at which a top value reaches its limit."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from analysis.fault_tree.laws import Floats
from analysis.measures.laws import Rates
from analysis.measures.states import Rows, Trial
from analysis.measures.top_value import TopValue

# The values of some of several functions, each at its own argument.
Curves = Callable[[Rows, Floats], Floats]

# A rate that fails a part this often in one interval is as good as infinite.
_MOST_FAILURES_PER_INTERVAL = 1e7
_INTERVAL_RANGE_HOURS = (1e-6, 1e9)
_SMALLEST = 1e-300
_BRACKET_STEP = 30.0
_RELATIVE_TOLERANCE = 1e-12


def rate_limits(top: TopValue, limit: float, groups: Sequence[Trial]) -> list[float]:
    """For each group of events that share their design rates, the total rate at which `limit` is reached.

    All else stays at design. The limit is infinite if no rate reaches it, and 0 if even that misses it.
    """
    designs = [next(iter(group.values())) for group in groups]
    splits = [Rates(*(rate / each.total for rate in each)) if each.total else Rates(0, 1) for each in designs]

    def curves(which: Rows, rates: Floats) -> Floats:
        pairs = zip(which, rates.tolist(), strict=True)
        return top.values([dict.fromkeys(groups[k], splits[k].times(rate)) for k, rate in pairs])

    starts = np.array([each.total or 1e-6 / top.setting.interval for each in designs])
    return list(map(float, _scale_limits(top, limit, curves, starts, _highest_rate(top))))


def joint_factor(top: TopValue, limit: float) -> float:
    """The multiple of all design rates together at which `limit` is reached."""
    design = {name: each.rates for each in top.states.variables if each.rates for name in each.members}

    def curve(_: Rows, factors: Floats) -> Floats:
        return top.values(
            [{name: rates.times(x) for name, rates in design.items()} for x in factors.tolist()]
        )

    slowest = min((rates.total for rates in design.values() if rates.total), default=1.0)
    ceiling = min(_highest_rate(top) / slowest, 1e100)
    return float(_scale_limits(top, limit, curve, np.ones(1), ceiling)[0])


def longest_interval(top: TopValue, limit: float, trial: Trial, events: Sequence[str] = ()) -> float:
    """The interval of `events`, else the hazard's, that reaches `limit`: infinite if none, 0 if all do."""

    # How tests of different intervals coincide makes the curve rough, so a close search would gain nothing.
    tolerance = 1e-6 if top.setting.is_averaged else _RELATIVE_TOLERANCE
    return crossing(
        lambda hours: top.at_interval(hours, events).value(trial),
        limit,
        top.setting.interval,
        _INTERVAL_RANGE_HOURS,
        tolerance,
    )


def crossing(
    curve: Callable[[float], float],
    limit: float,
    start: float,
    span: tuple[float, float],
    tolerance: float = _RELATIVE_TOLERANCE,
) -> float:
    """Where one rising curve reaches `limit`; 0 or infinite where that is below or above `span`."""

    def curves(_: Rows, points: Floats) -> Floats:
        return np.array([curve(x) for x in points.tolist()])

    return float(_crossings(curves, limit, np.array([start]), np.zeros(1), span, tolerance)[0])


def _highest_rate(top: TopValue) -> float:
    intervals = [each.interval for each in top.states.variables if each.interval]
    return _MOST_FAILURES_PER_INTERVAL / min([top.setting.interval, *intervals])


def _scale_limits(top: TopValue, limit: float, curves: Curves, starts: Floats, ceiling: float) -> Floats:
    """Settles the curves that never cross `limit` by their two ends, and searches the rest."""
    every = np.arange(len(starts))
    at_zero = curves(every, np.zeros(len(starts)))
    reachable = curves(every, np.full(len(starts), math.inf)) >= limit
    if top.setting.measure == "pfh" and len(doubtful := np.flatnonzero(~reachable)):
        # A part that fails anew after each test adds to the frequency, which one that stays failed does not.
        reachable[doubtful] = curves(doubtful, np.full(len(doubtful), ceiling)) >= limit
    limits = np.where(at_zero >= limit, 0.0, math.inf)
    open_ = np.flatnonzero(reachable & (at_zero < limit))
    limits[open_] = _crossings(
        lambda which, x: curves(open_[which], x),
        limit,
        starts[open_],
        at_zero[open_],
        (_SMALLEST, ceiling),
        _RELATIVE_TOLERANCE,
    )
    return limits


def _crossings(
    curves: Curves, limit: float, starts: Floats, floors: Floats, span: tuple[float, float], tolerance: float
) -> Floats:
    """Where each rising curve reaches `limit`; 0 or infinite where that is below or above `span`."""
    known: dict[tuple[int, float], float] = {}

    def excess(logs: Floats, which: Rows) -> Floats:
        # Above its floor a curve is close to a power law: a straight line in logarithms, and quick to solve.
        keys = list(zip(which.tolist(), logs.tolist(), strict=True))
        if new := [k for k, key in enumerate(keys) if key not in known]:
            floor = floors[which[new]]
            with np.errstate(over="ignore"):
                share = (curves(which[new], np.exp(logs[new])) - floor) / (limit - floor)
            known.update(zip([keys[k] for k in new], np.log(np.clip(share, 1e-30, 1e30)), strict=True))
        return np.array([known[key] for key in keys])

    low, high = _brackets(excess, np.log(starts), math.log(span[0]), math.log(span[1]))
    roots = np.where(np.isinf(high), math.inf, 0.0)
    if len(found := np.flatnonzero(np.isfinite(low) & np.isfinite(high))):
        from scipy.optimize.elementwise import find_root

        tolerances = {"xatol": tolerance, "xrtol": 0.0, "fatol": tolerance / 100}
        result = find_root(excess, (low[found], high[found]), args=(found,), tolerances=tolerances)
        roots[found] = np.exp(result.x)
    return roots


def _brackets(
    excess: Callable[[Floats, Rows], Floats], starts: Floats, lowest: float, highest: float
) -> tuple[Floats, Floats]:
    """Steps away from each start until the sign changes. An end that is not found is infinite."""
    low, high = np.full(len(starts), -math.inf), np.full(len(starts), math.inf)
    which, trial = np.arange(len(starts)), starts
    while len(which):
        reached = excess(trial, which) >= 0
        high[which[reached]], low[which[~reached]] = trial[reached], trial[~reached]
        going = np.where(
            reached, np.isinf(low[which]) & (trial > lowest), np.isinf(high[which]) & (trial < highest)
        )
        following = trial + np.where(reached, -1, 1) * math.log(_BRACKET_STEP)
        which, trial = which[going], following[going]
    return low, high
