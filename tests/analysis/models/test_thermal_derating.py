import math

import pytest

from tests.support.models import close, column, compute, example, refusal

CHIP = {"model": "thermal-derating", "rate": "10 FIT", "reference_celsius": 55, "activation_ev": 0.7}


@pytest.mark.parametrize(
    ("celsius", "factor"), [(47.5, 0.560455), (85, 7.95280), (125, 77.6454), (135, 127.999), (150, 259.182)]
)
def test_acceleration_matches_the_vendors_figures(celsius, factor):
    result = compute(CHIP, junction_celsius=celsius)
    assert (result["acceleration"], result["rate"]) == close((factor, factor * 1e-8))


def test_two_designs_are_compared_over_the_sweep():
    result = compute(example("thermal-derating"))
    rows = result["comparison"]
    assert (result["junction_celsius"], result["fit"], result["ratio"]) == close((107.8712, 1.74546, 1.53508))
    assert column(rows, "fit") == close([5.26415e-5, 0.0324628, 1.74546, 13.2304])
    assert column(rows, "alternative_fit") == close([8.69938e-5, 0.0510859, 2.67943, 20.0876])
    assert column(rows, "ratio") == close([1.65257, 1.57368, 1.53508, 1.51829])


@pytest.mark.parametrize(("kelvin_per_watt", "gap"), [(20, 0.48), (40, 0.52), (60, 0.55)])
def test_the_smallest_gap_between_the_designs_is_near_the_papers(kelvin_per_watt, gap):
    rows = compute(example("thermal-derating", kelvin_per_watt=None, theta_ja=kelvin_per_watt))["comparison"]
    assert min(column(rows, "ratio")) - 1 == pytest.approx(gap, abs=0.005)


def test_a_profile_averages_the_rates_of_a_life_test():
    result = compute(example("thermal-profile"))
    assert (result["reference_fit"], result["acceleration"]) == close((51.0864, 3.12046))
    assert result["mission_probability"] == close(-math.expm1(-51.0864e-9 * 3.12046 * 87600))


def test_a_gap_in_a_trace_is_unknown_time_and_not_zero_wear():
    result = compute(CHIP, profile=[{"duration": 100, "junction_celsius": 85}, {"duration": 300}])
    assert result["mission_probability"] == close(7.95280e-8 * 400, 1e-4)
    assert "75.0% of the profile" in result["warnings"][0]


def test_a_phase_may_have_its_own_power():
    idle = {"time_share": 0.5, "ambient_celsius": 55, "power_watts": 0}
    busy = {"time_share": 0.5, "ambient_celsius": 55}
    result = compute(CHIP, power_watts=1, kelvin_per_watt=30, profile=[idle, busy])
    assert result["acceleration"] == close((1 + 7.95280) / 2)


def test_the_floor_and_the_rating_are_heeded():
    assert compute(CHIP, junction_celsius=-40, floor="1 FIT")["fit"] == close(1)
    assert "above its rating" in compute(CHIP, junction_celsius=130, rated_celsius=125)["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"junction_celsius": -273.15}, "greater than -273.15"),
        ({"junction_celsius": 50, "ambient_celsius": 20}, "exactly one of"),
        ({"ambient_celsius": 20, "power_watts": 1}, "kelvin_per_watt"),
        ({"ambient_celsius": 20, "elements_used": 9, "elements_total": 8}, "more than elements_total"),
        ({"ambient_celsius": 20, "compare": {"elements_used": 9}}, "together"),
        ({"profile": [{"time_share": 0.5, "junction_celsius": 20}]}, "add up to 0.5"),
        ({"junction_celsius": 50, "compare": {"power_watts": 1}}, "changes nothing"),
        ({"profile": [{"duration": 5}]}, "no time is spent at a known temperature"),
        ({"junction_celsius": 500, "activation_ev": 700}, "too large"),
    ],
)
def test_impossible_conditions_are_refused(changes, reason):
    assert reason in refusal(CHIP, **changes)
