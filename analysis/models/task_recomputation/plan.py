"""Which tasks to run twice, and when each run starts."""

import math

from analysis.errors import InputError
from analysis.models.result import Figure, Result, Row, Table
from analysis.models.task_recomputation.inputs import Model
from analysis.models.task_recomputation.job import Copies, Job, Schedule, copies_in
from analysis.models.task_recomputation.programme import Answer, best_schedule

__all__ = ["Model", "compute"]

_ASSUMPTIONS = "faults are transient and independent, and a wrong result is always recognised as wrong"
# The programme's times are good to about a millionth of the deadline.
_SHORTEST_SHARE = 1e-5


def compute(model: Model) -> Result:
    job = Job(model)
    if job.log_reliability({}) == 0:
        raise InputError("the job cannot fail: each task has a processor on which it always succeeds")
    schedule, is_best = _choose(model, job)
    copies = copies_in(schedule)
    before, after = job.log_reliability({}), job.log_reliability(copies)
    figures = [
        Figure("base_reliability", "reliability without copies", math.exp(before)),
        Figure("reliability", "reliability with them", math.exp(after)),
        Figure("improvement", "improvement, as a share", math.expm1(after - before)),
        Figure("optimal", "proven to be the best", is_best),
        Figure("finish", "time of the finish", job.finish(schedule)),
        Figure("base_scope", "edges that can spread a fault, without copies", job.scope({})),
        Figure("scope", "the same with them", job.scope(copies)),
    ]
    warnings = []
    if model.method == "exact" and model.copies is None and not is_best:
        warnings.append("the search reached its limit of time or size, so better copies may exist")
    return Result(
        figures,
        [
            Table("tasks", f"Tasks by priority. Assumed: {_ASSUMPTIONS}", _task_rows(model, job, copies)),
            Table("schedule", "Schedule", _schedule_rows(model, job, schedule)),
        ],
        probability=abs(math.expm1(model.runs * after)),
        warnings=warnings,
    )


def _choose(model: Model, job: Job) -> tuple[Schedule, bool]:
    seconds = model.time_limit_seconds
    given = {task: model.processors.index(processor) for task, processor in (model.copies or {}).items()}
    plain, is_proven = _schedule_with(job, given, seconds)
    if plain is None:
        raise InputError(
            f"{'no schedule meets' if is_proven else 'no schedule was found that meets'} it, "
            f"{'with these copies' if given else 'even without copies'}; "
            f"one that ends at {job.finish(job.longest_chain_first(given)):g} exists",
            at=("deadline",),
        )
    if model.copies is not None:
        return plain, False
    if model.method == "heuristic":
        return _by_priority(job, plain, seconds / (len(job.duration) * len(job.processors))), False
    exact, is_proven = _solve(job, seconds, None)
    if exact and is_proven:
        return exact, True
    candidates = [exact or plain, _by_priority(job, plain, seconds=0)]
    return max(candidates, key=lambda schedule: job.log_reliability(copies_in(schedule))), False


def _solve(job: Job, seconds: float, copies: Copies | None) -> Answer:
    if seconds == 0 or min(job.duration.values()) < _SHORTEST_SHARE * job.deadline:
        return Answer(None, False)
    return best_schedule(job, seconds, copies)


def _schedule_with(job: Job, copies: Copies, seconds: float) -> Answer:
    quick = job.longest_chain_first(copies)
    return Answer(quick, True) if job.fits(quick) else _solve(job, seconds, copies)


def _by_priority(job: Job, schedule: Schedule, seconds: float) -> Schedule:
    """The source's heuristic: the widest-reaching task first, on the most reliable processor with room."""
    for task in filter(job.failure, job.by_priority()):
        for processor in sorted(job.processors, key=job.success[task].__getitem__, reverse=True):
            if found := _schedule_with(job, copies_in(schedule) | {task: processor}, seconds).schedule:
                schedule = found
                break
    return schedule


def _task_rows(model: Model, job: Job, copies: Copies) -> list[Row]:
    return [
        {
            "task": name,
            "scope": len(job.dependents[name]),
            "criticality": job.criticality[name],
            "primary": model.processors[job.primary[name]],
            "copy": model.processors[copies[name]] if name in copies else None,
            "reliability": 1 - job.failure(name, copies.get(name)),
        }
        for name in job.by_priority()
    ]


def _schedule_rows(model: Model, job: Job, schedule: Schedule) -> list[Row]:
    return [
        {
            "processor": model.processors[run.processor],
            "start": start,
            "end": start + job.duration[run.task],
            "task": run.task,
            "run": "copy" if run.is_copy else "primary",
        }
        for run, start in sorted(schedule.items(), key=lambda entry: (entry[0].processor, entry[1]))
    ]
