"""Dates as the evidence numbers them: whole UTC days since 1970."""

from datetime import date, timedelta

from analysis.time_units import SECONDS_PER_DAY

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_date(number: int) -> date:
    return _EPOCH + timedelta(days=number)


def end_of(day: date) -> float:
    """The day's last microsecond."""
    return (day_number(day) + 1) * SECONDS_PER_DAY - 1e-6


def date_of(time: float) -> date:
    return day_date(int(time // SECONDS_PER_DAY))
