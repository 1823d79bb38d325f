import copy
import math

import pytest

from tests.support.models import by, close, column, compute, example, refusal, result_of

DOOR_DESIGNS = {
    "no-redundancy": (0.358766, 0.358766, 0.358766, 0),
    "camera-for-4": (0.344767, 0.3481, 0.365842, 320),
    "camera-for-3": (0.340929, 0.3438, 0.358530, 350),
    "camera-for-2": (0.336555, 0.3389, 0.350320, 380),
    "camera-for-1": (0.332447, 0.3341, 0.341725, 410),
    "sensors-only": (0.328205, 0.3292, 0.332416, 360),
}
SIGNALS = ("all_down", "unnoticed", "not_switched", "reconfiguration_down", "first_active")


def model(rates, subfunctions, mission=10, repair_rate=0.5, **more):
    resources = {name: {"rate": rate} for name, rate in rates.items()}
    inputs = {"mission": mission, "repair_rate": repair_rate, "resources": resources}
    return {"model": "reconfigurable", "subfunctions": subfunctions} | inputs | more


def implementations(*groups):
    return {f"way{index}": {"resources": list(group)} for index, group in enumerate(groups)}


def three_implementations(**more):
    rates = {"P1": 0.04, "P2": 0.04, "S1": 0.1, "S2": 0.2, "S3": 0.3, "D": 0.05, "Rsw": 0.05, "FP": 0.01}
    subfunction = {
        "implementations": implementations(("P1", "S1"), ("P2", "S2"), ("P2", "S3")),
        "detector": {"resources": ["P1", "D"], "false_alarm": "FP"},
        "reconfigurers": [["P2", "Rsw"]],
    }
    return model(rates, {"sense": subfunction}, **more)


def measures(result):
    design, causes = result["designs"][0], result["causes"][0]
    return [design["unavailability"], design["unreliability"], *(causes[signal] for signal in SIGNALS)]


@pytest.fixture(scope="module")
def door():
    return compute(example("reconfigurable"))


@pytest.mark.parametrize(
    ("repair_rate", "mission", "expected"), [(0.5, 10, 0.0236897), (0.5, 200, 1 / 42), (0, 10, 0.2311894)]
)
def test_one_priority_and_gate(repair_rate, mission, expected):
    # The backup never fails. A false alarm, unlike a failure, recurs while the first input is down.
    subfunction = {
        "implementations": implementations(["ideal"], ["ideal"]),
        "detector": {"false_alarm": "B"},
        "reconfigurers": [["A"]],
    }
    result = compute(model({"A": 0.1, "B": 0.2, "ideal": 0}, {"gate": subfunction}, mission, repair_rate))
    assert result["causes"][0]["not_switched"] == close(expected)


@pytest.mark.parametrize(
    ("mission", "gate", "expected"),
    [
        (2, "default", [0.077856, 0.124500, 0.029913, 0.048244, 0.016014, 0.106600, 0.774553]),
        (10, "default", [0.135811, 0.577694, 0.058087, 0.064778, 0.049597, 0.157601, 0.561422]),
        (10, "strict", [0.091385, 0.478561, 0.058087, 0.031185, 0.025088, 0.157601, 0.561422]),
    ],
)
def test_three_implementations_are_solved_exactly(mission, gate, expected):
    result = compute(three_implementations(mission=mission, priority_and=gate))
    assert measures(result) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("default", [0.088891, 0.413151, 0.043172, 0.063547, 0.009154, 0.024035, 0.751775]),
        ("strict", [0.045259, 0.251982, 0.043172, 0.011019, 0.001308, 0.024035, 0.751775]),
    ],
)
def test_one_door_sensor_is_solved_exactly(gate, expected):
    result = compute(example("reconfigurable-one-sensor", priority_and=gate))
    assert measures(result) == pytest.approx(expected, abs=1e-6)
    assert result["designs"][0]["upper_bound"] == close(0.113260)


@pytest.mark.parametrize("gate", ["default", "strict"])
def test_simulation_agrees_with_the_exact_solution(gate):
    inputs = three_implementations(priority_and=gate, standard_error=0.002)
    exact, simulated = (result_of(inputs, method=method) for method in ("exact", "simulation"))
    design = simulated.document()["designs"][0]
    assert max(design["standard_error"], design["unreliability_error"]) <= 0.002
    assert design["upper_bound"] == close(0.262411)
    assert measures(simulated.document()) == pytest.approx(measures(exact.document()), abs=0.007)
    means = [each.document()["costs"][0]["mean_unavailability"] for each in (exact, simulated)]
    assert means[1] == pytest.approx(means[0], abs=0.002)
    for one, other in zip(exact.plot().series, simulated.plot().series, strict=True):
        assert list(other.y) == pytest.approx(list(one.y), abs=0.008)


def test_the_designs_of_the_door(door):
    designs, costs = by(door["designs"], "design"), by(door["costs"], "design")
    for name, (lower, unavailability, upper, added_cost) in DOOR_DESIGNS.items():
        design = designs[name]
        assert (design["lower_bound"], design["upper_bound"]) == pytest.approx((lower, upper), abs=1e-6)
        noise = 3 * math.hypot(design["standard_error"] or 0, 0.0002)
        assert design["unavailability"] == pytest.approx(unavailability, abs=noise)
        assert costs[name]["added_build_cost"] == added_cost
    assert door["most_available"] == "sensors-only"
    assert door["probability"] == designs["sensors-only"]["unavailability"]


def test_downtime_is_costed_from_the_end_of_the_mission_on_request():
    inputs = example("reconfigurable", mission="30 yr", downtime={"cost_per_hour": 40, "basis": "end"})
    inputs["designs"] = {name: inputs["designs"][name] for name in ("camera-for-4", "sensors-only")}
    base = 10_512_000 * 0.358766
    costs = column(compute(inputs)["costs"], "downtime_cost")
    assert [cost / base for cost in costs] == pytest.approx([0.971, 0.918], abs=0.004)


@pytest.mark.parametrize(
    ("ideal", "expected"),
    [(None, 0.348), ("Comm", 0.341), ("switch-over", 0.347), ("detection", 0.346), ("alarms", 0.292)],
)
def test_the_door_with_one_part_ideal(ideal, expected):
    inputs = example("reconfigurable", mission="15 yr", event=None)
    inputs["designs"] = {"camera-for-4": inputs["designs"]["camera-for-4"]}
    if ideal == "Comm":
        inputs["resources"]["Comm"] = {"rate": 0}
    for each in (each for each in inputs["subfunctions"].values() if "detector" in each):
        each |= {
            "switch-over": {"reconfigurers": [], "watchers": []},
            "detection": {"detector": {"false_alarm": each["detector"]["false_alarm"]}},
            "alarms": {"detector": {}},
        }.get(ideal, {})
    assert compute(inputs)["probability"] == pytest.approx(expected, abs=0.0015)


@pytest.mark.parametrize(
    ("copies", "common_alarm", "down", "not_switched"),
    [
        (1, False, [0.254, 0.466, 0.599], [0.029, 0.054, 0.070]),
        (2, False, [0.057, 0.164, 0.275], [0.004, 0.012, 0.021]),
        (3, False, [0.018, 0.058, 0.119], [0.001, 0.003, 0.007]),
        (1, True, [0.308, 0.581, 0.727], [0.035, 0.068, 0.089]),
        (2, True, [0.137, 0.351, 0.511], [0.011, 0.030, 0.048]),
        (3, True, [0.106, 0.272, 0.409], [0.008, 0.021, 0.033]),
    ],
)
def test_more_reconfiguration_logic_fails_less(copies, common_alarm, down, not_switched):
    hosts = [["PU_Door"], ["PU_Cam", "Comm"], ["PU_3", "Comm"]][:copies]
    inputs = example(
        "reconfigurable-one-sensor", method="simulation", priority_and="strict", standard_error=1
    )
    inputs["subfunctions"]["door-closed"] |= {
        "reconfigurers": [
            [*host, f"R{j}", "common" if common_alarm else f"FP{j}"] for j, host in enumerate(hosts)
        ],
        "watchers": [[*host, f"W{j}", "Comm"] for j, host in enumerate(hosts)],
    }
    for software, *expected in zip((0.05, 0.15, 0.25), down, not_switched, strict=True):
        rates = dict.fromkeys(("detect", "common", "R0", "R1", "R2", "W0", "W1", "W2"), software)
        rates |= {"PU_3": 0.0387, "FP0": 0.01, "FP1": 0.01, "FP2": 0.01}
        inputs["resources"] |= {name: {"rate": rate / 8760} for name, rate in rates.items()}
        causes = compute(inputs)["causes"][0]
        for signal, value in zip(("reconfiguration_down", "not_switched"), expected, strict=True):
            assert causes[signal] == pytest.approx(value, abs=0.0005 + 3.5 * math.sqrt(value / 20_000))


def test_the_redundancy_of_the_door_is_found(door):
    found = by(door["redundancy"], "subfunction")
    natural = {name: row["natural"] for name, row in found.items() if row["natural"]}
    assert natural == {"train-control": ["channel-1 + channel-2"], "open-button": ["driver + passenger"]}
    confirmed = [name for name, row in found.items() if row["confirmed"] == ["video"]]
    assert confirmed == ["door-open", "door-closed", "obstacle", "door-speed"]
    assert "video" in found["door-control"]["candidates"]


@pytest.mark.parametrize(
    ("there", "candidates"), [("Car1", ["b"]), ("Car1.Door.Top", ["b"]), ("Car1.Do", [])]
)
def test_locations_are_compatible_by_whole_steps_of_their_path(there, candidates):
    subfunctions = {
        "a": {"location": "Car1.Door", "implementations": implementations("PX", "PY")},
        "b": {"location": there, "implementations": implementations("X")},
    }
    found = compute(model({"P": 1, "X": 1, "Y": 1}, subfunctions))["redundancy"][0]
    assert (found["candidates"], found["shared_by_all"]) == (candidates, ["P"])


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_an_input_counts_only_through_a_working_variant(method):
    variants = {"closed": {"resources": ["C"], "inputs": ["speed"]}, "open": {"resources": ["O"]}}
    subfunctions = {
        "speed": {"implementations": implementations("S")},
        "drive": {"implementations": variants},
    }
    rates = {"C": 0.1, "O": 0.2, "S": 0.3}
    c, o, s = (-math.expm1(-rate) for rate in rates.values())
    result = compute(model(rates, subfunctions, 1, 0, required=["drive"], method=method))
    assert result["probability"] == close(c * o + (1 - c) * s)


def test_only_the_detector_of_the_active_consumer_counts():
    subfunctions = {
        "sense": {
            "implementations": implementations("S", "I"),
            "detector": {"consumer": "use", "hosted": {"way0": ["I"], "way1": ["D"]}},
        },
        "use": {"implementations": implementations("C", "I")},
    }
    result = compute(model({"S": 1, "C": 1, "D": 1, "I": 0}, subfunctions, 50, 0))
    # Unnoticed only if S is the last of the three to fail.
    assert result["probability"] == close(1 / 3)
    assert result["designs"][0]["upper_bound"] >= 1 / 3


def test_a_rare_outage_that_simulation_misses_gives_the_tree_its_upper_bound():
    inputs = three_implementations(method="simulation", mission=1e-6)
    inputs["subfunctions"]["sense"]["detector"] = {"resources": ["P1", "D"]}
    result = compute(inputs)
    assert result["probability"] == result["designs"][0]["upper_bound"] > result["designs"][0]["lower_bound"]
    assert "too few outages" in result["warnings"][0]


def test_several_designs_stand_for_no_event_until_one_is_named():
    inputs = three_implementations(designs={"one": {"sense": ["way0"]}, "two": {"sense": ["way0", "way1"]}})
    assert "probability" not in compute(inputs)
    event = {"design": "one", "measure": "unreliability"}
    assert compute(inputs, event=event)["probability"] == close(-math.expm1(-1.4))


def test_impossible_architectures_are_refused():
    assert "more than 500,000 states" in refusal(example("reconfigurable", method="exact"))
    assert "cannot fail" in refusal(model({"A": 0}, {"f": {"implementations": implementations("A")}}))
    assert "unknown resource 'B'" in refusal(
        model({"A": 1}, {"f": {"implementations": implementations("B")}})
    )
    loop = {"f": {"implementations": {"only": {"resources": ["A"], "inputs": ["f"]}}}}
    assert "cycle: f -> f" in refusal(model({"A": 1}, loop))
    assert "too many to simulate" in refusal(three_implementations(mission=1e7, method="simulation"))
    far = copy.deepcopy(example("reconfigurable"))
    far["subfunctions"]["video"]["location"] = "Train.Car2"
    assert "not at a compatible location" in refusal(far)
