"""The task graph, the processors and the deadline."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.errors import InputError
from analysis.models.dependency_order import dependency_order
from analysis.models.inputs import (
    Edge,
    Inputs,
    Keyword,
    ModelInputs,
    Positive,
    SpacedNumbers,
    also_spelled,
    require_distinct,
    require_known,
)
from analysis.units import Probability

MAX_TASKS = 200
MAX_PROCESSORS = 16


def _without_cycles(value: object) -> object:
    return re.sub(r"(?i)cycles?\s*$", "", value) if isinstance(value, str) else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


Cycles = Annotated[Positive, BeforeValidator(_without_cycles)]


class Task(Inputs):
    model_config = also_spelled(duration="cycles d", success="r")

    duration: Cycles
    # On each processor in turn; a single value holds on all.
    success: Annotated[list[Annotated[Probability, Field(gt=0)]], SpacedNumbers, BeforeValidator(_listed)]
    after: list[str] = Field(default_factory=list)


class Model(ModelInputs):
    model_config = also_spelled(deadline="D")

    processors: Annotated[list[str], Field(min_length=1, max_length=MAX_PROCESSORS)]
    tasks: Annotated[dict[str, Task], Field(min_length=1, max_length=MAX_TASKS)]
    edges: list[Edge] = Field(default_factory=list)
    deadline: Cycles
    method: Annotated[Literal["exact", "heuristic"], Keyword] = "exact"
    copies: dict[str, str] | None = None
    runs: Annotated[Positive, Field(ge=1)] = 1.0
    time_limit_seconds: Annotated[Positive, Field(le=3600)] = 10.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct(self.processors, ("processors",))
        for name, task in self.tasks.items():
            if len(task.success) not in (1, len(self.processors)):
                raise InputError(
                    "give one probability, or one for each processor", at=("tasks", name, "success")
                )
            for earlier in task.after:
                require_known(earlier, self.tasks, "task", ("tasks", name, "after"))
        for index, edge in enumerate(self.edges):
            for name in edge:
                require_known(name, self.tasks, "task", ("edges", index))
        for name, processor in (self.copies or {}).items():
            require_known(name, self.tasks, "task", ("copies", name))
            require_known(processor, self.processors, "processor", ("copies", name))
        if self.copies is not None:
            self.require_absent("method", because="there is nothing to choose where `copies` are given")
        dependency_order(self.predecessors(), "tasks")
        return self

    def predecessors(self) -> dict[str, list[str]]:
        earlier = {name: list(task.after) for name, task in self.tasks.items()}
        for first, second in self.edges:
            earlier[second].append(first)
        return earlier
