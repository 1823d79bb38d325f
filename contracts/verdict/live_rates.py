"""The rates at which a component enters the live top event."""

import math

from analysis.measures.laws import Rates
from analysis.rates.bounds import upper_bound
from contracts.design.component import ComponentDesign
from contracts.project.project import Component
from contracts.verdict.tally import Counts


def live_rates(design: ComponentDesign, component: Component, counts: Counts, level: float | None) -> Rates:
    """The observed rates or, with a `level`, their upper bounds.

    None is below its design value, so that luck in one part never hides another.
    """
    if counts.hours == 0:
        return Rates(design.rates.detected, math.inf) if counts.failures else design.rates

    def estimate(failures: int, floor: float) -> float:
        rate = failures / counts.hours if level is None else upper_bound(failures, counts.hours, level)
        return max(rate, floor)

    if design.coverage is None:
        return Rates(0.0, estimate(counts.failures, design.rate))
    detected, undetected = design.rates
    if "DD" in component.modes:
        detected = estimate(counts.detected, detected)
    return Rates(detected, estimate(counts.undetected, undetected))


def assumed_rates(design: ComponentDesign, component: Component, rate: float) -> Rates:
    """The rates of a what-if, whose `rate` is of the modes that the component counts."""
    if "DD" not in component.modes:
        return Rates(design.rates.detected, rate)
    coverage = design.coverage or 0.0
    return Rates(coverage * rate, (1 - coverage) * rate)
