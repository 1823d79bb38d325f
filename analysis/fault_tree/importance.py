"""How much each basic event matters to the top event."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.fault_tree.evaluation import Quantifier

_CANCELLED = 1e-4


@dataclass(frozen=True)
class Importance:
    """With P the top's probability, and P1 and P0 the same with the event failed and perfect."""

    birnbaum: float  # P1 − P0
    criticality: float  # q · (P1 − P0) / P
    fussell_vesely: float  # (P − P0) / P
    raw: float  # P1 / P
    rrw: float  # P / P0


def importance(quantifier: Quantifier, q: ArrayLike) -> dict[str, Importance]:
    """Ratios are infinite or NaN where their denominator is zero."""
    chances = np.asarray(q, float)
    evaluation = quantifier.evaluate(chances)
    top, slope = evaluation.probability, evaluation.birnbaum
    failed, perfect = (_top_with_each_event_at(value, quantifier, chances, top, slope) for value in (1, 0))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        criticality = chances * slope / top
        columns = np.stack([slope, criticality, criticality, failed / top, top / perfect], axis=1)
    return {event: Importance(*row) for event, row in zip(quantifier.events, columns.tolist(), strict=True)}


def _top_with_each_event_at(
    value: float, quantifier: Quantifier, q: Floats, top: Floats, slope: Floats
) -> Floats:
    """The top is linear in each event. Where the step along that line cancels, it is evaluated afresh."""
    tops = top + (value - q) * slope
    doubtful = np.flatnonzero(tops < _CANCELLED * top)
    if len(doubtful):
        cases = np.repeat(q[:, None], len(doubtful), axis=1)
        cases[doubtful, np.arange(len(doubtful))] = value
        tops[doubtful] = quantifier.probability(cases)
    return tops
