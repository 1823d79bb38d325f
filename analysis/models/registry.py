"""The kinds of model. To add one, write its module and give it a line here.

A kind's module has a validated input type, `Model`, and a pure function, `compute(model) -> Result`.
It is imported only when a file asks for that kind.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.models.result import Progress, Result

if TYPE_CHECKING:
    from analysis.models.inputs import Inputs


@dataclass(frozen=True)
class Kind:
    module: str
    answers: str
    # What a basic event can take from it, given the right inputs.
    gives: tuple[str, ...] = ()
    # What to tell a user whose file gave neither.
    no_event: str = "it gives neither a rate nor a probability"
    # Whether `compute` may take long, and so takes a `Progress` as its second argument.
    reports_progress: bool = False

    def input_type(self) -> "type[Inputs]":
        input_type: type[Inputs] = self._load().Model
        return input_type

    def compute(self, model: "Inputs", progress: Progress = lambda done, total: None) -> Result:
        arguments = (model, progress) if self.reports_progress else (model,)
        try:
            result: Result = self._load().compute(*arguments)
        except (OverflowError, ZeroDivisionError) as error:
            raise InputError(
                "the inputs are too large or too small to compute with; check their units"
            ) from error
        return result

    def _load(self) -> ModuleType:
        return import_module(f"analysis.models.{self.module}")


_RATE = ("rate",)
_PROBABILITY = ("probability",)
_BOTH = _RATE + _PROBABILITY

KINDS = {
    "voted-group": Kind("voted_group", "PFDavg, PFH and SIL band of an M-out-of-N group", _BOTH),
    "reconfigurable": Kind(
        "reconfigurable.comparison",
        "unavailability and cost of designs whose standby must be switched in",
        _PROBABILITY,
        no_event="name the design that it stands for in `event.design`",
        reports_progress=True,
    ),
    "load-sharing": Kind(
        "load_sharing.search",
        "life and cost of k-out-of-N units that share a load, and the best designs",
        _PROBABILITY,
        no_event="give `modules` and a `mission`",
        reports_progress=True,
    ),
    "thermal-derating": Kind("thermal_derating", "a data-sheet rate at your temperature and power", _RATE),
    "blocks": Kind("blocks", "failure probability and MTTF of a reliability block diagram", _PROBABILITY),
    "lifetime": Kind(
        "lifetime",
        "reliability, hazard and availability of one part",
        _BOTH,
        no_event="give a `mission` or an `mttr`",
    ),
    "spares": Kind(
        "spares",
        "how long spares last, and how many to stock",
        _PROBABILITY,
        no_event="give a `mission`",
    ),
    "life-test": Kind(
        "life_test",
        "the size of an accelerated life test, and what a finished one has shown",
        _BOTH,
        no_event="a plan shows nothing yet; give the `results`",
    ),
    "reliability-growth": Kind(
        "reliability_growth.release", "faults left in software under test, and when to release it", _BOTH
    ),
    "bayesian-network": Kind(
        "bayesian_network", "a hazard's probability where its causes interact", _PROBABILITY
    ),
    "reward-net": Kind(
        "reward_net.measures",
        "availability and throughput of a stochastic reward net",
        _BOTH,
        no_event="say which measure it stands for in `event`",
    ),
    "task-recomputation": Kind(
        "task_recomputation.plan", "which tasks to run twice within a deadline", _PROBABILITY
    ),
    "factor-hierarchy": Kind("factor_hierarchy", "which hazard factors are drivers and which are symptoms"),
    "decision-utility": Kind("decision_utility", "the best design option, and how firm that choice is"),
}


def find_kind(name: object) -> Kind:
    if isinstance(name, str) and name in KINDS:
        return KINDS[name]
    if name is None:
        raise InputError(f"the key `model` must name the kind: one of {', '.join(KINDS)}")
    nearest = get_close_matches(str(name).lower(), KINDS, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"the kinds are {', '.join(KINDS)}"
    raise InputError(f"unknown kind {name!r}; {hint}", at=("model",))
