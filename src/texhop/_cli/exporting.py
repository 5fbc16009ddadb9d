"""The command that takes a material to where it is used."""

from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from texhop._cli.console import working
from texhop._cli.flags import Threads, flag, given
from texhop._cli.option_flags import with_options
from texhop._pipeline.steps import steps_of
from texhop._tasks.export.choices import DEFAULT_SHAPE, EngineName, FormatName, ShapeName


def _listed(choices: Any) -> str:
    *others, last = get_args(choices)
    return f"{', '.join(others)} or {last}"


@with_options(steps_of("export"), ())
def export(
    material: Annotated[
        Path, typer.Argument(metavar="MATERIAL", help="A material's folder or zip, or one image.")
    ],
    out: Annotated[
        Path,
        flag("A .glb, .mtlx, .zip or folder. The maps are named after it.", "OUT", "--out", "-o"),
    ],
    engine: Annotated[
        str | None, flag(f"Name and pack the maps for {_listed(EngineName)}.", "NAME", "--engine")
    ] = None,
    format: Annotated[
        str | None,
        flag(f"{_listed(FormatName)}; by default unchanged maps are copied.", "NAME", "--format"),
    ] = None,
    depth: Annotated[
        int | None, flag("8, 16 or 32 bits a channel; by default each map's own.", "BITS")
    ] = None,
    shape: Annotated[
        str | None, flag(f"For a .glb: {_listed(ShapeName)}; by default {DEFAULT_SHAPE}.", "NAME")
    ] = None,
    size: Annotated[
        str | None, flag("Resize every map, as 2048 or 2048x1024; it stays seamless.", "SIZE")
    ] = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Write a material for a game engine, as glTF or as MaterialX.

    Example: texhop export bricks --engine unreal -o wall.zip
    """
    from texhop._tasks.export.task import ExportOptions, export_material

    chosen = ExportOptions(
        engine=engine, format=format, depth=depth, shape=shape, size=size, **given(options)
    )
    with working(threads):
        export_material(material, out, chosen)
