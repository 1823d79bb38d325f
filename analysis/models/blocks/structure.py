"""A structure's failure probability from those of its parts, and its mean life."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.models.blocks.inputs import Block
from analysis.models.life import Law

MAX_UNLIKE_VOTERS = 200
_QUANTILES = (1e-9, 1e-6, 1e-3, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999, 1 - 1e-6, 1 - 1e-9, 1 - 1e-15)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)

# Both are carried, since neither can be had accurately from the other when it is tiny.
FailedAndWorking = tuple[Floats, Floats]


def combine(block: Block, parts: Mapping[str, FailedAndWorking]) -> FailedAndWorking:
    if block.part is not None:
        return parts[block.part]
    members = [combine(member, parts) for member in block.members]
    if block.series:
        working, failed = _all_of([(working, failed) for failed, working in members], block.copies)
        return failed, working
    if block.parallel:
        return _all_of(members, block.copies)
    return _vote(members, block.copies, block.needed or 0)


def state_at(block: Block, laws: Mapping[str, Law], times: ArrayLike) -> FailedAndWorking:
    hazards = {name: law.cumulative_hazard(times) for name, law in laws.items()}
    return combine(block, {name: (-np.expm1(-each), np.exp(-each)) for name, each in hazards.items()})


def time_working(block: Block, laws: Mapping[str, Law], until: float = np.inf) -> float:
    """The integral of the reliability: the MTTF, or the part of it before `until`.

    Lives may differ by many decades, which defeats one adaptive integral over all time. So the panels end
    where the system's own reliability passes set levels, and at steps of at most a factor of two.
    """
    ends = np.concatenate([law.quantile(_QUANTILES) for law in laws.values()])
    last = min(until, 4 * ends.max())
    if not 0 < last < np.inf:
        raise OverflowError
    early, late = np.full(len(_QUANTILES), np.log(last) - 200), np.full(len(_QUANTILES), np.log(last))
    for _ in range(40):
        middle = (early + late) / 2
        passed = state_at(block, laws, np.exp(middle))[0] > _QUANTILES
        early, late = np.where(passed, early, middle), np.where(passed, middle, late)
    steps = np.geomspace(np.exp(late[0]), last, 2 + int(3 * (np.log(last) - late[0])))
    edges = np.unique(np.concatenate([[0], np.exp(late), steps]))
    halves = np.diff(edges)[:, np.newaxis] / 2
    working = state_at(block, laws, edges[:-1, np.newaxis] + halves * (_NODES + 1))[1]
    return float((working * halves * _WEIGHTS).sum())


def _all_of(pairs: list[FailedAndWorking], copies: int) -> FailedAndWorking:
    """From each (p, 1 - p): the product of the p, and its complement."""
    logarithm = copies * sum(np.where(p < 0.5, np.log(p), np.log1p(-rest)) for p, rest in pairs)
    return np.exp(logarithm), np.abs(np.expm1(logarithm))


def _vote(members: list[FailedAndWorking], copies: int, needed: int) -> FailedAndWorking:
    size = len(members) * copies
    if len(members) == 1:
        failed, working = members[0]
        too_many_failed = stats.binom.sf(size - needed, size, failed)
        return np.asarray(too_many_failed), np.asarray(stats.binom.sf(needed - 1, size, working))
    if size > MAX_UNLIKE_VOTERS:
        raise InputError(f"a vote among unlike members may have at most {MAX_UNLIKE_VOTERS} of them")
    by_working = np.zeros((size + 1, *np.shape(members[0][0])))
    by_working[0] = 1
    for failed, working in members * copies:
        by_working = by_working * failed + np.roll(by_working, 1, axis=0) * working
    return np.minimum(1, by_working[:needed].sum(axis=0)), np.minimum(1, by_working[needed:].sum(axis=0))
