"""Intake through Mosquitto on loopback, on a simulated fleet: speed beside two peers, latency and memory.

Speed is that of draining a backlog into a new SQLite store, from connecting until the last event is
committed. It needs Linux, mosquitto and mosquitto_sub.
"""

import argparse
import json
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import intake_parts as parts
from intake_load import ASSETS, Message, Publisher, device_arrays, gateway_arrays, single_events
from measure import print_figure

STORED = 'safemon_events_total{outcome="stored"}'
FAILURES = 'safemon_failures{component="lidar",mode="DD"}'
RESIDENT = "process_resident_memory_bytes"
CPU = "process_cpu_seconds_total"

_PLAIN_MESSAGES = 4000
_TICK_SECONDS = 0.02
_TICKS_PER_FAILURE = 2


@dataclass(frozen=True)
class Drain:
    events_per_second: float
    cpu_microseconds: float
    """Of the daemon, for each event."""
    resident_mb: list[tuple[float, float]]
    """With the share of the backlog that had been stored."""
    peak_mb: float
    bytes_per_event: float


@contextmanager
def backlog(messages: Iterable[Message]) -> Iterator[tuple[int, Path]]:
    """Yields the port of a broker that holds the messages, and a scratch folder."""
    with tempfile.TemporaryDirectory() as folder, parts.mosquitto(Path(folder)) as port:
        parts.queue_backlog(port, messages)
        yield port, Path(folder)


def serving(port: int, folder: Path):
    return parts.daemon(
        folder / "safemon.db", "--broker", f"mqtt://127.0.0.1:{port}", "--client-id", "reader"
    )


def drain(load: Callable[[int], Iterable[Message]], events: int) -> Drain:
    with backlog(load(events)) as (port, folder):
        with serving(port, folder) as daemon:
            samples = []

            def is_drained() -> bool:
                samples.append(daemon.metrics(STORED, CPU, RESIDENT))
                return samples[-1][0] >= events

            parts.wait_until(is_drained, 0.1)
            seconds, peak = time.monotonic() - daemon.connected_at, daemon.peak_mb()
            parts.wait_until(lambda: json.loads(daemon.get("/api/v1/status"))["events"]["stored"] == events)
        (first_stored, first_cpu, _), (_, last_cpu, _) = samples[0], samples[-1]
        return Drain(
            events / seconds,
            1e6 * (last_cpu - first_cpu) / max(events - first_stored, 1),
            [(stored / events, resident / 1e6) for stored, _, resident in samples],
            peak,
            (folder / "safemon.db").stat().st_size / events,
        )


def peer_rates(events: int) -> tuple[float, float]:
    with backlog(single_events(events)) as (port, _):
        ceiling = parts.mosquitto_sub_rate(port, events)
    with backlog(single_events(_PLAIN_MESSAGES)) as (port, folder):
        return ceiling, parts.plain_paho_rate(port, _PLAIN_MESSAGES, folder)


def speed(events: int, rounds: int) -> tuple[float, list[bool]]:
    """Returns the rate of single events, and which targets were met."""
    runs = [(*peer_rates(events), drain(single_events, events)) for _ in range(rounds)]
    ceiling, plain = (statistics.median(run[column] for run in runs) for column in (0, 1))
    single = statistics.median(run[2].events_per_second for run in runs)
    print_figure("mosquitto_sub to nowhere", ceiling, "messages/s")
    print_figure("plain paho, a commit for each message", plain, "messages/s")
    print_figure("safemon, one event a message", single, "events/s")
    print_figure("  its CPU for each event", statistics.median(run[2].cpu_microseconds for run in runs), "µs")
    met = [
        print_figure("  against mosquitto_sub", single / ceiling, "x", at_least=1 / 6),
        print_figure("  against plain paho", single / plain, "x", at_least=4),
    ]
    for name, load in (("one asset each", device_arrays), ("100 assets each", gateway_arrays)):
        arrays = drain(load, 5 * events)
        print_figure(f"safemon, arrays of 100 events, {name}", arrays.events_per_second, "events/s")
        print_figure("  its CPU for each event", arrays.cpu_microseconds, "µs")
        met.append(
            print_figure("  against single events", arrays.events_per_second / single, "x", at_least=5)
        )
    return single, met


def through_embedded_broker(events: int) -> None:
    """Live, since the embedded broker runs only with the daemon. The publisher shares the machine."""
    load, port = list(single_events(events)), parts.free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        parts.daemon(Path(folder, "safemon.db"), "--mqtt-listen", f"127.0.0.1:{port}") as daemon,
        closing(Publisher(port)) as publisher,
    ):
        start = time.monotonic()
        publisher.send(load)
        parts.wait_until(lambda: daemon.metrics(STORED)[0] >= events)
        rate = events / (time.monotonic() - start)
    print_figure("safemon, one event a message, live through the embedded broker", rate, "events/s")


def latency(rate: float, seconds: float) -> list[bool]:
    """From just before a failure is published until a scrape, made every 50 ms, has shown it."""
    per_tick, ticks = max(round(rate * _TICK_SECONDS), 1), round(seconds / _TICK_SECONDS)
    load = list(single_events(ASSETS + per_tick * ticks))
    sent: list[float] = []
    shown: list[float] = []
    with backlog(load[:ASSETS]) as (port, folder), serving(port, folder) as daemon:
        parts.wait_until(lambda: daemon.metrics(STORED)[0] >= ASSETS)

        def publish() -> None:
            with closing(Publisher(port)) as publisher:
                for tick in range(ticks):
                    time.sleep(max(start + tick * _TICK_SECONDS - time.monotonic(), 0))
                    messages = load[ASSETS + tick * per_tick : ASSETS + (tick + 1) * per_tick]
                    if tick % _TICKS_PER_FAILURE == 0:
                        messages.append(_dangerous_failure(tick))
                        sent.append(time.monotonic())
                    publisher.send(messages)

        def all_shown() -> bool:
            (count,) = daemon.metrics(FAILURES)
            shown.extend([time.monotonic()] * (int(count) - len(shown)))
            return not publishing.is_alive() and len(shown) == len(sent)

        start = time.monotonic()
        publishing = threading.Thread(target=publish, daemon=True)
        publishing.start()
        parts.wait_until(all_shown)
    delays = [late - early for early, late in zip(sent, shown, strict=True)]
    print_figure("load while failures are timed", per_tick * ticks / (sent[-1] - start), "messages/s")
    print_figure(f"  median of {len(delays)} failures until /metrics", statistics.median(delays), "s")
    return [print_figure("  99th percentile", statistics.quantiles(delays, n=100)[-1], "s", at_most=1)]


def _dangerous_failure(number: int) -> Message:
    event = {"type": "failure", "id": f"timed-{number}", "component": "lidar", "mode": "DD"}
    return f"safemon/agv-{number % ASSETS:05}/events", json.dumps(event)


def memory(messages: int) -> list[bool]:
    run = drain(single_events, messages)
    print_figure(f"draining {messages:,} queued messages", run.events_per_second, "events/s")
    print_figure("  stored for each event", run.bytes_per_event, "bytes")
    first, second = (
        max(resident for share, resident in run.resident_mb if (share > 0.5) == late)
        for late in (False, True)
    )
    return [
        print_figure("  peak memory", run.peak_mb, "MB", at_most=300),
        print_figure("  memory in the second half, against the first", second / first, "x", at_most=1.15),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=80_000, help="in each timed backlog")
    parser.add_argument("--rounds", type=int, default=3, help="of single events and the peers")
    parser.add_argument("--seconds", type=float, default=12, help="of the latency run; 0 leaves it out")
    parser.add_argument("--queued", type=int, default=1_000_000, help="for the memory run; 0 leaves it out")
    options = parser.parse_args()
    single, met = speed(options.events, options.rounds)
    through_embedded_broker(options.events // 2)
    met += latency(single / 2, options.seconds) if options.seconds else []
    met += memory(options.queued) if options.queued else []
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
