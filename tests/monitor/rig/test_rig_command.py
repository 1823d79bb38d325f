import asyncio
import json

import pytest

from adapters.mqtt.access import broker_access
from monitor.rig.publisher import publish
from tests.support.daemon import Daemon, exposure, failure, listening
from tests.support.product import AGV, EXAMPLES, safemon, safemon_json
from tests.support.servers import free_port, wait_until

SCENARIOS = EXAMPLES / "scenarios"
PROJECT = SCENARIOS / "project.yaml"
LIDAR = "blind-vehicle/lidar"


def rig(scenario, daemon, *options):
    return safemon_json("rig", scenario, "--broker", f"mqtt://127.0.0.1:{daemon.mqtt_port}", *options)


def verdict_of(scenario, project, folder):
    (folder / "events.jsonl").write_text(safemon("rig", SCENARIOS / scenario, "--dry-run").stdout)
    safemon("import", project, folder / "events.jsonl", "--db", folder / "safemon.db")
    return safemon_json("status", project, "--db", folder / "safemon.db", expect=None)


def test_a_bad_network_costs_neither_hours_nor_failures(tmp_path):
    with Daemon(tmp_path, PROJECT) as daemon:
        sent = rig(SCENARIOS / "bad-network.yaml", daemon)
        readings, lost, failures = (
            20 * 91,
            10 * 5,
            2,
        )  # one scripted, one by the seed; both in the first outage
        distinct = readings - lost + failures
        daemon.wait_for_stored(distinct)
        lidar = daemon.contract(LIDAR)
        assert (lidar["exposure_hours"], lidar["failures"]["DD"]) == (2 * 20 * 90 * 24, failures)
        assert sent["published"] > distinct and sent["sources"] == ["simulated"]
        daemon.wait(lambda: daemon.metric("safemon_sequence_gaps_total"), "the gap to be reported")


@pytest.mark.parametrize(
    ("scenario", "flag"), [("wear-out.yaml", "rising"), ("fault-injection.yaml", "coverage_low")]
)
def test_the_example_scenarios_show_what_they_promise(tmp_path, scenario, flag):
    status = verdict_of(scenario, PROJECT, tmp_path)
    assert flag in status["contracts"][1]["flags"]
    assert status["events"]["unmatched"] == status["events"]["rejected"] == 0


def test_simulated_events_cannot_pass_for_field_evidence(tmp_path):
    status = verdict_of("bad-network.yaml", AGV, tmp_path)
    assert status["status"] == "no_data"
    assert status["events"]["unmatched"] == status["events"]["stored"] > 0


def test_an_export_is_replayed_as_simulated_and_without_what_was_retracted(tmp_path, mosquitto):
    store, export = ("--db", tmp_path / "safemon.db"), tmp_path / "export.jsonl"
    sent = [failure(1, asset="KIT/0001", site="north"), exposure(1, asset="agv 2"), failure(2, asset="wrong")]
    (tmp_path / "events.json").write_text(json.dumps(sent))
    safemon("import", AGV, tmp_path / "events.json", *store)
    week = ("--asset", "wrong", "--from", "2026-03-01", "--to", "2026-03-07")
    safemon("retract", AGV, *week, "--by", "QA", "--reason", "a test message", *store)
    export.write_text(safemon("export", AGV, *store).stdout)

    with listening(mosquitto.port, "safemon/+/events") as received:
        assert safemon_json("rig", export, "--broker", mosquitto.url)["published"] == 2
        wait_until(lambda: len(received) == 2)
    for original, message in zip(sent, received, strict=False):
        assert json.loads(message.payload).items() >= (original | {"source": "simulated"}).items()
    kept = safemon("rig", export, "--keep-source", "--dry-run").stdout.splitlines()
    assert [json.loads(line)["source"] for line in kept] == ["field", "field"]


async def test_the_rig_outlasts_a_restart_of_the_broker(mosquitto, caplog):
    confirmed = []

    def restart_once(_, event):
        confirmed.append(event["seq"])
        if len(confirmed) == 1:
            mosquitto.stop()
            mosquitto.start()

    events = [(0.5 * seq, {"asset": "a", "seq": seq}) for seq in range(3)]
    await asyncio.wait_for(publish(events, broker_access(mosquitto.url), on_sent=restart_once), 60)
    assert confirmed == [0, 1, 2]
    assert "trying again" in caplog.text


async def test_events_out_of_time_order_are_each_sent_once_and_in_the_order_given(mosquitto):
    events = [(due, {"asset": "a", "seq": seq}) for seq, due in enumerate([0, 0.4, 0, 0.2, 0.5])]
    with listening(mosquitto.port, "safemon/+/events") as received:
        await publish(events, broker_access(mosquitto.url))
        wait_until(lambda: len(received) >= 5)
    assert [json.loads(message.payload)["seq"] for message in received] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [((), "cannot connect"), (("--over", "30"), "give a unit"), (("--topic", "a/#"), "no wildcard")],
)
def test_bad_usage_is_refused(options, message):
    nobody = f"mqtt://127.0.0.1:{free_port()}"
    assert (
        message
        in safemon("rig", SCENARIOS / "bad-network.yaml", "--broker", nobody, *options, expect=2).stderr
    )


def test_a_bad_line_stops_a_replay_before_anything_is_sent(tmp_path):
    (tmp_path / "events.jsonl").write_text(json.dumps(failure(1, asset="a")) + '\n\n{"type": "meter"}\n')
    done = safemon("rig", tmp_path / "events.jsonl", "--dry-run", expect=2)
    assert "events.jsonl, line 3: asset" in done.stderr and not done.stdout


def test_a_replay_warns_of_events_that_only_a_file_may_hold(tmp_path):
    (tmp_path / "events.jsonl").write_text(json.dumps(exposure(1, 1e6, asset="fleet")))
    done = safemon("rig", tmp_path / "events.jsonl", "--dry-run")
    assert "will reject 1 event" in done.stderr and "8784" in done.stderr
