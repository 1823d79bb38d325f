"""Simulates a design, thousands of missions at a time, until the standard errors are small enough.

Unavailability is the exact lower bound plus the simulated share of outages that only the priority-AND
gates cause. That share is small, and so is its noise.
"""

import math
from collections import Counter

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.reconfigurable.architecture import Architecture
from analysis.models.reconfigurable.bounds import Bound
from analysis.models.reconfigurable.logic import Logic
from analysis.models.reconfigurable.outcome import CURVE_STEPS, Estimate, Outcome
from analysis.progress import Progress

MAX_RUNS = 2_000_000
_BATCH = 20_000
_FEWEST_RUNS = 1000
# With fewer outages than this, an estimate's relative error is over 18 %.
_FEWEST_OUTAGES = 30
_NEGLIGIBLE_ERROR = 0.01
# Runs x events in a run x rows of state; worth about ten seconds.
_MAX_WORK = 2e9


def simulate(
    architecture: Architecture, mission: float, standard_error: float, seed: int, progress: Progress
) -> Outcome:
    lower, upper = Bound(architecture, upper=False), Bound(architecture, upper=True)
    tally = _Tally(architecture, mission, np.random.default_rng(seed))
    floor = lower.at(tally.times)
    least, greatest = float(floor[-1]), float(upper.at(tally.times)[-1])
    most = wanted = _affordable_runs(architecture, mission, tally.logic.rows)
    while tally.runs < wanted:
        tally.add(min(_BATCH, most - tally.runs))
        unavailability = _estimate(int(tally.sequence_outages[-1]), tally.runs, least, greatest)
        unreliability = _estimate(int(tally.first_outages.sum()), tally.runs, 0, 1)
        growth = max(_growth_needed(each, standard_error) for each in (unavailability, unreliability))
        wanted = min(most, math.ceil(tally.runs * growth))
        progress(min(tally.runs, wanted), wanted)

    curves = (floor + tally.sequence_outages / tally.runs, tally.first_outages.cumsum() / tally.runs)
    return Outcome(
        unavailability=unavailability,
        unreliability=unreliability,
        mean_unavailability=lower.mean(mission) + tally.sequence_hours / (tally.runs * mission),
        causes={key: count / tally.runs for key, count in tally.causes.items()},
        curves=lambda: curves,
        runs=tally.runs,
    )


def _estimate(outages: int, runs: int, least: float, greatest: float) -> Estimate:
    """`least` plus the share of runs that were outages, which is known not to pass `greatest`."""
    # Counting one more of each outcome keeps the error above zero when only one has been seen.
    share = (outages + 1) / (runs + 2)
    error = min(math.sqrt(share * (1 - share) / runs), max(greatest - least, 0))
    is_thin = outages < _FEWEST_OUTAGES and error > _NEGLIGIBLE_ERROR * least
    return Estimate(min(least + outages / runs, greatest), error, is_thin)


def _growth_needed(estimate: Estimate, target: float) -> float:
    """By what factor the number of runs must grow."""
    factor = min((estimate.standard_error or 0) / target, MAX_RUNS) ** 2
    return max(factor, 2) if estimate.is_thin else factor


def _affordable_runs(architecture: Architecture, mission: float, rows: int) -> int:
    events = sum(
        min(1, law.rate * mission) + 2 * mission * law.rate * law.repair_rate / (law.rate + law.repair_rate)
        for law in architecture.resources.values()
        if law.rate
    )
    runs = _MAX_WORK / ((events + 1) * max(rows, 50))
    if not runs >= _FEWEST_RUNS:
        raise InputError(
            f"a mission holds about {figure(events)} failures and repairs, too many to simulate; shorten it",
            at=("mission",),
        )
    return min(MAX_RUNS, int(runs))


class _Tally:
    """Runs missions, and keeps the counts over all of them."""

    def __init__(self, architecture: Architecture, mission: float, random: np.random.Generator) -> None:
        self.logic = Logic(architecture)
        self.times = np.linspace(0, mission, CURVE_STEPS + 1)[1:]
        self.runs = 0
        self.first_outages = np.zeros(CURVE_STEPS, dtype=int)
        self.sequence_outages = np.zeros(CURVE_STEPS, dtype=int)
        self.sequence_hours = 0.0
        self.causes: Counter[tuple[str, str]] = Counter()
        self._mission = mission
        self._random = random
        # Indexed by resource, then by whether it is down.
        self._rates = np.array([(law.rate, law.repair_rate) for law in architecture.resources.values()])

    def add(self, count: int) -> None:
        """Each pass moves every unfinished mission on by one failure or repair."""
        self.runs += count
        states = self.logic.initial(count)
        due = self._delays(np.broadcast_to(self._rates[:, 0], (count, len(self._rates))))
        now, spotless = np.zeros(count), np.ones(count, dtype=bool)
        while True:
            resource = due.argmin(axis=1)
            until = due[np.arange(now.size), resource]
            spotless &= ~self._record(states, now, until, spotless)
            going = until <= self._mission
            if not going.all():
                self._finish(states.compress(~going, axis=1))
                if not going.any():
                    return
                states, due = states.compress(going, axis=1), due[going]
                resource, until, spotless = resource[going], until[going], spotless[going]
            now, each = until, np.arange(until.size)
            states = self.logic.after(states, resource)
            due[each, resource] = now + self._delays(
                self._rates[resource, states[resource, each].astype(int)]
            )

    def _record(self, states: Flags, now: Floats, until: Floats, spotless: Flags) -> Flags:
        """Counts the stay in `states`, and says which of them are outages."""
        outage, static = self.logic.outages(states)
        self.first_outages += self._by_step(now[outage & spotless])
        begins, ends = now[outage & ~static], until[outage & ~static]
        self.sequence_outages += (self._by_step(begins) - self._by_step(ends)).cumsum()
        self.sequence_hours += float((np.minimum(ends, self._mission) - begins).sum())
        return outage

    def _finish(self, states: Flags) -> None:
        self.causes.update({key: int(signal.sum()) for key, signal in self.logic.causes(states)})

    def _by_step(self, times: Floats) -> np.ndarray:
        return np.bincount(np.searchsorted(self.times, times), minlength=CURVE_STEPS + 1)[:CURVE_STEPS]

    def _delays(self, rates: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self._random.standard_exponential(rates.shape) / rates
