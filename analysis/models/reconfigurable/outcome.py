"""What either way of solving a design finds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from analysis.arrays import Floats

CURVE_STEPS = 40


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float | None = None
    # Simulated, with too few outages seen for the value to be trusted.
    is_thin: bool = False


@dataclass(frozen=True)
class Outcome:
    """`curves` gives unavailability and unreliability after each of CURVE_STEPS parts of the mission."""

    unavailability: Estimate
    unreliability: Estimate
    mean_unavailability: float
    causes: Mapping[tuple[str, str], float]
    curves: Callable[[], tuple[Floats, Floats]]
    states: int | None = None
    runs: int | None = None
