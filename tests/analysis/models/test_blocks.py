import itertools
import math

import pytest

from tests.support.models import close, compute, example, refusal

YEAR = 8760


def blocks(parts, structure, **more):
    return {"model": "blocks", "parts": parts, "structure": structure} | more


def pair(**more):
    return blocks({"A": {"rate": 0.15}, "B": {"rate": 0.05}}, {"parallel": ["A", "B"]}) | more


@pytest.mark.parametrize("period", [None, "1 yr"])
def test_the_module_fails_in_a_year_as_published(period):
    assert compute(example("blocks", mission=None, period=period))["probability"] == close(0.150817)


def test_the_module_over_five_years_without_repair():
    result = compute(example("blocks"))
    assert (result["probability"], result["mttf_hours"]) == close((0.599186, 5.26077 * YEAR))


@pytest.mark.parametrize(
    ("parts", "structure", "expected"),
    [
        ({"B": 0.15, "C": "5 %"}, {"parallel": ["B", "C"]}, 0.0075),
        ({"A": 0.1}, {"k": 2, "n": 3, "of": "A"}, 0.028),
        (dict.fromkeys("ABC", 0.1), {"needed": 2, "of": ["A", "B", "C"]}, 0.028),
        ({"S": 0.08}, {"needed": 16, "copies": 20, "of": ["S"]}, 0.0183444),
        ({"S": 0.08}, {"needed": 14, "copies": 20, "of": ["S"]}, 0.000637549),
        ({"S": 0.08}, {"parallel": ["S"], "copies": 20}, 0.08**20),
        ({"A": 1e-18, "B": 2e-18}, {"series": ["A", "B"], "copies": 2}, 6e-18),
        ({"A": 1, "B": 0, "C": 0.3}, {"series": ["B", {"parallel": ["A", "C"]}]}, 0.3),
    ],
)
def test_groups_match_their_closed_forms(parts, structure, expected):
    assert compute(blocks(parts, structure))["probability"] == close(expected)


def test_a_nested_vote_of_unlike_members_matches_enumeration():
    parts = dict(zip("ABCDEF", (0.1, 0.25, 0.6, 0.05, 0.9, 0.3), strict=True))
    structure = {"needed": 3, "of": ["A", {"series": ["B", "C"]}, {"parallel": ["D", "E"]}, "F"]}
    expected = sum(
        math.prod(1 - p if up else p for p, up in zip(parts.values(), (a, b, c, d, e, f), strict=True))
        for a, b, c, d, e, f in itertools.product((0, 1), repeat=6)
        if a + (b and c) + (d or e) + f < 3
    )
    assert compute(blocks(parts, structure))["probability"] == close(expected, 1e-12)


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (pair(), 1 / 0.15 + 1 / 0.05 - 1 / 0.2),
        (blocks({"A": {"rate": 1e-12}, "B": {"rate": 10}}, {"parallel": ["A", "B"]}), 1e12),
        (blocks({"A": {"rate": 1e-12}, "B": {"rate": 10}}, {"series": ["A", "B"]}), 0.1),
        (blocks({"A": {"shape": 0.3, "scale": 5}}, "A"), 5 * math.gamma(1 + 1 / 0.3)),
        (blocks({"A": {"mean": 1e6, "deviation": 1}}, "A"), 1e6),
        (
            blocks({"A": {"rate": 1}}, {"of": "A", "needed": 5000, "copies": 10_000}),
            sum(1 / n for n in range(5000, 10_001)),
        ),
        # The processor, storage and cooler in series with two memory interfaces, of the performability study.
        (
            blocks({"S": {"rate": 16e-6}, "M": {"rate": 2e-6}}, {"series": ["S", {"parallel": "M", "n": 2}]}),
            2 / 18e-6 - 1 / 20e-6,
        ),
    ],
)
def test_the_mttf_matches_its_closed_form(inputs, expected):
    assert compute(inputs, mission=1)["mttf_hours"] == close(expected, 1e-8)


def test_renewal_gives_the_product_that_the_tutorial_calls_the_mttf():
    result = compute(pair(parts={"A": 0.15, "B": 0.05}, period=1, mission=10, renewed=True))
    assert (result["mean_periods"], result["probability"]) == close((133.333333, 1 - 0.9925**10))


def test_renewal_changes_nothing_for_a_single_exponential_part():
    result = compute(blocks({"A": {"rate": 0.2}}, "A", period=2, mission=7.5, renewed=True))
    assert (result["mttf_hours"], result["probability"]) == close((5, -math.expm1(-1.5)))


def test_repaired_parts_give_their_unavailability():
    parts = {"A": {"mttf": 1000, "mttr": 10}, "B": {"mttf": 500, "shape": 2, "mttr": 20}}
    assert compute(pair(parts=parts))["probability"] == close(10 / 1010 * 20 / 520)


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        (blocks({"A": 1.5}, "A"), "from 0 to 1"),
        (blocks({"A": 0.1}, {"needed": 4, "copies": 3, "of": "A"}), "4 must work, but the group has 3"),
        (blocks({"A": 0.1}, {"parallel": ["A", "A"]}), "appears twice"),
        (blocks({"A": 0.1, "B": 0.1}, "A"), "not in the structure"),
        (blocks({"A": 0.1}, {"series": ["A", "Z"]}), "unknown part 'Z'"),
        (blocks({"A": 0.1, "B": 0}, {"parallel": ["A", "B"]}), "cannot fail"),
        (blocks({"A": 0.1, "B": 0.1}, {"of": ["A", "B"], "k": 2, "n": 101}), "at most 200"),
        (blocks({"A": 0.1}, "A", mission=5), "give the `period`"),
        (pair(), "give the `mission`"),
        (pair(mission=1, renewed=True), "give the `period`"),
        (pair(parts={"A": {"rate": 1, "mttr": 1}, "B": {"rate": 1}}), "every part an mttr"),
    ],
)
def test_impossible_diagrams_are_refused(inputs, reason):
    assert reason in refusal(inputs)
