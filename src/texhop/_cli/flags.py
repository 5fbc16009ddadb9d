"""Flags that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.errors import InputError
from texhop._methods.table import DEFAULT_METHOD, METHODS


def flag(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


Sources = Annotated[
    list[Path],
    typer.Argument(
        metavar="SOURCE...", help="Images or material folders to pool, or a model file."
    ),
]
OneSource = Annotated[
    Path, typer.Argument(metavar="SOURCE", help="An image or a material's folder.")
]
Out = Annotated[Path, flag("The file to write, or a folder for a material.", "OUT", "--out", "-o")]
SizeText = Annotated[str, flag("Width and height, as 1024 or 1024x512.", "SIZE")]
Seed = Annotated[int, flag("Another seed gives another texture.", "N")]
Tile = Annotated[str, flag("The axes that wrap: xy, x, y or none.", "AXES")]
Threads = Annotated[int | None, flag("Threads to use; by default one a core.", "N")]
MethodName = Annotated[
    str | None, flag(f"One of {', '.join(METHODS)}; by default {DEFAULT_METHOD}.", "NAME")
]
RepairMethod = Annotated[str | None, typer.Option(hidden=True)]
"""Only the default method can repair, so help leaves the flag out. Scripts may still give it."""
Scheduler = Annotated[str | None, flag("Run on this Dask scheduler.", "ADDRESS")]
Json = Annotated[bool, flag("Print JSON.", None, "--json")]


def pairs(name: str, texts: list[str] | None, form: str) -> dict[str, str]:
    """Read a repeated flag whose values look like KEY=VALUE."""
    found: dict[str, str] = {}
    for text in texts or ():
        key, sign, value = text.rpartition("=")
        if not sign:
            raise InputError(f"{name} is {text!r}; give {form}")
        if found.setdefault(key, value) != value:
            raise InputError(f"{name} {key} is given twice; keep one")
    return found


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set, as the library takes them."""
    values = {name: value for name, value in options.items() if value is not None}
    if "maps" in values:
        values["maps"] = pairs("map", values["maps"], "NAME=ROLE")
    return values
