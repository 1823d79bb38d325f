import math

import numpy as np
import pytest
from scipy import stats

from tests.support.models import by, close, column, compute, example, refusal

MONTH = 730
SENSORS = {"model": "spares", "rate": "1.6 /month", "mission": "1 month"}
WEARING = {"model": "spares", "mean": "20 months", "deviation": "4 months", "spares": 3}


def test_the_counts_of_a_large_group_are_poisson():
    expected = [0.201897, 0.323034, 0.258428, 0.137828, 0.055131, 0.017642, 0.004705]
    assert column(compute(SENSORS)["counts"], "exactly")[:7] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("spares", "risk", "wait"), [(3, 0.0788135, 12.688), (4, 0.0236823, 42.226), (6, 0.0013358, 748.64)]
)
def test_the_risk_of_too_many_failures_and_the_wait_for_it(spares, risk, wait):
    result = compute(SENSORS, spares=spares)
    assert (result["probability"], result["mean_missions"]) == close((risk, wait), 5e-5)


@pytest.mark.parametrize(("spares", "risk"), [(4, 0.0183444), (6, 0.000637549), (19, 0.08**20)])
def test_units_replaced_only_at_a_visit_are_binomial(spares, risk):
    inputs = {"model": "spares", "probability": 0.08, "period": 1, "mission": 1, "units": 20}
    assert compute(inputs, replaced="at visit", spares=spares)["probability"] == close(risk)


def test_three_spares_with_normal_lives():
    result = compute(WEARING, mission="60 months")
    months = [result[key] / MONTH for key in ("mean_life_hours", "deviation_hours", "lasts_hours")]
    assert [*months, result["probability"]] == close([80, 8, 66.8412, 0.00620967])


def test_three_spares_with_exponential_lives():
    inputs = WEARING | {"deviation": None}
    result = compute(inputs, mission="60 months")
    assert result["probability"] == close(0.352768)
    assert compute(inputs, mission=result["lasts_hours"])["probability"] == close(0.05)


def test_the_stock_for_ten_units():
    result = compute(example("spares"))
    counts = by(result["counts"], "failures")
    assert result["spares_needed"] == 14
    assert [1 - counts[stock]["more_than"] for stock in (13, 14)] == close([0.93760, 0.96580])


@pytest.mark.parametrize("spares", [10, 40])
def test_weibull_lives_near_the_exponential_add_up_to_poisson(spares):
    inputs = {"model": "spares", "shape": 1 + 1e-9, "scale": 100, "units": 5, "mission": 200}
    assert compute(inputs, spares=spares)["probability"] == close(stats.poisson.sf(spares, 10), 1e-4)


@pytest.mark.parametrize("shape", [0.6, 2.5])
def test_weibull_lives_of_several_units_match_a_simulation(shape):
    lives = 100 * np.random.default_rng(1).weibull(shape, (40_000, 3, 25))
    failures = (lives.cumsum(axis=2) <= 250).sum(axis=(1, 2))
    result = compute(
        {"model": "spares", "shape": shape, "scale": 100, "units": 3, "mission": 250, "spares": 7}
    )
    assert result["probability"] == pytest.approx((failures > 7).mean(), abs=4 * 0.5 / math.sqrt(40_000))
    assert result["mean_failures"] == close(failures.mean(), 0.01)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"spares": None}, "or both"),
        ({"replaced": "at_visit", "units": 3, "mission": 1}, "cannot fail"),
        ({"units": 2}, "give a `mission`"),
        ({"mission": "1000 yr"}, "300 failures of one unit"),
        ({"deviation": None, "mission": 1e30}, "check the units"),
    ],
)
def test_impossible_stocks_are_refused(changes, reason):
    assert reason in refusal(WEARING, **changes)
