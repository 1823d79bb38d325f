"""The nodes, the evidence and the query."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.models.dependency_order import dependency_order
from analysis.models.inputs import (
    Inputs,
    Keyword,
    ModelInputs,
    SpacedNumbers,
    also_spelled,
    require_distinct,
    require_known,
)
from analysis.units import Probability

MAX_NODES = 2000
_GATES = ("and", "or")


class Node(Inputs):
    """`table` runs from all parents true to all false, the last parent changing fastest."""

    model_config = also_spelled(parents="and or")

    label: str = ""
    probability: Probability | None = None
    parents: Annotated[list[str], Field(max_length=MAX_NODES)] = Field(default_factory=list)
    table: Annotated[list[Probability], SpacedNumbers] | None = None
    gate: Annotated[Literal["and", "or"], Keyword] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, data: Any) -> Any:
        """A bare probability, `table: OR`, and `or: [...]` as in a fault tree."""
        if not isinstance(data, dict):
            return {"probability": data}
        for gate in _GATES:
            if gate in data:
                if data.keys() & {"parents", "gate", "table", *_GATES} != {gate}:
                    raise InputError("already names the gate and its parents", at=(gate,))
                return data | {"gate": gate}
        if str(data.get("table")).strip().lower() in _GATES and "gate" not in data:
            return data | {"gate": data["table"], "table": None}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("probability", "table", "gate")
        require_distinct(self.parents, ("parents",))
        if bool(self.parents) == (self.probability is not None):
            raise InputError("a node has either a probability, or parents with a table or a gate")
        if self.table is not None and len(self.table) != 2 ** len(self.parents):
            raise InputError(
                f"needs 2^{len(self.parents)} rows, one for each state of the parents, "
                f"but has {len(self.table)}",
                at=("table",),
            )
        return self


class Model(ModelInputs):
    nodes: Annotated[dict[str, Node], Field(min_length=1, max_length=MAX_NODES)]
    query: str
    evidence: dict[str, bool] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, node in self.nodes.items():
            for parent in node.parents:
                require_known(parent, self.nodes, "node", ("nodes", name, "parents"))
        require_known(self.query, self.nodes, "node", ("query",))
        for name in self.evidence or ():
            require_known(name, self.nodes, "node", ("evidence", name))
        dependency_order({name: node.parents for name, node in self.nodes.items()}, "nodes")
        return self
