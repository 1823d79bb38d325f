"""A fleet's messages with totals that are known in closed form, to show that each event counts once."""

from itertools import islice

from tests.support.daemon import encoded, mqtt_client
from tests.support.servers import wait_until

ASSETS = 10
_START = 1_767_225_600  # the start of 2026


def fleet_stream(hours, first_hour=0):
    """Each hour, each asset reads its meter, which gains half an hour, and one of them fails."""
    for hour in range(first_hour, hours):
        time = _START + 3600 * hour
        for asset in range(ASSETS):
            yield f"safemon/agv-{asset}/events", {"type": "meter", "time": time, "hours": 100 + hour / 2}
        failure = {"type": "failure", "time": time, "component": "lidar", "mode": "DD"}
        yield f"safemon/agv-{hour % ASSETS}/events", failure


def assert_counted_once(daemon, hours):
    events = hours * (ASSETS + 1)
    assert daemon.wait_for_stored(events)["events"] == {"stored": events, "unmatched": 0, "rejected": 0}
    lidar = daemon.contract()
    lidars_per_asset = 2
    assert lidar["exposure_hours"] == lidars_per_asset * ASSETS * (hours - 1) / 2
    assert lidar["failures"]["DD"] == hours


def publish_through(port, messages, disturbances):
    """Sends an equal part before each disturbance, without waiting, and again what is not acknowledged."""
    messages = list(messages)
    waiting, part = iter(messages), -(-len(messages) // len(disturbances))
    with mqtt_client(port) as client:
        acknowledged = []
        client.on_publish = lambda *_: acknowledged.append(None)
        for disturb in disturbances:
            wait_until(client.is_connected, "the device's connection")
            for topic, payload in islice(waiting, part):
                client.publish(topic, encoded(payload), 1)
            disturb()
        wait_until(lambda: len(acknowledged) == len(messages), "the broker's acknowledgements")
