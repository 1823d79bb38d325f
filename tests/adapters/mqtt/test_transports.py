"""TLS, mutual TLS, WebSockets and passwords, against a real Mosquitto."""

import subprocess
from contextlib import contextmanager

import pytest

from adapters.mqtt.access import broker_access
from tests.support.certificates import Authority
from tests.support.servers import Mosquitto, free_port, program
from tests.support.subscribing import eventually, receive, send, subscribing


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("authority"))


@contextmanager
def broker_with(folder, scheme, *settings):
    """Yields a plain port for publishing, and the URL of a second listener that has these settings."""
    port = free_port()
    protocol = "websockets" if scheme.startswith("ws") else "mqtt"
    listener = [f"listener {port} 127.0.0.1", "socket_domain ipv4", f"protocol {protocol}", *settings]
    with Mosquitto(folder, "\n".join(["allow_anonymous true", *listener])) as broker:
        yield broker.port, f"{scheme}://127.0.0.1:{port}"


def tls_settings(authority, **issue):
    cert, key = authority.issue("broker", **issue)
    return f"cafile {authority.cert}", f"certfile {cert}", f"keyfile {key}"


async def problem_of(access):
    async with subscribing(access, wait=False) as client:
        await eventually(lambda: "cannot connect" in client.problem or client.subscribed)
        return client.problem


@pytest.mark.parametrize("scheme", ["mqtts", "ws", "wss"])
async def test_a_burst_arrives_whole_through_layers_that_buffer(tmp_path, authority, scheme):
    secure = scheme != "ws"
    payloads = [str(number).encode() for number in range(300)] + [b"x" * 40_000, b"last"]
    with broker_with(tmp_path, scheme, *(tls_settings(authority) if secure else ())) as (port, url):
        async with subscribing(broker_access(url, ca=authority.cert if secure else None)) as client:
            await send(port, *payloads)
            assert await receive(client, len(payloads)) == payloads


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
async def test_an_unknown_authority_is_refused_unless_checks_are_turned_off(tmp_path, authority, scheme):
    with broker_with(tmp_path, scheme, *tls_settings(authority)) as (_, url):
        assert "certificate is not trusted" in await problem_of(broker_access(url))
        assert await problem_of(broker_access(url, insecure=True)) == ""


async def test_a_certificate_for_another_host_is_refused(tmp_path, authority):
    with broker_with(tmp_path, "mqtts", *tls_settings(authority, address="DNS:other.example")) as (_, url):
        assert "mismatch" in await problem_of(broker_access(url, ca=authority.cert))


async def test_mutual_tls_lets_in_only_a_client_with_a_certificate(tmp_path, authority):
    cert, key = authority.issue("monitor")
    with broker_with(tmp_path, "mqtts", *tls_settings(authority), "require_certificate true") as (port, url):
        assert "cannot connect" in await problem_of(broker_access(url, ca=authority.cert))
        async with subscribing(broker_access(url, ca=authority.cert, cert=cert, key=key)) as client:
            await send(port, b"hello")
            assert await receive(client, 1) == [b"hello"]


async def test_a_wrong_password_is_reported_without_the_password(tmp_path, caplog):
    passwords = tmp_path / "passwords"
    passwords.write_text("monitor:right-s3cret\n")
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)  # noqa: ASYNC221
    with Mosquitto(tmp_path, f"password_file {passwords}") as broker:
        wrong = broker_access(broker.url, username="monitor", password="wrong-s3cret")
        assert "refuses us: Not authorized" in await problem_of(wrong)
        assert await problem_of(broker_access(broker.url, username="monitor", password="right-s3cret")) == ""
    assert "s3cret" not in caplog.text
