"""Finds, in the functional model, equipment that could stand in for other equipment."""

from collections.abc import Iterator
from itertools import combinations

from analysis.errors import InputError
from analysis.models.reconfigurable.inputs import Model
from analysis.models.result import Row


def find_redundancy(model: Model) -> list[Row]:
    """Candidates are only listed: it takes an engineer's `reuses` to put one in the model."""
    installed = {name: dict(_installed(model, name)) for name in model.subfunctions}
    rows: list[Row] = []
    for name, subfunction in model.subfunctions.items():
        own = installed[name]
        nearby = [
            other
            for other, theirs in installed.items()
            if other != name and any(_compatible(model, a, b) for a in own.values() for b in theirs.values())
        ]
        confirmed = _confirmed(model, name, nearby, installed)
        groups = [set(each.resources) for each in subfunction.implementations.values()]
        shared = sorted(set.intersection(*groups)) if len(groups) > 1 else []
        if not (own or shared or confirmed):
            continue
        rows.append(
            {
                "subfunction": name,
                "function": subfunction.function,
                "natural": [
                    f"{a} + {b}" for a, b in combinations(own, 2) if _compatible(model, own[a], own[b])
                ],
                "confirmed": confirmed,
                "candidates": [other for other in nearby if other not in confirmed],
                "shared_by_all": shared,
            }
        )
    return rows


def _installed(model: Model, name: str) -> Iterator[tuple[str, str]]:
    """The implementations that are there in any case, with their locations."""
    subfunction = model.subfunctions[name]
    for key, implementation in subfunction.implementations.items():
        location = implementation.location or subfunction.location
        if location and not implementation.added and implementation.reuses is None:
            yield key, location


def _confirmed(model: Model, name: str, nearby: list[str], installed: dict[str, dict[str, str]]) -> list[str]:
    confirmed = []
    for key, implementation in model.subfunctions[name].implementations.items():
        if (other := implementation.reuses) is not None:
            if installed[name] and installed[other] and other not in nearby:
                raise InputError(
                    f"{other!r} is not at a compatible location; if near enough, list both in `adjacent`",
                    at=("subfunctions", name, "implementations", key, "reuses"),
                )
            confirmed.append(other)
    return confirmed


def _compatible(model: Model, one: str, other: str) -> bool:
    """Equal, one inside the other, or declared adjacent."""
    nested = all(a == b for a, b in zip(one.split("."), other.split("."), strict=False))
    return nested or (one, other) in model.adjacent or (other, one) in model.adjacent
