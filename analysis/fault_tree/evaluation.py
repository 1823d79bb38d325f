"""What the exact method and the rare-event sum have in common."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from analysis.arrays import Floats


@dataclass(frozen=True)
class Evaluation:
    """P(top), 1 − P(top), and the derivative of P(top) by each event's probability."""

    probability: Floats
    complement: Floats
    birnbaum: Floats


class Quantifier(Protocol):
    """A top event as a function of `q[event]`, or of `q[event, case]` for many cases at once."""

    @property
    def events(self) -> tuple[str, ...]: ...

    def probability(self, q: ArrayLike) -> Floats: ...

    def evaluate(self, q: ArrayLike, complement: ArrayLike | None = None) -> Evaluation:
        """`complement` is 1 − q, for a caller that knows it to more digits than the subtraction gives."""
