import math

import pytest

from tests.support.models import close, column, compute, example, refusal

ACTUATOR = {
    "model": "life-test",
    "life": 3600,
    "fraction": 0.04,
    "shape": 2,
    "confidence": 0.6,
    "acceleration": 10,
}


@pytest.mark.parametrize(("use", "test", "factor"), [(20, 40, 10.2834), (19.85, 39.85, 10.2976)])
def test_the_acceleration_of_the_actuator(use, test, factor):
    temperature = {"use_celsius": use, "test_celsius": test, "Ea": 0.55}
    assert compute(example("life-test", temperature=temperature))["acceleration"] == close(factor)


@pytest.mark.parametrize(
    ("shape", "failures", "shortcut", "general", "units", "achieved"),
    [
        (2, 0, 2.7778, 2.4940, 3, 0.6679),
        (2, 1, 6.5556, 6.5044, 7, 0.6862),
        (3, 0, 0.9259, 0.8313, 1, 0.6679),
        (3, 1, 2.8519, 2.8348, 3, 0.7423),
    ],
)
def test_the_four_published_plans(shape, failures, shortcut, general, units, achieved):
    inputs = ACTUATOR | {"shape": shape, "failures": failures, "duration": 1080}
    plans = [compute(inputs, form=form) for form in ("shortcut", "general", "binomial")]
    assert column(plans[:2], "units_unrounded") == pytest.approx([shortcut, general], abs=5e-5)
    assert column(plans, "units") == [units] * 3
    assert plans[1]["confidence_achieved"] == pytest.approx(achieved, abs=5e-5)


@pytest.mark.parametrize(
    ("changes", "unrounded", "units"),
    [
        ({"duration": 360, "form": "shortcut"}, 25, 25),
        ({"duration": 360}, 22.446, 23),
        ({"duration": 1080, "confidence": 0.9}, 6.2673, 7),
        ({"duration": 1080, "confidence": 0.9, "failures": 1}, 11.5872, 12),
        ({"duration": 360, "failures": 3}, 105.2797, 106),
        ({"duration": 1e12, "failures": 3}, 3, 4),
    ],
)
def test_further_plans(changes, unrounded, units):
    result = compute(ACTUATOR, **changes)
    assert (result["units_unrounded"], result["units"]) == (close(unrounded), units)


def test_a_shortcut_that_falls_short_is_flagged():
    shortcut, binomial = (
        compute(ACTUATOR, duration=360, failures=3, form=f) for f in ("shortcut", "binomial")
    )
    assert (shortcut["units"], binomial["units"]) == (103, 104)
    assert ("only 0.594" in shortcut["warnings"][0], binomial["warnings"]) == (True, [])


@pytest.mark.parametrize(("form", "unrounded"), [("shortcut", 1.9172), ("general", 1.7213)])
def test_the_circuit_board_in_the_symbols_of_its_source(form, unrounded):
    inputs = {"L": "1800 cycles", "x": "4 %", "C": 0.6, "beta": 2, "r": 0, "h": 260, "form": form}
    result = compute({"model": "life-test", "load": {"S0": 10, "S": 50, "m": 2}} | inputs)
    assert (result["acceleration"], result["units"], result["unit"]) == (25, 2, "cycles")
    assert result["units_unrounded"] == pytest.approx(unrounded, abs=5e-5)


@pytest.mark.parametrize(
    ("confidence", "factors"),
    [
        ([0.6] * 4, [0.9163, 2.0223, 3.1054, 4.1753]),
        ([0.9] * 4, [2.3026, 3.8897, 5.3223, 6.6808]),
        ([0.6321, 0.5940, 0.5768, 0.5665], [1, 2, 3, 4]),
    ],
)
def test_the_chi_square_factors(confidence, factors):
    inputs = ACTUATOR | {"duration": 360, "fraction": -math.expm1(-1)}
    found = [
        compute(inputs, failures=r, confidence=c)["units_unrounded"] - r for r, c in enumerate(confidence)
    ]
    assert found == close(factors, 1e-4)


@pytest.mark.parametrize(("units", "failures", "duration"), [(3, 0, 1561.00), (5, 1, 1757.05)])
def test_the_duration_for_a_number_of_units(units, failures, duration):
    assert compute(ACTUATOR, confidence=0.9, units=units, failures=failures)["duration"] == close(duration)


def test_a_binomial_duration_achieves_just_its_confidence():
    duration = compute(ACTUATOR, units=5, failures=1, form="binomial")["duration"]
    surviving = 0.96 ** ((duration / 360) ** 2)
    assert surviving**5 + 5 * surviving**4 * (1 - surviving) == close(0.4, 1e-9)


def test_the_plan_is_shown_for_other_shapes():
    rows = compute(ACTUATOR, duration=1080)["shapes"]
    assert [(row["shape"], row["units"]) for row in rows[::2]] == [(1, 8), (2, 3), (3, 1)]


def test_three_survivors_meet_the_target():
    result = compute(ACTUATOR, results=[{"duration": 1080, "units": 3}])
    assert (result["scale"], result["target_met"]) == (None, True)
    assert [result[key] for key in ("scale_low", "life_low", "probability")] == close(
        [19541.94, 3948.34, 0.0333673]
    )


def test_one_failure_in_seven_misses_the_target():
    result = compute(example("life-test-results"))
    keys = ("scale", "scale_low", "life_low", "failed_high")
    assert [result[key] for key in keys] == close([27364.94, 13875.07, 2803.38, 0.0651026])
    assert result["target_met"] is False


def test_an_aged_part_gives_the_tree_its_further_hazard():
    result = compute(example("life-test-results", age="2000 h", mission="1000 h"))
    hazard = (3000**2 - 2000**2) / 13875.07**2
    assert (result["probability"], result["rate"]) == close((-math.expm1(-hazard), hazard / 1000))


def test_cycles_give_no_rate_per_hour():
    assert "rate" not in compute(ACTUATOR, results=[{"duration": "500 cycles"}])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"duration": 1, "form": "shortcut", "confidence": 0.9}, "only at a confidence of 0.6"),
        ({"units": 2, "failures": 2}, "more than the failures"),
        ({"units": 2, "duration": 2}, "either its `duration`"),
        ({"life": "1 yr", "duration": "20 cycles"}, "in cycles"),
        ({"duration": 1, "load": {"use": 1, "test": 2, "exponent": 2}}, "already gives"),
        ({"results": [{"duration": 5}], "failures": 1}, "what `failed`"),
        ({"duration": 1e-9}, "would need more than"),
    ],
)
def test_impossible_tests_are_refused(changes, reason):
    assert reason in refusal(ACTUATOR, **changes)
