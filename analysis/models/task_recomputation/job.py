"""A job's graph and reliability, and the schedule that follows from an order of its runs."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import networkx as nx

from analysis.models.task_recomputation.inputs import Model


class Run(NamedTuple):
    task: str
    processor: int
    is_copy: bool = False


# The processor of each task's copy, and the start of each run.
Copies = Mapping[str, int]
Schedule = Mapping[Run, float]


def copies_in(schedule: Schedule) -> dict[str, int]:
    return {run.task: run.processor for run in schedule if run.is_copy}


class Job:
    def __init__(self, model: Model) -> None:
        # No schedule needs longer than every task twice, one after another.
        self.deadline = min(model.deadline, 2 * sum(task.duration for task in model.tasks.values()))
        self.processors = range(len(model.processors))
        self.duration = {name: task.duration for name, task in model.tasks.items()}
        self.success = {
            name: task.success * (len(self.processors) // len(task.success))
            for name, task in model.tasks.items()
        }
        self.primary = {name: chances.index(max(chances)) for name, chances in self.success.items()}
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(model.tasks)
        self.graph.add_edges_from(
            (each, name) for name, earlier in model.predecessors().items() for each in earlier
        )
        self.dependents = {name: nx.descendants(self.graph, name) for name in model.tasks}
        self.criticality: dict[str, int] = {}
        # The longest chain of work from a task's start to the end of the job.
        self.tail: dict[str, float] = {}
        for name in reversed(list(nx.topological_sort(self.graph))):
            following = self.graph.succ[name]
            self.criticality[name] = max((self.criticality[each] + 1 for each in following), default=0)
            self.tail[name] = self.duration[name] + max((self.tail[each] for each in following), default=0)

    def by_priority(self) -> list[str]:
        return sorted(self.duration, key=lambda name: (-len(self.dependents[name]), -self.criticality[name]))

    def failure(self, task: str, copy: int | None = None) -> float:
        return (1 - max(self.success[task])) * (1 if copy is None else 1 - self.success[task][copy])

    def log_reliability(self, copies: Copies) -> float:
        return math.fsum(math.log1p(-self.failure(name, copies.get(name))) for name in self.duration)

    def scope(self, copies: Copies) -> int:
        """The edges along which a wrong result can still spread."""
        return sum(len(self.graph.succ[name]) for name in self.duration if name not in copies)

    def finish(self, schedule: Schedule) -> float:
        return max(start + self.duration[run.task] for run, start in schedule.items())

    def fits(self, schedule: Schedule) -> bool:
        return self.finish(schedule) <= self.deadline * (1 + 1e-12)

    def longest_chain_first(self, copies: Copies) -> Schedule:
        """A quick schedule, which may be longer than the best."""
        runs = [Run(*each) for each in self.primary.items()] + [Run(*each, True) for each in copies.items()]
        return self.in_order(
            sorted(runs, key=lambda run: (-self.tail[run.task], -self.criticality[run.task]))
        )

    def in_order(self, runs: Iterable[Run]) -> Schedule:
        """Each run as early as possible. The runs of a task must come after those of its predecessors."""
        free, done, starts = [0.0 for _ in self.processors], dict.fromkeys(self.duration, 0.0), {}
        for run in runs:
            starts[run] = max([free[run.processor], *map(done.__getitem__, self.graph.pred[run.task])])
            free[run.processor] = starts[run] + self.duration[run.task]
            done[run.task] = max(done[run.task], free[run.processor])
        return starts
