from itertools import pairwise

import pytest

from tests.support.models import column, compute, example, refusal

FIVE = {"model": "factor-hierarchy", "factors": 5}


def links(rows):
    return [(" ".join(row["from"]), " ".join(row["to"])) for row in rows]


def test_the_rice_farm_is_as_published_but_for_its_first_factor():
    result = compute(example("factor-hierarchy", factors=11))
    factors = result["factors"]
    assert column(factors, "driving_power") == [5, 11, 8, 11, 3, 2, 11, 8, 8, 1, 4]
    assert column(factors, "dependence") == [7, 3, 6, 3, 9, 10, 3, 6, 6, 11, 8]
    assert column(factors, "level") == [5, 7, 6, 7, 3, 2, 7, 6, 6, 1, 4]
    assert [row["factor"] for row in factors if row["class"] == "dependent"] == ["1", "5", "6", "10", "11"]
    assert (result["drivers"], result["added_links"]) == (["2", "4", "7"], [])
    chain = ["2 4 7", "3 8 9", "1", "11", "5", "6", "10"]
    assert links(result["diagram"]) == list(pairwise(chain))


@pytest.mark.parametrize(
    "judgements",
    [
        {"symbols": ["VOOO", "XOO", "VO", "O"]},
        {"symbols": ["v o o o", ["X", "O", "O"], "V, O", "O", None]},
        {"symbols": ["-VOOO", "A-XOO", "OX-VO", "OOA-O", "OOOO-"]},
        {"edges": ["1->2", "2 -> 3", ["3", "2"], "3 → 4"]},
    ],
    ids=["triangle", "as typed", "full matrix", "edges"],
)
def test_the_closure_adds_links(judgements):
    result = compute(FIVE, **judgements)
    factors = result["factors"]
    assert links(result["added_links"]) == [("1", "3 4"), ("2", "4")]
    assert column(factors, "driving_power") == [4, 3, 3, 1, 1]
    assert column(factors, "dependence") == [1, 3, 3, 4, 1]
    assert column(factors, "level") == [3, 2, 2, 1, 1]
    assert column(factors, "class") == ["driver", "linkage", "linkage", "dependent", "autonomous"]
    assert links(result["diagram"]) == [("1", "2 3"), ("2 3", "4")]


def test_a_value_is_high_only_above_the_threshold():
    assert (
        compute(FIVE, symbols=["VOOO", "XOO", "VO", "O"], threshold=3)["factors"][1]["class"] == "autonomous"
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"symbols": ["-VOOO", "V-XOO", "OX-VO", "OOA-O", "OOOO-"]}, "does not mirror"),
        ({"symbols": ["VOOO", "XO", "VO", "O"]}, "needs 3 symbols"),
        ({"symbols": ["VOOO"]}, "need 4 rows"),
        ({"symbols": ["VOOO", "XOO", "V0", "O"]}, "none of the letters"),
        ({"edges": ["1->6"]}, "unknown factor '6'"),
        ({"edges": [], "factors": ["a", "a"]}, "twice"),
        ({"edges": [], "factors": 10**12}, "at most 200"),
    ],
)
def test_inconsistent_judgements_are_refused(changes, reason):
    assert reason in refusal(FIVE, **changes)
