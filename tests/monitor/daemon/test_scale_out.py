"""Daemons that share a subscription at Mosquitto, and a store in PostgreSQL."""

from contextlib import ExitStack

from tests.support.daemon import Daemon, publish
from tests.support.fleet_stream import assert_counted_once, fleet_stream, publish_through
from tests.support.product import AGV, safemon, safemon_json


def test_three_daemons_give_one_verdict_though_each_sees_a_third_of_a_meter(tmp_path, mosquitto, postgres):
    db = postgres.new_database()
    daemons = [
        Daemon(tmp_path, broker=mosquitto.url, db=db, options=["--share", "plant", "--client-id", name])
        for name in ("one", "two", "three")
    ]
    with ExitStack() as stack:
        for daemon in daemons:
            stack.callback(daemon.start(until=None).stop)
        for daemon in daemons:
            daemon.wait(lambda daemon=daemon: daemon.answers("/readyz"), "readiness")

        publish(mosquitto.port, fleet_stream(30))
        assert_counted_once(daemons[0], 30)
        assert [daemon.metric("safemon_events_total", outcome="stored") for daemon in daemons] == [110] * 3

        # The third's share waits for it at the broker, and so comes after later readings.
        publish_through(mosquitto.port, fleet_stream(200, first_hour=30), [daemons[2].kill, lambda: None])
        daemons[2].start()
        for daemon in daemons:
            assert_counted_once(daemon, 200)
        from_the_store = safemon_json("status", AGV, "--db", db, expect=1)
        for daemon in daemons:
            assert daemon.status()["contracts"] == from_the_store["contracts"]
            assert daemon.metric("safemon_mqtt_client_id_conflicts_total") == 0
    safemon("verify", AGV, "--db", db)


def test_a_member_that_is_started_without_share_leaves_the_group_and_drains_its_queue(tmp_path, mosquitto):
    def member(name, *options):
        return Daemon(tmp_path, broker=mosquitto.url, options=["--client-id", name, *options])

    with member("stays", "--share", "plant") as stays:
        member("leaves", "--share", "plant").start().stop()
        publish(mosquitto.port, fleet_stream(10))
        with member("leaves") as leaving:
            leaving.wait_for_log("unsubscribed from $share/plant/safemon/+/events")
            assert_counted_once(stays, 10)
        publish(mosquitto.port, fleet_stream(20, first_hour=10))
        assert_counted_once(stays, 20)
    assert "each daemon of the group must use this very file" in stays.log
