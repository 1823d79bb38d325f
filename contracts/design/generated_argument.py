"""The argument for a project that brings none, in the pattern of Jaradat and Punnekkat (2018).

The top-event contract sits on the claim point between a hazard's goal and its fault tree analysis. Each
basic-event contract sits on a goal of the confidence argument about the rates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from contracts.argument.argument import Argument, Module, Node, NodeType
from contracts.design.contract import Contract

_MODULE = "Generated"


def generated_argument(name: str, contracts: Sequence[Contract]) -> Argument:
    tops = [contract for contract in contracts if contract.component is None]
    nodes = [
        Node("G_Safe", NodeType.GOAL, f"{name} is acceptably safe to operate", supported_by=("S_Hazards",)),
        Node(
            "S_Hazards",
            NodeType.STRATEGY,
            "Argue over each identified hazard",
            supported_by=tuple(_id("G_Hazard", top) for top in tops),
        ),
    ]
    for top in tops:
        nodes += _hazard_nodes(
            top, [each for each in contracts if each.hazard == top.hazard and each.component]
        )
    return Argument(
        {node.id: replace(node, module=_MODULE) for node in nodes}, (Module(_MODULE),), generated=True
    )


def generated_anchor(contract: Contract) -> str:
    """The claim point or goal of the generated argument that carries a contract."""
    return _id("ACP" if contract.component is None else "G_Component", contract)


def _hazard_nodes(top: Contract, parts: Sequence[Contract]) -> Iterator[Node]:
    analysis, rates, limit = (_id(prefix, top) for prefix in ("Sn_FTA", "G_Rates", "C_Limit"))
    yield Node(
        _id("G_Hazard", top),
        NodeType.GOAL,
        f"The hazard {top.hazard} is acceptably unlikely",
        supported_by=(analysis, rates) if parts else (analysis,),
        in_context_of=(limit,),
        acps={generated_anchor(top): (analysis,)},
    )
    yield Node(limit, NodeType.CONTEXT, top.guarantee)
    yield Node(analysis, NodeType.SOLUTION, f"Fault tree analysis of {top.hazard}")
    if parts:
        goals = tuple(map(generated_anchor, parts))
        yield Node(
            rates, NodeType.GOAL, "The failure rates in the fault tree hold in operation", supported_by=goals
        )
    for part in parts:
        evidence = _id("Sn_Field", part)
        yield Node(generated_anchor(part), NodeType.GOAL, part.guarantee, supported_by=(evidence,))
        yield Node(
            evidence, NodeType.SOLUTION, f"Failures and operating hours of {part.label or part.component}"
        )


def _id(prefix: str, contract: Contract) -> str:
    # The slash of a contract's id occurs in no hazard's or component's, so these cannot clash.
    return f"{prefix}_{contract.id}"
