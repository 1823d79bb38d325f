"""Imports a simulated fleet's log as CSV, beside `sqlite-utils insert --csv` on the same file."""

import argparse
import csv
import json
import random
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

from measure import SAFEMON, print_figure, run_process

PROJECT = Path(__file__).parents[1] / "examples" / "agv" / "project.yaml"
SQLITE_UTILS = Path(sys.executable).with_name("sqlite-utils")
START = datetime(2025, 1, 1, tzinfo=UTC)
HOURS_BETWEEN_REPORTS = 8
LIDARS_PER_ASSET = 2


def write_log(path, rows, assets):
    """Every asset reports once a shift, mostly its meter. Returns the failures and hours to be counted."""
    chance = random.Random(1)
    readings, first, last, failures = Counter(), {}, {}, 0
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["type", "asset", "time", "hours", "component", "mode", "code", "id"])
        for row in range(rows):
            asset = f"agv-{row % assets:05}"
            moment = START + timedelta(seconds=row * HOURS_BETWEEN_REPORTS * 3600 // assets)
            time, kind = moment.strftime("%Y-%m-%dT%H:%M:%SZ"), chance.random()
            readings[asset] += chance.randrange(HOURS_BETWEEN_REPORTS * 100)
            if kind < 0.002:
                failures += 1
                writer.writerow(["failure", asset, time, "", "lidar", "DD", "", f"f-{row}"])
            elif kind < 0.02:
                writer.writerow(["diagnostic", asset, time, "", "", "", "W_WINDOW_DIRTY", ""])
            else:
                first.setdefault(asset, readings[asset])
                last[asset] = readings[asset]
                writer.writerow(["meter", asset, time, readings[asset] / 100, "", "", "", ""])
    return failures, LIDARS_PER_ASSET * (sum(last.values()) - sum(first.values())) / 100


def import_log(log, rows, assets):
    failures, hours = write_log(log, rows, assets)
    run = run_process(SAFEMON, "import", PROJECT, log, "--db", log.with_suffix(".db"), "--json")
    summary = json.loads(run.stdout)
    lidar = next(change["after"] for change in summary["changes"] if change["id"].endswith("/lidar"))
    counts = (summary["stored"], lidar["dangerous_failures"])
    if counts != (rows, failures) or abs(lidar["exposure_hours"] - hours) > 1e-9 * hours:
        sys.exit(
            f"expected {rows} events, {failures} failures and {hours} hours, but got {counts} and {lidar}"
        )
    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--assets", type=int, default=10_000)
    options = parser.parse_args()
    rows = options.rows
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        quarter = import_log(Path(folder, "quarter.csv"), rows // 4, options.assets)
        ours = import_log(log, rows, options.assets)
        peer = run_process(SQLITE_UTILS, "insert", Path(folder, "peer.db"), "log", log, "--csv", "--silent")
    print(f"{rows:,} rows from {options.assets:,} assets")
    print_figure("safemon import", rows / ours.wall_seconds, "rows/s")
    print_figure("sqlite-utils insert --csv", rows / peer.wall_seconds, "rows/s")
    print_figure("ratio of the rates, by CPU time", peer.cpu_seconds / ours.cpu_seconds)
    print_figure("peak memory", ours.peak_mb, "MB")
    met = [
        print_figure("ratio of the rates", peer.wall_seconds / ours.wall_seconds, at_least=1 / 3),
        print_figure(
            "peak memory over that for a quarter of the rows", ours.peak_mb / quarter.peak_mb, at_most=1.25
        ),
    ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
