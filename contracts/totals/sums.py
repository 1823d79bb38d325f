"""What is kept of a series' events for each day, and how days add up to a period."""

from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

from contracts.events.event import Event
from contracts.evidence import SECONDS_PER_HOUR
from contracts.totals.credits import DAY, SECOND, Credit, daily_shares, exposure_credit

NEVER = 2**62
"""As a first time, and negated as a last time, it says that there was none."""
ALL_HISTORY = -1_000_000
"""A first day before the year 1."""


class Totals(NamedTuple):
    """Of one series, over a day or a period. Times are microseconds."""

    events: int
    amount: int
    """Microseconds of operation, or the occurrences of a report."""
    slope: int
    """For a day, as in `daily_shares`. For a period, the daily amount of the spans that run into it."""
    first_time: int
    last_time: int
    last_arrival: int
    live: int
    fleet_size: int
    """Zero for reports."""
    opening: int
    """The seconds claimed by an `exposure` with no `since` at `first_time`; of several, the most."""


Sums = tuple[int, int, int, int, int, int, int, int, int]
"""`Totals` as a plain tuple, which is made several times faster."""
SeriesDays = dict[tuple[int, int], Sums]
"""By series number and day."""


def merged(one: Sums, other: Sums) -> Sums:
    events, amount, slope, first, last, arrival, live, fleet, opening = one
    events2, amount2, slope2, first2, last2, arrival2, live2, fleet2, opening2 = other
    if first2 < first or (first2 == first and opening2 > opening):
        first, opening = first2, opening2
    return (
        events + events2,
        amount + amount2,
        slope + slope2,
        first,
        last if last > last2 else last2,
        arrival if arrival > arrival2 else arrival2,
        live | live2,
        fleet if fleet > fleet2 else fleet2,
        opening,
    )


class DayTally:
    """Adds up events and credits, by series and day."""

    def __init__(self) -> None:
        self.days: SeriesDays = {}
        self.credited_from: dict[int, int] = {}
        """By series: the earliest time at which its hours changed."""

    def add_event(self, series: int, event: Event, amount: int = 0, opening: int = 0, fleet: int = 1) -> None:
        time, arrival = round(event.time * SECOND), round(event.arrival * SECOND)
        self._add(series, time // DAY, (1, amount, 0, time, time, arrival, +event.live, fleet, opening))

    def add_exposure(self, series: int, event: Event) -> None:
        hours = event.hours or 0.0
        credit = exposure_credit(event.time, hours, event.since)
        opening = ceil(hours * SECONDS_PER_HOUR) if event.since is None else 0
        self.add_event(series, event, 0, opening, event.count)
        self.add_credit(series, credit)
        if event.since is not None:
            start, arrival = credit[0], round(event.arrival * SECOND)
            self._add(series, start // DAY, (0, 0, 0, start, start, arrival, +event.live, event.count, 0))

    def add_credit(self, series: int, credit: Credit, sign: int = 1) -> None:
        if credit[2]:
            if credit[0] < self.credited_from.get(series, NEVER):
                self.credited_from[series] = credit[0]
            for day, amount, slope in daily_shares(credit):
                self._add(series, day, (0, sign * amount, sign * slope, NEVER, -NEVER, -NEVER, 0, 0, 0))

    def _add(self, series: int, day: int, sums: Sums) -> None:
        key = series, day
        known = self.days.get(key)
        self.days[key] = sums if known is None else merged(known, sums)


def period_sums(
    days: Iterable[tuple[tuple[int, int], Sums]], first_day: int, last_day: int | None = None
) -> dict[int, Sums]:
    """By series, from days up to `last_day`. With no last day, the result is additive over any changes."""
    # With no last day all slopes cancel, so any day will do to measure them to.
    end = last_day or 0
    periods: dict[int, Sums] = {}
    for (series, day), sums in days:
        slope = sums[2]
        if day < first_day:
            # Hours may span a whole period, which then needs their arrival, `live` and fleet size.
            arrival, live, fleet = sums[5:8] if sums[7] else (-NEVER, 0, 0)
            sums = (0, slope * (end - first_day + 1), slope, NEVER, -NEVER, arrival, live, fleet, 0)
        elif slope:
            sums = (sums[0], sums[1] + slope * (end - day), 0, *sums[3:])
        known = periods.get(series)
        periods[series] = sums if known is None else merged(known, sums)
    return periods
