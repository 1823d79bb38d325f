from typing import Annotated

import typer

NodeLimitOption = Annotated[
    int | None,
    typer.Option(
        metavar="NODES",
        help="Refuse a tree that needs more decision-diagram nodes. Default: SAFEMON_NODE_LIMIT, or 20 million.",
    ),
]


def command() -> None:
    """Quantify a fault tree alone.

    Example: safemon analyze plant.xml --importance
    """
