"""The closest reports on different units of one asset."""

from collections.abc import Iterable
from typing import NamedTuple

from contracts.events.event import Series


class UnitReport(NamedTuple):
    time: int
    """In microseconds."""
    series: Series


Pair = tuple[UnitReport, UnitReport]
"""The earlier first."""


def takes_part(series: Series) -> bool:
    return bool(series.unit) and series.may_be_dangerous


def closest_pairs(reports: Iterable[UnitReport], window: int) -> list[Pair]:
    """For each two kinds among one asset's reports, the closest pair that lies within `window`."""
    latest: dict[object, list[UnitReport]] = {}  # of each kind, on two different units, the later first
    pairs = []
    for report in sorted(reports):
        unit = report.series.unit
        for kind, candidates in list(latest.items()):
            if report.time - candidates[0].time > window:
                del latest[kind]
                continue
            partner = next((each for each in candidates if each.series.unit != unit), None)
            if partner and report.time - partner.time <= window:
                pairs.append((partner, report))
        others = [each for each in latest.get(report.series.kind, ()) if each.series.unit != unit]
        latest[report.series.kind] = [report, *others[:1]]
    return closest(pairs)


def closest(pairs: Iterable[Pair]) -> list[Pair]:
    """The closest for each asset and two kinds; of equally close ones, the earliest."""
    best: dict[object, Pair] = {}
    # Of earlier reports at one moment the sweep finds only the last, so that one must win here too.
    last_first = sorted(pairs, reverse=True)
    for pair in sorted(last_first, key=lambda pair: (gap(pair), pair[1])):
        best.setdefault((pair[0].series.asset, frozenset(each.series.kind for each in pair)), pair)
    return list(best.values())


def gap(pair: Pair) -> int:
    return pair[1].time - pair[0].time
