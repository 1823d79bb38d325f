"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ProjectArgument = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
NodeLimitOption = Annotated[
    int | None,
    typer.Option(
        metavar="NODES",
        help="Refuse a tree that needs more decision-diagram nodes. "
        "Default: SAFEMON_NODE_LIMIT, or 20 million.",
    ),
]
DbOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        envvar="SAFEMON_DB",
        metavar="PATH|URL",
        help="A SQLite file or a postgresql:// URL. Default: safemon.db beside the project.",
    ),
]
