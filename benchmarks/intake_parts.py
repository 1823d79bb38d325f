"""The processes that the intake benchmark runs: Mosquitto, the daemon and its two peers."""

import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

from intake_load import Message, Publisher
from measure import SAFEMON, run_process
from paho.mqtt import client as paho

PROJECT = Path(__file__).parents[1] / "examples" / "agv" / "project.yaml"
_FILTER = "safemon/+/events"
_PATIENCE_SECONDS = 600


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition: Callable[[], object], pause: float = 0.05) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("gave up waiting")
        time.sleep(pause)


@contextmanager
def _running(*command: object, **options: object) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def mosquitto(folder: Path) -> Iterator[int]:
    """Yields its port."""
    program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
    if program is None:
        sys.exit("this benchmark needs mosquitto and mosquitto_sub")
    port, config = free_port(), folder / "mosquitto.conf"
    config.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\n"
        "max_queued_messages 100000000\nmax_inflight_messages 1000\nset_tcp_nodelay true\n"
    )
    with _running(program, "-c", config, stderr=subprocess.DEVNULL):
        wait_until(lambda: _is_listening(port))
        yield port


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _session_options(port: int) -> list[object]:
    return ["mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-c", "-i", "reader", "-q", 1, "-t", _FILTER]


def queue_backlog(port: int, messages: Iterable[Message]) -> None:
    """For the client id `reader`, which is away."""
    run_process(*_session_options(port), "-E")
    with closing(Publisher(port)) as publisher:
        publisher.send(messages)


def mosquitto_sub_rate(port: int, messages: int) -> float:
    command = list(map(str, (*_session_options(port), "-C", messages)))
    start = time.monotonic()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return messages / (time.monotonic() - start)


def plain_paho_rate(port: int, messages: int, folder: Path) -> float:
    """What most would write first: parse, insert and commit each message, as durably as the daemon does."""
    with closing(sqlite3.connect(folder / "plain.db", isolation_level=None)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "CREATE TABLE events (asset, type, time, hours)"
        )

        def store(client: paho.Client, _: object, message: paho.MQTTMessage) -> None:
            event = json.loads(message.payload)
            row = [event.get(key) for key in ("asset", "type", "time", "hours")]
            database.execute("INSERT INTO events VALUES (?, ?, ?, ?)", row)
            if database.total_changes == messages:
                client.disconnect()

        client = paho.Client(paho.CallbackAPIVersion.VERSION2, "reader", clean_session=False)
        client.on_message = store
        start = time.monotonic()
        client.connect("127.0.0.1", port)
        client.loop_forever()
        return messages / (time.monotonic() - start)


class Daemon:
    """A running `safemon serve`. Its figures are read from /metrics."""

    def __init__(self, process: subprocess.Popen[str], port: int) -> None:
        self._process = process
        self._port = port
        log = []
        for line in process.stderr:
            log.append(line)
            if "connected to the broker" in line:
                break
        else:
            sys.exit("the daemon did not start:\n" + "".join(log))
        self.connected_at = time.monotonic()
        threading.Thread(target=lambda: sum(1 for _ in process.stderr), daemon=True).start()

    def get(self, path: str) -> str:
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=60)) as connection:
            connection.request("GET", path)
            return connection.getresponse().read().decode()

    def metrics(self, *samples: str) -> list[float]:
        text = self.get("/metrics")
        return [float(re.search(rf"^{re.escape(name)} (.*)", text, re.MULTILINE)[1]) for name in samples]

    def peak_mb(self) -> float:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


@contextmanager
def daemon(db: object, *options: object) -> Iterator[Daemon]:
    port = free_port()
    command = [SAFEMON, "serve", PROJECT, "--db", db, "--listen", f"127.0.0.1:{port}", *options]
    env = {name: value for name, value in os.environ.items() if not name.startswith("SAFEMON_")}
    with _running(*command, stderr=subprocess.PIPE, env=env) as process:
        try:
            yield Daemon(process, port)
        finally:
            process.terminate()
            process.wait()
