"""The evidence worked out from the interface's own rules: every event each time, in exact fractions.

It shares no code with the store's totals.
"""

import math
from collections import defaultdict
from fnmatch import fnmatchcase
from fractions import Fraction
from itertools import combinations, pairwise

import pytest

DAY = 86_400


def check_evidence(evidence, events, query):
    """Asserts that `evidence` is what these distinct events, none withdrawn, give for `query`."""
    end = math.inf if query.last_day is None else (query.last_day + 1) * DAY
    assert set(evidence.periods) == {None, *query.first_days}
    for first_day, period in evidence.periods.items():
        start = -math.inf if first_day is None else first_day * DAY
        inside = [each for each in events if start <= each.time < end]
        _check_streams(period, events, start, end)
        _check_reports(period, inside)
        _check_tests(period, events, inside, start, query)
        _check_coincidences(period, inside, query)
        _check_conflicts(period, events, inside)
    for patterns in query.asset_patterns:
        fleet = [each for each in events if any(fnmatchcase(each.series.asset, p) for p in patterns)]
        _check_daily(evidence.daily[patterns], fleet, end)


def _near(expected):
    """The store rounds each share of hours down to a microsecond."""
    return pytest.approx(expected, rel=0, abs=1e-7)


def _exact(number):
    return Fraction(repr(number))


def _grouped(events, key):
    groups = defaultdict(list)
    for each in events:
        groups[key(each)].append(each)
    return groups


def _streams(events):
    with_hours = [each for each in events if each.series.type in ("meter", "exposure")]
    return _grouped(with_hours, lambda e: ((e.series.name, e.series.source), e.series.asset, e.series.unit))


def _spans(stream):
    """(from, to, hours) for each exposure and each believable gain of the meter."""
    readings = sorted((_exact(e.time), _exact(e.hours)) for e in stream if e.series.type == "meter")
    gains = [
        (t0, t1, h1 - h0) for (t0, h0), (t1, h1) in pairwise(readings) if 0 <= h1 - h0 <= (t1 - t0) / 3600 + 1
    ]
    exposures = [e for e in stream if e.series.type == "exposure"]
    return gains + [(_exact(e.since or e.time), _exact(e.time), _exact(e.hours)) for e in exposures]


def _hours(spans, start, end, *, inclusive=False):
    total = Fraction(0)
    for first, last, hours in spans:
        if first < last:
            total += hours * max(0, min(last, end) - max(first, start)) / (last - first)
        elif start <= first < end or (inclusive and first == end):
            total += hours
    return float(total)


def _check_streams(period, events, start, end):
    found = {(kind, row.asset, row.unit): row for kind, rows in period.streams.items() for row in rows}
    for key, stream in _streams(events).items():
        spans, inside = _spans(stream), [each for each in stream if start <= each.time < end]
        hours = _hours(spans, start, end)
        if not (inside or hours):
            continue
        row = found.pop(key)
        times = [t for each in stream for t in (each.time, each.since) if t is not None and start <= t < end]
        crossed = [edge for edge in (start, end) if any(a < edge < b and h for a, b, h in spans)]
        first, last = min(times + crossed), max(times + crossed)
        openers = [
            e.hours for e in inside if e.series.type == "exposure" and e.since is None and e.time == first
        ]
        opening = 0 if first in crossed else max(openers, default=0)
        begun = [each for each in stream if (each.since or each.time) < end]
        assert (row.events, row.first_time, row.last_time) == (len(inside), first, last), key
        assert (row.hours, row.checked_hours) == _near((hours, hours - opening)), key
        assert row.fleet_size == max(each.count for each in begun), key
        assert (row.last_arrival, row.live) == (max(e.arrival for e in begun), any(e.live for e in begun)), (
            key
        )
    assert not found


def _report_kind(each):
    return each.series.type, each.series.name, each.series.outcome, each.series.source


def _check_reports(period, inside):
    groups = _grouped([e for e in inside if e.hours is None], lambda e: (_report_kind(e), e.series.asset))
    found = {(kind, row.asset): row for kind, rows in period.reports.items() for row in rows}
    assert set(found) == set(groups)
    for key, group in groups.items():
        times = [each.time for each in group]
        assert found[key][1:5] == (len(group), sum(each.count for each in group), min(times), max(times))
        if arrivals := [each.arrival for each in group if each.count]:
            assert found[key].last_arrival == max(arrivals)


def _check_tests(period, events, inside, start, query):
    tests = [each for each in inside if each.series.type == "proof_test"]
    groups = _grouped(tests, lambda e: (e.series.name, e.series.asset, e.series.unit, e.series.source))
    found = {(name, *test[:3]): test for name, rows in period.tests.items() for test in rows}
    assert set(found) == set(groups)
    for key, group in groups.items():
        time = max(each.time for each in group)
        before = {
            (kind, unit): hours
            for (kind, asset, unit), stream in _streams(events).items()
            if key[0] in query.proof_tested and asset == key[1] and kind[0] in ("", key[0])
            if (hours := _hours(_spans(stream), start, _exact(time), inclusive=True))
        }
        assert found[key].time == time
        assert dict(found[key].hours_before) == _near(before), key


def _check_coincidences(period, inside, query):
    dangerous = [
        each
        for each in inside
        if each.series.unit and each.count
        if each.series.type == "diagnostic" or each.series.outcome in ("DD", "DU", "fail")
    ]
    gaps = defaultdict(list)
    for one, other in combinations(dangerous, 2):
        gap = abs(_exact(one.time) - _exact(other.time))
        apart = one.series.asset == other.series.asset and one.series.unit != other.series.unit
        if apart and gap <= query.coincidence_hours * 3600:
            gaps[one.series.asset, frozenset(map(_report_kind, (one, other)))].append(gap)
    found = {(pair.asset, frozenset(pair.kinds)): pair for pair in period.coincidences}
    assert set(found) == set(gaps)
    real = {(each.series.asset, _report_kind(each), each.series.unit, each.time) for each in dangerous}
    for key, pair in found.items():
        assert _exact(pair.times[1]) - _exact(pair.times[0]) == min(gaps[key])
        assert pair.units[0] != pair.units[1]
        assert {(pair.asset, *each) for each in zip(pair.kinds, pair.units, pair.times, strict=True)} <= real


def _check_conflicts(period, events, inside):
    def scope(each):
        return each.series.asset, each.series.type, each.id

    sharing = _grouped([each for each in events if each.id], scope)
    in_conflict = [each for each in inside if each.id and len(sharing[scope(each)]) > 1]
    groups = _grouped(in_conflict, lambda e: (e.series.asset, e.series.kind))
    assert {tuple(each) for each in period.conflicts} == {
        (*key, min(each.id for each in group)) for key, group in groups.items()
    }


def _check_daily(totals, fleet, end):
    times = [time for each in fleet for time in (each.time, each.since) if time is not None]
    days = range(int(min(times, default=0) // DAY), int(max(times, default=0) // DAY) + 1)
    hours, occurrences = defaultdict(float), defaultdict(float)
    for (kind, _, _), stream in _streams(fleet).items():
        spans = _spans(stream)
        for day in days:
            if day * DAY < end and (amount := _hours(spans, day * DAY, (day + 1) * DAY)):
                hours[kind, day] += amount
    for each in fleet:
        if each.hours is None and each.count and each.time < end:
            occurrences[_report_kind(each), each.time // DAY] += each.count
    for found, expected in ((totals.hours, hours), (totals.occurrences, occurrences)):
        assert all(list(series.days) == sorted(set(series.days)) for series in found.values())
        by_day = {
            (kind, day): amount for kind, series in found.items() for day, amount in zip(*series, strict=True)
        }
        assert by_day == _near(dict(expected))
