"""The entries of a gsn2x file (https://github.com/jonasthewolf/gsn2x): nodes and a module block."""

from difflib import get_close_matches
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from analysis.errors import InputError
from contracts.argument.argument import Node, NodeType
from contracts.project.fields import MAY_BE_BLANK, Listed, Name

# The longer prefixes come first.
_PREFIXES = {
    "CSn": NodeType.COUNTER_SOLUTION,
    "CG": NodeType.COUNTER_GOAL,
    "Sn": NodeType.SOLUTION,
    "G": NodeType.GOAL,
    "S": NodeType.STRATEGY,
    "C": NodeType.CONTEXT,
    "A": NodeType.ASSUMPTION,
    "J": NodeType.JUSTIFICATION,
}
_EDGE_KEYS = ("supportedBy", "inContextOf")


def type_by_prefix(name: str) -> NodeType | None:
    return next((kind for prefix, kind in _PREFIXES.items() if name.startswith(prefix)), None)


def _without_repeats(names: object) -> object:
    """gsn2x only warns of a name that is listed twice."""
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return list(dict.fromkeys(names))
    return names


_Names = Annotated[Listed[Name], BeforeValidator(_without_repeats)]


class _Entry(BaseModel):
    # gsn2x keeps any other key as a layer.
    model_config = ConfigDict(frozen=True, extra="allow")


class Extension(_Entry):
    module: Name
    develops: dict[Name, _Names]


class ModuleEntry(_Entry):
    name: Name
    uses: _Names = ()
    extends: tuple[Extension, ...] = ()


class NodeEntry(_Entry):
    text: Annotated[str, BeforeValidator(lambda text: "" if text is None else text)] = ""
    node_type: NodeType | None = Field(None, alias="nodeType")
    supported_by: _Names = Field((), alias="supportedBy")
    in_context_of: _Names = Field((), alias="inContextOf")
    undeveloped: bool = False
    acp: Annotated[dict[Name, _Names], MAY_BE_BLANK] = {}
    challenges: Name | None = None
    defeated: bool = False
    defeated_relation: _Names = Field((), alias="defeatedRelation")
    classes: _Names = ()

    def as_node(self, name: str, module: str, attributes: dict[str, object]) -> Node:
        self._refuse_misspelt_edges(name)
        kind = self.node_type or type_by_prefix(name)
        if kind is None:
            raise InputError(
                f"its type is unknown: start the id with one of {', '.join(_PREFIXES)}, or give `nodeType`",
                at=(name,),
            )
        return Node(
            name,
            kind,
            self.text.strip(),
            module,
            self.supported_by,
            self.in_context_of,
            tuple(end.strip() for end in self.challenges.split("->", 1)) if self.challenges else None,
            self.acp,
            self.undeveloped,
            self.defeated,
            self.defeated_relation,
            attributes,
        )

    def _refuse_misspelt_edges(self, name: str) -> None:
        """As a layer, such a key would drop its edges in silence, and no breach be traced along them."""
        for key in self.model_extra or ():
            letters = "".join(filter(str.isalpha, key.lower()))
            if meant := get_close_matches(letters, [each.lower() for each in _EDGE_KEYS], n=1, cutoff=0.9):
                spelling = next(each for each in _EDGE_KEYS if each.lower() == meant[0])
                raise InputError(f"unknown key; did you mean {spelling!r}?", at=(name, key))
