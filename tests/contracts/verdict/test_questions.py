from datetime import date

import pytest

from analysis.errors import InputError
from contracts.verdict.questions import parse_day, parse_what_if
from contracts.verdict.results import WhatIf
from tests.support.verdicts import near, pumps


@pytest.mark.parametrize(
    ("text", "meant"), [(" 2026-03-01 ", date(2026, 3, 1)), ("9998-12-31", date(9998, 12, 31))]
)
def test_a_day_is_read(text, meant):
    assert parse_day(text) == meant


@pytest.mark.parametrize("text", ["", "01/03/2026", "2026-02-30", "9999-01-01"])
def test_what_is_no_day_is_refused(text):
    with pytest.raises(InputError, match=f"^--at: '{text}' is not a day"):
        parse_day(text)


@pytest.mark.parametrize(
    ("rates", "intervals", "meant"),
    [
        ([], [], None),
        (["pump = 200 FIT"], [], WhatIf(rates={"pump": near(2e-7)})),
        ([], ["trip=6 months"], WhatIf(intervals={"trip": 4380})),
        (["pump=0"], ["trip=1 yr"], WhatIf({"pump": 0}, {"trip": 8760})),
    ],
)
def test_a_what_if_takes_rates_and_intervals_with_their_units(rates, intervals, meant):
    assert parse_what_if(pumps().project, rates, intervals) == meant


@pytest.mark.parametrize(
    ("rates", "intervals", "message"),
    [
        (["pump"], [], "--assume pump: expected COMPONENT=RATE$"),
        (["trip=1e-7"], [], "--assume trip=1e-7: the project has no 'trip'; it has pump$"),
        (["pump=1e-7", "pump=2e-7"], [], "--assume pump=2e-7: 'pump' is given twice"),
        (["pump=1=2"], [], "--assume pump=1=2: '=2' is not a unit"),
        ([], ["trip"], "--assume-interval trip: expected HAZARD=DURATION$"),
        ([], ["pump=1 yr"], "--assume-interval pump=1 yr: the project has no 'pump'; it has trip$"),
        ([], ["trip=0"], "--assume-interval: an interval must be above zero"),
    ],
)
def test_a_what_if_that_cannot_be_meant_is_refused(rates, intervals, message):
    with pytest.raises(InputError, match=f"^{message}"):
        parse_what_if(pumps().project, rates, intervals)
