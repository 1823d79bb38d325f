"""Which factors drive the others and which are symptoms: interpretive structural modelling and MICMAC."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Self

import networkx as nx
from pydantic import BeforeValidator, Field, model_validator

from analysis.errors import InputError
from analysis.models.inputs import Edge, ModelInputs, NonNegative, require_distinct, require_known
from analysis.models.result import Figure, Plot, Result, Row, Series, Table

MAX_FACTORS = 200
_MIRRORS = {"V": "A", "A": "V", "X": "X", "O": "O"}
# By (high driving power, high dependence).
_CLASSES = {
    (True, False): "driver",
    (True, True): "linkage",
    (False, True): "dependent",
    (False, False): "autonomous",
}


def _numbered(value: object) -> object:
    """A count of factors names them 1, 2, ..."""
    if not isinstance(value, int):
        return value
    return [str(number + 1) for number in range(min(value, MAX_FACTORS + 1))]


def _read_row(value: object) -> str:
    text = "".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return re.sub(r"[\s,;|]", "", text).upper()


class Model(ModelInputs):
    factors: Annotated[list[str], Field(min_length=2, max_length=MAX_FACTORS), BeforeValidator(_numbered)]
    symbols: list[Annotated[str, BeforeValidator(_read_row)]] | None = None
    edges: list[Edge] | None = None
    threshold: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("symbols", "edges")
        require_distinct(self.factors, ("factors",))
        for index, edge in enumerate(self.edges or ()):
            for name in edge:
                require_known(name, self.factors, "factor", ("edges", index))
        return self


def compute(model: Model) -> Result:
    graph = nx.DiGraph()
    graph.add_nodes_from(model.factors)
    graph.add_edges_from(_links(model.factors, model.symbols) if model.edges is None else model.edges)
    reach = {name: nx.descendants(graph, name) | {name} for name in model.factors}
    merged = nx.condensation(graph)
    group_of = merged.graph["mapping"]
    generations = list(nx.topological_generations(merged.reverse()))
    level_of = {group: level for level, groups in enumerate(generations, 1) for group in groups}
    members = {group: [name for name in model.factors if group_of[name] == group] for group in merged}
    threshold = len(model.factors) / 2 if model.threshold is None else model.threshold

    powers = {name: (len(reach[name]), sum(name in each for each in reach.values())) for name in reach}
    classes = {
        name: _CLASSES[driving > threshold, driven > threshold] for name, (driving, driven) in powers.items()
    }
    factors: list[Row] = [
        {
            "factor": name,
            "driving_power": driving,
            "dependence": driven,
            "level": level_of[group_of[name]],
            "class": classes[name],
        }
        for name, (driving, driven) in powers.items()
    ]
    links = sorted(
        nx.transitive_reduction(merged).edges,
        key=lambda link: (-level_of[link[0]], members[link[0]], members[link[1]]),
    )
    implied = {
        name: [
            other for other in reach if other in reach[name] and other != name and other not in graph[name]
        ]
        for name in reach
    }
    return Result(
        figures=[
            Figure("levels", "levels", len(generations)),
            Figure("drivers", "drivers", [name for name in classes if classes[name] == "driver"]),
        ],
        tables=[
            Table("factors", "Factors; level 1 holds the final effects", factors),
            Table(
                "diagram",
                "Diagram; factors that lead to one another are grouped",
                [{"from": members[a], "to": members[b]} for a, b in links],
            ),
            Table(
                "added_links",
                "Links that follow from the others, for review",
                [{"from": a, "to": b} for a, b in implied.items() if b],
            ),
        ],
        plot=lambda: _plot(powers, classes),
    )


def _links(factors: list[str], rows: list[str] | None) -> Iterator[tuple[str, str]]:
    for first, row in enumerate(_above_diagonal(rows or [], len(factors))):
        for second, symbol in enumerate(row, first + 1):
            if symbol not in _MIRRORS:
                raise InputError(f"{symbol!r} is none of the letters V, A, X and O", at=("symbols", first))
            if symbol in "VX":
                yield factors[first], factors[second]
            if symbol in "AX":
                yield factors[second], factors[first]


def _above_diagonal(rows: list[str], size: int) -> list[str]:
    """From a triangle, or from a full matrix, whose diagonal is not read."""
    is_full = len(rows) == size and len(rows[-1]) == size
    if len(rows) not in (size - 1, size):
        raise InputError(f"{size} factors need {size - 1} rows, not {len(rows)}", at=("symbols",))
    for index, row in enumerate(rows):
        if len(row) != (expected := size if is_full else size - 1 - index):
            raise InputError(f"this row needs {expected} symbols, not {len(row)}", at=("symbols", index))
        for column, symbol in enumerate(row[:index] if is_full else ""):
            if _MIRRORS.get(symbol) != rows[column][index]:
                raise InputError(
                    f"{symbol!r} in column {column + 1} does not mirror "
                    f"{rows[column][index]!r} in row {column + 1}",
                    at=("symbols", index),
                )
    return [row[index + 1 :] for index, row in enumerate(rows)] if is_full else rows


def _plot(powers: dict[str, tuple[int, int]], classes: dict[str, str]) -> Plot:
    series = []
    for kind in _CLASSES.values():
        at_point = defaultdict(list)
        for name in (name for name in powers if classes[name] == kind):
            at_point[powers[name]].append(name)
        if at_point:
            driving, dependence = zip(*at_point, strict=True)
            series.append(
                Series(kind, dependence, driving, False, [", ".join(each) for each in at_point.values()])
            )
    return Plot("Driving power against dependence", "dependence", "driving power", series)
