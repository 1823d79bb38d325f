"""A contract's observed value and upper bounds over time, on a logarithmic scale.

Positions are percentages of the plot, from its top left, so that the chart fits any width while its lettering
keeps its size.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple, TypeGuard

from analysis.figures import counted, figure
from contracts.verdict.results import HistoryPoint

_MOST_VALUE_TICKS = 9
_MOST_DAY_TICKS = 5


class Tick(NamedTuple):
    at: float
    label: str


class Level(NamedTuple):
    style: str
    y: float
    label: str
    label_above: bool


class Curve(NamedTuple):
    style: str
    path: str
    end: tuple[float, float]


class FailureMark(NamedTuple):
    x: float
    label: str


@dataclass(frozen=True)
class RateChart:
    value_ticks: Sequence[Tick]
    day_ticks: Sequence[Tick]
    levels: Sequence[Level]
    over_limit: float
    """The height of the zone above the limit."""
    curves: Sequence[Curve]
    failures: Sequence[FailureMark]
    has_last_bounds_only: bool


def rate_chart(history: Sequence[HistoryPoint], *, design: float, limit: float) -> RateChart | None:
    """None if there is nothing to draw. Zero and infinity have no place on the scale, and leave a gap."""
    series = {
        "upper90": [point.upper["90"] for point in history],
        "upper70": [point.upper["70"] for point in history],
        "observed": [point.observed for point in history],
    }
    values = [value for line in series.values() for value in line if _has_place(value)]
    if not values and not any(point.new_failures for point in history):
        return None
    y_of, value_ticks = _value_axis([*values, *filter(_has_place, (design, limit))] or [1.0])
    x_of, day_ticks = _day_axis(history[0].day, history[-1].day)
    xs = [x_of(point.day) for point in history]
    levels = [
        Level(style, y_of(value), f"{style} {figure(value)}", above)
        for style, value, above in (("design", design, design > limit), ("limit", limit, design <= limit))
        if _has_place(value)
    ]
    return RateChart(
        value_ticks=value_ticks,
        day_ticks=day_ticks,
        levels=levels,
        over_limit=y_of(limit) if _has_place(limit) else 0 if limit else 100,
        curves=[curve for style, line in series.items() for curve in _curves(style, xs, line, y_of)],
        failures=[
            FailureMark(x, f"{counted(point.new_failures, 'new dangerous failure')} by {point.day}")
            for x, point in zip(xs, history, strict=True)
            if point.new_failures
        ],
        has_last_bounds_only=len(history) > 1 and series["upper90"][-2] is None is not series["upper90"][-1],
    )


def _has_place(value: float | None) -> TypeGuard[float]:
    return value is not None and 0 < value < math.inf


def _value_axis(values: Sequence[float]) -> tuple[Callable[[float], float], list[Tick]]:
    # The margin keeps a level's label inside the plot.
    margin = max(0.1, (math.log10(max(values)) - math.log10(min(values))) / 16)
    low, high = math.floor(math.log10(min(values)) - margin), math.ceil(math.log10(max(values)) + margin)
    if max(values) <= 1:
        # The scale of a probability ends at 1.
        high = min(high, 0)
    step = math.ceil((high - low + 1) / _MOST_VALUE_TICKS)

    def place(exponent: float) -> float:
        return round(100 * (high - exponent) / (high - low), 2)

    ticks = [
        Tick(place(exponent), f"1e{exponent}" if exponent else "1")
        for exponent in range(high, low - 1, -step)
    ]
    return lambda value: place(math.log10(value)), ticks


def _day_axis(first: date, last: date) -> tuple[Callable[[date], float], list[Tick]]:
    span = (last - first).days

    def place(day: date) -> float:
        return round(1.5 + 97 * (day - first).days / span, 2) if span else 50.0

    years = range(first.year, last.year + 1)
    if span > 3 * 365:
        days, spelling = [date(year, 1, 1) for year in years], "%Y"
    elif span > 92:
        days, spelling = [date(year, month, 1) for year in years for month in range(1, 13)], "%b %Y"
    else:
        days, spelling = [first + timedelta(days=offset) for offset in range(span + 1)], "%d %b"
    days = [day for day in days if first <= day <= last]
    step = math.ceil(len(days) / _MOST_DAY_TICKS)
    return place, [Tick(place(day), day.strftime(spelling).lstrip("0")) for day in days[::step]]


def _curves(
    style: str, xs: Sequence[float], values: Sequence[float | None], y_of: Callable[[float], float]
) -> list[Curve]:
    """One for each unbroken run of values."""
    curves = []
    for _, run in groupby(zip(xs, values, strict=True), key=lambda pair: _has_place(pair[1])):
        if points := [(x, y_of(value)) for x, value in run if _has_place(value)]:
            curves.append(Curve(style, "M" + "L".join(f"{x:g} {y:g}" for x, y in points), points[-1]))
    return curves
