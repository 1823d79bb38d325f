"""`safemon init`: a starter project."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from monitor.cli.options import JsonOption
from monitor.cli.output import print_json, print_line

_STARTER_FILES = ("project.yaml", "argument.gsn.yaml")


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write it; created if absent.")
    ] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Write a commented starter project and its argument. No file is overwritten.

    Example: safemon init my-plant
    """
    targets = [directory / name for name in _STARTER_FILES]
    if directory.is_file():
        raise InputError("this is a file, not a folder", place=str(directory))
    for target in targets:
        if target.exists() or target.is_symlink():
            raise InputError(
                "already exists, so nothing was written; choose another folder", place=str(target)
            )
    directory.mkdir(parents=True, exist_ok=True)
    for target in targets:
        with target.open("xb") as file:
            file.write((files("monitor") / "starter" / target.name).read_bytes())
    if as_json:
        print_json({"files": [str(target) for target in targets]})
    else:
        print_line(f"Wrote {targets[0]} and {targets[1]}.")
        print_line(f"Next: safemon derive {shlex.quote(str(targets[0]))}")
