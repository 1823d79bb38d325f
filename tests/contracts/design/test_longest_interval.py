import math

import pytest

from tests.support.projects import close_to, designed, hazard_of, project

ONE, EITHER, BOTH = {"or": ["A"]}, {"or": ["A", "B"]}, {"and": ["A", "B"]}
A = {"a": ["A"]}


@pytest.mark.parametrize("rate", [1e-10, 1e-6, 1e-5, 4e-5, 1.0])
def test_one_event_at_a_given_rate(rate):
    def longest(measure):
        return hazard_of(ONE, {"A": 1e-6}, A, measure=measure).longest_interval({"a": (0, rate)})

    assert longest("pfd") == close_to(0.01 / rate)
    assert longest("unreliability") == close_to(-math.log(0.99) / rate, 1e-9)
    x = longest("pfd_avg") * rate
    assert 1 + math.expm1(-x) / x == close_to(0.01, 1e-9)


def test_two_channels_under_pfh():
    hazard = hazard_of(BOTH, {"A": 1e-9, "B": 1e-9}, measure="pfh", limit=1e-14)
    assert hazard.longest_interval({}) == close_to(1e4, 2e-5)


def test_infinite_where_no_interval_reaches_the_limit():
    assert hazard_of(ONE, {"A": 1e-6}, measure="pfh").longest_interval({}) == math.inf
    assert hazard_of(ONE, {"A": {"rate": 1e-6, "interval": 10}}).longest_interval({}) == math.inf
    own = hazard_of(ONE, {"A": {"rate": 1e-6, "interval": 10}}, measure="pfd_avg")
    assert own.longest_interval({}) == math.inf


def test_zero_where_every_interval_misses_it():
    assert hazard_of(EITHER, {"A": 1e-6, "B": {"probability": 0.02}}).longest_interval({}) == 0
    assert hazard_of(ONE, {"A": 1e-6}, A).longest_interval({"a": (0, math.inf)}) == 0
    mixed = hazard_of(EITHER, {"A": 1e-6, "B": {"rate": 1e-3, "interval": 500}}, measure="pfd_avg")
    assert mixed.longest_interval({}) == 0


def test_where_the_value_levels_off_at_the_limit_it_is_the_start_of_that():
    assert hazard_of(BOTH, {"A": 3e-4, "B": {"probability": 0.01}}).longest_interval({}) == close_to(
        1 / 3e-4, 1e-9
    )


def test_a_components_interval_moves_alone():
    events = {"A": {"rate": 1e-6, "interval": 100}, "B": 2e-6}
    hazard = hazard_of(EITHER, events, A, method="rare_event")
    assert hazard.interval_of("a") == 100
    assert hazard.longest_interval({}, "a") == close_to((0.01 - 2e-3) / 1e-6)
    assert hazard.longest_interval({}) == close_to((0.01 - 1e-4) / 2e-6)


def test_a_mission_time_belongs_to_the_whole_hazard():
    hazard = hazard_of(EITHER, {"A": 1e-6, "B": 3e-6}, A, measure="unreliability")
    assert hazard.longest_interval({}, "a") == close_to(-math.log(0.99) / 4e-6, 1e-9)


@pytest.mark.parametrize("interval", [600, 1000, 20000])
def test_beside_other_intervals_it_errs_a_little_on_the_safe_side(interval):
    events = {"A": 2e-6, "B": {"rate": 1e-6, "interval": 3000}}
    hazard = hazard_of(EITHER, events, measure="pfd_avg", interval=interval)
    longest = hazard.longest_interval({})
    assert hazard.with_interval(longest).design < 0.01 < hazard.with_interval(longest * 1.005).design


def test_beside_other_intervals_it_is_at_most_sixteen_times_the_present_one():
    events = {"A": 2e-9, "B": {"rate": 1e-9, "interval": 3000}}
    assert hazard_of(EITHER, events, measure="pfh").longest_interval({}) == 16_000


def test_it_stops_short_of_an_interval_at_which_tests_fall_in_step():
    # In step at 1000 h the mean is 1e-6 / 3; out of step, 1200 h give only 1.2e-6 / 4.
    events = {"A": 1e-6, "B": {"rate": 1e-6, "interval": 1000}}
    hazard = hazard_of(BOTH, events, measure="pfd_avg", interval=300, limit=3.2e-7)
    assert hazard.with_interval(1230).design < hazard.limit < hazard.with_interval(1000).design
    assert 990 < hazard.longest_interval({}) < 1000
    assert hazard.with_interval(1130).longest_interval({}) == close_to(1280, 0.02)


def test_an_interval_that_meets_the_limit_is_never_called_too_long():
    events = {"A": 2e-6, "B": {"rate": 1e-6, "interval": 3000}}
    value = hazard_of(EITHER, events, measure="pfd_avg").design
    assert hazard_of(EITHER, events, measure="pfd_avg", limit=value * 1.00001).longest_interval({}) == 1000


def test_a_design_at_another_interval_has_other_limits_and_leaves_the_first_alone():
    design = designed(project(ONE, {"A": 1e-6}, A))
    halved = design.with_interval("h", 500)
    assert [(each.design, each.limit) for each in halved.contracts] == [(5e-4, 0.01), (1e-6, 2e-5)]
    assert [(each.design, each.limit) for each in design.contracts] == [(1e-3, 0.01), (1e-6, 1e-5)]
    assert halved.project.hazards["h"].interval == 500
    assert "2e-5" in halved.argument.nodes["G_Component_h/a"].text


def test_a_components_test_is_due_at_the_shortest_interval_of_its_events():
    events = {"A": {"rate": 1e-6, "interval": 3000}, "B": 1e-6}
    assert hazard_of(EITHER, events, {"a": ["A", "B"]}).interval_of("a") == 1000
