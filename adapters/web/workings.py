"""The counts and the formula behind each figure of a contract."""

from typing import NamedTuple

from adapters.web.wording import MEASURES, budget, percent, span
from analysis.figures import amount, figure
from contracts.design.design import Design
from contracts.verdict.results import BasicEventVerdict, TopEventVerdict


class Working(NamedTuple):
    name: str
    value: str
    how: str


def workings(design: Design, contract: BasicEventVerdict | TopEventVerdict) -> list[Working]:
    if isinstance(contract, TopEventVerdict):
        return _top_event(design, contract)
    return _counts(design, contract) + _rates(contract)


def _counts(design: Design, contract: BasicEventVerdict) -> list[Working]:
    component = design.project.components[contract.component or ""]
    counts = " + ".join(f"{contract.failures[mode]:,} {mode}" for mode in component.modes)
    others = ", ".join(
        f"{n:,} {mode}" for mode, n in contract.failures.items() if mode not in component.modes
    )
    hours = (
        "the hours reported with this component's name"
        if component.per_asset is None
        else f"{figure(component.per_asset)} per asset × the hours that assets report"
    )
    if any(source.acceleration != 1 for source in contract.sources):
        hours += ", × each source's acceleration"
    rows = [
        Working(
            "Dangerous failures, n", f"{contract.dangerous_failures:,}", f"{counts}; not counted: {others}"
        ),
        Working("Unit-hours, T", _in_full(contract.exposure_hours), hours),
    ]
    if contract.tested_hours is not None:
        how = "the part of T up to each asset's latest proof test; the bounds rest on these alone"
        rows.append(Working("Tested hours, T′", _in_full(contract.tested_hours), how))
    rows.append(
        Working("Proof tests", f"{contract.proof_tests:,}", "on record; a failed one is a DU failure")
    )
    if component.since is not None:
        how = f"dated before {component.since}, when this component's evidence starts afresh; still stored"
        rows.append(Working("Events set aside", f"{contract.set_aside:,}", how))
    return rows


def _rates(contract: BasicEventVerdict) -> list[Working]:
    n, tested = contract.dangerous_failures, contract.tested_hours
    symbol, hours = ("T", contract.exposure_hours) if tested is None else ("T′", tested)
    observed = f"n / T = {n:,} / {_in_full(contract.exposure_hours)}"
    rows = [
        Working("Design rate, λG", _per_hour(contract.design), "the rate that the fault tree assumes"),
        Working(
            "Limit, λmax",
            _per_hour(contract.limit),
            "the rate at which the hazard reaches its limit, with all else at design",
        ),
        Working("Observed rate, λO", _per_hour(contract.observed), observed),
        Working("Budget used", budget(contract.budget_used), "λO / λmax"),
    ]
    for level, value in _bounds(contract).items():
        how = f"χ²(c; 2n + 2) / 2{symbol} = χ²({level:g}; {2 * n + 2}) / (2 × {_in_full(hours)})"
        rows.append(Working(f"Upper bound, {percent(level)}", _per_hour(value), how))
    evidence = "the mean of θⁿ · exp(−(θ − 1) λmax T) over ten θ from 1.25 to 10,000; 20 confirms a breach"
    to_verify = f"max(0, χ²({contract.confidence:g}; {2 * n + 2}) / 2λmax − {symbol})"
    return [
        *rows,
        Working("Evidence of a breach, E", figure(contract.e_value), evidence),
        Working("Hours to verify", amount(contract.hours_to_verify), to_verify),
    ]


def _top_event(design: Design, contract: TopEventVerdict) -> list[Working]:
    spell = _per_hour if contract.measure == "pfh" else figure
    observed = "the tree with each monitored component at the larger of its observed and design rates"
    if any(design.components[name].coverage is not None for name in design.hazards[contract.id].components):
        observed += "; where the tree states a coverage, for DD and DU apart"
    return [
        Working("Dangerous failures", f"{contract.dangerous_failures:,}", "of all its monitored components"),
        Working("Limit", spell(contract.limit), f"on the {MEASURES[contract.measure]}"),
        Working("Interval, τ", span(contract.interval_hours), "as the project states it"),
        Working("Design value", spell(contract.design), "the fault tree with every event at its design rate"),
        Working("Observed value", spell(contract.observed), observed),
        Working("Budget used", budget(contract.budget_used), "observed value / limit"),
        *(
            Working(
                f"Upper value, {percent(level)}",
                spell(value),
                "the tree with each monitored component at its own bound, not below its design rate",
            )
            for level, value in _bounds(contract).items()
        ),
        Working(
            "Monitored share",
            percent(contract.monitored_share),
            "the share of the design value that goes when all monitored rates are zero",
        ),
    ]


def _bounds(contract: BasicEventVerdict | TopEventVerdict) -> dict[float, float | None]:
    bounds = {0.7: contract.upper["70"], 0.9: contract.upper["90"], contract.confidence: contract.bound}
    return dict(sorted(bounds.items()))


def _per_hour(rate: float | None) -> str:
    return figure(rate) if rate is None or rate == float("inf") else f"{figure(rate)} /h"


def _in_full(hours: float) -> str:
    """With enough digits for a reader to repeat the sum."""
    return f"{hours:,.0f}" if 1e5 <= hours < 1e12 else figure(hours, 6)
