"""Flags that commands share, and those made from the methods' option dataclasses."""

import dataclasses
import inspect
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from texhop._base.errors import InputError
from texhop._base.options import kind
from texhop._methods.table import DEFAULT_METHOD, METHODS

Command = TypeVar("Command", bound=Callable[..., None])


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
Scheduler = Annotated[str | None, flag("Run on this Dask scheduler.", "ADDRESS")]
Json = Annotated[bool, flag("Print JSON.", None, "--json")]

_PREPARATION: dict[str, tuple[Any, Any]] = {
    "crop": (str, flag("Learn from this part alone.", "X,Y,W,H")),
    "avoid": (Path, flag("Keep what is white in this mask out of the result.", "MASK")),
    "flatten": (bool, flag("Remove uneven lighting first.", None, "--flatten")),
    "scale": (float, flag("Resize the features by this factor.", "FACTOR")),
    "flip": (bool, flag("Learn from a mirrored copy too.", None, "--flip")),
    "rotate": (bool, flag("Learn from quarter-turned copies too.", None, "--rotate")),
    "maps": (
        list[str],
        flag(
            "A map's role: color, height, normal-gl, normal-dx, other or skip.",
            "NAME=ROLE",
            "--map",
        ),
    ),
}


def _method_flags(methods: Iterable[str]) -> dict[str, tuple[Any, Any]]:
    """Values stay text here; the dataclasses read and check them."""
    users: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    metavars = {"preset": "NAME"}
    for name in methods:
        options = METHODS[name].options
        if options.PRESETS:
            users["preset"][f"{' or '.join(options.PRESETS)}."].append(name)
        for field in dataclasses.fields(options):
            rule = field.metadata["rule"]
            text = rule.help + (f" One of {', '.join(rule.choices)}." if rule.choices else "")
            text += "" if field.default is None else f" [default: {field.default}]"
            users[field.name][text].append(name)
            metavars[field.name] = {int: "N", float: "NUMBER"}.get(kind(field), "TEXT")
    return {
        option: (
            str,
            flag(
                " ".join(f"({', '.join(who)}) {text}" for text, who in texts.items()),
                metavars[option],
            ),
        )
        for option, texts in users.items()
    }


def with_options(
    preparation: Collection[str] = tuple(_PREPARATION), methods: Iterable[str] = tuple(METHODS)
) -> Callable[[Command], Command]:
    """Give a command's `**options` those preparation flags and those methods' flags."""
    extras = {name: _PREPARATION[name] for name in preparation} | _method_flags(methods)

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(
                name, _.KEYWORD_ONLY, default=None, annotation=Annotated[type_ | None, option]
            )
            for name, (type_, option) in extras.items()
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        return command

    return decorate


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
