"""Each event of a hazard's tree, with its importance and its one-at-a-time limit."""

import math
from dataclasses import dataclass

from analysis.fault_tree.compiled import CompiledTree
from analysis.fault_tree.importance import Importance
from analysis.measures.laws import Variable
from analysis.measures.limits import rate_limits
from analysis.measures.ranking import design_importance
from analysis.measures.search import rounded
from analysis.measures.top_value import TopValue
from contracts.design.contract import sensitivity

# Under `pfh` each event's limit takes a search over the whole tree, so large trees get only the first few.
_MOST_EVENTS_FOR_EVERY_SEARCH = 1000
_SEARCHES_IN_A_LARGE_TREE = 20


@dataclass(frozen=True)
class EventRow:
    """For a member of a common-cause group, `probability` and `importance` are those of its failing alone."""

    id: str
    # The basic events that it fails: more than one for a common cause.
    members: tuple[str, ...]
    rate: float | None
    probability: float
    importance: Importance
    # None without a rate, where the tree is not monotone in the event, or where it was not searched for.
    rate_max: float | None

    @property
    def sensitivity(self) -> float | None:
        return None if self.rate is None or self.rate_max is None else sensitivity(self.rate, self.rate_max)


def event_table(top: TopValue, compiled: CompiledTree, limit: float) -> tuple[EventRow, ...]:
    """Ranked by risk achievement worth, then by Fussell-Vesely importance."""
    variables = top.states.variables
    importances = design_importance(top)
    searched = list(zip(variables, importances, strict=True))
    if top.setting.measure == "pfh" and len(variables) > _MOST_EVENTS_FOR_EVERY_SEARCH:
        searched.sort(key=lambda pair: -_tied(pair[1].fussell_vesely))
        searched = [pair for pair in searched if pair[0].rates][:_SEARCHES_IN_A_LARGE_TREE]
    movable = {
        each.name: [each.label]
        for each, _ in searched
        if each.rates and compiled.is_monotone_in(top.states.names_of([each.label]))
    }
    limits = dict(zip(movable, rate_limits(top, limit, list(movable.values())), strict=True))
    rows = [
        EventRow(
            each.label,
            each.members,
            None if each.rates is None else each.rates.total * _share(each),
            probability,
            importance,
            None if each.name not in limits else limits[each.name] * (_share(each) or 1.0),
        )
        for each, probability, importance in zip(
            variables, top.mean_probabilities.tolist(), importances, strict=True
        )
    ]
    return tuple(
        sorted(rows, key=lambda row: (-_tied(row.importance.raw), -_tied(row.importance.fussell_vesely)))
    )


def _share(variable: Variable) -> float:
    """The part of a member's rate that a row stands for; a member's own row has the whole."""
    if len(variable.members) == 1:
        return 1.0
    whole = variable.rates.total if variable.rates else 0.0
    return variable.weight * (variable.own_rates.total / whole if whole else variable.shares.undetected)


def _tied(value: float) -> float:
    """Lets values that differ only by rounding errors tie."""
    return 0.0 if math.isnan(value) else rounded(value, 10)
