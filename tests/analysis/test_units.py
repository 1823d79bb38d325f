import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.units import parse_duration, parse_number, parse_probability, parse_rate


@pytest.mark.parametrize(
    ("typed", "per_hour"),
    [
        (2e-7, 2e-7),
        (0, 0),
        ("4e-13", 4e-13),
        ("200 FIT", 2e-7),
        ("200fit", 2e-7),
        ("200\u00a0FITs", 2e-7),
        ("0,2 FIT", 2e-10),
        ("0.0876 /yr", 1e-5),
        ("0.0876/a", 1e-5),
        ("8.76 % per year", 1e-5),
        ("1 %/1000 h", 1e-5),
        ("3 /1e6h", 3e-6),
        ("3 / 10^6 h", 3e-6),
        ("3 /10⁶ h", 3e-6),
        ("3 per million hours", 3e-6),
        ("3 failures per 1,000,000 hours", 3e-6),
        ("3 FPMH", 3e-6),
        ("1E-6 Per Hour", 1e-6),
        ("1e-6 1/h", 1e-6),
        ("1e-6 h⁻¹", 1e-6),
        ("2.5 × 10⁻⁶ /h", 2.5e-6),
        ("2,500e−9", 2.5e-9),
        ("1/8760 h", 1 / 8760),
    ],
)
def test_rates(typed, per_hour):
    assert parse_rate(typed) == pytest.approx(per_hour, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        (8760, 8760),
        ("8760h", 8760),
        ("8 760 Hours", 8760),
        ("8'760 h", 8760),
        ("1 yr", 8760),
        ("1,5 years", 13140),
        ("6 months", 4380),
        ("2 weeks", 336),
        ("7 D", 168),
        ("90 min.", 1.5),
        ("1800 s", 0.5),
        ("1.234.567,5 h", 1234567.5),
        ("1,234.5 h", 1234.5),
        ("８ h", 8),
    ],
)
def test_durations(typed, hours):
    assert parse_duration(typed) == pytest.approx(hours, rel=1e-14)


def test_a_probability_may_be_a_percentage():
    assert [parse_probability(typed) for typed in (0.9, "0,9", "90 %", 1, 0)] == [0.9, 0.9, 0.9, 1, 0]


@pytest.mark.parametrize(
    ("parse", "typed", "cause"),
    [
        (parse_duration, "8,760 h", "could mean 8760 or 8.760"),
        (parse_duration, "6 m", "minutes or months"),
        (parse_duration, "6 moons", "not a unit of time"),
        (parse_duration, "200 FIT", "not a unit of time"),
        (parse_duration, "1 h 30 min", "not a unit of time"),
        (parse_duration, "1e308 yr", "too large"),
        (parse_duration, "12,34,5", "not a number"),
        (parse_rate, "-2 FIT", "cannot be negative"),
        (parse_rate, "2 h", "not a unit of rate"),
        (parse_rate, "2 /0 h", "cannot be per"),
        (parse_rate, "1e999", "too large"),
        (parse_rate, True, "not true"),
        (parse_rate, None, "an empty value"),
        (parse_rate, math.nan, "not nan"),
        (parse_rate, [1], "a list"),
        (parse_probability, 90, "from 0 to 1"),
        (parse_number, "5 V", "no unit"),
        (parse_number, 10**400, "expected a number"),
    ],
)
def test_refusals_say_why(parse, typed, cause):
    with pytest.raises(InputError, match=cause):
        parse(typed)


@given(st.floats(min_value=0, allow_infinity=False))
def test_a_float_reads_back_exactly(number):
    assert parse_rate(repr(number)) == parse_duration(f"{number!r} h") == number


@given(st.text("0123456789.,e-+/ ^%hyrfitp⁶٣", max_size=12))
def test_any_text_gives_a_finite_rate_or_a_refusal(text):
    with contextlib.suppress(InputError):
        assert 0 <= parse_rate(text) < math.inf
