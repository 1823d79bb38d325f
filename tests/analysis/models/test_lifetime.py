import math

import pytest

from tests.support.models import close, compute, example, refusal

PART = {"model": "lifetime"}
NORMAL = PART | {"mean": 10, "deviation": 2}


def test_an_exponential_life_has_a_constant_hazard():
    result = compute(PART, rate=0.2, mission=3, age=100)
    assert (result["mttf_hours"], result["hazard"], result["rate"]) == close((5, 0.2, 0.2))
    assert result["probability"] == close(-math.expm1(-0.6))


def test_a_probability_per_period_is_a_rate():
    assert compute(PART, probability=0.08, period="1 yr")["rate"] == close(-math.log(0.92) / 8760)


@pytest.mark.parametrize(("time", "failed"), [(8, 0.158655), (10, 0.5), (12, 1 - 0.158655)])
def test_a_normal_life_matches_the_tables(time, failed):
    result = compute(NORMAL, mission=time)
    assert (result["probability"], result["reliability"]) == close((failed, 1 - failed))


def test_a_normal_life_between_two_ages_and_the_mean_of_many():
    result = compute(NORMAL, age=8, mission=4, sample=100)
    assert (result["window_probability"], result["deviation_of_mean_hours"]) == close((0.682689, 0.2))
    assert result["hazard"] == close(0.241971 / 0.158655 / 2)


def test_a_weibull_life_matches_its_closed_forms():
    new = compute(example("lifetime", age=None, mission=500))
    assert (new["reliability"], new["hazard"], new["mttf_hours"]) == close((0.778801, 0.001, 886.227))
    aged = compute(example("lifetime"))
    assert (aged["probability"], aged["rate"]) == close((0.104166, 0.11 / 100))


def test_a_short_mission_late_in_life_keeps_its_accuracy():
    assert compute(PART, beta=2, eta=1000, age=500, mission=1e-12)["probability"] == close(1e-15)


def test_a_repaired_part_gives_its_unavailability():
    result = compute(PART, mttf=1000, mttr=10, mission=10)
    assert (result["availability"], result["unavailability_at_mission"]) == close((0.990099, 0.00629486))
    assert (result["probability"], result["rate"]) == close((10 / 1010, 1e-3))


def test_a_rate_is_estimated_with_its_interval():
    result = compute(PART, failures=5, exposure="400 yr", confidence=0.9)
    per_year = [8760 * result[key] for key in ("rate", "rate_low", "rate_high")]
    assert per_year == close([0.0125, 0.00492537, 0.0262826])


def test_no_failures_never_give_a_rate_of_zero():
    result = compute(PART, failures=0, exposure=1000)
    assert (result["observed_rate"], result["rate_low"]) == (0, 0)
    assert result["rate"] == close(-math.log(0.05) / 1000)
    assert "upper end" in result["warnings"][0]


def test_a_wide_normal_law_is_flagged():
    assert "before they start" in compute(NORMAL, deviation=8)["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, "give the life as one of"),
        ({"rate": 1, "mttf": 1}, "give the life as one of"),
        ({"distribution": "Weibull", "mttf": 1}, "shape and scale"),
        ({"MTBF": 100}, "MTTF + MTTR"),
        ({"rate": 1, "failures": 1, "exposure": 1}, "already given"),
        ({"rate": 1, "age": 1}, "give the `mission`"),
        ({"failures": 1.5, "exposure": 1}, "whole number"),
    ],
)
def test_unclear_lives_are_refused(changes, reason):
    assert reason in refusal(PART, **changes)
