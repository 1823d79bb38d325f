import math

import pytest
from scipy import stats

from analysis.rates.bounds import hours_to_verify, observed_rate, share_bounds, upper_bound


@pytest.mark.parametrize(
    ("failures", "hours", "upper70", "upper90"),
    [
        (0, 1e6, 1.203973e-6, 2.302585e-6),
        (1, 1e6, 2.439216e-6, 3.889720e-6),
        (3, 2.5e6, 1.904892e-6, 2.672313e-6),
        (10, 4.38e6, 2.846920e-6, 3.517498e-6),
        (6226, 663_530_606.5, 9.44665e-6, 9.53738e-6),
    ],
)
def test_upper_bounds_match_the_chi_square_table(failures, hours, upper70, upper90):
    assert upper_bound(failures, hours, 0.7) == pytest.approx(upper70, rel=1e-6, abs=0)
    assert upper_bound(failures, hours, 0.9) == pytest.approx(upper90, rel=1e-6, abs=0)


@pytest.mark.parametrize("failures", [0, 1, 7, 1000])
def test_at_the_bound_so_few_failures_have_the_remaining_probability(failures):
    assert stats.poisson.cdf(failures, upper_bound(failures, 50.0, 0.95) * 50) == pytest.approx(0.05)


def test_without_hours_there_is_no_finite_estimate():
    assert observed_rate(0, 0) is None
    assert observed_rate(1, 0) == upper_bound(0, 0, 0.9) == math.inf
    assert observed_rate(1, 0.5) == 2
    assert upper_bound(0, 0.5, 1 - 1 / math.e) == pytest.approx(2)


def test_hours_to_verify_are_what_is_missing():
    assert hours_to_verify(0, 0, 3.415128e-12, 0.9) == pytest.approx(6.7423e11, rel=1e-4)
    assert hours_to_verify(0, 1e6, 1e-6, 0.9) == pytest.approx(1e6 * (math.log(10) - 1))
    assert hours_to_verify(0, 3e6, 1e-6, 0.9) == 0
    assert hours_to_verify(5, 0, math.inf, 0.9) == 0
    assert hours_to_verify(0, 1e9, 0, 0.9) == math.inf


def test_clopper_pearson_bounds():
    assert share_bounds(57, 60, 0.9) == pytest.approx((0.892035, 0.981492), abs=1e-6)
    assert share_bounds(230, 230, 0.9) == pytest.approx((0.990039, 1), abs=1e-6)
    assert share_bounds(0, 5, 0.9) == pytest.approx((0, 1 - 0.1 ** (1 / 5)))
