"""Common-cause groups, by the parametric models of NUREG/CR-5485 and the Open-PSA format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from analysis.errors import InputError
from analysis.fault_tree.laws import Law, Share
from analysis.fault_tree.structure import Gate, Kind

MAX_GROUP_EVENTS = 5_000
_PHI_TOLERANCE = 1e-4

# For each k, the share of one member's probability that goes to one event failing exactly k given members.
Shares = Mapping[int, float]


def beta_factor(size: int, beta: float) -> Shares:
    return {1: 1 - beta, size: beta}


def multiple_greek_letters(size: int, letters: Sequence[float]) -> Shares:
    """`letters` are β, γ, δ, ...: the chance that a cause shared by k members is shared by more."""
    rho = [1.0, *letters, 0.0]
    return {k: math.prod(rho[:k]) * (1 - rho[k]) / math.comb(size - 1, k - 1) for k in range(1, len(rho))}


def alpha_factor(size: int, alphas: Sequence[float]) -> Shares:
    """The form for non-staggered testing: k·α_k / (C(m−1, k−1) · Σ j·α_j)."""
    total = sum(k * alpha for k, alpha in enumerate(alphas, 1))
    if not total:
        raise InputError("the alpha factors are all zero")
    return {k: k * alpha / total / math.comb(size - 1, k - 1) for k, alpha in enumerate(alphas, 1)}


def phi_factor(phis: Sequence[float]) -> Shares:
    if abs(sum(phis) - 1) > _PHI_TOLERANCE:
        raise InputError(f"the phi factors sum to {sum(phis):g}, not to 1")
    return dict(enumerate(phis, 1))


@dataclass(frozen=True)
class CommonCauseGroup:
    """Alike parts, each with total probability `law`, that can fail alone or together."""

    name: str
    members: tuple[str, ...]
    law: Law
    shares: Shares

    def __post_init__(self) -> None:
        if sum(math.comb(len(self.members), k) for k in self.shares) > MAX_GROUP_EVENTS:
            raise InputError(
                f"the group would expand to more than {MAX_GROUP_EVENTS:,} events; "
                "give fewer factors or use the beta-factor model"
            )

    @cached_property
    def events(self) -> dict[str, tuple[str, ...]]:
        """The events that stand for the group, each with the members that it fails."""
        failed_together = (failed for k in self.shares for failed in combinations(self.members, k))
        return {f"[{' '.join(failed)}]": failed for failed in failed_together}

    def gates(self) -> dict[str, Gate]:
        """Each member as the OR of the events that fail it."""
        causes: dict[str, list[str]] = {member: [] for member in self.members}
        for event, failed in self.events.items():
            for member in failed:
                causes[member].append(event)
        return {member: Gate(Kind.OR, tuple(events)) for member, events in causes.items()}

    def laws(self) -> dict[str, Law]:
        return {event: Share(self.law, self.shares[len(failed)]) for event, failed in self.events.items()}
