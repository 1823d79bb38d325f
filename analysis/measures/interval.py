"""The longest proof-test interval at which a top value stays within its limit."""

import math
from collections.abc import Sequence
from functools import cache

from analysis.measures.search import crossing, rounded
from analysis.measures.states import Trial
from analysis.measures.top_value import TopValue

_HOURS_SEARCHED = (1e-4, 1e9)
# How tests at different intervals coincide makes the curve rough, so a closer search would gain nothing.
_ROUGH_DIGITS = 4
_ROUGH_MARGIN = 1e-3
_DIGITS = 10
_SIMPLE_RATIOS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4)


def longest_interval(top: TopValue, limit: float, trial: Trial, events: Sequence[str] = ()) -> float:
    """The interval of `events`, else the hazard's, that reaches `limit`: infinite if none, 0 if all do."""

    @cache
    def value(hours: float) -> float:
        return top.at_interval(hours, events).value(trial)

    states = top.states
    present = min(
        (states.interval_of(states.variables[row]) for row in states.rows_of(events)),
        default=top.setting.interval,
    )
    others = _other_intervals(top, events)
    if not others:
        return crossing(value, limit, present, _HOURS_SEARCHED, _DIGITS)
    proven = present if value(present) < limit else 0.0
    longest = crossing(value, limit, present, _HOURS_SEARCHED, _ROUGH_DIGITS)
    # Parts tested in step are at their worst together, so the curve has peaks, less than twice its height.
    for hours in sorted({other * ratio for other in others for ratio in _SIMPLE_RATIOS}):
        if max(proven, longest / 2) < hours <= longest and value(hours) >= limit:
            longest = crossing(value, limit, hours, _HOURS_SEARCHED, _ROUGH_DIGITS)
            break
    return max(proven, rounded(longest * (1 - _ROUGH_MARGIN), _ROUGH_DIGITS))


def _other_intervals(top: TopValue, events: Sequence[str]) -> set[float]:
    """The intervals that stay as they are, where the measure depends on how tests coincide."""
    if not top.setting.is_averaged:
        return set()
    return top.at_interval(math.inf, events).states.test_intervals - {math.inf}
