"""`safemon schema`: JSON Schemas for editors and for devices."""

from enum import StrEnum
from typing import Annotated

import typer

from monitor.cli.output import print_json

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


class Subject(StrEnum):
    PROJECT = "project"
    EVENTS = "events"


def command(
    subject: Annotated[
        Subject | None,
        typer.Argument(metavar="[project|events]", help="Which schema. Default: both, under those two keys."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Changes nothing: a schema is JSON.")] = False,
) -> None:
    """Print the JSON Schema of the project file, or of events.

    Example: safemon schema project > project.schema.json
    """
    from contracts.events.schema import event_schema
    from contracts.project.project import Project

    schemas = {
        "project": {"$schema": _DIALECT, **Project.model_json_schema()},
        "events": {"$schema": _DIALECT, **event_schema()},
    }
    print_json(schemas[subject] if subject else schemas)
