"""The best copies and their schedule, as a mixed-integer programme.

Starts are continuous, and a 0/1 variable orders each pair of runs that could meet on a processor. Unlike a
variable for each time slot, that does not grow with the deadline. Times are shares of the deadline.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import combinations, product
from typing import NamedTuple

from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from analysis.models.task_recomputation.job import Copies, Job, Run, Schedule

MAX_PAIRS = 5000
_GAIN_SCALE = 1e4
_OPTIMAL, _INFEASIBLE = 0, 2

_Variable = tuple[str, Hashable]


class Answer(NamedTuple):
    """Proven without a schedule means that there is none."""

    schedule: Schedule | None
    is_proven: bool


def best_schedule(job: Job, seconds: float, copies: Copies | None = None) -> Answer:
    """With `copies`, any schedule that has just those."""
    if max(job.tail.values()) > job.deadline * (1 + 1e-12):
        return Answer(None, True)
    offered = product(job.duration, job.processors) if copies is None else copies.items()
    runs = [Run(*each) for each in job.primary.items()]
    runs += [Run(*each, True) for each in offered if copies is not None or job.failure(each[0])]
    pairs = [
        (one, other)
        for processor in job.processors
        for one, other in combinations([run for run in runs if run.processor == processor], 2)
        if one.task not in job.dependents[other.task] and other.task not in job.dependents[one.task]
    ]
    if len(pairs) > MAX_PAIRS:
        return Answer(None, False)
    programme = _Programme(job, runs, optional=copies is None)
    for one, other in pairs:
        programme.keep_apart(one, other)
    return programme.solve(seconds)


class _Programme:
    """Variables: ("ready", task) and ("done", task) enclose its runs; ("start", run); ("used", run)."""

    def __init__(self, job: Job, runs: list[Run], *, optional: bool) -> None:
        self._job, self._runs = job, runs
        self._columns: defaultdict[_Variable, int] = defaultdict(lambda: len(self._columns))
        self._entries: list[tuple[float, int, int]] = []
        self._limits: list[float] = []
        for run in runs:
            start, used = ("start", run), ("used", run)
            self._at_most({("ready", run.task): 1, start: -1}, 0)
            self._at_most({start: 1, ("done", run.task): -1}, -self._length(run))
            self._at_most({used: -1}, 0 if run.is_copy and optional else -1)
        for earlier, later in job.graph.edges:
            self._at_most({("done", earlier): 1, ("ready", later): -1}, 0)
        for task in job.duration:
            self._at_most({("used", run): 1 for run in runs if run.task == task}, 2)
        # Implied by the rest, but it lets the solver rule out overfull processors early.
        for processor in job.processors:
            self._at_most({("used", run): self._length(run) for run in runs if run.processor == processor}, 1)

    def keep_apart(self, one: Run, other: Run) -> None:
        """If both are used, one ends before the other starts."""
        both: dict[_Variable, float] = {("used", one): 1, ("used", other): 1}
        order = ("order", (one, other))
        self._at_most({("start", one): 1, ("start", other): -1, order: 1, **both}, 3 - self._length(one))
        self._at_most({("start", other): 1, ("start", one): -1, order: -1, **both}, 2 - self._length(other))

    def solve(self, seconds: float) -> Answer:
        job = self._job
        gains = {
            ("used", run): math.log1p(-job.failure(run.task, run.processor))
            - math.log1p(-job.failure(run.task))
            for run in self._runs
            if run.is_copy
        }
        scale = _GAIN_SCALE / (max(gains.values(), default=0) or 1)
        values, rows, columns = zip(*self._entries, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self._limits), len(self._columns)))
        found = milp(
            [-scale * gains.get(key, 0) for key in self._columns],  # type: ignore[arg-type]
            integrality=[1 if kind in ("used", "order") else 0 for kind, _ in self._columns],
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, ub=self._limits),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        if found.x is None:
            return Answer(None, found.status == _INFEASIBLE)
        value = dict(zip(self._columns, found.x, strict=True))
        used = [run for run in self._runs if value["used", run] > 0.5]
        # Timing the runs afresh takes out the solver's tolerances.
        schedule = job.in_order(sorted(used, key=lambda run: value["start", run] + self._length(run) / 2))
        return Answer(schedule, found.status == _OPTIMAL) if job.fits(schedule) else Answer(None, False)

    def _length(self, run: Run) -> float:
        return self._job.duration[run.task] / self._job.deadline

    def _at_most(self, terms: Mapping[_Variable, float], limit: float) -> None:
        self._entries += [(factor, len(self._limits), self._columns[key]) for key, factor in terms.items()]
        self._limits.append(limit)
