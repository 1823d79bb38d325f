"""Each contract of a hazard, with its guarantee and assumptions in words."""

import math

from analysis.figures import counted, figure, percent
from contracts.design.contract import Contract
from contracts.design.hazard import HazardDesign

MEASURE_NAMES = {
    "pfd": "probability of failure on demand",
    "unreliability": "probability of failure",
    "pfd_avg": "average probability of failure on demand",
    "pfh": "average frequency of dangerous failure",
}


def hazard_contracts(hazard: HazardDesign, component_labels: dict[str, str]) -> list[Contract]:
    """The top-event contract, then one for each component."""
    return [
        _top_event(hazard),
        *(_basic_event(hazard, name, component_labels[name]) for name in hazard.components),
    ]


def limit_in_words(hazard: HazardDesign) -> str:
    limit = figure(hazard.limit)
    if hazard.measure == "unreliability":
        return f"{limit} in {_hours(hazard.spec.interval)}"
    unit = " per hour" if hazard.measure == "pfh" else ""
    return limit + unit + (f" (SIL {hazard.spec.sil})" if hazard.spec.sil else "")


def _top_event(hazard: HazardDesign) -> Contract:
    assumptions = [
        f"The fault tree under {hazard.top} is complete, and its events are independent but for the "
        "common causes that it names.",
        _interval_assumption(hazard),
    ]
    if hazard.components:
        assumptions.append(
            "The monitored components keep their contracts, and together stay within this limit."
        )
    if trusted := len(hazard.trusted_events):
        assumptions.append(f"The design figures of {counted(trusted, 'unmonitored event')} hold.")
    if hazard.measure == "pfh" and hazard.spec.detected == "trips":
        assumptions.append("A detected failure brings about a safe state.")
    return Contract(
        hazard.id,
        None,
        hazard.spec.label or hazard.tree.written.labels.get(hazard.top, ""),
        hazard.limit,
        hazard.design,
        f"The {MEASURE_NAMES[hazard.measure]} of {hazard.id} stays below {limit_in_words(hazard)}.",
        tuple(assumptions),
    )


def _interval_assumption(hazard: HazardDesign) -> str:
    interval = _hours(hazard.spec.interval)
    if hazard.measure == "unreliability":
        return f"Every part is sound at the start of each {interval}."
    has_own = any(hazard.tree.events[name].interval for name in hazard.tree.written.events_under(hazard.top))
    exception = ", or at an event's own interval," if has_own else ""
    return f"A proof test every {interval}{exception} finds every failure."


def _basic_event(hazard: HazardDesign, name: str, label: str) -> Contract:
    component = hazard.all_components[name]
    limit = hazard.rate_limits[name] * component.counted_share
    assumptions = [
        f"Every other event in the tree of {hazard.id} keeps its design figure.",
        "The rate is constant, and every dangerous failure is reported.",
    ]
    if hazard.measure != "unreliability":
        assumptions.append(f"Each unit has a proof test every {_hours(hazard.interval_of(name))}.")
    if component.coverage is not None:
        assumptions.append(f"Diagnostics detect {percent(component.coverage)} of its dangerous failures.")
    rate = f"{'dangerous' if component.counted_share == 1 else 'dangerous undetected'} failure rate of {name}"
    if math.isinf(limit):
        guarantee = f"No {rate} can take {hazard.id} past its limit on its own."
    elif limit == 0:
        guarantee = f"No {rate} is low enough: {hazard.id} misses its limit even if it never fails."
    else:
        guarantee = f"The {rate} stays below {figure(limit)} per hour."
    return Contract(
        hazard.id, name, label, limit, component.rate * component.counted_share, guarantee, tuple(assumptions)
    )


def _hours(hours: float) -> str:
    return f"{figure(hours, 6)} h"
