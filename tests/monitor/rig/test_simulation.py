import math
import time
from collections import Counter

import pytest

from analysis.errors import InputError
from contracts.events.parse import parse_event
from monitor.rig.scenario import Scenario, load_scenario
from monitor.rig.simulation import simulate


def play(**keys):
    return list(simulate(Scenario.model_validate({"duration": 1000, "hours": {"every": 500}} | keys)))


def events(kind, **keys):
    return [event for _, event in play(**keys) if event["type"] == kind]


def is_binomial(count, trials, chance):
    return abs(count - trials * chance) < 4 * math.sqrt(trials * chance * (1 - chance))


BUSY = {
    "fleet": {"size": 3},
    "components": {
        "valve": {
            "units": ["A", "B"],
            "rate": 0.01,
            "safe_rate": 0.01,
            "coverage": 0.5,
            "proof_test": 100,
            "injections": {"every": 100, "detected": 0.5},
            "own_hours": True,
        },
        "lidar": {"rate": 0.01, "code": "E_SCAN"},
    },
}


def test_the_seed_alone_decides_the_events():
    assert play(seed=1, **BUSY) == play(seed=1, **BUSY) != play(seed=2, **BUSY)


def test_every_event_is_well_formed_distinct_simulated_and_in_order():
    played = play(**BUSY)
    parsed = [parse_event(event, time.time(), live=True) for _, event in played]
    assert {event.series.type for event in parsed} == {
        "meter",
        "failure",
        "diagnostic",
        "proof_test",
        "injection",
    }
    assert {(event.series.source, event.extra) for event in parsed} == {("simulated", "")}
    assert len({event.digest for event in parsed}) == len(parsed)
    assert [event.time for event in parsed] == sorted(event.time for event in parsed)


@pytest.mark.parametrize(
    ("kind", "hours"), [("meter", [0, 240, 480, 720, 800]), ("exposure", [240, 240, 240, 80])]
)
def test_hours_follow_the_duty_to_the_very_end(kind, hours):
    reports = events(kind, fleet={"duty": "80 %"}, hours={"every": 300, "type": kind})
    assert [report["hours"] for report in reports] == hours


def test_failures_come_at_their_rate_in_operating_hours():
    part = {"units": ["A", "B"], "rate": 0.02, "safe_rate": 0.01}
    failures = events("failure", fleet={"size": 100, "duty": 0.5}, components={"valve": part})
    modes = Counter(failure["mode"] for failure in failures)
    assert abs(modes["DD"] - 2000) < 4 * math.sqrt(2000)
    assert abs(modes["SD"] - 1000) < 4 * math.sqrt(1000)


def test_first_failures_follow_the_weibull_law():
    part = {"wear_out": {"after": 400, "shape": 3, "scale": 800}}
    played = play(fleet={"size": 1000}, components={"belt": part})
    failures = [(hour, event["asset"]) for hour, event in played if event["type"] == "failure"]
    assert min(failures)[0] > 400
    assert is_binomial(len({asset for _, asset in failures}), 1000, 1 - math.exp(-((600 / 800) ** 3)))


def test_an_undetected_failure_shows_only_at_a_proof_test():
    part = {"rate": 0.005, "coverage": 0}
    assert not events("failure", fleet={"size": 100}, components={"valve": part})
    tests = events("proof_test", fleet={"size": 100}, components={"valve": part | {"proof_test": 100}})
    assert len(tests) == 1000
    assert is_binomial(sum(test["result"] == "fail" for test in tests), 1000, 1 - math.exp(-0.5))


def test_injections_are_detected_at_their_share():
    trials = events("injection", components={"valve": {"injections": {"every": 1, "detected": "75 %"}}})
    assert is_binomial(sum(trial["detected"] for trial in trials), 1000, 0.75)


def test_a_scripted_fault_is_reported_at_its_time():
    fault = {"at": "1 d", "asset": "rig-01", "component": "valve", "unit": "B", "mode": "du"}
    (event,) = events("failure", components={"valve": {}}, faults=[fault])
    assert (event["time"], event["unit"], event["mode"]) == ("2020-01-02T00:00:00.000Z", "B", "DU")


def test_repeats_and_held_reports_leave_the_history_as_it_is():
    calm = [event for _, event in play(**BUSY)]
    rough = play(repeats=0.3, outages=[{"at": 100, "lasts": 300}], **BUSY)
    assert {str(event) for _, event in rough} == set(map(str, calm))
    assert is_binomial(len(rough) - len(calm), len(calm), 0.3)
    assert not [hour for hour, _ in rough if 100 <= hour < 400]


def test_lost_reports_leave_a_gap_in_seq():
    outage = {"at": 400, "lasts": 200, "assets": "*2", "lost": True}
    readings = events("meter", fleet={"size": 2}, outages=[outage])
    assert [reading["seq"] for reading in readings if reading["asset"] == "rig-01"] == [1, 2, 3]
    assert [reading["seq"] for reading in readings if reading["asset"] == "rig-02"] == [1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("repeat: 0.1", "line 2: repeat: unknown key; did you mean 'repeats'?"),
        ("start: 2999-01-01", "line 1: duration: from 2999-01-01 this ends in the future"),
        ("start: 1999-12-01", "line 2: start: must be in 2000 or later"),
        ("start: 2024", "expected a date"),
        ("hours: {every: 0}", "must be longer than zero"),
        ("hours: {every: 2 yr}", "a year at most"),
        ("hours: {every: 1 ms}", "the limit is 100 million"),
        ("components: {a: {rate: 1e9}}", "the limit is 100 million"),
        ("fleet: {size: 0}", "must be at least 1"),
        ("faults: [{at: 1, asset: x, component: a}]", "no such asset; the fleet is rig-01 to rig-01"),
        ("faults: [{at: 1, asset: rig-01, component: a}]", "not among the components"),
        ("outages: [{at: 2 yr, lasts: 1}]", "outages.0.at: is after the end"),
        ("outages: [{at: 1, lasts: 1, assets: agv*}]", "matches no asset"),
    ],
)
def test_a_wrong_scenario_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "scenario.yaml").write_text(f"duration: 1 yr\n{text}\n")
    with pytest.raises(InputError) as raised:
        load_scenario(tmp_path / "scenario.yaml", time.time())
    assert message in str(raised.value)
