"""safemon rig"""

import json
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError
from analysis.figures import counted
from monitor.cli import network_options as network
from monitor.cli.options import JsonOption
from monitor.cli.output import print_json, print_line, progress

if TYPE_CHECKING:
    from monitor.rig.simulation import Timed

_REPLAY_SUFFIXES = (".jsonl", ".ndjson")


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A scenario (YAML), or an export to replay (.jsonl).")
    ],
    over: Annotated[
        str,
        typer.Option("--over", metavar="DURATION", help="Spread the sending over this long, such as 2min."),
    ] = "0",
    seed: Annotated[int | None, typer.Option("--seed", help="In place of the scenario's seed.")] = None,
    source: Annotated[
        str | None, typer.Option("--source", metavar="NAME", help="The events' source. Default: simulated.")
    ] = None,
    keep_source: Annotated[
        bool, typer.Option("--keep-source", help="Replay each event under the source that it had.")
    ] = False,
    topic: Annotated[str, typer.Option("--topic", help="Where to publish.")] = "safemon/{asset}/events",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the events as JSON Lines, and send nothing.")
    ] = False,
    broker: network.BrokerOption = f"mqtt://{network.DEFAULT_MQTT_LISTEN}",
    username: network.BrokerUsernameOption = None,
    password_file: network.BrokerPasswordFileOption = None,
    ca: network.BrokerCaOption = None,
    cert: network.BrokerCertOption = None,
    key: network.BrokerKeyOption = None,
    insecure: network.BrokerInsecureOption = False,
    as_json: JsonOption = False,
) -> None:
    """Publish a simulated fleet's events over MQTT, or replay an export.

    The events say `source: simulated`, and count only in a project that declares that source.

    Example: safemon rig examples/scenarios/wear-out.yaml --over 1min
    """
    import asyncio

    from monitor.rig.pace import paced, parse_seconds
    from monitor.rig.publisher import check_topic, publish

    seconds = parse_seconds(over)
    check_topic(topic)
    events, hours = _load(file, seed, source, keep_source)
    if dry_run:
        for _, event in events:
            print(json.dumps(event))
        return
    access = network.access_from_options(broker or "", username, password_file, ca, cert, key, insecure)
    types: Counter[str] = Counter()
    sources: set[str] = set()
    with progress(f"Publishing to {access.url}") as report:

        def note(due: float, event: Mapping[str, object]) -> None:
            types[str(event["type"])] += 1
            sources.add(str(event["source"]))
            report(due, seconds or None)

        asyncio.run(publish(paced(events, hours, seconds), access, topic=topic, on_sent=note))
    _print_summary(access.url, types, sorted(sources), as_json)


def _load(
    file: Path, seed: int | None, source: str | None, keep_source: bool
) -> tuple[Iterator["Timed"], float]:
    """The events, and the hours that they span."""
    from contracts.events import values
    from monitor.rig.replay import Replay
    from monitor.rig.scenario import SIMULATED, load_scenario
    from monitor.rig.simulation import simulate

    source = None if source is None else values.required_text(source, "--source")
    if file.suffix.lower() in _REPLAY_SUFFIXES:
        if seed is not None or (source and keep_source):
            raise InputError("a replay takes no --seed, and only one of --source and --keep-source")
        replay = Replay(file, time.time())
        return replay.events(None if keep_source else source or SIMULATED), replay.hours
    if keep_source:
        raise InputError("--keep-source is for replaying an export (.jsonl)")
    scenario = load_scenario(file, time.time())
    overrides = {name: value for name, value in (("seed", seed), ("source", source)) if value is not None}
    return simulate(scenario.model_copy(update=overrides)), scenario.duration


def _print_summary(broker: str, types: Counter[str], sources: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"broker": broker, "published": types.total(), "types": types, "sources": sources})
        return
    detail = ", ".join(f"{number:,} {name}" for name, number in types.most_common()) or "all were lost"
    print_line(f"Published {counted(types.total(), 'event')} to {broker}: {detail}.")
    if undeclared := [name for name in sources if name != "field"]:
        declaration = ", ".join(f"{name}: {{}}" for name in undeclared)
        print_line(f"They count only in a project that has `sources: {{{declaration}}}`.")
