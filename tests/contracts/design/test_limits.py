"""Limits against closed forms, and at their edges."""

import math

import pytest

from analysis.errors import InputError
from contracts.design.contract import sensitivity
from contracts.design.document import suggested_events
from tests.support.projects import close_to, designed, hazard_of, project

MEASURES = ("pfd", "unreliability", "pfd_avg", "pfh")
ONE, EITHER, BOTH = {"or": ["A"]}, {"or": ["A", "B"]}, {"and": ["A", "B"]}
A, PAIR = {"a": ["A"]}, {"a": ["A", "B"]}


def limit_of(*arguments, **keys):
    return hazard_of(*arguments, **keys).rate_limits["a"]


@pytest.mark.parametrize("design_rate", [0, 1e-30, 1e-9, 1e-3, 1e3])
@pytest.mark.parametrize("limit", [1e-20, 1e-7, 0.5])
def test_one_event_from_any_design_rate(design_rate, limit):
    def found(measure):
        return limit_of(ONE, {"A": design_rate}, A, measure=measure, limit=limit)

    assert found("pfd") == close_to(limit / 1000)
    assert found("unreliability") == close_to(-math.log1p(-limit) / 1000)
    assert found("pfh") == close_to(limit)


@pytest.mark.parametrize("rate", [1e-9, 3e-7, 1e-6, 5e-6, 7e-5])
def test_a_round_limit_comes_out_exactly_so_that_a_rate_equal_to_it_breaks_it(rate):
    assert limit_of(ONE, {"A": 1.3e-10}, A, measure="pfh", limit=rate) == rate
    assert limit_of(ONE, {"A": 1.3e-10}, A, interval=8760, limit=rate * 8760) == rate


def test_a_pair_moves_together():
    events = {"A": 1e-6, "B": 1e-6}
    assert limit_of(BOTH, events, PAIR) == 1e-4
    assert limit_of(BOTH, events, A, limit=1e-4) == 1e-4
    assert limit_of(EITHER, events, PAIR, measure="pfh", limit=1e-5) == 5e-6
    assert limit_of(BOTH, events, PAIR, measure="unreliability") == close_to(-math.log(0.9) / 1000)


def test_a_components_limit_moves_its_common_cause_share():
    group = {"C": {"events": ["A", "B"], "beta": 0.1}}
    hazard = hazard_of(BOTH, {"A": 1e-6, "B": 1e-6}, PAIR, common_cause=group, method="rare_event")
    # 0.1 x + (0.9 x)² = 0.01
    assert hazard.rate_limits["a"] == close_to((math.sqrt(0.01 + 4 * 0.81 * 0.01) - 0.1) / 1.62 / 1000)
    rows = {row.id: row for row in hazard.events}
    assert (rows["C"].members, rows["C"].rate) == (("A", "B"), close_to(1e-7))
    assert rows["C"].rate_max == close_to((0.01 - 9e-4**2) / 1000)
    assert (rows["A"].rate, rows["A"].probability) == (1e-6, close_to(9e-4))
    assert rows["A"].rate_max == close_to(0.01 / (0.1 + 0.9 * 9e-4) / 1000)


def test_a_common_cause_follows_the_worst_of_its_members():
    group = {"C": {"events": ["A", "B"], "beta": 1}}
    hazard = hazard_of(BOTH, {"A": 1e-6, "B": 1e-6}, {"a": ["A"], "b": ["B"]}, common_cause=group)
    assert hazard.value({"a": (0, 2e-6), "b": (0, 5e-6)}) == 5e-3
    assert hazard.value({"a": (0, 5e-6), "b": (0, 2e-6)}) == 5e-3


@pytest.mark.parametrize("rate", [0, 1e-6])
def test_a_limit_keeps_the_design_split_of_detected_and_undetected(rate):
    events = {"A": {"rate": rate, "coverage": 0.9, "mttr": 8}}
    assert limit_of(ONE, events, A, measure="pfh", limit=1e-6, detected="trips") == 1e-5


def test_counting_only_undetected_failures_scales_design_and_limit():
    events = {"A": {"rate": 1e-6, "coverage": 0.9, "mttr": 8}}
    contract = designed(project(ONE, events, {"a": {"events": ["A"], "modes": ["DU"]}})).contracts[1]
    assert (contract.design, contract.limit) == (close_to(1e-7), close_to(1e-6))
    assert contract.guarantee == "The dangerous undetected failure rate of a stays below 1e-6 per hour."


@pytest.mark.parametrize("measure", MEASURES)
def test_the_limit_is_infinite_if_no_rate_reaches_it(measure):
    design = designed(project(BOTH, {"A": 1e-6, "B": 1e-9}, A, measure=measure))
    assert (design.contracts[1].limit, design.contracts[1].sensitivity) == (math.inf, math.inf)
    assert design.contracts[1].guarantee.startswith("No dangerous failure rate of a can take h past")


@pytest.mark.parametrize("measure", MEASURES)
def test_the_limit_is_zero_if_even_zero_misses_it(measure):
    design = designed(project(EITHER, {"A": 1e-6, "B": 1e-4}, A, measure=measure, limit=1e-5))
    assert (design.contracts[1].limit, design.contracts[1].sensitivity) == (0, -1)
    assert design.contracts[1].guarantee.startswith("No dangerous failure rate of a is low enough")


def test_the_limit_is_zero_if_the_rest_is_exactly_at_it():
    assert limit_of(EITHER, {"A": 3e-6, "B": {"probability": 0.01}}, A) == 0


@pytest.mark.parametrize(
    ("measure", "expected"), [("pfd", 1e-3), ("unreliability", math.inf), ("pfd_avg", math.inf)]
)
def test_a_limit_that_only_a_certain_failure_reaches(measure, expected):
    assert limit_of(BOTH, {"A": 3e-6, "B": {"probability": 0.01}}, A, measure=measure) == expected
    assert limit_of(ONE, {"A": 3e-6}, A, measure=measure, limit=1) == expected


def test_under_pfh_a_part_behind_a_fixed_probability_has_a_limit_though_staying_failed_adds_nothing():
    events = {"A": 1e-9, "B": {"probability": 0.1}}
    expected = -math.log1p(math.expm1(-1e-5 * 1000) / 0.1) / 1000
    assert limit_of(BOTH, events, A, measure="pfh", limit=1e-5) == close_to(expected)
    assert limit_of(BOTH, events, A, measure="pfh", limit=1.1e-4) == math.inf


def test_a_design_that_misses_its_limit_gets_a_limit_below_its_rate():
    contract = designed(project(ONE, {"A": 4e-5}, A)).contracts[1]
    assert (contract.limit, contract.sensitivity) == (1e-5, close_to(-0.75))


def test_sensitivity_of_a_zero_design_value():
    assert sensitivity(0, 1e-6) == math.inf
    assert math.isnan(sensitivity(0, 0))


def test_joint_factor_scales_rates_and_leaves_probabilities():
    assert hazard_of(BOTH, {"A": 1e-6, "B": 4e-6}).joint_factor == 50
    assert hazard_of(BOTH, {"A": 1e-6, "B": {"probability": 0.5}}).joint_factor == 20
    assert hazard_of(EITHER, {"A": 1e-4, "B": 0}).joint_factor == 0.1
    assert hazard_of(ONE, {"A": {"probability": 1e-3}}).joint_factor == math.inf
    assert hazard_of(ONE, {"A": {"probability": 0.5}}).joint_factor == 0
    assert hazard_of(ONE, {"A": 1e-22}).joint_factor == 1e17


def test_monitored_share():
    assert hazard_of(EITHER, {"A": 1e-6, "B": 3e-6}, A, measure="pfh").monitored_share == close_to(0.25)
    assert hazard_of(BOTH, {"A": 1e-6, "B": 3e-6}, A).monitored_share == 1
    assert hazard_of(BOTH, {"A": 1e-6, "B": 3e-6}).monitored_share == 0
    assert hazard_of(ONE, {"A": 0}, A).monitored_share == 0


@pytest.mark.parametrize("interval", [24, 730, 1000, 8760])
def test_a_value_at_the_edge_of_a_sil_band_is_in_the_band_below(interval):
    hazard = hazard_of(EITHER, {"A": 3e-8, "B": 7e-8}, measure="pfh", interval=interval, limit=None, sil=2)
    assert (hazard.design, hazard.limit, hazard.sil) == (1e-7, 1e-6, 2)


def test_importance_under_an_averaged_measure_is_of_mean_probabilities():
    rows = {row.id: row for row in hazard_of(BOTH, {"A": 1e-12, "B": 2e-12}, measure="pfd_avg").events}
    importance = rows["A"].importance
    assert rows["A"].probability == close_to(5e-10, 1e-8)
    assert importance.birnbaum == close_to(1e-9, 1e-8)
    assert importance.raw == close_to(1e-9 / (2e-18 / 3), 1e-8)
    assert (importance.fussell_vesely, importance.rrw) == (close_to(1), math.inf)

    first = hazard_of(EITHER, {"A": 3e-12, "B": 1e-12}, measure="pfd_avg").events[0]
    assert (first.id, first.importance.criticality) == ("A", close_to(0.75, 1e-8))
    assert (first.importance.rrw, first.importance.raw) == (close_to(4, 1e-8), close_to(5e8, 1e-8))


def test_a_cut_sets_probability_is_the_mean_of_its_product():
    gates = {"X": BOTH}
    events = {"A": 1e-9, "B": 1e-9, "C": {"probability": 3e-13}}
    found = hazard_of({"or": ["X", "C"]}, events, gates=gates, measure="pfd_avg").cut_sets(2)
    assert [(set(each.events), each.probability) for each in found] == [
        ({"A", "B"}, close_to(1e-12 / 3, 1e-5)),
        ({"C"}, close_to(3e-13)),
    ]


def test_suggestions_are_the_five_unmonitored_rates_with_the_least_room():
    events = {f"E{k}": k * 1e-7 for k in range(1, 8)} | {"Fixed": {"probability": 1e-3}, "Slight": 1e-10}
    hazard = hazard_of({"or": list(events)}, events, {"a": ["E6"]})
    assert [row.id for row in suggested_events(hazard)] == ["E7", "E5", "E4", "E3", "E2"]
    few = hazard_of(EITHER, {"A": 1.1e-9, "B": 0.9e-9})
    assert [row.id for row in suggested_events(few)] == ["A"]


def test_where_the_design_misses_its_limit_the_largest_contributors_are_suggested():
    hazard = hazard_of({"or": ["A", "B", "C"]}, {"A": 2e-5, "B": 4e-5, "C": 3e-5})
    assert [row.id for row in suggested_events(hazard)] == ["B", "C", "A"]


def test_under_pfh_a_large_tree_gets_limits_for_its_most_important_events_only():
    events = {f"E{k}": k * 1e-12 for k in range(1, 1002)}
    rows = hazard_of({"or": list(events)}, events, measure="pfh", limit=1e-6).events
    room = 1e-6 - sum(events.values())
    assert {row.id: row.rate_max for row in rows if row.rate_max is not None} == {
        f"E{k}": close_to(k * 1e-12 + room) for k in range(982, 1002)
    }


def test_a_part_that_only_just_reaches_the_limit_leaves_the_others_their_limits():
    events = {"A": 3e-6, "B": 1e-5}
    hazard = hazard_of(BOTH, events, {"a": ["A"], "b": ["B"]}, limit=3e-3)
    assert hazard.rate_limits == {"a": close_to(3e-4), "b": close_to(1e-3)}


def test_under_pfh_a_limit_just_below_the_highest_frequency_is_found():
    expected = -math.log1p(math.expm1(-1e-4 * 1000) / 0.1) / 1000
    events = {"A": 1e-9, "B": {"probability": 0.1}}
    assert limit_of(BOTH, events, A, measure="pfh", limit=1e-4) == close_to(expected, 1e-8)


def test_a_part_that_is_tested_very_often_has_a_limit_to_match():
    assert limit_of(ONE, {"A": {"rate": 1e-6, "interval": 0.01}}, A, interval=1e6, limit=0.5) == 50


def test_the_joint_factor_reaches_as_far_as_the_slowest_rate_needs():
    # A is certain long before B's probability of 1e-19 has grown to 0.01.
    assert hazard_of(BOTH, {"A": 1e-4, "B": 1e-22}).joint_factor == 1e17


def test_a_part_designed_never_to_fail_has_a_design_rate_of_zero():
    contract = designed(project(ONE, {"A": 0}, A)).contracts[1]
    assert (contract.design, contract.limit) == (0, 1e-5)


def test_full_coverage_leaves_no_undetected_rate_to_limit():
    events = {"A": {"rate": 1e-6, "coverage": 1, "mttr": 8}}
    with pytest.raises(InputError, match=r"^components\.a\.modes: its coverage is 1"):
        designed(project(ONE, events, {"a": {"events": ["A"], "modes": ["DU"]}}))


def test_a_component_outside_a_hazards_tree_does_not_move_it():
    document = project(ONE, {"A": 1e-6, "B": 1e-6}, {"a": ["A"], "b": ["B"]})
    document["hazards"]["other"] = {**document["hazards"]["h"], "top": "B"}
    assert designed(document).hazards["h"].value({"a": (0, 2e-6), "b": (0, 1.0)}) == close_to(2e-3)
