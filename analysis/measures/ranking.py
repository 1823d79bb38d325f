"""Which variables and cut sets matter most at the design rates, under a hazard's measure."""

from collections.abc import Sequence

import numpy as np

from analysis.fault_tree.cut_sets import CutSet, CutSets
from analysis.fault_tree.importance import Importance, importance
from analysis.measures.top_value import TopValue

# What is left of the top's mean probability below this share of it is rounding error.
_NOTHING_LEFT = 1e-13


def design_importance(top: TopValue) -> list[Importance]:
    """In the order of the variables. Under the averaged measures, these are ratios of mean probabilities."""
    if not top.setting.is_averaged:
        return list(importance(top.quantifier, top.mean_probabilities).values())
    mean = np.zeros(())
    birnbaum, owed = np.zeros((2, len(top.states.variables)))
    for probabilities, weights in top.design_states():
        result = top.quantifier.evaluate(probabilities)
        mean += result.probability @ weights
        birnbaum += result.birnbaum @ weights
        owed += (result.birnbaum * probabilities) @ weights
    perfect = np.where(mean - owed > _NOTHING_LEFT * mean, mean - owed, 0.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        columns = [birnbaum, owed / mean, owed / mean, (perfect + birnbaum) / mean, mean / perfect]
    return [Importance(*row) for row in np.stack(columns, axis=1).tolist()]


def likeliest_cut_sets(
    top: TopValue, cut_sets: CutSets, most: int, containing: Sequence[str] | None
) -> list[CutSet]:
    """Chosen by the product of their events' mean probabilities, and ordered by the mean of that product."""
    row_of = {each.name: row for row, each in enumerate(top.states.variables)}
    found = cut_sets.most_probable(top.mean_probabilities, most, containing=containing)
    rows = [[row_of[name] for name in each.events] for each in found]
    means = np.zeros(len(rows))
    for probabilities, weights in top.design_states():
        means += [probabilities[each].prod(axis=0) @ weights for each in rows]
    labelled = [
        CutSet(tuple(top.states.variables[row].label for row in each), mean)
        for each, mean in zip(rows, means.tolist(), strict=True)
    ]
    return sorted(labelled, key=lambda each: -each.probability)
