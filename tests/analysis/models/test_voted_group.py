import pytest

from tests.support.models import close, compute, refusal


def group(vote, rate, coverage, beta=0.0, interval=8760, **more):
    inputs = {"vote": vote, "rate": rate, "coverage": coverage, "beta": beta, "interval": interval}
    return {"model": "voted-group", "beta_detected": beta / 2, "mttr": 8, "mrt": 8} | inputs | more


@pytest.mark.parametrize(
    ("inputs", "published", "recomputed"),
    [
        (group("1oo1", 5e-7, 0.9), "2.2e-04", 2.2300e-4),
        (group("2oo2", 5e-7, 0), "4.4e-03", 4.3880e-3),
        (group("1oo2", 5e-7, 0.9, 0.02), "4.5e-06", 4.4894e-6),
        (group("1oo2", 5e-6, 0.6, 0.1), "9.7e-04", 9.6831e-4),
        (group("2oo3", 2.5e-6, 0.9, 0.2), "2.3e-04", 2.2517e-4),
        (group("1oo3", 2.5e-5, 0, 0.02), "4.7e-03", 4.6858e-3),
        (group("2oo3", 5e-6, 0, 0.02, 4380), "6.8e-04", 6.8463e-4),
        (group("1oo2", 2.5e-5, 0.99, 0.02, 17520), "5.4e-05", 5.3595e-5),
        (group("2oo3", 2.5e-5, 0.9, 0.02, 87600), "4.9e-02", 4.9318e-2),
        (group("1oo2", 5e-6, 0, 0.1, test_coverage=0.9, overhaul_interval=87600), "6.0e-03", 6.0394e-3),
    ],
)
def test_pfd_matches_the_tables_of_the_standard(inputs, published, recomputed):
    probability = compute(inputs)["probability"]
    assert (f"{probability:.1e}", probability) == (published, close(recomputed, 5e-5))


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (group("1oo1", 5e-7, 0.9), 5e-8),
        (group("2oo2", 5e-6, 0.6), 4e-6),
        (group("1oo2", 5e-6, 0.6, 0.02), 7.4013e-8),
        (group("2oo3", 5e-6, 0, 0.02), 7.3214e-7),
        (group("1oo3", 2.5e-5, 0, 0.02), 1.6337e-6),
        (group("1oo3", 5e-6, 0.6, 0, 4380), 1.5700e-10),
    ],
)
def test_pfh_matches_the_equations_of_the_standard(inputs, expected):
    assert compute(inputs)["rate"] == close(expected, 3e-4)


@pytest.mark.parametrize(
    ("vote", "pfd", "pfh"),
    [
        ("1oo1", 4.01040e-3, 9e-7),
        ("1oo2", 3.39297e-4, 7.83424e-8),
        ("2oo3", 3.78746e-4, 9.10271e-8),
        ("1oo3", 3.19687e-4, 7.20490e-8),
    ],
)
def test_mttr_and_mrt_are_told_apart(vote, pfd, pfh):
    result = compute(group(vote, 3e-6, 0.7, 0.08, beta_detected=0.03, mttr=12, mrt=48))
    assert (result["pfd_avg"], result["pfh"]) == close((pfd, pfh))


def test_the_worked_function_of_the_standard_sums_to_its_published_value():
    groups = [group("2oo3", 2.5e-6, 0.9, 0.2), group("1oo1", 2.5e-6, 0.6), group("1oo1", 5e-6, 0.6)]
    assert 4.8e-6 + sum(compute(each)["pfd_avg"] for each in groups) == close(1.3430e-2, 5e-5)


def test_a_vote_beyond_the_tables_matches_the_mean_of_the_binomial_tail():
    # 2oo4 fails with any three of four: the mean of 4 (λt)³ over the interval is (λT)³.
    result = compute(group("2oo4", 1e-7, 0, mttr=0, mrt=0))
    assert result["pfd_avg"] == close((1e-7 * 8760) ** 3)


@pytest.mark.parametrize(("rate", "band"), [(1e-5, None), (9.9e-6, 1), (1e-7, 2), (9e-8, 3), (1e-12, 4)])
def test_a_band_includes_its_lower_end(rate, band):
    assert compute(group("1oo1", rate, 0))["sil_high_demand"] == band


def test_a_first_order_result_out_of_range_is_capped_and_flagged():
    result = compute(group("1oo1", 1e-3, 0))
    assert result["probability"] == 1
    assert "first-order" in result["warnings"][0]


def test_leaving_out_beta_is_flagged():
    result = compute({"model": "voted-group", "vote": "1OO2", "rate": 1e-6, "interval": "1 yr"})
    assert "common-cause" in result["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vote": "3oo2"}, "M <= N"),
        ({"coverage": 1.5}, "from 0 to 1"),
        ({"mttr": None}, "give mttr"),
        ({"test_coverage": 0.9}, "together"),
    ],
)
def test_impossible_groups_are_refused(changes, reason):
    assert reason in refusal(group("1oo2", 1e-6, 0.5), **changes)
