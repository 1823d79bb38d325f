"""Orders things that depend on one another, and refuses a cycle."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from analysis.errors import InputError


def dependency_order(depends_on: Mapping[str, Iterable[str]], key: str) -> list[str]:
    """Every name after those it depends on. `key` is where the names are defined in the model."""
    try:
        return list(TopologicalSorter(depends_on).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise InputError(f"there is a cycle: {' -> '.join(cycle)}", at=(key, cycle[0])) from None
