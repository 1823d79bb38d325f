import numpy as np
import pytest

from analysis.measures.time_grid import Stretches, common_cycle


@pytest.mark.parametrize(
    ("intervals", "cycle"),
    [([8760], 8760), ([730, 8760], 8760), ([168, 8760], 61320), ([0.1, 0.25], 0.5), ([1009, 1000], 100900)],
)
def test_the_cycle_is_the_least_common_multiple_or_100_of_the_longest(intervals, cycle):
    assert common_cycle(intervals) == cycle


@pytest.mark.parametrize("intervals", [[100.0], [30.0, 100.0], [0.01, 100.0]])
@pytest.mark.parametrize("refinements", [0, 3])
def test_each_sawtooth_averages_to_a_half(intervals, refinements):
    times, weights = Stretches(common_cycle(intervals), intervals, np.empty(0)).grid(refinements)
    assert weights.sum() == pytest.approx(1, rel=1e-12)
    assert [times % hours / hours @ weights for hours in intervals] == pytest.approx(
        [0.5] * len(intervals), rel=1e-5
    )


def test_a_breakpoint_starts_a_stretch():
    times, weights = Stretches(100, [100], np.array([37.0])).grid(0)
    assert (times > 37) @ weights == pytest.approx(0.63, rel=1e-12)


@pytest.mark.parametrize("rate", [1e-3, 0.04, 0.041, 1, 1e5])
def test_the_grid_follows_a_decay_at_any_rate(rate):
    stretches = Stretches(100, [100], np.empty(0))
    times, weights = stretches.grid(int(stretches.refinements(np.array([rate]))[0]))
    assert np.exp(-rate * times) @ weights == pytest.approx(-np.expm1(-100 * rate) / (100 * rate), rel=1e-6)
