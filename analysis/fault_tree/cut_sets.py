"""The minimal cut sets of a top event: counted, summed and ranked without being listed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.arrays import Floats
from analysis.fault_tree.evaluation import Evaluation
from analysis.fault_tree.limits import TooLargeError
from analysis.fault_tree.network import Network, add_at
from analysis.fault_tree.ranking import ranked_sets

_MAX_COUNTING_BYTES = 1 << 31


@dataclass(frozen=True)
class CutSet:
    events: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class CutSets:
    """Negated events are left out of a cut set. A top that needs no failure has one, the empty set."""

    events: tuple[str, ...]
    _network: Network

    def count(self) -> int:
        return self._polynomial_at(1)

    def count_by_order(self) -> dict[int, int]:
        # The counts are the digits of the sum over cut sets of base^order, in a base above every count.
        width = self.count().bit_length() // 8 + 1
        if width * self._highest_order() * self._network.node_count > _MAX_COUNTING_BYTES:
            raise TooLargeError("the minimal cut sets are too many and too long to be counted by order")
        packed = self._polynomial_at(256**width)
        digits = packed.to_bytes(packed.bit_length() // 8 + 1, "little")
        counts = (int.from_bytes(digits[at : at + width], "little") for at in range(0, len(digits), width))
        return {order: count for order, count in enumerate(counts) if count}

    def probability(self, q: ArrayLike) -> Floats:
        """The rare-event approximation: the sum of the cut sets' probabilities. It can pass 1."""
        return self._network.in_chunks(lambda part: [np.array(self._sums(part)[self._network.top])], q)[0]

    def evaluate(self, q: ArrayLike, complement: ArrayLike | None = None) -> Evaluation:
        total, derivatives = self._network.in_chunks(self._sum_and_derivatives, q)
        return Evaluation(total, 1 - total, derivatives)

    def most_probable(self, q: ArrayLike, n: int, *, containing: Iterable[str] | None = None) -> list[CutSet]:
        """The `n` most probable cut sets; with `containing`, of those that hold one of these events."""
        chances = np.asarray(q, float)
        marked = None if containing is None else np.isin(self.events, list(containing))
        found = [
            CutSet(tuple(self.events[event] for event in sorted(events)), math.prod(chances[events].tolist()))
            for events in islice(ranked_sets(self._network, chances, marked), n)
        ]
        return sorted(found, key=lambda cut_set: (-cut_set.probability, len(cut_set.events), cut_set.events))

    def _highest_order(self) -> int:
        orders = self._network.table(-np.inf, 0, np.ones(len(self.events)))
        for rows, variable, high, low in self._network.layers:
            orders[rows] = np.maximum(orders[variable] + orders[high], orders[low])
        return int(max(orders[self._network.top], 0))

    def _polynomial_at(self, x: int) -> int:
        return int(self._sums(np.full(len(self.events), x, dtype=object))[self._network.top])

    def _sums(self, weights: NDArray[Any]) -> NDArray[Any]:
        sums = self._network.table(0, 1, weights)
        for rows, variable, high, low in self._network.layers:
            sums[rows] = sums.take(variable, 0) * sums.take(high, 0) + sums.take(low, 0)
        return sums

    def _sum_and_derivatives(self, q: Floats) -> list[Floats]:
        sums = self._sums(q)
        slope = np.zeros_like(sums)
        slope[self._network.top] = 1
        for rows, variable, high, low in reversed(self._network.layers):
            here = slope[rows].copy()
            add_at(slope, high, here * sums.take(variable, 0))
            add_at(slope, self._network.variable[rows], here * sums.take(high, 0))
            add_at(slope, low, here)
        return [np.array(sums[self._network.top]), slope[self._network.event_rows].copy()]
