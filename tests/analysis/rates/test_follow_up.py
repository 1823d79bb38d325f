import pytest

from analysis.rates.follow_up import (
    GammaBelief,
    allowed_interval,
    conservative_rate,
    proposed_interval,
    supported_interval,
)

DESIGN = 2.9e-6


def valves(failures):
    return GammaBelief.around(DESIGN, conservative_rate(DESIGN)).updated(failures, 919_800)


@pytest.mark.parametrize(
    ("failures", "rates", "supported", "proposed"),
    [
        (0, (7.9075e-7, 9.5204e-7, 1.8208e-6), 36.55, 24),
        (1, (1.5815e-6, 1.9288e-6, 3.0758e-6), 18.04, 18),
        (2, (2.3722e-6, 2.8590e-6, 4.2086e-6), 12.17, 12),
        (3, (3.1630e-6, 3.7657e-6, 5.2828e-6), 9.24, 9),
        (6, (5.5352e-6, 6.4138e-6, 8.3282e-6), 5.43, 4),
    ],
)
def test_thirty_five_valves_over_three_years(failures, rates, supported, proposed):
    belief = valves(failures)
    assert (belief.mean, belief.quantile(0.7), belief.quantile(0.9)) == pytest.approx(rates, rel=1e-4)
    assert supported_interval(belief, DESIGN, 8760) / 730 == pytest.approx(supported, abs=0.005)
    assert proposed_interval(belief, DESIGN, 8760) == proposed * 730


def test_a_second_period_carries_the_first_over():
    first = valves(1)
    prior = GammaBelief.around(first.mean, first.quantile(0.9))
    assert (prior.shape, prior.hours) == pytest.approx((1.12012, 708_268), rel=1e-5)
    second = prior.updated(1, 613_200)
    assert (second.mean, second.quantile(0.7)) == pytest.approx((1.6044e-6, 1.9544e-6), rel=1e-4)
    assert proposed_interval(second, DESIGN, 8760) == 8760


def test_a_collapsed_quantile_gives_way_to_the_mean():
    belief = GammaBelief.around(1e-7, conservative_rate(1e-7)).updated(0, 2e6)
    assert (belief.mean, belief.quantile(0.7)) == pytest.approx((2.3810e-8, 7.4857e-10), rel=1e-4, abs=0)
    assert supported_interval(belief, 1e-7, 8760) == pytest.approx(8760 * 1e-7 / 2.3810e-8, rel=1e-4)


def test_a_rate_within_its_design_never_shortens_the_interval():
    belief = GammaBelief.around(DESIGN, 2 * DESIGN).updated(0, 1000)
    assert supported_interval(belief, DESIGN, 8760) < 8760
    assert proposed_interval(belief, DESIGN, 8760) == 8760


def test_intervals_round_down_to_customary_ones():
    assert [allowed_interval(hours) for hours in (729, 730, 4379, 1e9)] == [None, 730, 2920, 35040]
    assert proposed_interval(valves(100), DESIGN, 8760) is None


def test_the_conservative_rate_can_only_be_raised():
    assert conservative_rate(1e-6, 1e-5) == 1e-5
    assert conservative_rate(1e-6, 1e-7) == 2e-6


def test_a_rate_exactly_at_its_design_keeps_the_interval():
    assert proposed_interval(GammaBelief(1, 2**18), 2**-18, 8760) == 8760


def test_an_interval_too_short_to_double_into_a_customary_one_is_kept():
    assert proposed_interval(valves(0), DESIGN, 0.5) == 0.5


def test_the_customary_intervals():
    found = {allowed_interval(730 * months) for months in range(1, 100)}
    assert sorted(found) == [730 * months for months in (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48)]
