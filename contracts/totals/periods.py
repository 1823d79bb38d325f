"""From the totals of series to the evidence that the verdict reads."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from contracts.events.event import Series
from contracts.evidence import DailySeries, DailyTotals, HoursKind, ReportKind, Reports, Stream
from contracts.totals.credits import DAY, HOUR, SECOND
from contracts.totals.sums import Sums, merged

Kind = HoursKind | ReportKind


def within(sums: Sums, first_day: int, runs_past: int | None) -> Sums:
    """A period's sums, with times that reach its edges where hours run across them."""
    events, amount, slope, first, last, arrival, live, fleet, opening = sums
    if slope:
        first, opening = first_day * DAY, 0
    if runs_past is not None:
        last = (runs_past + 1) * DAY
    return events, amount, slope, first, last, arrival, live, fleet, opening


def by_asset(
    totals: Iterable[tuple[Series, Kind, Sums]],
) -> tuple[dict[HoursKind, list[Stream]], dict[ReportKind, list[Reports]]]:
    """Joins an asset's meter with its exposures, and its units' reports with each other."""
    joined: defaultdict[Kind, dict[tuple[str, str], Sums]] = defaultdict(dict)
    for series, kind, sums in totals:
        rows, key = joined[kind], (series.asset, series.unit if isinstance(kind, HoursKind) else "")
        rows[key] = merged(rows[key], sums) if key in rows else sums
    streams, reports = {}, {}
    for kind, rows in sorted(joined.items()):
        keys = sorted(key for key, sums in rows.items() if sums[0] or sums[1])
        if keys and isinstance(kind, HoursKind):
            streams[kind] = [_stream(*key, rows[key]) for key in keys]
        elif keys and isinstance(kind, ReportKind):
            reports[kind] = [_reports(key[0], rows[key]) for key in keys]
    return streams, reports


def daily_totals(days: Mapping[Kind, Mapping[int, tuple[int, int]]], last_day: int | None) -> DailyTotals:
    """`days` holds each kind's amount and slope by day."""
    hours, occurrences = {}, {}
    for kind, entries in sorted(days.items()):
        kept = sorted(entry for entry in entries.items() if last_day is None or entry[0] <= last_day)
        series = _daily_series(kept, last_day, HOUR if isinstance(kind, HoursKind) else 1)
        if not len(series.days):
            continue
        if isinstance(kind, HoursKind):
            hours[kind] = series
        else:
            occurrences[kind] = series
    return DailyTotals(hours, occurrences)


def _daily_series(
    entries: Collection[tuple[int, tuple[int, int]]], last_day: int | None, unit: int
) -> DailySeries:
    runs: list[tuple[int, int, float]] = []  # the first day, the number of days, the amount of each
    level = after = 0
    for day, (amount, slope) in entries:
        if level:
            runs.append((after, day - after, level / unit))
        if level + amount:
            runs.append((day, 1, (level + amount) / unit))
        level, after = level + slope, day + 1
    if level and last_day is not None:
        runs.append((after, last_day + 1 - after, level / unit))
    starts, lengths = (np.array([run[index] for run in runs], np.int64) for index in (0, 1))
    days = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return DailySeries(days, np.repeat(np.array([run[2] for run in runs], np.float64), lengths))


def _stream(asset: str, unit: str, sums: Sums) -> Stream:
    events, amount, _, first, last, arrival, live, fleet, opening = sums
    hours = amount / HOUR
    checked = max(0, amount - opening * SECOND) / HOUR if opening else hours
    return Stream(
        asset,
        unit,
        events,
        hours,
        checked,
        first / SECOND,
        last / SECOND,
        fleet,
        arrival / SECOND,
        bool(live),
    )


def _reports(asset: str, sums: Sums) -> Reports:
    return Reports(asset, sums[0], sums[1], sums[3] / SECOND, sums[4] / SECOND, sums[5] / SECOND)
