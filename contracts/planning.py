"""What a fleet of a given size can show about each contract, before it has run an hour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import gammainc

from analysis.figures import amount, calendar_time
from analysis.measures.limits import crossing
from analysis.rates.bounds import hours_to_verify
from analysis.units import HOURS_PER_YEAR
from contracts.design.contract import Contract
from contracts.design.design import Design
from contracts.design.hazard import HazardDesign
from contracts.verdict.live_rates import live_rates
from contracts.verdict.tally import Counts

# No fleet stays in service for longer, so what takes longer is never verified.
LONGEST_SERVICE_YEARS = 50

_HOURS_SEARCHED = (1e-6, 1e30)
_MOST_FAILURES = 1e15


@dataclass(frozen=True)
class FleetPlan:
    """For assets that run around the clock. Counts and chances are those at the end of the first year."""

    # Failure-free calendar hours.
    hours_to_verify: float
    # None where no number of failures breaks the contract.
    failures_to_break: int | None
    chance_of_breach: float
    # Why the contract can never be verified in the field, if so.
    obstacle: str | None


def fleet_plans(design: Design, assets: int) -> dict[str, FleetPlan]:
    """Keyed by contract. A component without `per_asset` is taken to have one unit in each asset."""
    units = {name: assets * (part.per_asset or 1.0) for name, part in design.project.components.items()}
    plans = {}
    for contract in design.contracts:
        if contract.component:
            plans[contract.id] = _basic_event_plan(
                contract, units[contract.component], design.project.confidence
            )
    for contract in design.contracts:
        if not contract.component:
            hazard = design.hazards[contract.hazard]
            parts = [plans[f"{hazard.id}/{name}"] for name in hazard.components]
            plans[contract.id] = _top_event_plan(design, contract, parts, units)
    return {contract.id: plans[contract.id] for contract in design.contracts}


def _basic_event_plan(contract: Contract, units: float, confidence: float) -> FleetPlan:
    hours = hours_to_verify(0, 0.0, contract.limit, confidence) / units
    year = units * HOURS_PER_YEAR
    failures = _fewest_failures(contract.limit * year)
    return FleetPlan(hours, failures, _chance(failures, contract.design * year), _obstacle(contract, hours))


def _top_event_plan(
    design: Design, contract: Contract, parts: Sequence[FleetPlan], units: dict[str, float]
) -> FleetPlan:
    """The chance is a lower bound: failures of several components can also break the hazard together."""
    hazard = design.hazards[contract.hazard]
    if contract.design >= contract.limit:
        return FleetPlan(math.inf, 0, 1.0, _obstacle(contract, math.inf))
    if not parts:
        return FleetPlan(math.inf, None, 0.0, "none of its events is monitored")
    counts, log_survival = [], 0.0
    for name, part in zip(hazard.components, parts, strict=True):
        undetected, chance = _undetected_breach(hazard, name, units[name] * HOURS_PER_YEAR)
        counts += [count for count in (part.failures_to_break, undetected) if count is not None]
        chance = max(chance, part.chance_of_breach)
        log_survival += math.log1p(-chance) if chance < 1 else -math.inf
    hours = _hours_to_verify_hazard(design, hazard, units)
    return FleetPlan(
        hours, min(counts, default=None), abs(math.expm1(log_survival)), _obstacle(contract, hours)
    )


def _undetected_breach(hazard: HazardDesign, name: str, year: float) -> tuple[int | None, float]:
    """With diagnostics, a few undetected failures break the hazard long before the component's total does."""
    component = hazard.all_components[name]
    if component.coverage is None:
        return None, 0.0
    detected, undetected = component.rates
    expected = crossing(
        lambda count: hazard.value({name: (detected, count / year)}),
        hazard.limit,
        1.0,
        (1e-3, _MOST_FAILURES),
    )
    failures = _fewest_failures(expected)
    return failures, _chance(failures, undetected * year)


def _hours_to_verify_hazard(design: Design, hazard: HazardDesign, units: dict[str, float]) -> float:
    project = design.project

    def bound(per_hour: float) -> float:
        """The top's bound after 1 / `per_hour` hours without a failure, which rises with `per_hour`."""
        return hazard.value(
            {
                name: live_rates(
                    design.components[name],
                    project.components[name],
                    Counts(hours=units[name] / per_hour),
                    project.confidence,
                )
                for name in hazard.components
            }
        )

    per_hour = crossing(
        bound, hazard.limit, 1 / HOURS_PER_YEAR, (1 / _HOURS_SEARCHED[1], 1 / _HOURS_SEARCHED[0])
    )
    return 1 / per_hour if per_hour else math.inf


def _fewest_failures(expected_at_limit: float) -> int | None:
    if math.isinf(expected_at_limit):
        return None
    # A limit that the search found to twelve digits must not turn exactly 3 into 4.
    return max(1, math.ceil(expected_at_limit * (1 - 1e-11)))


def _chance(failures: int | None, expected: float) -> float:
    """That of at least so many failures of a Poisson process."""
    return 0.0 if failures is None else float(gammainc(float(failures), expected))


def _obstacle(contract: Contract, hours: float) -> str | None:
    if contract.design >= contract.limit:
        return "its design value is not within its limit"
    if math.isinf(hours):
        return f"it takes more than {amount(_HOURS_SEARCHED[1])} hours"
    if hours > LONGEST_SERVICE_YEARS * HOURS_PER_YEAR:
        return f"it takes {calendar_time(hours)} without a failure"
    return None
