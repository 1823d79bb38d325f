import itertools
import math
import random

import pytest

from tests.support.models import by, close, column, compute, example, refusal

JOB = example("task-recomputation", time_limit_seconds=3600)


def copies(result):
    return " ".join(
        f"{row['task']}:{row['copy']}"
        for row in sorted(result["tasks"], key=lambda row: row["task"])
        if row["copy"]
    )


def solved(inputs, **changes):
    """The result, once its schedule has been checked against every timing rule."""
    inputs = inputs | changes
    result = compute(inputs)
    runs, edges = result["schedule"], {tuple(edge.split("->")) for edge in inputs["edges"]}
    placed = [
        (row["task"], row[run], run) for row in result["tasks"] for run in ("primary", "copy") if row[run]
    ]
    assert sorted((run["task"], run["processor"], run["run"]) for run in runs) == sorted(placed)
    for run in runs:
        assert 0 <= run["start"] == run["end"] - inputs["tasks"][run["task"]]["duration"]
        assert run["end"] <= inputs["deadline"]
    for one, other in itertools.permutations(runs, 2):
        shared = one["processor"] == other["processor"] and one["start"] <= other["start"]
        assert one["end"] <= other["start"] or not (shared or (one["task"], other["task"]) in edges)
    return result


def test_the_metrics_of_the_graph_are_as_published():
    result = compute(JOB, copies={})
    tasks = [by(result["tasks"], "task")[str(number)] for number in range(7)]
    assert column(tasks, "scope") == [6, 2, 3, 1, 1, 1, 0]
    assert column(tasks, "criticality") == [3, 2, 2, 1, 1, 1, 0]
    assert column(result["tasks"], "task") == list("0213456")
    assert (result["reliability"], result["scope"]) == (close(0.866285), 9)


def test_the_published_copies_need_twenty_more_cycles():
    published = dict.fromkeys("0123", "P2")
    result = solved(JOB, copies=published, deadline=68)
    assert (result["reliability"], result["improvement"], result["scope"]) == (
        close(0.934697),
        close(0.07897, 1e-4),
        2,
    )
    assert "no schedule meets it, with these copies" in refusal(JOB, copies=published, deadline=67)


@pytest.mark.parametrize(
    ("deadline", "chosen", "reliability", "scope"),
    [
        (48, "0:P2 5:P2 6:P2", 0.927147, 5),
        (54, "0:P2 1:P2 2:P2 5:P1 6:P2", 0.969369, 2),
        (60, "0:P2 1:P2 2:P2 4:P1 5:P2 6:P2", 0.985687, 1),
        (68, "0:P2 1:P2 2:P2 3:P1 4:P2 5:P1 6:P2", 0.996693, 0),
    ],
)
def test_the_exact_method_finds_the_best_copies(deadline, chosen, reliability, scope):
    result = solved(JOB, deadline=deadline)
    assert (copies(result), result["reliability"], result["scope"]) == (
        chosen,
        close(reliability, 1e-6),
        scope,
    )
    assert result["optimal"] is True


@pytest.mark.parametrize(
    ("deadline", "chosen", "reliability"),
    [
        (48, "0:P2 2:P2 6:P2", 0.921760),
        (54, "0:P2 1:P2 2:P2 5:P1 6:P2", 0.969369),
        (60, "0:P1 2:P2 6:P2", 0.921876),
        (68, "0:P1 1:P2 2:P1 4:P2 6:P2", 0.961025),
    ],
)
def test_the_sources_heuristic(deadline, chosen, reliability):
    result = solved(JOB, deadline=deadline, method="heuristic")
    assert (copies(result), result["reliability"], result["optimal"]) == (
        chosen,
        close(reliability, 1e-6),
        False,
    )


def random_job(seed, size):
    dice = random.Random(seed)
    tasks = {
        str(n): {"duration": dice.randint(1, 9), "success": [dice.uniform(0.8, 1), dice.uniform(0.8, 1)]}
        for n in range(size)
    }
    edges = [f"{a}->{b}" for a, b in itertools.combinations(tasks, 2) if dice.random() < 1 / size]
    return JOB | {
        "tasks": tasks,
        "edges": edges,
        "deadline": sum(task["duration"] for task in tasks.values()),
    }


def best_by_search(job):
    tasks, edges = job["tasks"], [edge.split("->") for edge in job["edges"]]

    def fits(order):
        free, ends = [0, 0], []
        for position, (name, processor) in enumerate(order):
            if any([later, name] in edges for later, _ in order[position:]):
                return False
            start = max([free[processor], *(end for earlier, end in ends if [earlier, name] in edges)])
            free[processor] = start + tasks[name]["duration"]
            ends.append((name, free[processor]))
        return max(free) <= job["deadline"]

    primaries = [(name, task["success"].index(max(task["success"]))) for name, task in tasks.items()]
    reliabilities = []
    for choice in itertools.product((None, 0, 1), repeat=len(tasks)):
        runs = primaries + [(name, p) for name, p in zip(tasks, choice, strict=True) if p is not None]
        if any(map(fits, itertools.permutations(runs))):
            failures = [
                math.prod(1 - tasks[name]["success"][p] for each, p in runs if each == name) for name in tasks
            ]
            reliabilities.append(math.prod(1 - failure for failure in failures))
    return max(reliabilities)


@pytest.mark.parametrize("seed", range(8))
def test_random_jobs_match_exhaustive_search(seed):
    job = random_job(seed, 3)
    assert solved(job)["reliability"] == close(best_by_search(job), 1e-9)


def test_a_distant_deadline_gives_every_task_its_best_copy():
    result = solved(JOB, deadline=1e12)
    assert (copies(result), result["optimal"]) == ("0:P1 1:P2 2:P1 3:P1 4:P2 5:P1 6:P1", True)


def test_a_large_job_falls_back_on_the_heuristic_and_says_so():
    result = solved(random_job(1, 80))
    assert result["reliability"] > result["base_reliability"]
    assert (result["optimal"], "better copies may exist" in result["warnings"][0]) == (False, True)


def test_very_reliable_tasks_keep_their_accuracy_over_many_runs():
    tasks = {name: {"cycles": "5 cycles", "r": 1 - 2**-power} for name, power in (("a", 40), ("b", 41))}
    result = compute(JOB, tasks=tasks, edges=[], processors=["core"], deadline=15, runs=1e6)
    assert (copies(result), result["probability"]) == ("a:core", close(1e6 * 2**-41))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"deadline": 47}, "no schedule meets it, even without copies"),
        ({"edges": ["0->1", "1->0"]}, "there is a cycle"),
        ({"edges": ["0->9"]}, "unknown task '9'"),
        ({"processors": ["a", "b", "c"]}, "one for each processor"),
        ({"edges": [], "tasks": {"a": {"duration": 1, "success": 0}}}, "greater than 0"),
        ({"edges": [], "tasks": {"a": {"duration": 0, "success": 0.5}}}, "greater than 0"),
        ({"edges": [], "tasks": {"a": {"duration": 1, "success": 1}}}, "cannot fail"),
    ],
)
def test_impossible_jobs_are_refused(changes, reason):
    assert reason in refusal(JOB, **changes)
