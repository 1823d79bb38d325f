"""Credits new meter readings, in whatever order they come."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from adapters.store.database import Database
from contracts.totals.credits import Reading, meter_credit
from contracts.totals.sums import DayTally

LoggedReading = tuple[float, float, int]
"""A reading, and its number in the log."""

_NEIGHBOUR = """(
    SELECT number FROM events
    WHERE series = given.series AND retraction = ''
        AND (time, hours, number) {side} (given.time, given.hours, given.number)
    ORDER BY time {order}, hours {order}, number {order} LIMIT 1)"""
_NEIGHBOURS = f"""
    SELECT near.series, near.time, near.hours, near.number FROM given CROSS JOIN events AS near
    WHERE near.number IN (
        {_NEIGHBOUR.format(side="<", order="DESC")}, {_NEIGHBOUR.format(side=">", order="ASC")})
"""


class Meters:
    """Remembers each meter's latest reading, so that one that comes in order needs no query."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.latest: dict[int, Reading | None] = {}
        """None for a meter with no reading. A meter is left out where another writer may have added to it."""

    def credit(self, new: Mapping[int, list[LoggedReading]], tally: DayTally) -> None:
        """`new` holds readings that are already in the log, by series."""
        unsure = {}
        for series, readings in new.items():
            readings.sort()
            earlier = self.latest.get(series)
            if series not in self.latest or (earlier and earlier > readings[0][:2]):
                unsure[series] = readings
                continue
            for time, hours, _ in readings:
                if earlier:
                    tally.add_credit(series, meter_credit(earlier, (time, hours)))
                earlier = time, hours
            self.latest[series] = earlier
        if unsure:
            self._credit_among_neighbours(unsure, tally)

    def _credit_among_neighbours(self, new: Mapping[int, list[LoggedReading]], tally: DayTally) -> None:
        given = [(series, *reading) for series, readings in new.items() for reading in readings]
        near: defaultdict[int, set[LoggedReading]] = defaultdict(set)
        for row in self._database.rows_given(
            "series int, time real, hours real, number int", given, _NEIGHBOURS
        ):
            near[row[0]].add(row[1:])
        for series, readings in new.items():
            old = near[series].difference(readings)
            together = sorted(old.union(readings))
            before, after = set(pairwise(sorted(old))), set(pairwise(together))
            for pairs, sign in ((after - before, 1), (before - after, -1)):
                for earlier, later in pairs:
                    tally.add_credit(series, meter_credit(earlier[:2], later[:2]), sign)
            if together[-1] == readings[-1]:
                self.latest[series] = readings[-1][:2]
