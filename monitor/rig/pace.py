"""Maps the time in which events happened onto the time in which they are sent."""

from collections.abc import Iterable, Iterator

from analysis.errors import InputError, placed
from analysis.time_units import (
    SECONDS_PER_HOUR,
)
from analysis.units import parse_duration
from monitor.rig.simulation import Timed


def parse_seconds(over: str) -> float:
    """The value of `--over`. Elsewhere a bare number is hours, which nobody means here."""
    with placed(place="--over"):
        hours = parse_duration(over)
    if hours and over.strip()[-1].isdigit():
        raise InputError(f"give a unit, as in {over}s or {over}min", place="--over")
    return hours * SECONDS_PER_HOUR


def paced(events: Iterable[Timed], hours: float, seconds: float) -> Iterator[Timed]:
    """Each event after the second at which it is due, when `hours` are played in `seconds`."""
    scale = seconds / hours if hours else 0.0
    return ((hour * scale, event) for hour, event in events)
