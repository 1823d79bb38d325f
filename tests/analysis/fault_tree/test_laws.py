import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import weibull_min

from analysis.fault_tree.laws import Exponential, Repairable, Share, Weibull
from analysis.fault_tree.periodic_test import PeriodicTest

TIMES = np.array([0, 50, 130, 777, 8760])


def test_weibull_against_scipy():
    law, reference = Weibull(2000, 1.8, 100), weibull_min(1.8, loc=100, scale=2000)
    assert law.probability(TIMES) == pytest.approx(reference.cdf(TIMES), rel=1e-12, abs=0)
    assert law.frequency(TIMES) == pytest.approx(reference.pdf(TIMES), rel=1e-12, abs=0)


def test_a_repairable_part_against_its_markov_chain():
    law, generator = Repairable(1e-3, 0.02, on_demand=0.1), np.array([[-1e-3, 1e-3], [0.02, -0.02]])
    working, failed = np.array([[0.9, 0.1] @ expm(generator * t) for t in TIMES]).T
    assert law.probability(TIMES) == pytest.approx(failed, rel=1e-12)
    assert law.frequency(TIMES) == pytest.approx(1e-3 * working, rel=1e-12)


@pytest.mark.parametrize("repair", [0.02, 1e-3])
def test_a_tested_part_against_its_markov_chain(repair):
    # Working, failed unseen, and under repair; a test moves the second to the third.
    generator = np.array([[-1e-3, 1e-3, 0], [0, 0, 0], [repair, 0, -repair]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    expected = []
    for t in TIMES:
        state, last = np.array([1.0, 0, 0]), 0
        for moment in range(100, t, 300):
            state, last = state @ expm(generator * (moment - last)) @ test, moment
        expected.append((state @ expm(generator * (t - last)))[1:].sum())
    law = PeriodicTest(1e-3, interval=300, first_test=100, repair_rate=repair)
    assert law.probability(TIMES) == pytest.approx(expected, rel=1e-10)
    assert law.breakpoints(800).tolist() == [100, 400, 700]


def test_the_rate_of_a_share_is_its_own_and_not_that_of_the_whole():
    moved = Share(Exponential(1e-5), 0.1).with_rate(3e-6)
    assert moved.rate == pytest.approx(3e-6, rel=1e-12, abs=0)
    assert moved.probability(1000) == pytest.approx(-0.1 * np.expm1(-0.03))
