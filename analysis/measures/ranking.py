"""The importance of each variable at the design rates, under a hazard's measure."""

import numpy as np

from analysis.fault_tree.importance import Importance, importance
from analysis.measures.top_value import TopValue

# What is left of the top's mean probability below this share of it is rounding error.
_NOTHING_LEFT = 1e-13


def design_importance(top: TopValue) -> list[Importance]:
    """In the order of the variables. Under the averaged measures, these are ratios of mean probabilities."""
    if not top.setting.is_averaged:
        return list(importance(top.quantifier, top.mean_probabilities).values())
    mean = np.float64(0)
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
