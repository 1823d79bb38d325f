import itertools
import math
import random

import pytest

from tests.support.models import by, close, column, compute, example, refusal

SIGNAL = example("bayesian-network")


def network(nodes, query="top", **more):
    return {"model": "bayesian-network", "nodes": nodes, "query": query} | more


def chance(node, state):
    """P(true) given the parents' states."""
    if "probability" in node:
        return node["probability"]
    if "table" in node:
        return node["table"][int("".join("0" if state[name] else "1" for name in node["parents"]), 2)]
    return any(map(state.get, node["or"])) if "or" in node else all(map(state.get, node["and"]))


def weight(states, marginal):
    return math.prod(marginal(name) if true else 1 - marginal(name) for name, true in states.items())


def assignments(names):
    return [
        dict(zip(names, states, strict=True))
        for states in itertools.product((True, False), repeat=len(names))
    ]


def enumerated(nodes, query, evidence):
    states = [state for state in assignments(nodes) if evidence.items() <= state.items()]
    weights = [weight(state, lambda name, state=state: chance(nodes[name], state)) for state in states]
    return sum(w for w, state in zip(weights, states, strict=True) if state[query]) / sum(weights)


def swept(nodes):
    """The source's forward sweep, which takes all parents for independent."""
    marginals = {}
    for name, node in nodes.items():
        parents = node.get("parents") or node.get("or") or node.get("and") or []
        marginals[name] = sum(
            weight(state, marginals.get) * chance(node, state) for state in assignments(parents)
        )
    return marginals


@pytest.mark.parametrize(
    ("root", "state", "published", "exact"),
    [
        ("tiredness", False, 0.162279, 0.162654387),
        ("fatigue", False, 0.162279, 0.162654387),
        ("training", True, 0.161755, 0.161997817),
        ("familiarity", True, 0.161420, 0.161648266),
        ("trust", True, 0.162103, 0.162377386),
        ("display_fails", False, 0.162978, 0.163347541),
    ],
)
def test_each_root_at_its_best(root, state, published, exact):
    assert swept(SIGNAL["nodes"] | {root: {"probability": state}})["hazard"] == pytest.approx(
        published, abs=1e-6
    )
    row = by(compute(SIGNAL)["sensitivity"], "root")[root]
    assert (row["best_state"], row["probability"]) == (state, close(exact, 1e-8))


def test_exact_inference_gives_a_higher_hazard_than_the_published_sweep():
    exact = {
        "inattention": 0.30646,
        "knows_state": 0.495331091,
        "knows_capability": 0.732325,
        "model_correct": 0.651461016,
        "unsafe_action": 0.281241068,
        "error1": 0.058808,
        "error2": 0.112794201,
        "hazard": 0.164969000,
    }
    nodes, sweep = by(compute(SIGNAL)["nodes"], "node"), swept(SIGNAL["nodes"])
    assert {name: nodes[name]["probability"] for name in exact} == close(exact, 1e-8)
    published = {
        "model_correct": 0.653546164,
        "unsafe_action": 0.280296869,
        "error2": 0.112415522,
        "hazard": 0.16461259,
    }
    assert {name: sweep[name] for name in published} == close(published, 1e-7)


def test_evidence_flows_both_ways():
    nodes = by(compute(SIGNAL)["nodes"], "node")
    causes = [nodes[name]["given_query"] for name in ("fatigue", "unsafe_action", "error1")]
    assert causes == close([0.161926004, 0.743777466, 0.356479096], 1e-8)
    assert compute(SIGNAL, evidence={"inattention": True})["probability"] == close(0.202335775, 1e-8)


def test_a_perfect_part_lowers_the_hazard_at_level_two():
    nodes = dict.fromkeys("ABCDE", 0.02) | {"unsafe": 0.120083, "secondary": 0.052032}
    nodes |= {
        "error1": {"parents": list("ABCDE"), "table": "OR"},
        "error2": {"parents": ["unsafe", "secondary"], "gate": "AND"},
        "top": {"parents": ["error1", "error2"], "table": "1 1 1 0"},
    }
    result = compute(network(nodes))
    found = [*column(result["nodes"], "probability")[-3:], result["sensitivity"][0]["probability"]]
    assert found == pytest.approx([0.096079, 0.006248, 0.101727, 0.083395], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_match_enumeration(seed):
    dice, nodes = random.Random(seed), {}
    for name in "abcdefgh":
        parents = dice.sample(list(nodes), min(len(nodes), dice.randrange(4)))
        table = {"parents": parents, "table": [dice.random() for _ in range(2 ** len(parents))]}
        gate = {dice.choice(["or", "and"]): parents}
        nodes[name] = dice.choice([table, table, gate]) if parents else {"probability": dice.random()}
    query, seen = dice.sample(list(nodes), 2)
    evidence = {seen: dice.random() < 0.5}
    result = compute(network(nodes, query, evidence=evidence))
    assert column(result["nodes"], "probability") == close(
        [enumerated(nodes, name, evidence) for name in nodes], 1e-10
    )
    for row in result["sensitivity"]:
        assert row["probability"] == close(
            enumerated(nodes, query, evidence | {row["root"]: row["best_state"]}), 1e-10
        )


def test_a_wide_gate_and_tiny_probabilities_stay_exact():
    roots = {f"r{index}": 1e-15 for index in range(300)}
    assert compute(network(roots | {"top": {"or": list(roots)}}))["probability"] == close(3e-13, 1e-9)


def test_much_unlikely_evidence_does_not_underflow():
    signs = {f"s{index}": {"parents": ["top"], "table": [1.001e-9, 1e-9]} for index in range(200)}
    result = compute(network({"top": 0.5} | signs, evidence=dict.fromkeys(signs, True)))
    assert result["probability"] == close(1 / (1 + 1.001**-200), 1e-9)


def test_evidence_may_rule_the_query_out():
    assert compute(network({"a": 0.5, "top": {"and": ["a"]}}, evidence={"a": False}))["probability"] == 0


def test_a_dense_network_is_refused():
    roots = [f"r{index}" for index in range(30)]
    links = {f"{a}{b}": {"and": [a, b]} for a, b in itertools.combinations(roots, 2)}
    assert "too densely linked" in refusal(network(dict.fromkeys(roots, 0.5) | links, "r0r1"))


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        (network({"a": {"or": ["top"]}, "top": {"or": ["a"]}}), "there is a cycle"),
        (network({"top": {"or": ["nowhere"]}}), "unknown node 'nowhere'"),
        (network({"a": 0.5, "top": {"parents": ["a"], "table": [0.1, 0.2, 0.3]}}), "needs 2^1 rows"),
        (network({"a": 0.5, "top": {"parents": ["a"], "table": [0.1, 1.2]}}), "from 0 to 1"),
        (network({"a": 0.5, "top": {"or": ["a", "a"]}}), "twice"),
        (network({"a": 0.5, "top": {"or": ["a"], "gate": "and"}}), "already names the gate"),
        (network({"a": 0, "top": 0.5}, evidence={"a": True}), "evidence has probability 0"),
        (network({"a": 0, "top": {"and": ["a"]}}), "cannot happen"),
    ],
)
def test_impossible_networks_are_refused(inputs, reason):
    assert reason in refusal(inputs)
