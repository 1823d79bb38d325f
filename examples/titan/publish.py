"""Publishes the Titan supercomputer's GPU log as safemon events over MQTT.

    safemon serve examples/titan/project.yaml --db titan.db
    python examples/titan/publish.py PATH/TO/gc_full.csv

The log is data/gc_full.csv of github.com/olcf/TitanGPULife. Running the script again adds nothing.
"""

import argparse
import asyncio
import csv
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import aiomqtt

OAK_RIDGE = ZoneInfo("America/New_York")
NEW_BATCH_FROM = datetime(2016, 1, 1, tzinfo=OAK_RIDGE)
LONGEST_REPORT = timedelta(days=365)
COLUMNS = ("SN", "insert", "remove", "duration", "event")
EVENTS_PER_MESSAGE = 200

Event = dict[str, object]
Stay = tuple[datetime, datetime]


def utc(wall_time: str) -> datetime:
    return datetime.fromisoformat(wall_time).replace(tzinfo=OAK_RIDGE).astimezone(UTC)


def read_log(path: Path) -> tuple[dict[str, list[Stay]], dict[str, list[tuple[datetime, str]]]]:
    """Each GPU's stays in a slot, and its failures with their kind."""
    stays, failures = defaultdict(list), defaultdict(list)
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file, restval="")
        if missing := [column for column in COLUMNS if column not in (rows.fieldnames or ())]:
            raise ValueError(f"{path}: not the GPU log, as it has no column {missing[0]}")
        for row in rows:
            try:
                end = utc(row["remove"])
                if row["insert"]:
                    # `duration` settles a `remove` in the hour that the autumn clock change repeats.
                    start = utc(row["insert"])
                    end = start + timedelta(seconds=float(row["duration"]))
                    stays[row["SN"]].append((start, end))
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{path}, line {rows.line_num}: {error}") from None
            if row["event"]:
                failures[row["SN"]].append((end, row["event"]))
    return stays, failures


def exposures(stays: list[Stay]) -> Iterator[Event]:
    for since, end in stays:
        while since < end:
            until = min(end, since + LONGEST_REPORT)
            hours = (until - since) / timedelta(hours=1)
            yield {"type": "exposure", "since": since.isoformat(), "time": until.isoformat(), "hours": hours}
            since = until


def failure_events(failures: list[tuple[datetime, str]]) -> Iterator[Event]:
    """Rows that repeat another's second and kind all count, so their ids number them."""
    for (time, kind), rows in Counter(failures).items():
        for number in range(1, rows + 1):
            event_id = f"{kind}-{time:%Y%m%dT%H%M%S}-{number}"
            yield {"type": "failure", "id": event_id, "time": time.isoformat(), "mode": "DD", "note": kind}


def events_by_gpu(path: Path) -> dict[str, list[Event]]:
    stays, failures = read_log(path)
    events = {}
    for gpu in sorted(stays.keys() | failures.keys()):
        first_seen = min(entry[0] for entry in stays[gpu] or failures[gpu])
        names = {"asset": gpu, "component": "gpu-new" if first_seen >= NEW_BATCH_FROM else "gpu-old"}
        events[gpu] = [event | names for event in (*exposures(stays[gpu]), *failure_events(failures[gpu]))]
    return events


async def publish(events: list[Event], host: str, port: int) -> None:
    """As a gateway would: arrays on one topic, each event naming its own asset."""
    async with aiomqtt.Client(host, port, timeout=60) as client:
        for first in range(0, len(events), EVENTS_PER_MESSAGE):
            payload = json.dumps(events[first : first + EVENTS_PER_MESSAGE])
            await client.publish("safemon/titan/events", payload, qos=1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("log", type=Path, help="gc_full.csv, or the folder that holds it")
    parser.add_argument("--host", default="127.0.0.1", help="the MQTT broker (default: %(default)s)")
    parser.add_argument("--port", type=int, default=1883, help="its port (default: %(default)s)")
    arguments = parser.parse_args()
    try:
        by_gpu = events_by_gpu(arguments.log / "gc_full.csv" if arguments.log.is_dir() else arguments.log)
        events = [event for own in by_gpu.values() for event in own]
        asyncio.run(publish(events, arguments.host, arguments.port))
    except aiomqtt.MqttError as error:
        parser.exit(2, f"error: the broker at {arguments.host}:{arguments.port}: {error}\n")
    except (OSError, ValueError, csv.Error) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"Published {len(events):,} events of {len(by_gpu):,} GPUs.")


if __name__ == "__main__":
    main()
