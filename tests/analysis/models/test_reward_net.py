import math

import pytest

from analysis.errors import InputError
from analysis.models.reward_net.expression import Scope
from tests.support.models import by, close, compute, example, refusal

SCOPE = Scope({"lambda": 0.5}, {"#in": 0, "in": 0, "#b": 1})


def net(places, transitions, **more):
    """Each transition is (tokens, rate), or (tokens, its other keys)."""
    written = {
        name: {"tokens": tokens} | (rest if isinstance(rest, dict) else {"rate": rest})
        for name, (tokens, rest) in transitions.items()
    }
    return {"model": "reward-net", "places": places, "transitions": written} | more


def repairable(fail=None, **more):
    transitions = {"fail": ("up ->", fail or 0.1), "repair": ("-> up", {"rate": 2, "guard": "#up = 0"})}
    return net({"up": 1}, transitions, down="#up = 0") | more


def named(result):
    tables = (
        ("measures", "measure", "value"),
        ("rewards", "reward", "long_run"),
        ("throughputs", "transition", "per_hour"),
    )
    return result | {row[name]: row[value] for table, name, value in tables for row in result[table]}


@pytest.mark.parametrize(
    ("crashes", "expected"),
    [
        (
            0.01,
            [
                0.00222116123,
                0.00162808541,
                11.0830936,
                11.1323940,
                0.0493004079,
                0.995571446,
                0.999560137,
                90.9090909,
            ],
        ),
        (
            1,
            [
                0.166831045,
                0.138105355,
                9.00805771,
                12.7095649,
                3.70150718,
                0.708762085,
                0.961070259,
                0.999000999,
            ],
        ),
    ],
)
def test_the_service_matches_the_storm_model_checker(crashes, expected):
    result = named(compute(example("reward-net", parameters={"lh": "1 /1e3h", "ls": crashes})))
    keys = (
        "unavailability unavailability_at_mission finish arrive abort job_success success_while_up mttf_hours"
    )
    assert [result[key] for key in keys.split()] == close(expected, 1e-8)
    assert (result["tangible_markings"], result["no_hardware"]) == (19, close(0.000142632671, 1e-8))
    assert result["unreliability"] == close(-math.expm1(-(crashes + 0.001) / 4))


def test_a_queue_matches_its_closed_form():
    transitions = {"arrive": ("room -> jobs", 2), "serve": ("jobs -> room", 3)}
    result = named(compute(net({"room": 3, "jobs": 0}, transitions, rewards={"full": "#jobs = 3"})))
    mean_jobs = by(result["places"], "place")["jobs"]["long_run"]
    assert (result["full"], result["serve"], mean_jobs) == close((8 / 65, 114 / 65, 66 / 65), 1e-12)


def test_the_device_tree_has_its_mttf():
    transitions = {"any": ("rest ->", 16e-6), "memory": ("memories ->", "2e-6 * #memories")}
    inputs = net({"rest": 1, "memories": 2}, transitions, down="#rest = 0 or #memories = 0")
    result = compute(inputs, event={"rate": "1 / mttf_hours"})
    assert (result["mttf_hours"], result["rate"]) == close((61111.11, 1 / 61111.11))
    assert "comes to a stop" in result["warnings"][0]


def test_a_repairable_part_stands_for_an_event():
    result = compute(repairable())
    assert (result["probability"], result["outage_frequency"]) == close((0.1 / 2.1, 0.2 / 2.1))
    assert compute(repairable(event="1 - fail / repair + unreliability", mission=1))["probability"] == close(
        -math.expm1(-0.1)
    )


@pytest.mark.parametrize("retry", [1, 1e6])
def test_immediate_transitions_branch_by_weight_even_in_a_loop_at_the_start(retry):
    transitions = {
        "again": ("choice -> choice", {"weight": retry}),
        "left": ("choice -> l", {"weight": 1}),
        "right": ("choice -> r", {"weight": 3}),
        "from_l": ("l -> choice", 1),
        "from_r": ("r -> choice", 1),
    }
    result = named(compute(net({"choice": 1, "l": 0, "r": 0}, transitions, down="l", mission=1e-9)))
    keys = ("unavailability_at_mission", "left", "right", "again")
    assert [result[key] for key in keys] == close([0.25, 0.25, 0.75, retry / 4], 1e-8)


def test_an_arc_may_move_several_tokens():
    transitions = {"pair": ("2 a -> b", 1), "split": ("b -> a + a", 3)}
    assert by(compute(net({"a": 3, "b": 0}, transitions))["places"], "place")["b"]["long_run"] == close(0.25)


def test_a_net_with_several_ends_can_be_followed_over_a_mission():
    inputs = net({"up": 1, "safe": 0, "bad": 0}, {"s": ("up -> safe", 3), "d": ("up -> bad", 1)}, down="#bad")
    assert "2 separate sets" in refusal(inputs)
    assert compute(inputs, steady_state=False, mission=0.5)["probability"] == close(-math.expm1(-2) / 4)


@pytest.mark.parametrize(("rate", "per_hour"), [("200 FIT", 2e-7), ("0.5 /yr", 0.5 / 8760), ("1/d", 0.125)])
def test_a_rate_may_have_a_unit_but_a_parameter_comes_first(rate, per_hour):
    assert compute(repairable(rate, parameters={"d": "480 min"}))["mttf_hours"] == close(1 / per_hour)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lambda * #in + 2^3^0", 3.5),
        ("-2 ^ 2", -4),
        ("#in = 3 AND not #b", 1),
        ("1 < in <= 2 || #b ≠ 0", 0),
        ("min(#in, 2, 7) / max(1e1, .5)", 0.2),
        ("1 / #b if #b else 7", 7),
        ("#in and 5", 1),
    ],
)
def test_expressions_have_their_usual_meaning(text, expected):
    assert SCOPE.formula(text, ())((3, 0)) == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("print(1)", "unknown name 'print'"),
        ("lambda.real", "cannot read"),
        ("'text'", "cannot read"),
        ("in[0]", "cannot read"),
        ("lambda(1)", "not a whole expression"),
        ("1, 2", "not a whole expression"),
        ("min", "not a whole expression"),
        ("lambda *", "put it in quotes"),
        ("#inn", "did you mean '#in'"),
        ("(" * 400 + "1" + ")" * 400, "at most 300 tokens"),
        ("9^9^9^9", "no finite value"),
        ("1 / #b", "no finite value when #b = 0"),
    ],
    ids=lambda text: text[:20],
)
def test_anything_outside_the_grammar_is_refused(text, reason):
    with pytest.raises(InputError) as caught:
        SCOPE.formula(text, ())((3, 0))
    assert reason in str(caught.value)


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        (net({"a": 0}, {"grow": ("-> a", 1)}), "more than 50,000 markings"),
        (
            net({"a": 1, "b": 0}, {"x": ("a -> b", {"priority": 1}), "y": ("b -> a", {"priority": 1})}),
            "x, y can fire for ever",
        ),
        (net({"a": 0}, {"x": ("a ->", 1)}), "no transition is enabled"),
        (net({"a": 1}, {"x": ("a -> c", 1)}), "unknown place 'c'"),
        (net({"a": 1}, {"x": ("a ->", {})}), "give a rate if it is timed"),
        (repairable({"rate": 1, "guard": None}), "in quotes"),
        (repairable("1 - 2 * #up"), "is negative when #up = 1"),
        (repairable(down="#up = 2"), "cannot fail"),
        (repairable(event="mttf_hours"), "not a probability"),
        (repairable(rewards={"fail": "1"}), "also the name of one of the transitions"),
        (repairable(rewards={"unavailability": "1"}), "is the name of a result"),
    ],
)
def test_impossible_nets_are_refused(inputs, reason):
    assert reason in refusal(inputs)
