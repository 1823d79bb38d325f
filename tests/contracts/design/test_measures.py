"""Each measure against closed forms, and against direct integration on random trees."""

import math
import random

import pytest

from tests.support.projects import by_direct_integration, close_to, designed, hazard_of, project

MEASURES = ("pfd", "unreliability", "pfd_avg", "pfh")
ONE = {"or": ["A"]}
BOTH = {"and": ["A", "B"]}


def mean_of_one(x):
    """The mean of 1 − exp(−x t) for t from 0 to 1."""
    return 1 + math.expm1(-x) / x if x > 1e-4 else x / 2 - x**2 / 6 + x**3 / 24


@pytest.mark.parametrize("rate", [1e-18, 1e-9, 1e-5, 3e-3, 0.5, 1e3])
def test_one_event_from_the_tiny_to_the_saturated(rate):
    values = {measure: hazard_of(ONE, {"A": rate}, measure=measure).design for measure in MEASURES}
    assert values == {
        "pfd": close_to(min(1, rate * 1000)),
        "unreliability": close_to(-math.expm1(-rate * 1000)),
        "pfd_avg": close_to(mean_of_one(rate * 1000), 1e-7),
        "pfh": close_to(rate),
    }


def test_an_events_own_interval_holds_except_under_unreliability():
    event = {"A": {"rate": 1e-6, "interval": 100}}
    assert hazard_of(ONE, event, measure="pfd").design == 1e-4
    assert hazard_of(ONE, event, measure="pfd_avg").design == close_to(mean_of_one(1e-4))
    assert hazard_of(ONE, event, measure="unreliability").design == close_to(-math.expm1(-1e-3))


def test_coverage_splits_an_event_only_under_the_averaged_measures():
    event = {"A": {"rate": 1e-4, "coverage": 0.9, "mttr": 50}}
    repaired = 9e-5 * 50 / (1 + 9e-5 * 50)
    assert hazard_of(ONE, event, measure="pfd").design == 0.1
    assert hazard_of(ONE, event, measure="unreliability").design == close_to(-math.expm1(-0.1))
    assert hazard_of(ONE, event, measure="pfd_avg").design == close_to(
        1 - (1 - repaired) * (1 - mean_of_one(1e-2))
    )
    assert hazard_of(ONE, event, measure="pfh").design == 1e-4
    assert hazard_of(ONE, event, measure="pfh", detected="trips").design == 1e-5


def test_two_channels_average_their_product_not_their_averages():
    assert hazard_of(BOTH, {"A": 1e-12, "B": 1e-12}, measure="pfd_avg").design == close_to(1e-18 / 3, 1e-8)


@pytest.mark.parametrize("rate", [1e-13, 1e-6, 2e-3, 2e-2])
def test_pfh_without_repair_is_the_cumulative_hazard_over_the_interval(rate):
    q = -math.expm1(-rate * 1000)
    log_survival = math.log1p(-(q**2)) if q < 0.5 else -rate * 1000 + math.log1p(q)
    assert hazard_of(BOTH, {"A": rate, "B": rate}, measure="pfh").design == close_to(
        -log_survival / 1000, 1e-6
    )


def test_pfh_is_infinite_once_the_top_is_certain():
    hazard = hazard_of({"or": ["A", "B"]}, {"A": 1e-6, "B": 1e-6}, {"a": ["A"]}, measure="pfh")
    assert hazard.value({"a": (0, math.inf)}) == math.inf


@pytest.mark.parametrize(
    ("measure", "expected"),
    [("pfd", 1e-3), ("unreliability", -math.expm1(-1e-3)), ("pfd_avg", mean_of_one(1e-3)), ("pfh", 1e-6)],
)
def test_a_channel_with_an_infinite_rate_leaves_the_other(measure, expected):
    hazard = hazard_of(BOTH, {"A": 1e-5, "B": 1e-6}, {"a": ["A"]}, measure=measure)
    assert hazard.value({"a": (0, math.inf)}) == close_to(expected)


def test_rare_event_sums_the_minimal_cut_sets():
    gates = {"X": {"or": ["A", "B"]}, "Y": {"or": ["A", "C"]}}
    events = dict.fromkeys("ABC", 1e-4)
    assert hazard_of({"and": ["X", "Y"]}, events, gates=gates).design == 0.109
    assert hazard_of({"and": ["X", "Y"]}, events, gates=gates, method="rare_event").design == 0.11


def test_rare_event_under_pfh():
    hazard = hazard_of({"or": ["A", "B"]}, {"A": 1e-4, "B": 1e-4}, measure="pfh", method="rare_event")
    assert hazard.design == close_to(-math.log1p(2 * math.expm1(-0.1)) / 1000)


def test_a_shift_from_detected_to_undetected_raises_the_top_at_the_same_total():
    events = {"A": {"rate": 1e-6, "coverage": 0.9, "mttr": 8}}
    hazard = hazard_of(ONE, events, {"a": ["A"]}, measure="pfd_avg")
    assert hazard.value({"a": (9e-7, 1e-7)}) == close_to(hazard.design)
    assert hazard.value({"a": (0, 1e-6)}) == close_to(mean_of_one(1e-3))


def test_intervals_with_no_near_common_multiple_are_averaged_over_100_of_the_longest():
    document = project(BOTH, {"A": {"rate": 1e-5, "interval": 1009}, "B": 2e-5}, measure="pfd_avg")
    assert designed(document).hazards["h"].design == close_to(by_direct_integration(document))


def test_tests_too_many_to_visit_are_sampled_closely():
    events = {"A": {"rate": 1e-9, "interval": 1}, "B": 1e-9}
    hazard = hazard_of(BOTH, events, measure="pfd_avg", interval=87600)
    assert hazard.design == close_to(mean_of_one(1e-9) * mean_of_one(8.76e-5), 1e-4)


def test_a_common_cause_lasts_until_its_last_member_is_tested():
    def design(first, second):
        events = {"A": {"rate": 1e-6, **first}, "B": {"rate": 1e-6, **second}}
        return hazard_of(BOTH, events, common_cause={"C": {"events": ["A", "B"], "beta": 1}}).design

    assert design({"interval": 100}, {"interval": 200}) == 2e-4
    assert design({"interval": 100}, {}) == 1e-3
    assert design({"interval": 3000}, {}) == 3e-3


def test_a_common_cause_takes_the_longest_repair_of_its_members():
    events = {name: {"rate": 1e-6, "coverage": 1, "mttr": mttr} for name, mttr in (("A", 8), ("B", 50))}
    group = {"C": {"events": ["A", "B"], "beta": 0, "beta_detected": 1}}
    assert hazard_of(BOTH, events, common_cause=group, measure="pfd_avg").design == close_to(
        5e-5 / (1 + 5e-5)
    )


def test_a_common_cause_shares_out_fixed_probabilities_too():
    events = {name: {"probability": 0.1} for name in "AB"}
    hazard = hazard_of(BOTH, events, common_cause={"A": {"events": ["A", "B"], "beta": 0.2}})
    assert hazard.design == close_to(1 - (1 - 0.02) * (1 - 0.08**2))
    assert hazard.events[0].id == "A (common cause)"


def test_a_member_of_a_common_cause_group_can_be_the_top():
    document = project(BOTH, {"A": 1e-4, "B": 1e-4}, common_cause={"C": {"events": ["A", "B"], "beta": 0.1}})
    document["hazards"]["h"]["top"] = "A"
    assert designed(document).hazards["h"].design == close_to(1 - (1 - 0.09) * (1 - 0.01))


def random_project(seed, measure):
    chance = random.Random(seed)
    events = {}
    for name in "ABCD":
        events[name] = {"rate": 10 ** chance.uniform(-8, -3)}
        if chance.random() < 0.3:
            events[name] |= {"coverage": chance.choice((0.6, 0.99)), "mttr": chance.choice((0, 8, 100))}
        if chance.random() < 0.3:
            events[name]["interval"] = chance.choice((250, 1500))
    if chance.random() < 0.3:
        events["D"] = {"probability": 0.03}
    groups = {}
    if chance.random() < 0.5:
        events["B"] = events["A"]
        groups["AB"] = {"events": ["A", "B"], "beta": 0.1, "beta_detected": 0.02}

    def gate(inputs):
        return chance.choice(({"or": inputs}, {"and": inputs}, {"atleast": 2, "of": inputs}))

    gates = {"X": gate(["A", "B", "C"]), "Y": {"and": ["D", chance.choice("ABC")]}}
    return project(
        gate(["X", "Y", chance.choice("ABC")]),
        events,
        {"pair": ["A", "B"] if groups else ["A"]},
        gates=gates,
        common_cause=groups,
        measure=measure,
        detected=chance.choice(("counts", "trips")),
    )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("seed", range(12))
def test_random_trees_and_their_limits_agree_with_direct_integration(seed, measure):
    document = random_project(seed, measure)
    expected = by_direct_integration(document)
    limit = document["hazards"]["h"]["limit"] = min(1.0, 1.5 * expected)
    hazard = designed(document).hazards["h"]
    assert hazard.design == close_to(expected, 1e-7)

    def with_rates(rates):
        tree = document["fault_tree"]
        events = {name: event | rates.get(name, {}) for name, event in tree["events"].items()}
        return by_direct_integration({**document, "fault_tree": {**tree, "events": events}})

    rate = hazard.rate_limits["pair"]
    at_rate = with_rates({name: {"rate": min(rate, 1e-2)} for name in hazard.events_of("pair")})
    assert at_rate == close_to(limit, 1e-6) if rate < 1e-2 else at_rate < limit
    if hazard.joint_factor < math.inf:
        rated = {name: each for name, each in document["fault_tree"]["events"].items() if "rate" in each}
        scaled = {name: {"rate": each["rate"] * hazard.joint_factor} for name, each in rated.items()}
        assert with_rates(scaled) == close_to(limit, 1e-6)
