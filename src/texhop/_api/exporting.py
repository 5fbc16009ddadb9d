"""Taking a material to where it is used."""

from collections.abc import Mapping
from pathlib import Path

from texhop._base.files import PathLike, checked_path
from texhop._base.running import Callback, running
from texhop._base.values import Size
from texhop._pipeline.sources import OneSource
from texhop._tasks.export.choices import Depth, EngineName, FormatName, ShapeName
from texhop._tasks.export.task import ExportOptions, export_material


def export(
    material: OneSource,
    out: PathLike,
    *,
    engine: EngineName | None = None,
    format: FormatName | None = None,
    depth: Depth | None = None,
    shape: ShapeName | None = None,
    size: Size | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> list[Path]:
    """Write a material as a game engine, a renderer or a 3D viewer wants it.

    Args:
        material: A material's folder or zip, a dict of its maps by name such as `make` returns,
            or one image.
        out: A .glb, a .mtlx, a .zip or a folder. The material and its maps are named after it.
        engine: For a folder or a zip: use that engine's names, channel packing and direction of
            green. With none, the maps keep their names and meanings.
        format: The images' file format. By default a map that needs no change is copied as it
            is, and the others are PNG, or EXR if they are float.
        depth: Bits a channel. By default each map's own.
        shape: What a .glb shows the material on; by default a sphere.
        size: Resize every map to this side, or (width, height). A material that tiles still does.
        maps, threads, progress: As for `make`.

    Returns:
        The files that were written.

    Raises:
        InputError: A file or value is unusable. Nothing has been written.
    """
    options = ExportOptions(
        engine=engine, format=format, depth=depth, shape=shape, size=size, maps=maps
    )
    with running(threads, progress):
        return export_material(material, checked_path(out), options)
