"""The subscriber against a real Mosquitto."""

import asyncio

from paho.mqtt.client import MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from adapters.mqtt import inbox, subscriber
from adapters.mqtt.access import broker_access
from tests.support.daemon import TOPIC, mqtt_client
from tests.support.servers import Mosquitto
from tests.support.subscribing import eventually, receive, send, subscribing, take


def numbered(count, prefix=""):
    return [f"{prefix}{number}".encode() for number in range(count)]


async def test_what_was_not_acknowledged_comes_again_and_nothing_else_does(mosquitto):
    access = broker_access(mosquitto.url)
    async with subscribing(access) as first:
        await send(mosquitto.port, *numbered(5))
        first.inbox.acknowledge((await take(first, 5))[:3])
    await send(mosquitto.port, b"while away")
    async with subscribing(access) as second:
        assert await receive(second, 3) == [b"3", b"4", b"while away"]


async def test_an_acknowledgement_from_an_old_connection_does_not_acknowledge_a_new_message(mosquitto):
    access = broker_access(mosquitto.url)
    async with subscribing(access) as first:
        await send(mosquitto.port, *numbered(5, "old "))
        old = await take(first, 5)
        mosquitto.stop()
        (mosquitto.folder / "mosquitto.db").unlink()
        mosquitto.start()
        await eventually(lambda: first.sessions_lost and first.subscribed)
        await send(mosquitto.port, *numbered(5, "new "))
        new = await take(first, 5)
        assert [message.packet_id for message in new] == [message.packet_id for message in old]
        first.inbox.acknowledge(old)
    async with subscribing(access) as second:
        assert await receive(second, 5) == numbered(5, "new ")


async def test_a_broker_that_restarts_with_its_state_is_not_reported_as_having_lost_it(mosquitto):
    async with subscribing(broker_access(mosquitto.url)) as client:
        mosquitto.stop()
        await eventually(lambda: not client.subscribed)
        mosquitto.start()
        await send(mosquitto.port, b"after")
        assert await receive(client, 1) == [b"after"]
        await eventually(lambda: client.subscribed)
        assert (client.reconnects, client.sessions_lost, client.client_id_conflicts) == (1, 0, 0)


async def test_attempts_to_connect_come_ever_further_apart(monkeypatch):
    monkeypatch.setattr(subscriber, "FIRST_DELAY_SECONDS", 0.02)
    attempts = []

    def hang_up(_, writer):
        attempts.append(asyncio.get_running_loop().time())
        writer.close()

    async with await asyncio.start_server(hang_up, "127.0.0.1", 0) as server:
        access = broker_access(f"127.0.0.1:{server.sockets[0].getsockname()[1]}")
        async with subscribing(access, wait=False, share="one-version"):
            await eventually(lambda: len(attempts) >= 7)
    assert attempts[6] - attempts[5] >= 0.75 * 0.02 * 2**5


async def test_a_server_that_is_no_broker_is_reported():
    def answer(_, writer):
        writer.write(b"\x20\x01\x00HTTP/1.1 400 Bad Request\r\n\r\n")

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        access = broker_access(f"127.0.0.1:{server.sockets[0].getsockname()[1]}")
        async with subscribing(access, wait=False) as client:
            await eventually(lambda: "cannot connect" in client.problem)
            assert not client.subscribed


async def test_reading_pauses_while_the_inbox_is_full(mosquitto, monkeypatch):
    monkeypatch.setattr(inbox, "MAX_MESSAGES", 50)
    async with subscribing(broker_access(mosquitto.url)) as client:
        await send(mosquitto.port, *numbered(1500))
        await eventually(lambda: client.inbox.full)
        await asyncio.sleep(0.1)
        assert client.inbox.unacknowledged == 50
        assert await receive(client, 1500) == numbered(1500)


async def test_large_messages_fill_the_inbox_by_their_size(mosquitto):
    large = [bytes([number]) * 1_000_000 for number in range(8)]
    async with subscribing(broker_access(mosquitto.url)) as client:
        await send(mosquitto.port, *large)
        await eventually(lambda: client.inbox.full)
        await asyncio.sleep(0.1)
        assert client.inbox.unacknowledged == 3
        assert await receive(client, 8) == large


async def test_a_filter_that_is_no_longer_wanted_is_unsubscribed(mosquitto):
    access = broker_access(mosquitto.url)
    async with subscribing(access, ["old/#"]):
        pass
    async with subscribing(access, ["new/#"], known=frozenset({"old/#"})) as client:
        await send(mosquitto.port, b"old", topic="old/a")
        await send(mosquitto.port, b"new", topic="new/a")
        assert await receive(client, 1) == [b"new"]


async def test_a_subscription_granted_at_qos_0_does_not_count(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_qos 0") as broker:
        async with subscribing(broker_access(broker.url), wait=False) as client:
            await eventually(lambda: "only QoS 0" in client.problem)
            assert not client.subscribed


async def test_two_clients_with_one_id_are_reported(mosquitto, monkeypatch, caplog):
    monkeypatch.setattr(subscriber, "FIRST_DELAY_SECONDS", 0.05)
    access = broker_access(mosquitto.url)
    async with subscribing(access) as first, subscribing(access, wait=False) as second:
        await eventually(lambda: first.client_id_conflicts and second.client_id_conflicts)
    assert "client id conflict" in caplog.text


async def test_a_member_of_a_share_gets_its_unacknowledged_messages_when_it_comes_back(mosquitto):
    access = broker_access(mosquitto.url)
    async with subscribing(access, share="group", client_id="stays") as stays:
        async with subscribing(access, share="group", client_id="leaves") as leaves:
            await send(mosquitto.port, *numbered(20))
            await take(leaves, 10)
        kept = await receive(stays, 10)
        async with subscribing(access, share="group", client_id="leaves") as back:
            assert sorted(kept + await receive(back, 10)) == sorted(numbered(20))


async def test_a_property_that_paho_refuses_does_not_block_the_queue(mosquitto):
    properties = Properties(PacketTypes.PUBLISH)
    properties.UserProperty = ("note", "\ufeff" + "long " * 100)
    async with subscribing(broker_access(mosquitto.url)) as client:
        with mqtt_client(mosquitto.port, protocol=MQTTv5) as device:
            device.publish(TOPIC, b"first", 1, properties=properties).wait_for_publish(60)
            device.publish(TOPIC, b"at most once", 0).wait_for_publish(60)
            assert await receive(client, 2) == [b"first", b"at most once"]
        assert client.reconnects == 0
