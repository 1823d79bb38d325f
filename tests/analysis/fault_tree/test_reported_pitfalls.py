"""What users of other fault-tree tools reported, each with its value worked out."""

import math

import pytest

from analysis.fault_tree.importance import importance
from tests.support.open_psa import (
    TIME,
    events,
    gate,
    group,
    model,
    one_event,
    parameter,
    saved,
    solved,
    tag,
    top_probability,
)


def test_a_shared_event_counts_once(tmp_path):
    """Reported to jto888/FaultTree: multiplying gate by gate gives 0.0361."""
    gates = gate("top", "and", "x y"), gate("x", "or", "a b"), gate("y", "or", "a c")
    assert top_probability(saved(tmp_path, model(*gates, events(a=0.1, b=0.1, c=0.1)))) == pytest.approx(
        0.109
    )


@pytest.mark.parametrize(("k", "about"), [(2, 6e-10), (3, 4e-15)])
def test_a_vote_counts_failures(tmp_path, k, about):
    """Reported to osate/osate2: 2 of 3 would hide a reversed k."""
    text = model(gate("top", "atleast", "a b c d", min=k), events(**dict.fromkeys("abcd", 1e-5)))
    exact = sum(math.comb(4, n) * 1e-5**n * (1 - 1e-5) ** (4 - n) for n in range(k, 5))
    found = top_probability(saved(tmp_path, text))
    assert found == pytest.approx(exact, rel=1e-12, abs=0)
    assert found == pytest.approx(about, rel=1e-4, abs=0)


def test_a_rate_per_year_is_not_taken_per_hour(tmp_path):
    """Reported to rakhimov/scram."""
    law = tag("exponential", tag("parameter", name="rate"), TIME)
    path = saved(tmp_path, one_event(law, parameter("rate", 0.01, unit="years-1")))
    assert top_probability(path) == pytest.approx(0.00995017, rel=1e-6)


def test_an_event_in_every_cut_set_has_an_infinite_risk_reduction_worth(tmp_path):
    """Reported to rakhimov/scram."""
    text = model(gate("top", "and", "a x"), gate("x", "or", "b c"), events(a=0.1, b=0.2, c=0.3))
    found = importance(*solved(saved(tmp_path, text)))
    assert found["a"].rrw == math.inf
    assert found["b"].rrw == pytest.approx(0.44 / 0.3)


def test_importance_does_not_depend_on_which_cut_sets_are_listed(tmp_path):
    """Reported to rakhimov/scram: the events of a long cut set, left off the list, keep their importance."""
    rare = {f"e{n}": 0.5 for n in range(25)}
    text = model(gate("top", "or", "a x"), gate("x", "and", " ".join(rare)), events(a=0.1, **rare))
    compiled, q = solved(saved(tmp_path, text))
    assert [found.events for found in compiled.cut_sets().most_probable(q, 1)] == [("a",)]
    assert compiled.cut_sets().count_by_order() == {1: 1, 25: 1}
    assert importance(compiled, q)["e7"].birnbaum == pytest.approx(0.9 * 0.5**24, rel=1e-12, abs=0)


def test_fussell_vesely_is_the_share_of_the_top_that_a_perfect_part_removes(tmp_path):
    """Reported to rakhimov/scram. For `a`, the rival definitions give 0.03 / 0.084."""
    gates = gate("top", "and", "c x"), gate("x", "or", "a b")
    found = importance(*solved(saved(tmp_path, model(*gates, events(a=0.1, b=0.2, c=0.3)))))["a"]
    top, failed, perfect = 0.3 * 0.28, 0.3, 0.3 * 0.2
    assert found.fussell_vesely == pytest.approx((top - perfect) / top)
    assert found.criticality == pytest.approx(0.1 * (failed - perfect) / top)
    assert (found.birnbaum, found.raw, found.rrw) == pytest.approx((0.24, failed / top, top / perfect))


def test_alpha_factors_are_those_for_non_staggered_testing(tmp_path):
    """Reported to rakhimov/scram. The staggered form would give 0.009 and 0.001."""
    text = model(gate("top", "and", "a b"), group("alpha-factor", "a b", 0.01, [0.9, 0.1]))
    alone, together = 0.01 * 0.9 / 1.1, 0.01 * 2 * 0.1 / 1.1
    assert top_probability(saved(tmp_path, text)) == pytest.approx(together + (1 - together) * alone**2)
