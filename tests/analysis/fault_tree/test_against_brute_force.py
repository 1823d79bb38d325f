import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.fault_tree.compiled import compile_tree
from analysis.fault_tree.importance import importance
from tests.support.brute_force import MONOTONE_KINDS, TruthTable, trees

ORDINARY = st.lists(st.floats(0.01, 0.99), min_size=7, max_size=7)
EXTREME = st.lists(st.sampled_from([0, 1e-20, 3e-16, 1e-13, 2e-7, 0.3, 1 - 1e-12, 1]), min_size=7, max_size=7)


def solved(tree, chances=()):
    compiled = compile_tree(tree, "top")
    return compiled, TruthTable(tree, compiled.events), list(chances)[: len(compiled.events)]


def close(expected, rel=1e-12, absolute=0):
    return pytest.approx(np.array(expected, float), rel=rel, abs=absolute)


@settings(max_examples=300)
@given(trees(), ORDINARY)
def test_probability_and_birnbaum_values(tree, chances):
    compiled, table, q = solved(tree, chances)
    evaluation = compiled.evaluate(q)
    assert compiled.probability(q) == close(table.probability(q))
    assert evaluation.probability == close(table.probability(q))
    assert evaluation.birnbaum == close(table.birnbaum(q), absolute=1e-14)


@settings(max_examples=200)
@given(trees(), EXTREME)
def test_probability_and_its_complement_keep_their_digits_at_extreme_values(tree, chances):
    compiled, table, q = solved(tree, chances)
    assert compiled.probability(q) == close(table.probability(q))
    assert compiled.evaluate(q).complement == close(1 - table.probability(q))


@settings(max_examples=200)
@given(trees(MONOTONE_KINDS), EXTREME)
def test_importance_keeps_its_digits_at_extreme_values(tree, chances):
    compiled, table, q = solved(tree, chances)
    top = table.probability(q)
    for (name, found), chance in zip(importance(compiled, q).items(), q, strict=True):
        failed, perfect = table.probability(q, **{name: 1}), table.probability(q, **{name: 0})
        assert found.birnbaum == close(failed - perfect, rel=1e-7)
        if top:
            assert found.criticality == close(chance * (failed - perfect) / top, rel=1e-7)
            assert found.raw == close(failed / top, rel=1e-7)
            assert found.rrw == close(top / perfect if perfect else math.inf, rel=1e-7)


@given(trees(MONOTONE_KINDS), st.lists(EXTREME, min_size=1, max_size=4))
def test_each_column_is_a_case_of_its_own(tree, cases):
    compiled = compile_tree(tree, "top")
    q = np.array(cases).T[: len(compiled.events)]
    for quantifier in (compiled, compiled.cut_sets()):
        alone = [quantifier.evaluate(column) for column in q.T]
        assert quantifier.probability(q) == close([each.probability for each in alone])
        assert close([each.birnbaum for each in alone], rel=1e-7) == quantifier.evaluate(q).birnbaum.T


@settings(max_examples=300)
@given(trees(), ORDINARY)
def test_cut_sets_and_their_sum(tree, chances):
    compiled, table, q = solved(tree, chances)
    chance = dict(zip(compiled.events, q, strict=True))
    expected = {names: math.prod(chance[name] for name in names) for names in table.cut_sets()}
    cut_sets = compiled.cut_sets()
    assert cut_sets.count() == len(expected)
    assert cut_sets.count_by_order() == Counter(map(len, expected))
    assert {frozenset(found.events) for found in cut_sets.most_probable(q, 1000)} == set(expected)
    assert cut_sets.probability(q) == close(sum(expected.values()))
    slopes = [sum(p for names, p in expected.items() if name in names) / chance[name] for name in chance]
    assert cut_sets.evaluate(q).birnbaum == close(slopes)


@settings(max_examples=200)
@given(trees(MONOTONE_KINDS), ORDINARY | EXTREME, st.none() | st.sets(st.sampled_from(["e0", "e1", "e2"])))
def test_most_probable_cut_sets(tree, chances, containing):
    compiled, table, q = solved(tree, chances)
    chance = dict(zip(compiled.events, q, strict=True))
    eligible = [names for names in table.cut_sets() if containing is None or names & containing]
    expected = sorted((math.prod(chance[name] for name in names) for names in eligible), reverse=True)
    found = compiled.cut_sets().most_probable(q, 3, containing=containing)
    assert [cut_set.probability for cut_set in found] == close(expected[:3], rel=1e-9)
    assert all(frozenset(cut_set.events) in eligible for cut_set in found)


@settings(max_examples=300)
@given(trees())
def test_monotony_is_judged_by_the_function_and_not_by_its_gates(tree):
    compiled, table, _ = solved(tree)
    for event in compiled.events:
        assert compiled.is_monotone_in([event]) == table.is_monotone_in(event)
