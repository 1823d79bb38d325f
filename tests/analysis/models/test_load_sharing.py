import numpy as np
import pytest

from tests.support.models import by, close, column, compute, example, refusal

CONDITIONS = {
    1: ({"A": (0.01411, 0.18959), "B": (0.01433, 0.20904)}, 4.663),
    3: ({"A": (0.16481, 0.18654), "B": (0.16515, 0.20581)}, 4.685),
}


def modules(text):
    return [{"size": int(word[0]), "type": word[1]} for word in text.split()]


def motors(condition, design):
    rates, exponent = CONDITIONS[condition]
    types = {
        name: {
            "price": price,
            "rate": rates[name][0],
            "load_rate": rates[name][1],
            "units": 6,
            "exponent": exponent,
        }
        for name, price in (("A", 120), ("B", 100))
    }
    fixed = {"search": None, "mission": None, "replacement": {"mean": 0.48, "deviation": 0.24}}
    return example("load-sharing", rule="paper", types=types, modules=modules(design), **fixed)


def five_units(deviation=0.25, **more):
    types = {name: {"load_rate": rate, "units": 5, "exponent": 2} for name, rate in (("A", 0.1), ("B", 0.2))}
    replacement = {"mean": 0.5, "deviation": deviation}
    inputs = {"needed": 2, "types": types, "modules": modules("3A 2B"), "replacement": replacement}
    return {"model": "load-sharing"} | inputs | more


def moments(result):
    return result["mttf_hours"], result["deviation_hours"], result["replacements"]


@pytest.mark.parametrize(
    ("condition", "design", "cost", "expected"),
    [
        (1, "3B 3B", 800, (8.2170, 5.8738, 0.1111)),
        (1, "3A 3A", 920, (9.0178, 6.4381, 0.1111)),
        (1, "3A 3B", 860, (8.6174, 6.1652, 0.1111)),
        (1, "1A 1A 4B", 940, (13.1174, 8.5673, 2.1667)),
        (3, "1A 1A 3B", 840, (5.0000, 3.6293, 1.6667)),
        (3, "3A 1B 1B", 860, (5.0327, 3.5326, 1.6667)),
        (1, "2A 4B", 840, (8.6435, 5.9389, 0.2302)),
        (1, "2B 2B 2B", 900, (14.0186, 10.9337, 1.5000)),
        (3, "1A 3B 3B", 1020, (16.3942, 11.0561, 2.1111)),
        (3, "2A 3B 3B", 1140, (25.8491, 17.7344, 2.0258)),
    ],
)
def test_the_motors_of_the_paper_under_its_rule(condition, design, cost, expected):
    result = compute(motors(condition, design))
    assert (result["cost"], moments(result)) == (cost, pytest.approx(expected, abs=1e-4))


@pytest.mark.parametrize(
    ("rule", "deviation", "expected"),
    [
        ("race", 0.25, (6.949398, 4.608722, 1.068273)),
        ("race", 0.5, (6.949398, 4.630401, 1.068273)),
        ("paper", 0.25, (24.463158, 17.082840, 0.631579)),
    ],
)
def test_the_moments_of_five_units(rule, deviation, expected):
    assert moments(compute(five_units(deviation, rule=rule))) == close(expected, 1e-6)


@pytest.mark.parametrize(("mission", "expected"), [(1, 0.00996836), (5, 0.411027), (1000, 1)])
def test_failure_probability_with_exponential_replacement(mission, expected):
    result = compute(five_units(None, mission=mission))
    assert (result["probability"], result["live_states"]) == (close(expected), 9)


@pytest.mark.parametrize("deviation", [0.1, 0.25, 0.4, 0.5, 1.2])
def test_the_failure_curve_has_the_exact_mean_and_deviation(deviation):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    times, weights = 45 * (nodes + 1), 45 * weights
    surviving = np.array([1 - compute(five_units(deviation, mission=time))["probability"] for time in times])
    mean, mean_square = surviving @ weights, 2 * times * surviving @ weights
    expected = moments(compute(five_units(deviation)))[:2]
    assert (mean, (mean_square - mean**2) ** 0.5) == close(expected, 1e-4)


@pytest.mark.parametrize(
    ("unit", "mttf"),
    [
        ({"load_rate": 0.1, "units": 3}, 2 / 0.3),
        ({"rate": 0.1}, 25 / 3),
        ({"rates": {"3": 0.1, "2": 0.15}}, 2 / 0.3),
    ],
)
def test_two_out_of_three_by_hand(unit, mttf):
    result = compute(five_units(types={"A": unit}, modules=modules("3A")))
    assert result["mttf_hours"] == close(mttf)
    assert by(result["time_left"], "survivors")[2]["least_hours"] == close(mttf - 1 / 0.3)


@pytest.mark.parametrize("design", ["3A 2B", "3 A + 2 B", ["3A", {"type": "B", "size": 2}]])
def test_a_design_may_be_written_in_the_symbols_of_the_paper(design):
    types = {name: {"c0": 0, "c1": rate, "N_ref": 5, "gamma": 2} for name, rate in (("A", 0.1), ("B", 0.2))}
    inputs = {"model": "load-sharing", "k": 2, "types": types, "replacement": {"r": 0.5, "s": 0.25}}
    assert compute(inputs, modules=design)["mttf_hours"] == close(6.949398)


def test_the_search_finds_the_pareto_set_that_brute_force_finds():
    kinds = ["1A", "2A", "3A", "1B", "2B", "3B"]
    names = [kind for kind in kinds if kind[0] != "1"]
    names += [f"{a} {b}" for index, a in enumerate(kinds) for b in kinds[index:]]
    inputs = five_units(interface_price=7)
    inputs["types"]["A"]["price"], inputs["types"]["B"]["price"] = 30, 10
    designs = [compute(inputs, modules=modules(name)) for name in names]
    scores = {
        d["modules"]: (d["cost"], *np.round(moments(d)[1:], 8)) for d in designs if d["mttf_hours"] >= 3
    }
    unbeaten = {
        name
        for name, score in scores.items()
        if not any(other != score and all(np.less_equal(other, score)) for other in scores.values())
    }
    result = compute(inputs, search={"sizes": [1, 2, 3], "min_mttf": 3})
    assert (result["designs_searched"], result["designs_adequate"]) == (len(names), len(scores))
    assert set(column(result["pareto"], "modules")) == unbeaten
    assert 1 < len(unbeaten) < len(scores)


def test_an_unreachable_target_and_a_slow_replacement_are_flagged():
    warnings = compute(five_units(search={"sizes": [2], "min_mttf": 1e6}))["warnings"]
    assert "optimistic" in warnings[0]
    assert "no design reaches" in warnings[1]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"modules": modules("1A 2A 2B")}, "cannot fail"),
        ({"needed": 6}, "the modules hold 5"),
        ({"modules": modules("3C")}, "unknown type 'C'"),
        ({"types": {"A": {"rates": {"3": 1}}}, "modules": modules("3A")}, "no rate for 2 survivors"),
        ({"modules": [{"type": "A", "size": 300}] * 2}, "more than 20,000 states"),
        ({"search": {"sizes": list(range(1, 100))}}, "narrow it"),
        ({"rule": "paper", "mission": 1}, "rule: race"),
    ],
)
def test_impossible_systems_are_refused(changes, reason):
    assert reason in refusal(five_units(), **changes)
