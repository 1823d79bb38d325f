import subprocess

import pytest

from adapters.mqtt.access import broker_access
from analysis.errors import InputError
from tests.support.certificates import Authority
from tests.support.servers import program


@pytest.mark.parametrize(
    ("typed", "url"),
    [
        ("mqtt://plant.example", "mqtt://plant.example:1883"),
        ("MQTT://plant.example:1884/", "mqtt://plant.example:1884"),
        ("plant.example:1884", "mqtt://plant.example:1884"),
        ("tcp://[::1]:1884", "mqtt://[::1]:1884"),
        ("mqtts://plant.example", "mqtts://plant.example:8883"),
        ("ssl://plant.example", "mqtts://plant.example:8883"),
        ("ws://plant.example", "ws://plant.example:80/mqtt"),
        ("wss://plant.example/broker?token=s3cret", "wss://plant.example:443/broker"),
    ],
)
def test_a_url_is_read_as_people_type_it(typed, url):
    assert broker_access(typed).url == url


def test_credentials_in_a_url_are_used_but_never_shown():
    access = broker_access("mqtt://monitor:s3cret%2F%40@plant.example")
    assert (access.username, access.password) == ("monitor", "s3cret/@")
    assert "s3cret" not in f"{access} {access!r} {access.url}"


@pytest.mark.parametrize(
    "url",
    [
        "http://u:s3cret@plant.example",
        "mqtt://u:s3cret@plant.example:99999",
        "mqtt://u:s3cret@plant.example:0",
        "mqtt://u:s3cret@",
        "mqtt://u:s3cret/x@plant.example",
        "ws://u:12/s3cret@plant.example",
        "mqtt://u:s3cret@plant.example/a/topic",
        "mqtt://u:s3cret@[::1",
        "mqtt://u:s3cret@a..b",
    ],
)
def test_a_wrong_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="--broker: expected mqtt://") as refusal:
        broker_access(url)
    assert "s3cret" not in str(refusal.value)


def test_a_certificate_is_not_silently_ignored_on_a_plain_url(tmp_path):
    with pytest.raises(InputError, match="need a mqtts://"):
        broker_access("mqtt://plant.example", ca=tmp_path / "ca.crt")


def test_a_password_needs_a_user():
    with pytest.raises(InputError, match="--broker-username"):
        broker_access("mqtt://plant.example", password="s3cret")


def test_an_unusable_certificate_file_is_named(tmp_path):
    authority = Authority(tmp_path)
    cert, key = authority.issue("client")
    locked = tmp_path / "locked.key"
    subprocess.run(
        [program("openssl"), "pkey", "-in", key, "-aes128", "-passout", "pass:word", "-out", locked],
        check=True,
    )
    for options, message in [
        ({"ca": tmp_path / "absent.crt"}, "absent.crt: cannot read"),
        ({"ca": key}, "client.key: not a CA certificate"),
        ({"cert": cert, "key": authority.issue("other")[1]}, "other.key: not a certificate and its key"),
        ({"cert": cert, "key": locked}, "locked.key: the key has a passphrase"),
        ({"key": key}, "--broker-key needs --broker-cert"),
    ]:
        with pytest.raises(InputError, match=message):
            broker_access("mqtts://plant.example", **options)
