import pytest

from tests.support.models import by, close, column, compute, example, refusal

FIXED = example("decision-utility")


def with_criteria(**changes):
    return FIXED | {"criteria": {name: each | changes for name, each in FIXED["criteria"].items()}}


def with_hazard(inputs=FIXED, **changes):
    return inputs | {"criteria": inputs["criteria"] | {"hazard": inputs["criteria"]["hazard"] | changes}}


def utilities(result):
    return [row["utility"] for _, row in sorted(by(result["ranking"], "option").items())]


@pytest.mark.parametrize(
    ("inputs", "expected", "best"),
    [
        (with_criteria(bounds=None), [0.485714, 0.572193, 0.5, 0.602933], "D"),
        (with_criteria(bounds=None, utility="convex"), [0.459284, 0.227698, 0.5, 0.403583], "C"),
        (FIXED, [0.586667, 0.588162, 0.493505, 0.632990], "D"),
        (with_hazard(bounds=[-5, -2]), [0.586667, 0.588162, 0.493505, 0.632990], "D"),
        (with_criteria(better="more"), [0.413333, 0.411838, 0.506495, 0.367010], "C"),
    ],
)
def test_the_scores_of_four_options(inputs, expected, best):
    result = compute(inputs)
    assert (utilities(result), result["best"]) == (close(expected), [best])


def test_the_winner_changes_at_the_exact_crossings():
    rows = [row for row in compute(with_criteria(bounds=None))["sensitivity"] if row["criterion"] == "hazard"]
    assert column(rows, "best") == [["A"], ["D"], ["B"], ["C"]]
    assert column(rows, "to_weight") == close([0.189318, 0.558637, 0.567477, 1])


def test_bounds_from_the_data_let_a_loser_decide_and_are_flagged():
    result = compute(with_criteria(bounds=None), options={name: FIXED["options"][name] for name in "BCD"})
    assert (utilities(result), column(result["ranking"], "rank")) == (close([0.505238, 0.5, 0.5]), [1, 2, 2])
    assert (len(result["warnings"]), compute(FIXED)["warnings"]) == (3, [])


def test_an_option_past_a_hard_limit_is_dropped_however_cheap():
    result = compute(with_hazard(limit=2e-4))
    assert (result["best"], column(result["dropped"], "option")) == (["B"], ["A", "D"])


def test_equal_options_tie_and_a_constant_criterion_is_flagged():
    result = compute(with_criteria(bounds=None), options={"A": [1e-3, 5, 1], "B": [1e-3, 5, 1]})
    assert (result["best"], utilities(result)) == (["A", "B"], close([1, 1]))
    assert column(result["sensitivity"], "best") == [["A", "B"]] * 3
    assert "decides nothing" in result["warnings"][0]


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        (with_hazard(weight=0.7), "add up to 1.2"),
        (with_hazard(bounds=[1e-4, 1e-2]), "outside the bounds"),
        (with_hazard(bounds=[1, 1]), "lower bound"),
        (with_hazard(limit=1e-9), "every option breaks"),
        (FIXED | {"options": {"A": [0, 1, 1]}}, "logarithmic"),
        (FIXED | {"options": {"A": {"hazard": 1e-3}}}, "a value for each"),
    ],
)
def test_impossible_decisions_are_refused(inputs, reason):
    assert reason in refusal(inputs)
