"""`safemon model` on the two largest examples, timed as whole processes by the wall clock.

The train door's six designs are solved together, each to a standard error of 0.001 or less in both
unavailability and unreliability. One door sensor with its full health management is solved exactly.
The benchmark fails if either result is not what it should be.
"""

import argparse
import json
import sys
from pathlib import Path

from measure import SAFEMON, best_process, print_figure

MODELS = Path(__file__).parents[1] / "examples" / "models"
ONE_SENSOR_UNAVAILABILITY = 0.088891


def solve(title: str, name: str, repeats: int, seconds: float) -> tuple[list[dict], bool]:
    run = best_process(SAFEMON, "model", MODELS / name, "--json", repeats=repeats)
    print(title)
    met = print_figure("  wall time", run.wall_seconds, "s", at_most=seconds)
    print_figure("  CPU time", run.cpu_seconds, "s")
    print_figure("  peak memory", run.peak_mb, "MB")
    return json.loads(run.stdout)["designs"], met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats

    designs, door_in_time = solve("The train door, six designs", "reconfigurable.yaml", repeats, 10)
    errors = [design[key] or 0 for design in designs for key in ("standard_error", "unreliability_error")]
    precise = print_figure("  largest standard error", max(errors), at_most=0.001)

    (design,), sensor_in_time = solve("One sensor, exactly", "reconfigurable-one-sensor.yaml", repeats, 60)
    print_figure("  states", design["exact_states"])
    deviation = abs(design["unavailability"] - ONE_SENSOR_UNAVAILABILITY)
    right = print_figure("  distance from the reference value", deviation, at_most=1e-6)
    sys.exit(0 if door_in_time and precise and sensor_in_time and right else 1)


if __name__ == "__main__":
    main()
