"""Solves a design exactly: enumerates its states, breadth first, and follows the Markov chain."""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Flags, Floats
from analysis.models.markov import Chain, TooLargeError, square_matrix
from analysis.models.reconfigurable.architecture import Architecture
from analysis.models.reconfigurable.logic import Logic
from analysis.models.reconfigurable.outcome import CURVE_STEPS, Estimate, Outcome

MAX_STATES = 500_000
_KEY_BITS = 64

Keys = NDArray[np.uint64]


def solve_exactly(architecture: Architecture, mission: float) -> Outcome:
    logic = Logic(architecture)
    chain, states = _enumerate(architecture, logic)
    outage, _ = logic.outages(states)
    at_end, mean = chain.distribution_and_mean(mission, outage.astype(float))
    return Outcome(
        unavailability=Estimate(min(1.0, float(at_end @ outage))),
        unreliability=Estimate(min(1.0, float(chain.absorbing(outage).distribution_at(mission) @ outage))),
        mean_unavailability=mean,
        causes={key: float(at_end @ signal) for key, signal in logic.causes(states)},
        curves=lambda: _curves(architecture, mission),
        states=len(outage),
    )


def _curves(architecture: Architecture, mission: float) -> tuple[Floats, Floats]:
    # Enumerating again costs less than keeping the chain of every design in memory.
    logic = Logic(architecture)
    chain, states = _enumerate(architecture, logic)
    outage, _ = logic.outages(states)

    def curve(of: Chain) -> Floats:
        return np.array([distribution @ outage for distribution in of.distributions(mission, CURVE_STEPS)])

    return curve(chain), curve(chain.absorbing(outage))


def _enumerate(architecture: Architecture, logic: Logic) -> tuple[Chain, Flags]:
    """The chain, and its states as columns."""
    laws = list(architecture.resources.values())
    too_large = TooLargeError(f"the design has more than {MAX_STATES:,} states, the limit of `method: exact`")
    if logic.rows > _KEY_BITS or 2 ** sum(law.rate > 0 for law in laws) > MAX_STATES:
        raise too_large
    start = frontier = known = _pack(logic.initial(1))
    sources, targets, rates = [], [], []
    while frontier.size:
        states = _unpack(frontier, logic.rows)
        for resource, law in enumerate(laws):
            rate = np.where(states[resource], law.repair_rate, law.rate)
            possible = rate > 0
            sources.append(frontier[possible])
            targets.append(_pack(logic.after(states, resource))[possible])
            rates.append(rate[possible])
        frontier = np.setdiff1d(_distinct(np.concatenate(targets[-len(laws) :])), known, assume_unique=True)
        known = np.sort(np.concatenate([known, frontier]))
        if known.size > MAX_STATES:
            raise too_large
    rows, columns = (np.searchsorted(known, np.concatenate(keys)) for keys in (sources, targets))
    chain = Chain(
        square_matrix(known.size, rows, columns, np.concatenate(rates)), (known == start).astype(float)
    )
    return chain, _unpack(known, logic.rows)


def _distinct(keys: Keys) -> Keys:
    # Several times faster than np.unique, which hashes.
    keys = np.sort(keys)
    return np.delete(keys, np.flatnonzero(keys[1:] == keys[:-1]))


def _pack(states: Flags) -> Keys:
    keys = np.zeros(states.shape[1], dtype=np.uint64)
    for bit, row in enumerate(states):
        keys |= row.astype(np.uint64) << np.uint64(bit)
    return keys


def _unpack(keys: Keys, rows: int) -> Flags:
    return np.stack([(keys >> np.uint64(bit)) & np.uint64(1) == 1 for bit in range(rows)])
