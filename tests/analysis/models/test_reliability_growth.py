import math

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from analysis.models.reliability_growth.inputs import Costs, Parameters
from analysis.models.reliability_growth.release import total_cost
from tests.support.models import close, compute, example, refusal

TOHMA = example("reliability-growth", target=None)
COUNTS = [int(count) for count in TOHMA["counts"].split()]
GROWTH = {"model": "reliability-growth", "period": 1}
PRINTED = {"a": 147, "alpha": 0.623, "p": 0.377, "k": 0.096, "y": 0.196, "r": 0.054}
SWAPPED = PRINTED | {"alpha": 0.377, "p": 0.623}
COSTS = {"Ct": 2, "Ctr": 3, "Copp": 0.5, "Cw": 2.5, "Cwr": 2.75, "Cpw": 5}


def figures(result, keys):
    return [result[key] for key in keys.split()]


def release(result):
    return figures(result, "release_periods warranty_periods cost")


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ("Goel-Okumoto", [497.2947, 0.0307959, 1, -359.8777, 723.7555]),
        ("weibull", [481.7034, 0.00541120, 1.506640, -316.2599, 638.5198]),
    ],
)
def test_the_fits_to_tohmas_data_match_rsrat(curve, expected):
    assert figures(compute(TOHMA, curve=curve), "total_faults b c log_likelihood aic") == close(
        expected, 3e-6
    )


def test_what_is_left_after_the_test():
    result = compute(TOHMA)
    assert figures(result, "laplace faults_left intensity reliability") == close(
        [-18.3343, 0.70338, 0.062335, 0.65760]
    )
    assert (result["rate"], result["probability"]) == close((0.062335 / 24, -math.expm1(-0.62335)))


def test_the_least_squares_fit():
    expected = [483.995, 0.00538292, 1.501354, 300.997, 0.986866, 1.50526, 1.99657]
    assert figures(compute(TOHMA, fit="least squares"), "total_faults b c mse r_squared pp prr") == close(
        expected
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"earliest_release": 0}, [85.393, 42.408, 2657.797]),
        ({}, [111, 16.801, 2847.828]),
        ({"target": 0.9}, [126.479, 1.322, 3046.265]),
        ({"target": 0.9, "earliest_release": 0}, [126.479, 1.322, 3046.265]),
    ],
)
def test_the_cheapest_release(changes, expected):
    assert release(compute(TOHMA, **changes)) == pytest.approx(expected, abs=1e-3)


def test_a_target_is_sought_after_the_peak_even_if_it_holds_at_the_start():
    inputs = GROWTH | {"parameters": {"N": 100, "b": 1e-6, "c": 3}, "x": 1, "R0": 0.9}
    time = compute(inputs)["release_periods"]
    assert time > 100
    assert compute(inputs, tested=time)["reliability"] == close(0.9)
    assert "rate" not in compute(inputs, tested=1)


@pytest.mark.parametrize(
    ("tested", "expected"), [(0, [0.172, 214.04, 2752.387]), (60, [60, 154.21, 4550.845])]
)
def test_the_sources_case_with_its_parameters_swapped(tested, expected):
    result = compute(GROWTH, parameters=SWAPPED, costs=COSTS, tested=tested)
    assert release(result) == pytest.approx(expected, abs=5e-3)
    assert figures(result, "total_faults b c") == close([597.561, 0.00237561, 1.096])
    assert result["failures_expected"] == close(113.753 if tested else 0)


@pytest.mark.parametrize(
    ("time", "warranty", "cost"), [(64, 12, 4902.25), (60, 24, 4642.46), (60, 30, 4633.99)]
)
def test_the_cost_of_the_sources_claimed_optima(time, warranty, cost):
    assert total_cost(Parameters(**SWAPPED).curve(), Costs(**COSTS), time, time + warranty) == close(cost)


@pytest.mark.parametrize("seed", range(6))
def test_no_global_search_finds_a_cheaper_release(seed):
    random = np.random.default_rng(seed)
    c = random.uniform(0.6, 4)
    parameters = {"N": 300, "b": 40**-c, "c": c}
    costs = dict(zip(COSTS, (random.random(6) * [10, 5, 0.1, 20, 30, 60]).tolist(), strict=True))
    curve, prices = Parameters(**parameters).curve(), Costs(**costs)
    peer = differential_evolution(
        lambda x: total_cost(curve, prices, x[0], x[0] + x[1]),
        [(0, 300), (0, 1000)],
        seed=1,
        tol=1e-9,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    time, warranty, cost = release(compute(GROWTH, parameters=parameters, costs=costs))
    assert cost == close(total_cost(curve, prices, time, time + warranty))
    assert cost <= peer.fun * (1 + 1e-9)


def test_periods_of_unequal_length_recover_the_curve_behind_them():
    ends = np.array([1, 2, 5, 6, 10, 20, 22, 40])
    counts = np.diff(1e7 * -np.expm1(-0.05 * ends**1.2), prepend=0).round()
    result = compute(GROWTH, counts=counts.tolist(), ends=ends.tolist())
    assert figures(result, "total_faults b c") == close([1e7, 0.05, 1.2])


def test_an_intensity_that_the_test_cannot_confirm_is_flagged():
    assert "rests on the shape" in compute(GROWTH, counts=COUNTS + [0] * 100)["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"parameters": PRINTED}, "there is no growth"),
        ({"counts": COUNTS[:15]}, "Laplace trend is +8.55"),
        ({"counts": "5, 5, 5, 5"}, "no growth to fit"),
        ({"counts": [2, 4, 8, 16], "ends": [1, 3, 7, 15]}, "no growth to fit"),
        ({"counts": [0, 0, 0, 0]}, "no failure was seen"),
        ({"counts": [50, 0, 0, 0]}, "no finite estimate"),
        ({"counts": [100, 20, 18, 18, 18, 18, 18, 18]}, "runs away"),
        ({"counts": [9, 5, 2, 1], "ends": [1, 2, 2, 3]}, "later than"),
        ({"counts": [9, 5, 2, 1], "target": 0.9}, "give the `mission`"),
    ],
)
def test_data_without_growth_are_refused(changes, reason):
    assert reason in refusal(GROWTH, **changes)
